"""Isc, Voc, the maximum power point and the slopes at both ends, from a clean sweep. NaN: not supported."""

import math

from pvassay.iv.fitting import fit_line
from pvassay.iv.jit import Floats, compiled


@compiled
def short_circuit(x: Floats, y: Floats, n: int, noise: float) -> tuple[float, float]:
    """Isc and −dV/dI there, from a line through as much of the first plateau as is straight."""
    last = 1
    while last < n - 1 and x[last + 1] < x[0] + 0.06 * x[n - 1]:
        last += 1
    intercept, gradient, spread = fit_line(x, y, 0 * last, last)
    while last < n - 1 and x[last + 1] < 0.3 * x[n - 1]:
        longer = last + max(last // 2, 1)
        while longer > n - 1 or x[longer] >= 0.3 * x[n - 1]:
            longer -= 1
        new_intercept, new_gradient, new_spread = fit_line(x, y, 0 * last, longer)
        if (
            abs(new_gradient - gradient)
            > 2.5 * noise * math.sqrt(max(1 / spread - 1 / new_spread, 0.0)) + 0.002
        ):
            break
        last, intercept, gradient, spread = longer, new_intercept, new_gradient, new_spread
    resolved = last >= 2 and -gradient > 2 * noise / math.sqrt(spread) + 1e-6
    return intercept, -1 / gradient if resolved else math.nan


@compiled
def open_circuit(x: Floats, y: Floats, n: int, isc: float) -> tuple[float, float]:
    """Voc and −dV/dI there."""
    first = n - 2
    while first > 0 and y[first - 1] < y[n - 1] + 0.15 * isc and x[first - 1] > 0.97 * x[n - 1]:
        first -= 1
    voc, gradient, _ = fit_line(y, x, first, n - 1)
    return voc, -gradient


@compiled
def maximum_power(x: Floats, y: Floats, n: int, noise: float) -> tuple[float, float]:
    """Vmp and Imp."""
    peak = 0
    for k in range(n):
        if x[k] * y[k] > x[peak] * y[peak]:
            peak = k
    return x[peak], y[peak]
