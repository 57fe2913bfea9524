"""The degradation rate."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pvassay.notes import Note
from pvassay.panel.campaign import SLIP_RANGES
from pvassay.panel.design import Design, Estimate
from pvassay.panel.estimators import mean, module_lines, ratio
from pvassay.panel.history import History, Series
from pvassay.panel.intervals import p_value, t_interval
from pvassay.panel.sample import Sample, at
from pvassay.panel.tables import as_table, combine
from pvassay.schemas.panel import DEGRADATION, POOLED
from pvassay.settings.panel import Variance
from pvassay.spelling import listing

# Years. Two measurements on either side of New Year would give a slope of noise alone.
_SHORTEST_SPAN = 0.4


def degradation_rate(design: Design, levels: np.ndarray, slopes: np.ndarray, variance: Variance) -> Estimate:
    """The modules' mean slope in % of their mean initial level, both weighted.

    Each module counts by its weight alone, however often it was measured. A pooled regression would
    count the modules that drop out, often the worst, for less.
    """
    return ratio(design, 100 * slopes[..., None, :], levels[..., None, :], variance)


def degradation(history: History) -> pd.DataFrame:
    followed = _followed_modules(history)
    if followed is None:
        return as_table(DEGRADATION)
    sample, series = followed
    y, time, year = (
        values[series.rows] for values in (history.response.to_numpy(), history.time, history.year)
    )
    levels, slopes, levers = module_lines(series.starts, time, y)
    ends = np.append(series.starts, len(y))
    _note_leaps(history, sample, slopes)

    blocks = []
    for site, design, part in sample.parts():
        initial, slope = (np.average(v[part], weights=design.weights) for v in (levels, slopes))
        if initial <= 0:
            message = (
                f"There is no rate in %{at(site)}: the mean {history.response.name} does not start above 0."
            )
            history.notes.append(Note("no-initial-level", message))
            continue
        rate = degradation_rate(design, levels[part], slopes[part], history.settings.variance)
        rate = history.checked(design, rate, 100, f"the degradation rate{at(site)}")
        start, stop, _ = part.indices(len(levels))
        rows = slice(ends[start], ends[stop])
        pull = np.repeat(design.weights / design.weights.sum(), series.counts[part]) * levers[rows] * y[rows]
        # Sites that are measured in one year share that year's instrument, and so its error.
        by_year = np.bincount(year[rows] - year.min(), pull) / initial
        rate = _widened(rate, history.settings.campaign_uncertainty * float(np.linalg.norm(by_year)))
        low, high = t_interval(rate, history.alpha)
        blocks.append(
            {
                "site": site,
                "rate": rate.value,
                "se": rate.se,
                "df": rate.df,
                "ci_low": low,
                "ci_high": high,
                "p": p_value(rate),
                "slope": slope,
                "initial": initial,
                "response": history.response.name,
                "first_year": year[rows].min(),
                "last_year": year[rows].max(),
                "modules": design.rows,
                "clusters": design.clusters,
            }
        )
    if not history.settings.campaign_uncertainty:
        residuals = y - np.repeat(levels, series.counts) - np.repeat(slopes, series.counts) * time
        _note_calibration(history, sample, series, residuals)
    return as_table(DEGRADATION, blocks)


def _followed_modules(history: History) -> tuple[Sample, Series] | None:
    """The modules with measurements far enough apart, weighed as in the campaign that first saw them."""
    series, units, notes = history.series, history.units, history.notes
    first, last = series.rows[series.starts], series.rows[series.starts + series.counts - 1]
    followed = history.time[last] - history.time[first] >= _SHORTEST_SPAN
    if len(np.unique(history.year[series.rows])) == 1:
        notes.append(Note("one-campaign", "A degradation rate needs a second campaign.", "info"))
        return None
    if unfollowed := sorted(set(units.site[first]) - set(units.site[first[followed]])):
        places = (
            f" at {listing(units.site_names[s] for s in unfollowed)}" if len(units.site_names) > 1 else ""
        )
        message = (
            f"There is no degradation rate{places}: no module was measured twice, {_SHORTEST_SPAN} years or "
            "more apart. A module needs the same id in each campaign."
        )
        notes.append(Note("not-followed", message))
    if not followed.any():
        return None
    chosen = np.zeros(len(units.site), dtype=bool)
    chosen[first[followed]] = True
    moved = np.zeros_like(chosen)
    moved[first] = units.cluster[first] != units.cluster[last]
    if moved.any():
        message = (
            f"The cluster changes over the years for {units.count(moved)}. The degradation rate follows the "
            "module id, so check that an id means the same module each year."
        )
        notes.append(Note("module-moved", message))

    if units.given is not None and np.isnan(units.given[chosen]).all():
        units = replace(units, given=None)
    sample = units.sample(chosen, notes)
    if units.given is not None:
        sample = _standing_in(history, sample, first)
    module_of = np.zeros(len(chosen), dtype=int)
    module_of[first] = np.arange(len(first))
    return sample, series.of_modules(module_of[sample.rows])


def _standing_in(history: History, sample: Sample, first: np.ndarray) -> Sample:
    """Scale given weights so that each stratum counts as it did in the first campaign."""
    units, design = history.units, sample.design
    cell = combine(units.site, units.stratum)
    initial = first[history.year[first] == history.first_year[first]]
    weights = np.nan_to_num(history.panel["weight"].to_numpy(dtype=float, na_value=np.nan))
    totals = np.bincount(cell[initial], weights[initial], cell.max() + 1)[cell[sample.rows[design.cell_rows]]]
    factors = np.where(totals > 0, totals / np.add.reduceat(design.weights, design.cell_rows), 1)
    return replace(
        sample, design=design.weighted_by(design.weights * np.repeat(factors, design.rows_in_cell))
    )


def _widened(rate: Estimate, calibration: float) -> Estimate:
    """Add an error of known size, which raises Satterthwaite's degrees of freedom."""
    se = np.hypot(rate.se, calibration)
    return Estimate(rate.value, se, rate.df * (se / rate.se) ** 4)


