"""Rows that no word marks as a summary, but whose power is a statistic of other rows."""

import numpy as np
import pandas as pd

from pvassay.readers.part import Part
from pvassay.readers.screening import SUMMARY

_EDGE_ROWS = 8
_MOST_DECIMALS = 6


def reject_statistics_of_all(
    part: Part, powers: np.ndarray, suspects: np.ndarray, statistics: tuple[str, ...]
) -> None:
    suspects = suspects & part.alive
    if not 0 < suspects.sum() <= _EDGE_ROWS:
        return
    others = pd.Series(powers[part.alive & ~suspects]).dropna()
    if len(others) < 3:
        return
    known = np.array([values.agg(name) for values in (others, others[others > 0]) for name in statistics])
    found = np.zeros(len(powers), bool)
    found[suspects] = _is_rounded(powers[suspects], known[:, None]).any(axis=0)
    part.reject(found, None, SUMMARY)


def reject_subtotals(part: Part, powers: np.ndarray, suspects: np.ndarray) -> None:
    """Reject the suspects that hold the sum or the mean of the run of rows above them, or below."""
    suspects = suspects & part.alive & ~np.isnan(powers)
    members = part.alive & ~suspects & ~np.isnan(powers)
    if not 0 < suspects.sum() <= members.sum():
        return
    runs = np.cumsum(members & ~np.concatenate([[False], members[:-1]]))
    sizes, sums = (np.bincount(runs[members], each, runs[-1] + 2) for each in (None, powers[members]))
    sums[sizes < 2] = np.nan
    found = np.zeros(len(powers), bool)
    for run in (runs[suspects], runs[suspects] + 1):
        totals = _is_rounded(powers[suspects], sums[run])
        means = _is_rounded(powers[suspects], sums[run] / np.maximum(sizes[run], 1))
        # A module that lost its serial may hit its neighbours' mean by chance, but not run after run.
        habitual = len(set(run[means])) >= max(2, 0.8 * len(set(run[sizes[run] > 1])))
        found[suspects] |= totals | (means & habitual)
    part.reject(found, None, SUMMARY)


def _is_rounded(written: np.ndarray, exact: np.ndarray) -> np.ndarray:
    """Whether each written number is the exact one, to as many decimals as it has."""
    decimals = sum(np.abs(written.round(places) - written) > 5e-7 for places in range(_MOST_DECIMALS))
    return np.abs(exact - written) <= 0.51 * 10.0**-decimals
