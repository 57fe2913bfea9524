"""A summer of an outdoor I-V tracer's curves: three days a month, once an hour."""

from datetime import datetime
from itertools import product

import numpy as np
import pandas as pd

from pvassay.example.truth import TRUTH, TracedModule
from pvassay.iv.simulate import Module, module_curve

_MODULE = Module(cells_per_substring=24, photocurrent=11.0, cell_voc=0.68, shunt_resistance=60.0)
_MONTHS, _DAYS, _HOURS = range(4, 10), (5, 15, 25), range(8, 17)
_POINTS = 40
_SUBSTRING_CURRENTS = {
    ("shade", 1): (1.0, 1.0, 0.45),
    ("damage", 1): (1.0, 1.0, 0.8),
    ("damage", 2): (1.0, 0.8, 0.55),
}


def curve_tables(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """One file a month, by path in the study. Each begins with a sweep in the dark."""
    tables = {}
    for month in _MONTHS:
        night = datetime(2024, month, _DAYS[0], 4)
        rows = [("M1", night, 0, 9.0, "0.0", "0.0")]
        for day, hour in product(_DAYS, _HOURS):
            rows += _sweeps(rng, datetime(2024, month, day, hour))
        columns = ["module", "timestamp", "irradiance", "temperature", "voltage", "current"]
        tables[f"inbox/iv/2024-{month:02d}.csv"] = pd.DataFrame(rows, columns=columns)
    return tables


def _sweeps(rng: np.random.Generator, time: datetime) -> list[tuple[str, datetime, int, float, str, str]]:
    irradiance = round(1000 * np.cos((time.hour - 12) / 4) * rng.uniform(0.8, 1))
    temperature = round(18 + 0.03 * irradiance + rng.normal(0, 2), 1)
    rows = []
    for name, traced in TRUTH.traced_modules.items():
        curve = module_curve(irradiance, temperature, _substring_currents(traced, time), module=_MODULE)
        voltage, current = curve.measure(rng, _POINTS)
        rows.append((name, time, irradiance, temperature, _listed(voltage, 2), _listed(current, 2)))
    return rows


def _substring_currents(traced: TracedModule, time: datetime) -> tuple[float, ...]:
    stepped = time.hour in traced.hours or (traced.since is not None and time.date() >= traced.since)
    return _SUBSTRING_CURRENTS[traced.pattern, traced.steps] if stepped else (1.0, 1.0, 1.0)


def _listed(values: np.ndarray, decimals: int) -> str:
    return " ".join(f"{value:g}" for value in values.round(decimals) + 0.0)
