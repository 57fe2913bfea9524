"""The electroluminescence of each cell, for batches of neighbouring modules at one site."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pvassay.example.draws import exact_normal, standardised
from pvassay.example.truth import TRUTH

_SITE, _YEAR = "Dry Creek", 2024
_SHAPE = _BATCHES, _MODULES, _CELLS = 16, 3, 72
_MEAN = 140.0


def cell_tables(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """One campaign's file, by path in the study."""
    sd = {level: np.sqrt(variance) for level, variance in TRUTH.variance_components.items()}
    # Normal scores, as so few random batches could fail a test of normality.
    scores = ndtri((np.arange(_BATCHES) + 0.5) / _BATCHES)
    intensity = (
        _MEAN
        + standardised(rng.permutation(scores), sd["batch"])[:, None, None]
        + exact_normal(rng, (_BATCHES, _MODULES), sd["module"])[:, :, None]
        + exact_normal(rng, _SHAPE, sd["cell"])
    )
    batch, module, cell = np.indices(_SHAPE).reshape(3, -1) + 1
    rows = {
        "site": _SITE,
        "year": _YEAR,
        "batch": batch,
        "module": [f"{_SITE[0]}{b:02d}-{m:02d}" for b, m in zip(batch, module, strict=True)],
        "cell": cell,
        "intensity": intensity.ravel().round(1),
    }
    return {f"inbox/cells/{_YEAR}.csv": pd.DataFrame(rows)}
