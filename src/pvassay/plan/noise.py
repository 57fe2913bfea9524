"""The modules' errors in a simulation: their distribution, and their correlation over the years."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg, special

from pvassay.plan.bandwidth import sheather_jones

_WIDEST_SCORE = 6
_SCORES = np.linspace(-_WIDEST_SCORE, _WIDEST_SCORE, 12_001)
_KERNEL_POINTS = 400
_MOST_VALUES = 5_000


def is_stationary(ar: Sequence[float]) -> bool:
    return bool((np.abs(np.roots([1, *(-np.array(ar))])) < 1 - 1e-9).all())


def serial_correlation(ar: Sequence[float], ma: Sequence[float], campaigns: int) -> np.ndarray:
    """The correlation matrix of a stationary ξ_t = Σ ar_i ξ_{t−i} + ε_t + Σ ma_j ε_{t−j}."""
    order = max(len(ar), len(ma) + 1)
    step, shock = np.eye(order, k=1), np.eye(order)[0]
    step[: len(ar), 0], shock[1 : len(ma) + 1] = ar, ma
    state = linalg.solve_discrete_lyapunov(step, np.outer(shock, shock))
    lagged = [(np.linalg.matrix_power(step, lag) @ state)[0, 0] for lag in range(campaigns)]
    return linalg.toeplitz(lagged) / lagged[0]


@dataclass(frozen=True)
class Densities:
    """Kernel densities with mean zero, as their quantiles at a grid of normal scores.

    Passing correlated scores through them (a Gaussian copula) keeps the density the same in every year.
    """

    quantiles: np.ndarray

    @classmethod
    def of(cls, samples: Sequence[Sequence[float]]) -> Self:
        return cls(np.array([_kernel_quantiles(np.array(sample)) for sample in samples]))

    def at(self, scores: np.ndarray, density: np.ndarray) -> np.ndarray:
        place = np.clip(scores, -_WIDEST_SCORE, _WIDEST_SCORE) + _WIDEST_SCORE
        return self.quantiles[density, (place / (_SCORES[1] - _SCORES[0]) + 0.5).astype(int)]


def _kernel_quantiles(values: np.ndarray) -> np.ndarray:
    width = sheather_jones(values)
    groups = np.array_split(np.sort(values), min(len(values), _MOST_VALUES))
    # A long history is thinned to the means of neighbours, but for its tails, where those lie far apart.
    centres = [group if np.ptp(group) > width / 4 else group.mean(keepdims=True) for group in groups]
    masses = np.concatenate([np.full(len(c), len(g) / len(c)) for c, g in zip(centres, groups, strict=True)])
    points = np.concatenate(centres)
    # The grid is a quarter of a bandwidth fine, and skips the gaps that no kernel reaches.
    steps = np.unique(np.round(4 * points / width))
    grid = np.unique(steps[:, None] + np.arange(-24, 25)) * width / 4
    parts = np.array_split(grid, len(grid) // _KERNEL_POINTS + 1)
    below = np.concatenate([special.ndtr((part[:, None] - points) / width) @ masses for part in parts])
    scores = special.ndtri(np.clip(below / masses.sum(), 1e-15, 1 - 1e-15))
    quantiles = np.interp(_SCORES, np.maximum.accumulate(scores), grid)
    return quantiles - np.average(quantiles, weights=np.exp(-(_SCORES**2) / 2))
