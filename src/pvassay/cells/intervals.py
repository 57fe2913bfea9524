"""Confidence intervals for variance components that need neither many batches nor normal cells.

A component is a linear combination of mean squares. Each mean square is taken as a scaled χ² whose
degrees of freedom are lowered for imbalance and for the scatter that its terms actually show.

References
----------
Ting, Burdick, Graybill, Jeyaratnam and Lu (1990), Confidence intervals on linear combinations of variance
components that are unrestricted in sign, Journal of Statistical Computation and Simulation 35, 135–143.
"""

import numpy as np
from scipy.special import chdtri, fdtri

from pvassay.cells.moments import Anova
from pvassay.cells.nesting import Floats, Groups, Nested

_FEWEST_UNITS = 5
_FEWEST_GROUPS = 10


def component_intervals(data: Nested, anova: Anova, alpha: float) -> Floats:
    """The lower and upper limit of each component, one component a row."""
    df = np.array([_effective_df(data, anova, place) for place in range(len(anova.levels))])
    limits = []
    for place, weights in enumerate(anova.weights):
        terms = weights * anova.mean_squares
        # A negative estimate is moved to zero; else the whole interval could lie below zero.
        terms[place] -= min(terms.sum(), 0)
        limits.append(modified_large_sample(terms, df, alpha))
    return np.maximum(limits, 0)


def modified_large_sample(terms: Floats, df: Floats, alpha: float) -> tuple[float, float]:
    """Limits for the expectation of a sum of independent scaled χ² terms of either sign."""
    down = 1 - df / chdtri(df, alpha / 2)
    up = df / chdtri(df, 1 - alpha / 2) - 1
    plus, minus = terms > 0, terms < 0

    def margin(of_plus: Floats, of_minus: Floats, probability: float) -> float:
        f = fdtri(df[plus, None], df[minus], probability)
        cross = ((f - 1) ** 2 - (of_plus[plus, None] * f) ** 2 - of_minus[minus] ** 2) / f
        squares = np.sum((np.where(plus, of_plus, of_minus) * terms) ** 2)
        return np.sqrt(max(squares - terms[plus] @ cross @ terms[minus], 0))

    return terms.sum() - margin(down, up, 1 - alpha / 2), terms.sum() + margin(up, down, alpha / 2)


def normal_df(data: Nested, anova: Anova, place: int) -> float:
    """Satterthwaite's degrees of freedom of one mean square, were the data normal."""
    expected, free = _expected_squares(data, anova, place)
    if not expected.any():
        return anova.df[place]
    evenness = expected.sum() ** 2 / (np.sum(expected[free > 0] ** 2 / free[free > 0]) * free.sum())
    return max(anova.df[place] * evenness, 1.0)


def _effective_df(data: Nested, anova: Anova, place: int) -> float:
    df = normal_df(data, anova, place)
    if anova.mean_squares[place] == 0:
        return df
    units = data.levels[anova.levels[place]]
    squares = units.sums(anova.parts[place] ** 2)
    expected, _ = _expected_squares(data, anova, place)
    # Cracked modules scatter more than whole ones, so the terms are also added up by module and by batch.
    for level in anova.levels[: place + 1]:
        groups = units.within(data.levels[level])
        shares = groups.sums(expected) / expected.sum()
        if np.count_nonzero(shares) >= (_FEWEST_UNITS if len(groups) == len(units) else _FEWEST_GROUPS):
            df = min(df, _observed_df(groups.sums(squares) / squares.sum(), shares))
    return max(df, 1.0)


def _observed_df(observed: Floats, expected: Floats) -> float:
    """2 / Var(log mean square), by leaving out each group's share of the sum of squares in turn."""
    left_out = np.log(np.maximum(1 - observed, 1e-12) / (1 - expected))[expected > 0]
    return 2 / max((len(left_out) - 1) * left_out.var(), 1e-300)


def _expected_squares(data: Nested, anova: Anova, place: int) -> tuple[Floats, Floats]:
    """Each unit's expected term in its level's sum of squares, and its degrees of freedom."""
    units = data.levels[anova.levels[place]]
    outer = data.levels[anova.levels[place - 1]] if place else Groups(np.array([len(data.response)]))
    free = 1 - units.sizes / units.within(outer).spread(outer.sizes)
    scatter = np.zeros(len(units))
    for level, variance in zip(anova.levels[place:], anova.variances[place:], strict=True):
        inner = data.levels[level]
        scatter += variance * inner.within(units).sums(inner.sizes**2) / units.sizes
    return scatter * free, free
