"""Simulated I-V curves with known truths, from a circuit of single-diode cells and bypass diodes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import wrightomega

Floats = NDArray[np.float64]

TROUBLES = (
    "clean",
    "noisy",
    "sparse",
    "dense",
    "low_light",
    "spikes",
    "short",
    "past_voc",
    "jump",
    "out_and_back",
    "drift",
    "cloud",
    "ripple",
    "quantised",
    "capacitor",
    "current_steps",
    "reverse_bias",
    "thin_film",
    "cell",
    "string",
    "night",
)

_BOLTZMANN = 8.617333e-5  # V/K
_BYPASS_VOLTAGE = -0.5
# Below this depth it is a matter of opinion whether a curve has a step, so no such curve is drawn.
_CLEAR_DEPTH = 0.01


@dataclass(frozen=True)
class Module:
    """A crystalline silicon module, by one cell's values at 1000 W/m² and 25 °C (A, V, Ω)."""

    cells_per_substring: int = 20
    photocurrent: float = 9.0
    cell_voc: float = 0.63
    ideality: float = 1.1
    series_resistance: float = 0.005
    shunt_resistance: float = 30.0


@dataclass(frozen=True)
class TrueCurve:
    """A noiseless curve on a fine grid of rising voltage, from short circuit to past open circuit."""

    voltage: Floats
    current: Floats
    isc: float
    voc: float
    pmp: float
    step_voltages: tuple[float, ...]
    step_depths: tuple[float, ...]

    def at(self, voltage: Floats) -> Floats:
        return np.interp(voltage, self.voltage, self.current)

    def measure(
        self, rng: np.random.Generator, points: int = 50, noise: float = 0.0005, end: float = 1.0
    ) -> tuple[Floats, Floats]:
        """Voltages and currents of a sweep up to `end` · Voc; `noise` is a share of Isc."""
        shares = np.linspace(0, end, points)
        shares[1:-1] += rng.uniform(-0.2, 0.2, points - 2) * end / points
        voltage = shares * self.voc
        current = self.at(voltage) + rng.normal(0, noise * self.isc, points)
        return voltage + rng.normal(0, noise * self.voc / 4, points), current


def module_curve(
    irradiance: float = 1000.0,
    temperature: float = 25.0,
    substring_currents: Sequence[float] = (1.0, 1.0, 1.0),
    *,
    weak_cells: int = 4,
    module: Module | None = None,
) -> TrueCurve:
    """The curve of sub-strings in series, each behind a bypass diode.

    Parameters
    ----------
    irradiance, temperature
        In W/m² (above zero) and °C.
    substring_currents
        For each sub-string, the share of the full photocurrent that its weak cells give: (1, 1, 0.7) is a
        module with one step. Sixty values make a string of twenty modules.
    weak_cells
        How many cells of a sub-string are shaded or cracked. The fewer, the more its plateau slopes.
    """
    module = module or Module()
    full = module.photocurrent * irradiance / 1000 * (1 + 0.0005 * (temperature - 25))
    thermal = module.ideality * _BOLTZMANN * (temperature + 273.15)
    saturation = module.photocurrent * np.exp(-(module.cell_voc - 0.0021 * (temperature - 25)) / thermal)
    shunt = module.shunt_resistance * (1000 / irradiance) ** 0.5
    shares, counts = np.unique(np.asarray(substring_currents, float), return_counts=True)
    weak = min(weak_cells, module.cells_per_substring)

    def cell_voltage(current: Any, photocurrent: Any) -> Any:
        drive = (photocurrent + saturation - current) * shunt
        diode = thermal * wrightomega(np.log(saturation * shunt / thermal) + drive / thermal)
        return drive - diode - current * module.series_resistance

    def above_bypass(current: Any, share: Any) -> Any:
        healthy = (module.cells_per_substring - weak) * cell_voltage(current, full)
        return healthy + weak * cell_voltage(current, full * share) - _BYPASS_VOLTAGE

    def total_voltage(current: Floats) -> Floats:
        return counts @ (np.maximum(above_bypass(current, shares[:, None]), 0) + _BYPASS_VOLTAGE)

    switching = np.array([brentq(above_bypass, 0, 2 * full + 1, (share,)) for share in shares])
    near_knees = full * shares[:, None] * (1 + np.outer([-1, 1], np.geomspace(1e-5, 0.05, 60)).ravel())
    current = np.concatenate([np.linspace(-0.6 * full, switching[-1], 1000), near_knees.ravel(), switching])
    current = np.unique(current)[::-1]
    voltage = total_voltage(current)
    feet = [float(foot) for foot in total_voltage(switching[:-1])[::-1] if foot > 0]
    isc, voc = float(np.interp(0, voltage, current)), float(np.interp(0, -current, voltage))
    lit = voltage > 0
    voltage, current = np.append(0, voltage[lit]), np.append(isc, current[lit])
    depths = tuple(depth / isc for depth in _depths(voltage, current, feet, voc))
    return TrueCurve(voltage, current, isc, voc, float(np.max(voltage * current)), tuple(feet), depths)


