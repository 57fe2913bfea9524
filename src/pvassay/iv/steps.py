"""The default step finder, on a clean sweep in units of Isc and Voc.

A curve without steps is concave. So the candidates are the points deepest below the upper concave hull,
sought again on either side of each. A candidate is a step if it has a shoulder before it, a plateau after
it, and a convexity that the curve's own noise cannot explain.
"""

import math

from pvassay.iv.cleaning import TRACER_ZONE
from pvassay.iv.fitting import above_chord, fit_line, slope
from pvassay.iv.jit import Floats, Indices, compiled

MAX_STEPS = 32
# Standard errors of convexity that confirm a step.
_CONFIRMING_Z = 4.0
# The noise, as a share of Isc, that smoothing aims for before candidates are sought.
_SMOOTH_NOISE = 0.0015


@compiled
def find_steps(
    x: Floats,
    y: Floats,
    n: int,
    noise: float,
    min_depth: float,
    floats: Floats,
    indices: Indices,
    voltages: Floats,
    depths: Floats,
) -> int:
    """Write each step's voltage and depth, and return their number. `floats` and `indices` are scratch."""
    sum_x, sum_y, smooth_x, smooth_y = floats[0], floats[1], floats[2], floats[3]
    hull, feet = indices[0], indices[1]
    reach = min(int(0.5 * min(noise / _SMOOTH_NOISE, 10.0) ** 2 + 0.3), max(n // 40, 1))
    _smooth(x, y, n, reach, sum_x, sum_y, smooth_x, smooth_y)
    smooth_noise = noise / math.sqrt(2 * reach + 1)
    candidates = _find_candidates(
        smooth_x, smooth_y, n, max(min(0.6 * min_depth, 0.004), 2 * smooth_noise), hull, feet, indices[2]
    )

    found = start = 0
    for candidate in range(candidates):
        foot = feet[candidate]
        left, right = _bridge(smooth_x, smooth_y, start, foot, n - 1)
        depth = -above_chord(smooth_x, smooth_y, left, foot, right)
        if depth < 0.003 and depth < 0.5 * min_depth:
            continue
        if not _has_plateau(smooth_x, smooth_y, left, foot, right):
            continue
        if _shoulder_height(smooth_x, smooth_y, start, foot) < max(
            0.15 * min(depth, 0.02), 1.5 * smooth_noise
        ):
            continue
        if (
            depth < 10 * noise
            and _convexity(sum_x, sum_y, start, left, foot, right, reach) < _CONFIRMING_Z * noise
        ):
            continue
        foot, voltage, level = _place_foot(x, y, noise, left, foot, right, depth)
        start = foot
        chord = smooth_y[left] + slope(smooth_x, smooth_y, left, right) * (voltage - smooth_x[left])
        depth = max(depth, chord - level)
        if voltage > TRACER_ZONE and depth >= min_depth and found < MAX_STEPS:
            voltages[found], depths[found] = voltage, depth
            found += 1
    return found


@compiled
def _smooth(
    x: Floats, y: Floats, n: int, reach: int, sum_x: Floats, sum_y: Floats, smooth_x: Floats, smooth_y: Floats
) -> None:
    """Running sums, and moving averages of both coordinates, which leave a concave curve concave."""
    sum_x[0] = sum_y[0] = 0.0
    for k in range(n):
        sum_x[k + 1], sum_y[k + 1] = sum_x[k] + x[k], sum_y[k] + y[k]
        smooth_x[k], smooth_y[k] = x[k], y[k]
    if reach > 0:
        for k in range(n):
            first, stop = max(k - reach, 0), min(k + reach + 1, n)
            smooth_x[k] = (sum_x[stop] - sum_x[first]) / (stop - first)
            smooth_y[k] = (sum_y[stop] - sum_y[first]) / (stop - first)


@compiled
def _find_candidates(
    x: Floats, y: Floats, n: int, least: float, hull: Indices, feet: Indices, pending: Indices
) -> int:
    """Write, in rising order, the points at least `least` below the hull of the stretch they lie in."""
    found = first = 0
    pending[0], waiting = n - 1, 1
    while waiting > 0:
        last = pending[waiting - 1]
        foot = _deepest_below_hull(x, y, first, last, least, hull)
        if foot >= 0:
            pending[waiting] = foot
            waiting += 1
        else:
            feet[found] = first = last
            found += 1
            waiting -= 1
    return found - 1


@compiled
def _deepest_below_hull(x: Floats, y: Floats, first: int, last: int, least: float, hull: Indices) -> int:
    """The point furthest below the upper concave hull, or -1 if none is `least` below it."""
    corners = 0
    for k in range(first, last + 1):
        while corners >= 2:
            a, b = hull[corners - 2], hull[corners - 1]
            if (y[b] - y[a]) * (x[k] - x[a]) > (y[k] - y[a]) * (x[b] - x[a]):
                break
            corners -= 1
        hull[corners] = k
        corners += 1
    deepest = -1
    for corner in range(corners - 1):
        a, b = hull[corner], hull[corner + 1]
        if b - a > 1:
            gradient = slope(x, y, a, b)
            for k in range(a + 1, b):
                depth = y[a] + gradient * (x[k] - x[a]) - y[k]
                if depth > least:
                    least, deepest = depth, k
    return deepest


@compiled
def _bridge(x: Floats, y: Floats, first: int, foot: int, last: int) -> tuple[int, int]:
    """The ends of the highest chord over `foot`."""
    left, right = max(foot - 1, first), foot + 1
    for _ in range(8):
        before = left + right
        for k in range(foot + 1, last + 1):
            if (y[k] - y[left]) * (x[right] - x[left]) > (y[right] - y[left]) * (x[k] - x[left]):
                right = k
        for k in range(first, foot):
            if (y[k] - y[right]) * (x[right] - x[left]) > (y[left] - y[right]) * (x[right] - x[k]):
                left = k
        if left + right == before:
            break
    return left, right


@compiled
def _has_plateau(x: Floats, y: Floats, left: int, foot: int, right: int) -> bool:
    """Whether the current falls to `foot` and then stays down and level for at least three points."""
    if right - foot < 2 or left >= foot or y[foot] < 0.015 or y[right] >= y[left]:
        return False
    after = slope(x, y, foot, right)
    return after > -0.8 or after > 0.4 * slope(x, y, left, foot)


@compiled
def _shoulder_height(x: Floats, y: Floats, start: int, foot: int) -> float:
    """How far the curve bulges above a chord that ends at `foot`. A plateau that merely sags does not."""
    height, span = 0.0, 2
    while span < 2 * (foot - start):
        first = max(foot - span, start)
        gradient = slope(x, y, first, foot)
        for k in range(first + 1, foot):
            height = max(height, y[k] - y[first] - gradient * (x[k] - x[first]))
        span *= 2
    return height


@compiled
def _convexity(
    sum_x: Floats, sum_y: Floats, start: int, left: int, foot: int, right: int, reach: int
) -> float:
    """The strongest evidence of convexity at `foot`, as the noise at which it is one standard error.

    Three runs of points are averaged: one before the drop, one from the foot on, and the rest of the
    plateau. On a concave curve the middle mean never lies below the chord of the other two.
    """
    best = 0.0
    stop = right + 1
    stride = max((right - foot) // 12, 1)
    for middle in range(max(foot - (reach + 2) * stride, left + 1), min(foot + stride + 1, right), stride):
        for parts in range(2, 6, 2):
            after = middle + max((stop - middle) // parts, 1)
            middle_x = (sum_x[after] - sum_x[middle]) / (after - middle)
            middle_y = (sum_y[after] - sum_y[middle]) / (after - middle)
            after_x = (sum_x[stop] - sum_x[after]) / (stop - after)
            after_y = (sum_y[stop] - sum_y[after]) / (stop - after)
            for gap in range(3):
                end = middle - gap * max((middle - left) // 3, 1)
                length = 2
                while end > start and length < 3 * (end - start) + 2:
                    begin = max(end - length, start)
                    before_x = (sum_x[end] - sum_x[begin]) / (end - begin)
                    before_y = (sum_y[end] - sum_y[begin]) / (end - begin)
                    weight = (after_x - middle_x) / (after_x - before_x)
                    depth = weight * before_y + (1 - weight) * after_y - middle_y
                    variance = (
                        weight**2 / (end - begin) + 1 / (after - middle) + (1 - weight) ** 2 / (stop - after)
                    )
                    best = max(best, depth * abs(depth) / variance)
                    length *= 2
    return math.sqrt(best)


@compiled
def _place_foot(
    x: Floats, y: Floats, noise: float, left: int, foot: int, right: int, depth: float
) -> tuple[int, float, float]:
    """The plateau's first point, and the voltage and current at which the drop meets the plateau's line."""
    last = max(foot + 2, right - (right - foot) // 3)
    intercept, gradient, _ = fit_line(x, y, foot, last)
    tolerance = max(1.5 * noise, 0.03 * depth)
    while foot - 1 > left and y[foot - 1] - intercept - gradient * x[foot - 1] < tolerance:
        foot -= 1
    excess = y[foot - 1] - intercept - gradient * x[foot - 1]
    gap = x[foot] - x[foot - 1]
    closing = gradient - slope(x, y, foot - 2, foot - 1) if foot >= 2 else 0.0
    share = 0.6
    if closing * gap > excess > 0:
        share = min(excess / (closing * gap), 0.7)
    voltage = x[foot - 1] + share * gap
    return foot, voltage, intercept + gradient * voltage
