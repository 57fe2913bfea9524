"""A sweep's own noise, from its sorted points scaled to about 1."""

import math

from pvassay.iv.jit import Floats, compiled

# A digit finer than this share of Isc cannot pose as a step.
_FINEST_DIGIT = 0.003
_DIGITS_SEEN = 10


@compiled
def measure_noise(x: Floats, y: Floats, n: int, residuals: Floats) -> float:
    """The standard deviation of the current, from each point's distance to its neighbours' chord.

    Only the plateaus count, if a third of the points lie on them. Shoulders and spikes are clipped away,
    starting from about the geometric mean, which they barely move.
    """
    steep = 0.5
    count = 0
    while count < (n - 2) // 3 + 1 and steep < math.inf:
        count = 0
        for k in range(1, n - 1):
            width, fall = x[k + 1] - x[k - 1], y[k + 1] - y[k - 1]
            share = (x[k] - x[k - 1]) / width
            distance = y[k] - y[k - 1] - share * fall
            residuals[count] = distance * distance / (2 - 2 * share * (1 - share))
            count += abs(fall) <= steep * (width + 0.02) and (y[k] > 0.01 or steep > 100)
        steep *= 8
    roots = 0.0
    for k in range(count):
        roots += math.sqrt(math.sqrt(math.sqrt(residuals[k])))
    variance = 2.4 * (roots / count) ** 8
    for _ in range(3):
        total = inside = 0.0
        for k in range(count):
            total += residuals[k] * (residuals[k] <= 9 * variance)
            inside += residuals[k] <= 9 * variance
        variance = 1.04 * total / inside
    return math.sqrt(variance)


@compiled
def measure_resolution(y: Floats, n: int) -> float:
    """The current's last digit, if the plateaus show it as a staircase of repeated values; else 0."""
    ties, least = 0, 0.03
    for k in range(1, n):
        change = abs(y[k] - y[k - 1])
        ties += change < 1e-9 and y[k] > 0.01
        least = min(least, change if change >= 1e-9 else 1.0)
    if ties < 0.15 * n:
        return 0.0
    repeats = 0
    for k in range(1, n):
        repeats += 0.99 * least < abs(y[k] - y[k - 1]) < 1.01 * least
    return least if repeats >= 3 else 0.0


@compiled
def measure_digit(y: Floats, n: int) -> float:
    """The current's last digit, in its own unit, if the highest values as written show one; else 0.

    Averaging close points blurs a staircase, and a level plateau has hardly any stairs. The values on the
    first knee still lie whole digits apart.
    """
    ties = 0
    for k in range(1, n):
        ties += y[k] == y[k - 1]
    if ties < 0.1 * n:
        return 0.0
    top = value = _next_below(y, n, math.inf)
    digit = math.inf
    for _ in range(_DIGITS_SEEN):
        below = _next_below(y, n, value)
        digit, value = min(digit, value - below), below
        if digit < _FINEST_DIGIT * top:
            return 0.0
        if below == 0:
            break
    whole, value = 0, top
    for _ in range(_DIGITS_SEEN):
        below = _next_below(y, n, value)
        if below == 0:
            break
        digits, value = (value - below) / digit, below
        # A converter's levels are rounded once more when they are written, which blurs the long gaps.
        miss = abs(digits - math.floor(digits + 0.5))
        if digits < 3.5 and miss > 0.2:
            return 0.0
        whole += digits < 3.5 or miss < 1e-4
    return digit if whole >= 4 else 0.0


@compiled
def _next_below(y: Floats, n: int, limit: float) -> float:
    highest = 0.0
    for k in range(n):
        highest = max(highest, abs(y[k]) if abs(y[k]) < limit else 0.0)
    return highest


@compiled
def measure_flicker(y: Floats, n: int, noise: float) -> float:
    """The noise that many small leaps betray, as when a sweep out and back met two lights; else 0."""
    tolerance = max(6 * noise, 0.003)
    total = leaps = 0.0
    for k in range(2, n - 1):
        rise = y[k] - y[k - 1]
        if tolerance < rise < 0.02 and rise > tolerance + 1.5 * steady_rise(y, n, k):
            total += rise
            leaps += 1
    return 0.4 * total / leaps if leaps > max(3, n / 50) else 0.0


@compiled
def steady_rise(y: Floats, n: int, k: int) -> float:
    """How much the current rises both before and after point `k`, as it does while a cloud clears."""
    before = y[k - 1] - y[k - 2] if k >= 2 else math.inf
    after = y[k + 1] - y[k] if k + 1 < n else 0.0
    return max(min(before, after), 0.0)
