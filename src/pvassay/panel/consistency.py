"""Slips that no single year or site shows: in units, in the labels' order, and in given weights."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pvassay.errors import AnalysisError
from pvassay.notes import Note
from pvassay.panel.classes import feature_column
from pvassay.panel.model import response_of
from pvassay.panel.sample import at
from pvassay.panel.tables import combine, first_rows, has
from pvassay.settings.panel import PanelSettings, StrataSettings
from pvassay.spelling import listing, spelling_key

# Values this many times apart are in different units; kW and W are a thousand.
_OTHER_UNIT = 100
# So coarse a comparison needs no more rows than this from each campaign.
_ENOUGH_ROWS = 500
# A stratum's share of the given weights has moved if it changed by this part of itself, or of the rest.
_MOVED_SHARE = 0.2


def consistency_notes(
    panel: pd.DataFrame, panel_strata: pd.DataFrame, strata: StrataSettings, settings: PanelSettings
) -> Iterator[Note]:
    """`panel_strata` has categorical sites and strata."""
    site, stratum = panel_strata["site"].array, panel_strata["stratum"].array
    year = panel["year"].to_numpy(dtype=int)
    try:
        response = response_of(panel, strata, settings)
    except AnalysisError:  # The tables that need a response say so.
        response = pd.Series(np.nan, panel.index)
    yield from _other_units(response, site, year)
    if has(panel, "weight") and (response.hasnans or np.ptp(year)):
        weights = panel["weight"].to_numpy(dtype=float, na_value=0)
        yield from _moved_weights(weights, response.notna().to_numpy(), site, stratum, year)
    if strata.thresholds and (column := feature_column(panel, strata)) is not None:
        values = pd.to_numeric(panel[column], errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        yield from _thresholds_astray(values, strata)
        yield from _labels_reversed(values, stratum, strata)


def _quartiles(values: np.ndarray) -> np.ndarray:
    values = values[np.isfinite(values)]
    if not len(values):
        return np.full(3, np.nan)
    return np.quantile(values[:: len(values) // _ENOUGH_ROWS | 1], [0.25, 0.5, 0.75])


def _other_units(response: pd.Series, site: pd.Categorical, year: np.ndarray) -> Iterator[Note]:
    values = response.to_numpy()
    if not np.fmax.reduce(values) > _OTHER_UNIT * np.fmin.reduce(values):
        return
    campaign = combine(site.codes, year)
    first = first_rows(campaign, np.arange(len(campaign)))
    groups = np.split(values[np.argsort(campaign, kind="stable")], np.bincount(campaign).cumsum())
    low, middle, high = np.array([_quartiles(group) for group in groups[:-1]]).T
    small = (low > 0) & (_OTHER_UNIT * high < np.fmax.reduce(low))
    if small.any():
        places = listing(f"{year[row]}{at(site[row])}" for row in first[small])
        message = (
            f"The {response.name} of {places} is about {np.median(middle[small]):.4g}, and elsewhere up to "
            f"{np.nanmax(middle):.4g}. If the units differ, as kW and W do, rates, effects and pooled "
            "figures are wrong: give every file the same unit."
        )
        yield Note("units-differ", message)


def _thresholds_astray(values: np.ndarray, strata: StrataSettings) -> Iterator[Note]:
    low, middle, high = _quartiles(values)
    least, most = strata.thresholds[0], strata.thresholds[-1]
    if low > 0 and least > 0 and (_OTHER_UNIT * most < low or least > _OTHER_UNIT * high):
        message = (
            f"The thresholds ({listing(f'{limit:g}' for limit in strata.thresholds)}) are far from the "
            f"panel's {strata.feature} (about {middle:.4g}). Give [strata] thresholds (--thresholds) in the "
            "same unit."
        )
        yield Note("thresholds-astray", message)


def _labels_reversed(values: np.ndarray, stratum: pd.Categorical, strata: StrataSettings) -> Iterator[Note]:
    codes = {spelling_key(name): code for code, name in enumerate(stratum.categories)}
    named = [name for name in strata.classes if spelling_key(name) in codes]
    if len(named) < 2:
        return
    lowest, highest = (_quartiles(values[stratum.codes == codes[spelling_key(named[k])]]) for k in (0, -1))
    if lowest[0] > highest[1] and lowest[1] > highest[2]:
        message = (
            f"The labels put {named[0]} below {named[-1]}, but the panel's stratum {named[0]} has the higher "
            f"{strata.feature} ({lowest[1]:.4g} against {highest[1]:.4g}), so classes and weights are mixed "
            "up. Give [strata] labels (--labels) from the lowest class to the highest."
        )
        yield Note("labels-reversed", message)


def _moved_weights(
    weights: np.ndarray, measured: np.ndarray, site: pd.Categorical, stratum: pd.Categorical, year: np.ndarray
) -> Iterator[Note]:
    """Given weights are used as they are, so a stratum that loses modules counts for less."""
    place, years = pd.factorize(year, sort=True)
    shape = len(site.categories), len(years), len(stratum.categories)
    cell = np.ravel_multi_index((site.codes, place, np.maximum(stratum.codes, 0)), shape)
    drawn, used = (
        np.bincount(cell, weights * (rows & (stratum.codes >= 0)), np.prod(shape)).reshape(shape)
        for rows in (True, measured)
    )
    first = drawn[np.arange(shape[0]), drawn.any(axis=2).argmax(axis=1)][:, None]
    with np.errstate(invalid="ignore"):
        then, now = (totals / totals.sum(axis=2, keepdims=True) for totals in (first, used))
    moved = np.argwhere(np.abs(now - then) > _MOVED_SHARE * np.minimum(then, 1 - then) + 1e-9)
    if len(moved):
        places = [
            f"{stratum.categories[k]}{at(site.categories[v])} from {then[v, 0, k]:.1%} to {now[v, t, k]:.1%} "
            f"in {years[t]}"
            for v, t, k in moved
        ]
        message = (
            f"The strata's shares of the weights have moved since the first campaign: {listing(places, 4)}. "
            "Given weights are used as they are, so if modules dropped out, the results lean towards the "
            "strata that kept theirs. Raise the weights of the rest of the stratum, or give a survey instead."
        )
        yield Note("weights-moved", message)
