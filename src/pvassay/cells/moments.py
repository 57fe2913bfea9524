"""The nested analysis of variance, and the components that equate its mean squares to their expectations."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pvassay.cells.nesting import BATCH, CELL, LEVEL_NAMES, MODULE, Floats, Nested, orthonormal, without
from pvassay.errors import AnalysisError

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Anova:
    """One entry for each level that the data can estimate, outermost first.

    `expectation @ variances` is the expectation of `mean_squares`, under any distribution. `parts`
    holds, for each level, the rows' values whose squares add up to its sum of squares.
    """

    levels: tuple[int, ...]
    names: tuple[str, ...]
    df: Floats
    mean_squares: Floats
    expectation: Floats
    parts: tuple[Floats, ...]

    @property
    def weights(self) -> Floats:
        """Each variance as a linear combination of the mean squares."""
        return np.linalg.inv(self.expectation)

    @property
    def unbiased(self) -> Floats:
        return self.weights @ self.mean_squares

    @property
    def variances(self) -> Floats:
        return np.maximum(self.unbiased, 0)


def analyse_variance(data: Nested) -> Anova:
    """Fit the terms, then batches, then modules as constants, and see what each step explains.

    This is Henderson's method III; with a constant as the only term it is the classical nested
    analysis of variance. A sum of squares that is only rounding error is set to zero.

    References
    ----------
    Henderson (1953), Estimation of variance and covariance components, Biometrics 9, 226–252.
    """
    rows = len(data.response)
    # After each step: the residuals, and what each level's unit variance adds to their sum of squares.
    residuals = [data.residuals]
    left: list[list[Any]] = [[rows - np.sum(level.sums(data.basis) ** 2) for level in data.levels]]
    ranks = [data.basis.shape[1]]
    for step in (BATCH, MODULE):
        groups = data.levels[step]
        basis = orthonormal(orthonormal(groups.centred(data.basis)))
        residuals.append(without(basis, groups.centred(data.residuals)))
        ranks.append(len(groups) + basis.shape[1])
        left.append([0.0] * (step + 1))
        for level in data.levels[step + 1 :]:
            by_groups = np.sum(level.within(groups).sums(level.sizes**2) / groups.sizes)
            left[-1].append(rows - by_groups - np.sum(level.sums(basis) ** 2))

    df = np.diff([*ranks, rows]).astype(float)
    levels, names = _estimable(data, df)
    parts = [before - after for before, after in zip(residuals, [*residuals[1:], np.zeros(1)], strict=True)]
    squares = np.array([part @ part for part in parts])
    squares[squares <= _ROUNDING**2 * (data.response @ data.response)] = 0
    expectation = -np.diff([*left, [0.0] * 3], axis=0)
    return Anova(
        levels=tuple(levels),
        names=tuple(names),
        df=df[levels],
        mean_squares=squares[levels] / df[levels],
        expectation=expectation[np.ix_(levels, levels)] / df[levels, None],
        parts=tuple(parts[level] for level in levels),
    )


def _estimable(data: Nested, df: Floats) -> tuple[list[int], list[str]]:
    """The levels that have degrees of freedom, each named with those that coincide with it."""
    counts = [len(level) for level in data.levels]
    names = {}
    for count in dict.fromkeys(counts):
        same = [level for level in (BATCH, MODULE, CELL) if counts[level] == count]
        if df[same[0]] > 0:
            names[same[0]] = "+".join(LEVEL_NAMES[level] for level in same)
        elif names or count == counts[CELL]:
            unit = LEVEL_NAMES[same[-1]]
            raise AnalysisError(
                "there is only one value"
                if counts[CELL] == 1
                else f"the formula's terms leave no variation between {unit}s to estimate; use fewer terms"
            )
    return list(names), list(names.values())
