"""The columns of the diagnostic tables, bounded in size."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special, stats

from pvassay.fusion.assessment import Assessment
from pvassay.fusion.remedies import Treated
from pvassay.fusion.samples import Floats, critical_value, varies
from pvassay.fusion.serial import SERIAL_TEST_LEVEL, autocorrelations
from pvassay.fusion.shape import Shape, quantiles

# Some rows of a table, by column. A single value stands for all of the rows.
Rows = dict[str, Any]

_MOST_QUANTILES = 100
_MOST_LAGS = 20
_MOST_PAIRS = 500
# Beyond this, Shapiro and Wilk's p-value is not known to be accurate.
_MOST_FOR_SHAPIRO = 5000


def summaries(lot: Assessment) -> Iterator[Rows]:
    for treated, shape in ((lot.lab, lot.lab_shape), (lot.flash, lot.flash_shape)):
        if shape.ranked.size:
            w, p = _shapiro_wilk(shape, lot.settings.seed)
            yield {
                "source": treated.source.name,
                "n": shape.ranked.size,
                "mean": shape.ranked.mean(),
                "sd": shape.sd,
                "skewness": shape.skewness,
                "shapiro_w": w,
                "shapiro_p": p,
                "outliers": shape.outliers.size,
                "ordered_by": treated.source.ordered_by,
                "serial_p": treated.serial_p,
                "remedy": treated.remedy,
                "n_used": treated.sample.size,
                "n_effective": treated.sample.size * treated.sample.modules_per_unit
                if shape.varies
                else None,
            }


def quantile_points(lot: Assessment) -> Iterator[Rows]:
    series = {"all": {"lab": lot.lab_shape.ranked, "flash": lot.flash_shape.ranked}}
    if lot.lab.kept is not None or lot.flash.kept is not None:
        series["thinned"] = {
            each.source.name: np.sort(each.source.values if each.kept is None else each.sample.units)
            for each in (lot.lab, lot.flash)
        }
    for name, sources in series.items():
        present = {source: ranked for source, ranked in sources.items() if ranked.size > 1}
        count = min(_MOST_QUANTILES, *(ranked.size for ranked in present.values()))
        probabilities = (np.arange(count) + 0.5) / count
        points = {source: quantiles(ranked, probabilities) for source, ranked in present.items()}
        yield {"series": name, "probability": probabilities, "normal": special.ndtri(probabilities), **points}


def autocorrelation_points(lot: Assessment) -> Iterator[Rows]:
    for treated in (lot.lab, lot.flash):
        for name, values in _series(treated).items():
            lags = min(_MOST_LAGS, values.size // 4)
            if lags and varies(values) and treated.source.ordered_by != "none":
                yield {
                    "source": treated.source.name,
                    "series": name,
                    "lag": np.arange(1, lags + 1),
                    "autocorrelation": autocorrelations(values, lags),
                    "limit": critical_value(SERIAL_TEST_LEVEL / lags) / np.sqrt(values.size),
                }


def search_trajectories(lot: Assessment) -> Iterator[Rows]:
    for treated in (lot.lab, lot.flash):
        if (best := treated.trajectory) is not None:
            steps = np.union1d(np.flatnonzero(np.diff(best, prepend=np.inf)), [best.size - 1])
            yield {"source": treated.source.name, "iteration": steps + 1, "objective": best[steps]}


def matched_modules(lot: Assessment) -> Iterator[Rows]:
    pairs = lot.pairs
    ranks = np.linspace(0, pairs.size - 1, min(pairs.size, _MOST_PAIRS)).round().astype(np.intp)
    shown = np.sort(np.argsort(pairs.flash - pairs.lab, kind="stable")[ranks])
    serials = lot.lab_source.serials_at(lot.matches.in_lab[shown])
    yield {"serial": serials, "lab": pairs.lab[shown], "flash": pairs.flash[shown]}


def unmatched_modules(lot: Assessment) -> Iterator[Rows]:
    missing = lot.matches.missing
    yield {"serial": lot.lab_source.serials_at(missing), "lab": lot.lab_source.values[missing]}


def _series(treated: Treated) -> dict[str, Floats]:
    values = treated.source.values
    return {"all": values} if treated.kept is None else {"all": values, "thinned": values[treated.kept]}


def _shapiro_wilk(shape: Shape, seed: int) -> tuple[float, float]:
    values = shape.ranked
    if values.size > _MOST_FOR_SHAPIRO:
        values = np.random.default_rng(seed).choice(values, _MOST_FOR_SHAPIRO, replace=False)
    if values.size < 3 or not varies(values):
        return np.nan, np.nan
    w, p = stats.shapiro((values - values.mean()) / shape.sd)
    return float(w), float(p)