def _note_leaps(history: History, sample: Sample, slopes: np.ndarray) -> None:
    """A slip can lie within the spread of the modules, and still far outside that of their changes."""
    far = []
    for site, part in zip(
        sample.sites, np.split(np.arange(len(slopes)), sample.design.site_rows[1:]), strict=True
    ):
        low, middle, high = np.quantile(slopes[part], [0.25, 0.5, 0.75])
        if high - low > 1e-9 * abs(middle) and len(part) >= 10:
            part = part[np.abs(slopes[part] - middle) > SLIP_RANGES * (high - low)]
            names = history.panel["module"].iloc[sample.rows[part]]
            far += [
                f"{name}{at(site)} ({slope:+.3g} a year)"
                for name, slope in zip(names, slopes[part], strict=True)
            ]
    if far:
        message = (
            f"The {history.response.name} of module {listing(far, 4)} changes far faster than the rest. It "
            "is in the rate, as a failed module should be; if it is a slip or a replacement, correct the row."
        )
        history.notes.append(Note("far-out-slope", message))


def _note_calibration(history: History, sample: Sample, series: Series, residuals: np.ndarray) -> None:
    """Warn if a whole campaign lies off the modules' lines, which no sampling error can explain."""
    module = np.repeat(np.arange(len(series.starts)), series.counts)
    tests = []
    for site, design, part in sample.parts():
        if (site == POOLED and sample.sites != [POOLED]) or design.df == 0:
            continue
        start, stop, _ = part.indices(len(series.starts))
        rows = slice(*np.searchsorted(module, [start, stop]))
        years, place = np.unique(history.year[series.rows[rows]], return_inverse=True)
        off = np.zeros((len(years), design.rows))
        off[place, module[rows] - start] = residuals[rows]
        shift = mean(design, off, "two-phase")
        real = shift.se > 1e-9 * np.abs(history.response).max()
        if real.any():
            tests.append((site, p_value(shift.without_error(~real))[real]))
    count = sum(len(p) for _, p in tests)
    if bent := [site for site, p in tests if p.min() * count < history.alpha / 5]:
        message = (
            "The campaigns do not lie on a straight "
            f"line{f' at {listing(bent)}' if bent != [POOLED] else ''}: either the ageing is not steady, or "
            "the calibration shifts between campaigns. The rate is the mean over the period, and its "
            "interval is too narrow if it is the calibration; set [panel] campaign_uncertainty "
            "(--campaign-uncertainty)."
        )
        history.notes.append(Note("ageing-not-linear", message))
    else:
        message = (
            "The degradation rate's interval assumes the same calibration in every campaign; "
            "[panel] campaign_uncertainty (--campaign-uncertainty) allows for shifts."
        )
        history.notes.append(Note("calibration-assumed", message, "info"))
