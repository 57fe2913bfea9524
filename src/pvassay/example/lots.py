"""Each lot's flasher list, and the laboratory's sample of it."""

import numpy as np
import pandas as pd

from pvassay.example.draws import exact_normal, standardised
from pvassay.example.truth import TRUTH, Lot

# Standard deviations in W: between modules, and of each instrument's repeatability.
_MODULE_SD, _FLASHER_SD, _LAB_SD = 2.6, 0.9, 0.6


def lot_tables(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Two files for each lot, by path in the study."""
    tables = {}
    for week, (name, lot) in enumerate(TRUTH.lots.items()):
        power = lot.mean + standardised(_production_run(rng, lot), _MODULE_SD)
        start = pd.Timestamp("2024-02-13 06:00") + pd.Timedelta(weeks=week)
        flash = pd.DataFrame(
            {
                "lot": name,
                "serial": [f"{name}-{number:05d}" for number in range(1, lot.modules + 1)],
                "measured_at": pd.date_range(start, periods=lot.modules, freq="95s"),
                "pmp": (power + lot.flasher_offset + exact_normal(rng, lot.modules, _FLASHER_SD)).round(2),
                "nameplate": int(lot.nameplate),
            }
        )
        # Spread over the range of power, so that the example does not hang on a lucky sample.
        ranks = (np.arange(lot.lab_modules) + 0.5) * lot.modules / lot.lab_modules
        chosen = np.sort(np.argsort(power)[ranks.astype(int)])
        measured = power[chosen] + exact_normal(rng, lot.lab_modules, _LAB_SD)
        lab = flash.loc[chosen, ["lot", "serial"] if lot.lab_has_serials else ["lot"]]
        tables[f"inbox/flash/{name}.csv"] = flash
        tables[f"inbox/lab/{name}.csv"] = lab.assign(pmp=measured.round(2))
    return tables


def _production_run(rng: np.random.Generator, lot: Lot) -> np.ndarray:
    values = rng.normal(size=lot.modules)
    for place in range(1, lot.modules):
        values[place] += lot.autocorrelation * values[place - 1]
    return values