def _depths(voltage: Floats, current: Floats, feet: list[float], voc: float) -> list[float]:
    """Each foot's greatest distance below a chord between the plateaus on either side of it."""
    depths = []
    for (start, foot), (_, end) in pairwise(pairwise([0, *feet, voc])):
        left, right = np.linspace(start, foot, 80)[:-1, None], np.linspace(foot, end, 80)[1:]
        high, low = np.interp(left, voltage, current), np.interp(right, voltage, current)
        chords = high + (low - high) * (foot - left) / np.maximum(right - left, 1e-12)
        depths.append(float(chords.max() - np.interp(foot, voltage, current)))
    return depths


def troubled_curves(count: int, seed: int = 1, troubles: Sequence[str] = TROUBLES) -> pd.DataFrame:
    """Curves of random modules, half of them with steps, measured with each of `troubles` in turn.

    The columns are curve, trouble, voltage, current, and true_steps, true_step_voltages, true_step_depths,
    true_isc, true_voc and true_pmp, which are empty at night. Drift and cloud shift the features.
    """
    rng = np.random.default_rng(seed)
    rows = []
    for number in range(count):
        trouble = troubles[number % len(troubles)]
        row: dict[str, object] = {"curve": str(number + 1), "trouble": trouble}
        if trouble == "night":
            points = rng.choice([1, 41, 200])
            row["voltage"] = rng.uniform(0, 0.06, points).round(3)
            row["current"] = rng.normal(rng.choice([0, 0.016]), 0.001, points).round(3)
        else:
            truth = _random_curve(rng, trouble)
            row["voltage"], row["current"] = _measure_badly(rng, truth, trouble)
            row["true_steps"] = len(truth.step_voltages)
            for name in ("step_voltages", "step_depths", "isc", "voc", "pmp"):
                row[f"true_{name}"] = getattr(truth, name)
        rows.append(row)
    return pd.DataFrame(rows)


def _random_curve(rng: np.random.Generator, trouble: str) -> TrueCurve:
    substrings = {"cell": 1, "string": 3 * int(rng.integers(6, 25))}.get(trouble, 3)
    steps = min(int(rng.choice([0, 0, 0, 1, 1, 2])), substrings - 1)
    if trouble == "string" and steps == 2:
        steps = int(rng.integers(2, 7))
    while True:
        module = Module(
            cells_per_substring=int(rng.choice([20, 24])),
            photocurrent=rng.uniform(5, 11),
            cell_voc=rng.uniform(0.6, 0.7),
            ideality=rng.uniform(1, 1.35),
            series_resistance=rng.uniform(0.003, 0.01),
            shunt_resistance=np.exp(rng.uniform(np.log(5), np.log(100))),
        )
        if trouble == "cell":
            module = replace(module, cells_per_substring=1)
        elif trouble == "thin_film":
            module = replace(module, ideality=rng.uniform(1.6, 2.6), shunt_resistance=rng.uniform(1, 5))
        levels = np.cumprod([1, *(1 - np.exp(rng.uniform(np.log(0.02), np.log(0.6), steps)))])
        spare = rng.multinomial(substrings - steps - 1, rng.dirichlet([3, *np.ones(steps)]))
        truth = module_curve(
            rng.uniform(50, 200) if trouble == "low_light" else rng.uniform(250, 1100),
            rng.uniform(5, 65),
            np.repeat(levels, spare + 1).tolist(),
            weak_cells=int(rng.choice([1, 2, 4, 10, 24])),
            module=module,
        )
        plateaus = np.diff([0, *truth.step_voltages, truth.voc]) / truth.voc
        clear = min(truth.step_depths, default=1) >= _CLEAR_DEPTH and levels[-1] > 0.08
        if len(truth.step_voltages) == steps and clear and plateaus[0] > 0.13 and plateaus.min() > 0.05:
            return truth


