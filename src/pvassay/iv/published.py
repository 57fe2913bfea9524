"""The published recipe: a smoothing spline, the knee, segmented regression and a threshold on t values.

Loach (2016), "Analysis of performance heterogeneity in time series measurements of PV I-V characteristics".
Breakpoints are estimated as R's package segmented does, by Muggeo's (2003) iteration.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import BSpline
from scipy.linalg import eigh
from scipy.optimize import minimize_scalar

Floats = NDArray[np.float64]

_SPLINE_POINTS = 500
_SHARE_LEFT_OF_KNEE = 0.9
_BREAKPOINTS = 10
_ITERATIONS = 20


class Step(NamedTuple):
    voltage: float
    depth: float


class Segmented(NamedTuple):
    """Breakpoints in rising order, and the t value of the change of slope at each."""

    breakpoints: Floats
    t_values: Floats


def published_steps(voltage: Floats, current: Floats, threshold: float) -> list[Step]:
    """The steps of a usable curve.

    In the paper a step is a pair of breakpoints whose t values pass the threshold: the slope falls at the
    first and recovers at the second, the foot. The paper defines no depth; it is the default method's,
    taken on the spline.
    """
    readable = (np.abs(voltage) < 1e30) & (np.abs(current) < 1e30)
    voltage, current = voltage[readable], current[readable]
    volts = np.abs(voltage).max() * (np.sign(np.median(voltage)) or 1)
    x, y = voltage / volts, current / np.abs(current).max()
    y *= np.sign(np.median(y[x <= np.quantile(x, 0.25)])) or 1
    if len(np.unique(x.round(6))) < 4 or x.max() <= 0:
        return []
    grid = np.arange(1, _SPLINE_POINTS + 1) / _SPLINE_POINTS * x.max()
    smooth = smoothing_spline(x, y, grid)

    knee = segmented(grid, smooth, np.array([np.median(grid)])).breakpoints
    kept = int(_SHARE_LEFT_OF_KNEE * np.sum(grid < knee[0])) if len(knee) else 0
    if kept < 4 * _BREAKPOINTS:
        return []
    starts = np.quantile(grid[:kept], np.arange(1, _BREAKPOINTS + 1) / (_BREAKPOINTS + 1))
    fit = segmented(grid[:kept], smooth[:kept], starts)

    steps, falling = [], False
    for place, t_value in zip(*fit, strict=True):
        if t_value <= -threshold:
            falling = True
        elif t_value >= threshold and falling:
            steps.append(Step(float(place * volts), _depth(grid, smooth, place) / smooth[:kept].max()))
            falling = False
    return steps


def smoothing_spline(x: Floats, y: Floats, grid: Floats) -> Floats:
    """A cubic smoothing spline by generalised cross-validation, with the knots of R's smooth.spline."""
    places, group, weights = np.unique(x.round(6), return_inverse=True, return_counts=True)
    means = np.bincount(group, y) / weights
    within = np.sum((y - means[group]) ** 2)
    inner = places[np.linspace(0, len(places) - 1, _knot_count(len(places))).astype(int)]
    knots = np.concatenate([[inner[0]] * 3, inner, [inner[-1]] * 3])
    basis = BSpline(knots, np.eye(len(inner) + 2), 3)
    design = basis(places)
    gram = design.T @ (design * weights[:, None])
    # Second derivatives are linear between knots, so two Gauss points integrate their products exactly.
    half_widths = np.diff(inner) / 2
    nodes = (inner[:-1] + half_widths)[:, None] + half_widths[:, None] * np.array([-1, 1]) / np.sqrt(3)
    curvature = basis(nodes.ravel(), 2)
    penalty = curvature.T @ (curvature * np.repeat(half_widths, 2)[:, None])
    penalty *= np.diag(gram)[2:-3].sum() / np.diag(penalty)[2:-3].sum()
    fidelity, directions = eigh(gram, gram + penalty)
    fidelity = fidelity.clip(0, 1)
    projected = directions.T @ (design.T @ (weights * means))

    def fit(spar: float) -> tuple[Floats, float]:
        shrinkage = 1 / (fidelity + 256 ** (3 * spar - 1) * (1 - fidelity))
        return directions @ (shrinkage * projected), float(fidelity @ shrinkage)

    def cross_validation(spar: float) -> float:
        coefficients, freedom = fit(spar)
        squares = within + weights @ (means - design @ coefficients) ** 2
        return squares / max(1 - freedom / len(x), 1e-6) ** 2

    coefficients, _ = fit(minimize_scalar(cross_validation, bounds=(-1, 1.5), method="bounded").x)
    spline = BSpline(knots, coefficients, 3)
    inside = grid.clip(inner[0], inner[-1])
    return spline(inside) + spline(inside, 1) * (grid - inside)


def _knot_count(places: int) -> int:
    if places < 50:
        return places
    if places >= 3200:
        return int(200 + (places - 3200) ** 0.2)
    return int(2 ** np.interp(places, [50, 200, 800, 3200], np.log2([50, 100, 140, 200])) + 1e-9)


def segmented(x: Floats, y: Floats, breakpoints: Floats) -> Segmented:
    """Fit a broken line to rising x from starting breakpoints, dropping those that leave or collide."""

    def design(places: Floats, with_gaps: bool) -> Floats:
        beyond = x[:, None] - places
        gaps = [-1.0 * (beyond > 0)] if with_gaps else []
        return np.column_stack([np.ones_like(x), x, np.maximum(beyond, 0), *gaps])

    def solve(matrix: Floats) -> tuple[Floats, float]:
        gram = matrix.T @ matrix
        coefficients = np.linalg.solve(gram + 1e-13 * np.eye(len(gram)), matrix.T @ y)
        return np.asarray(coefficients, float), float(np.sum((y - matrix @ coefficients) ** 2))

    squares = solve(design(breakpoints, False))[1]
    for _ in range(_ITERATIONS):
        changes, gaps = np.split(solve(design(breakpoints, True))[0][2:], 2)
        moves = np.divide(gaps, changes, out=np.zeros_like(gaps), where=changes != 0)
        for share in 0.5 ** np.arange(12):
            proposal = _admissible(x, (breakpoints + share * moves).clip(x[2], x[-3]))
            new_squares = solve(design(proposal, False))[1]
            if new_squares < squares:
                break
        else:
            break
        converged = squares - new_squares < 1e-5 * squares
        breakpoints, squares = proposal, new_squares
        if converged:
            break

    matrix = design(breakpoints, True)
    coefficients, squares = solve(matrix)
    variance = max(squares / (len(x) - matrix.shape[1]), 1e-24)
    errors = np.sqrt(variance * np.sum(np.linalg.pinv(matrix) ** 2, axis=1))
    return Segmented(breakpoints, (coefficients / errors)[2 : 2 + len(breakpoints)])


def _admissible(x: Floats, breakpoints: Floats) -> Floats:
    """Each segment needs two points."""
    breakpoints = np.sort(breakpoints)
    return breakpoints[np.diff(np.searchsorted(x, breakpoints, side="right"), prepend=0) >= 2]


def _depth(x: Floats, y: Floats, foot: float) -> float:
    left, right = x < foot, x >= foot
    share = (foot - x[left, None]) / (x[right] - x[left, None])
    return float(np.max(y[left, None] + share * (y[right] - y[left, None])) - np.interp(foot, x, y))
