"""Whether a dent in a curve is the foot of a step, and where exactly it is. Units are Isc and Voc."""

import math

from pvassay.iv.faint import excess, fit_step
from pvassay.iv.fitting import above_chord, fit_cubic, fit_line, reach_to, slope
from pvassay.iv.jit import Floats, compiled

# A diode switches within this share of Voc; a plateau sags over several times as much.
_KINK_WIDTH = 0.025
# The stretch on each side of a faint foot that is fitted.
_WINDOW = 0.3
# One sub-string of a long string leaves a plateau about this wide.
_MIN_PLATEAU = 0.015
# Twice the log likelihood ratio, over a concave curve, that confirms a faint step.
_MIN_EVIDENCE = 17.0


@compiled
def judge_dent(
    x: Floats, y: Floats, first: int, left: int, dent: int, right: int, noise: float, spare: Floats
) -> tuple[int, float, float]:
    """The plateau's first point, and the foot's voltage and current; these are NaN if there is no step.

    The hull bridges `dent` from `left` to `right`, in a stretch of the curve that begins at `first`.
    """
    if not _has_plateau(x, y, left, dent, right):
        return dent, math.nan, math.nan
    noise = _local_noise(x, y, left, dent, right, noise)
    if -above_chord(x, y, left, dent, right) > 9 * noise:
        corner = dent if _is_sharp(x, y, left, dent, right, noise) else _sharpest(x, y, left, dent, right)
        if _is_sharp(x, y, left, corner, right, noise) and _has_plateau(x, y, left, corner, right):
            return _meet_plateau(x, y, left, corner, right, noise)

    start, end = reach_to(x, left, first, _WINDOW, 4), reach_to(x, dent, right, _WINDOW, 4)
    end -= (end - dent) // 8
    if end - start < 6:
        return dent, math.nan, math.nan
    foot, voltage, current, knee, evidence, _ = fit_step(x, y, start, left, dent, end, spare)
    if not (evidence > _MIN_EVIDENCE * noise**2 and excess(x, y, start, foot, end) > 3 * noise):
        return dent, math.nan, math.nan
    if _sags(x, y, start, foot, end, knee > 3 * noise, noise, spare):
        return dent, math.nan, math.nan
    if y[foot] - current > 3 * noise or knee > 15 * noise:
        return _meet_plateau(x, y, left, foot, right, noise)
    return foot, voltage, current


@compiled
def _sags(
    x: Floats, y: Floats, start: int, foot: int, end: int, has_knee: bool, noise: float, spare: Floats
) -> bool:
    """Whether a smooth bend explains the points around `foot` as well as a corner does.

    After a knee the corner gets the benefit of the doubt. Without one it has to fit, and to fit better.
    """
    advantage = 0.0
    for width in (2.5 * _KINK_WIDTH, 6 * _KINK_WIDTH):
        first, last = reach_to(x, foot, start, width, 5), reach_to(x, foot, end, width, 4)
        kinked = fit_step(x, y, first, max(foot - 3, first), foot, last, spare)[5] / noise**2
        advantage = fit_cubic(x, y, first, last)[5] / noise**2 - kinked
        freedom = last - first - 2
        if advantage < -4 or (not has_knee and kinked > freedom + 4 * math.sqrt(2 * freedom)):
            return True
    return not (has_knee or advantage > 4)


@compiled
def _has_plateau(x: Floats, y: Floats, left: int, dent: int, right: int) -> bool:
    """Whether the current falls to `dent`, and then stays down and falls markedly slower."""
    width, before, after = x[right] - x[dent], slope(x, y, left, dent), slope(x, y, dent, right)
    if width < (_MIN_PLATEAU if after > -0.5 else 3 * _MIN_PLATEAU) or y[dent] < 0.015 or y[right] >= y[left]:
        return False
    if right - dent == 1:
        return width > 0.04 and before < -1 and -0.3 < after < 0.1
    if right - dent <= 3:
        # One stray point on a knee leaves a dent too, which goes when that point does.
        depth = -above_chord(x, y, left, dent, right)
        return above_chord(x, y, left, dent + 1, right) < -0.3 * depth and after > 0.5 * before
    return after > -0.5 or after > 0.85 * before


@compiled
def _local_noise(x: Floats, y: Floats, left: int, dent: int, right: int, noise: float) -> float:
    """Where the curve is steep, noise in the voltage outweighs that in the current."""
    if right - dent < 3 or slope(x, y, dent, right) > -0.5:
        return noise
    last = dent + max(2 * (right - dent) // 3, 2)
    total = 0.0
    for k in range(dent + 1, last):
        total += above_chord(x, y, k - 1, k, k + 1) ** 2
    return max(noise, math.sqrt(total / (last - dent - 1) / 1.5))


@compiled
def _sharpest(x: Floats, y: Floats, left: int, dent: int, right: int) -> int:
    """The sharpest corner up to `dent`. A plateau that sags is deepest well after its foot."""
    span = min(dent - reach_to(x, dent, left, _KINK_WIDTH, 1), right - dent)
    corner, lowest = dent, 0.0
    for k in range(left + 1, dent + 1):
        height = above_chord(x, y, max(k - span, left), k, k + span)
        if height < lowest:
            corner, lowest = k, height
    return corner


@compiled
def _is_sharp(x: Floats, y: Floats, left: int, dent: int, right: int, noise: float) -> bool:
    """Whether the slope changes at once, by far more than noise can explain."""
    before, after = reach_to(x, dent, left, _KINK_WIDTH, 1), reach_to(x, dent, right, _KINK_WIDTH, 1)
    change = slope(x, y, dent, after) - slope(x, y, before, dent)
    overall = slope(x, y, dent, right) - slope(x, y, left, dent)
    return change > 0.8 * overall > 0 and above_chord(x, y, before, dent, after) < -5 * noise


@compiled
def _meet_plateau(
    x: Floats, y: Floats, left: int, foot: int, right: int, noise: float
) -> tuple[int, float, float]:
    """Where a clear drop meets the line of the plateau after it."""
    last = reach_to(x, foot, right - (right - foot) // 3, 4 * _KINK_WIDTH, 3)
    furthest = min(reach_to(x, foot, last, _KINK_WIDTH / 2, 1), last - 1)
    while foot < furthest:
        centre, level, gradient, _, _ = fit_line(x, y, foot + 1, last)
        if y[foot] - level - gradient * (x[foot] - centre) <= 3 * noise:
            break
        foot += 1
    centre, level, gradient, _, _ = fit_line(x, y, foot, last)
    height = y[foot - 1] - level - gradient * (x[foot - 1] - centre)
    gap = x[foot] - x[foot - 1]
    closing = gradient - slope(x, y, foot - 2, foot - 1) if foot - 1 > left else 0.0
    share = min(height / (closing * gap), 0.7) if closing * gap > height > 0 else 0.7
    voltage = x[foot - 1] + share * gap
    return foot, voltage, level + gradient * (voltage - centre)