def _measure_badly(rng: np.random.Generator, truth: TrueCurve, trouble: str) -> tuple[Floats, Floats]:
    choices = {"sparse": range(20, 36), "dense": [500, 1000, 4000], "string": [100, 200, 500]}
    points = int(rng.choice(choices.get(trouble, [41, 41, 50, 50, 64, 100, 200])))
    noise = rng.uniform(0.002, 0.005) if trouble in ("noisy", "dense") else rng.uniform(0.0002, 0.0012)
    end = 1.0
    if trouble == "short":
        end = np.interp(-rng.uniform(0.02, 0.07) * truth.isc, -truth.current, truth.voltage) / truth.voc
    elif trouble == "past_voc":
        end = rng.uniform(1.01, 1.1)
    voltage, current = truth.measure(rng, points, noise, end)

    if trouble == "spikes":
        hit = rng.choice(np.arange(1, points - 1), rng.integers(1, 3), replace=False)
        current[hit] += rng.choice([-1, 1], len(hit)) * rng.uniform(0.03, 0.3, len(hit)) * truth.isc
    elif trouble == "past_voc" and rng.random() < 0.5:
        current = np.maximum(current, 0)
    elif trouble == "jump":
        early = voltage < rng.uniform(0.01, 0.08) * truth.voc
        current[early] *= 1 + rng.choice([-1, 1]) * rng.uniform(0.01, 0.08)
    elif trouble == "drift":
        current *= 1 + rng.uniform(-0.02, 0.02) * np.linspace(0, 1, points)
    elif trouble == "cloud":
        current *= 1 + rng.uniform(0.02, 0.2) * np.linspace(0, 1, points) ** rng.uniform(1, 2)
    elif trouble == "ripple":
        phase = np.linspace(0, 2 * np.pi * rng.uniform(4, 20), points) + rng.uniform(0, 2 * np.pi)
        current += rng.uniform(0.001, 0.003) * truth.isc * np.sin(phase)
    elif trouble == "quantised":
        digit = rng.uniform(0.002, 0.006) * truth.isc
        current = digit * np.round(current / digit)
    elif trouble == "capacitor":
        # A charging capacitor hurries along the plateaus and lingers near open circuit.
        lit = truth.current > 0.002 * truth.isc
        time = np.cumsum(np.gradient(truth.voltage[lit]) / truth.current[lit])
        voltage = np.interp(np.linspace(time[0], 1.2 * time[-1], 4 * points), time, truth.voltage[lit])
        current = truth.at(voltage) + rng.normal(0, noise * truth.isc, len(voltage))
        voltage += rng.normal(0, noise * truth.voc / 4, len(voltage))
    elif trouble == "current_steps":
        # A load that sets the current finds few points on a plateau.
        current = np.linspace(truth.isc, 0, max(points, 100))
        voltage = np.interp(-current, -truth.current, truth.voltage)
        voltage += rng.normal(0, noise * truth.voc / 4, len(voltage))
    elif trouble == "reverse_bias":
        voltage = np.append(np.array([-0.05, -0.04, -0.03, -0.01]) * truth.voc, voltage)
        current = np.append(np.array([1.6, 1.2, 1.02, 1.0]) * truth.isc, current)
    elif trouble == "out_and_back":
        back_voltage, back_current = truth.measure(rng, points, noise)
        lag, dimming = rng.uniform(-0.004, 0.004, 2)
        voltage = np.append(voltage * (1 - lag), back_voltage[::-1] * (1 + lag))
        current = np.append(current * (1 - dimming), back_current[::-1] * (1 + dimming))
    order = rng.permutation(len(voltage)) if rng.random() < 0.5 else np.arange(len(voltage))
    return voltage[order].round(4 if trouble == "cell" else 3), current[order].round(3)
