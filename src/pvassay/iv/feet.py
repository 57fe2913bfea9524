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
_MIN_PLATEAU = 0.01
# A load that sets the current may cross a whole plateau in one stride of at least this.
_SKIPPED_PLATEAU = 0.08
# Twice the log likelihood ratio, over a concave curve, that confirms a faint step among 15 points.
# More points offer noise more places to mimic one, and need more.
_MIN_EVIDENCE = 15.0
# The most by which a sagging plateau changes its slope.
_STEEPEST_SAG = 1.0


@compiled
def judge_dent(
    x: Floats, y: Floats, first: int, left: int, dent: int, right: int, noise: float
) -> tuple[int, float, float]:
    """The plateau's first point, and the foot's voltage and current; these are NaN if there is no step.

    The hull bridges `dent` from `left` to `right`, in a stretch of the curve that begins at `first`. The
    point is -1 if the dent is plainly noise, so that no shallower one need be judged.
    """
    if not _has_plateau(x, y, first, left, dent, right):
        return dent, math.nan, math.nan
    noise = _local_noise(x, y, left, dent, right, noise)
    depth = -above_chord(x, y, left, dent, right)
    if depth > 9 * noise:
        corner = dent if _is_sharp(x, y, left, dent, right, noise) else _sharpest(x, y, left, dent, right)
        if _is_sharp(x, y, left, corner, right, noise) and _has_plateau(x, y, first, left, corner, right):
            return _meet_plateau(x, y, left, corner, right, noise)

    start, end = reach_to(x, left, first, _WINDOW, 4), reach_to(x, dent, right, _WINDOW, 4)
    end -= (end - dent) // 8
    if end - start < 5:
        return dent, math.nan, math.nan
    foot, voltage, current, knee, evidence, _ = fit_step(x, y, start, left, dent, end)
    needed = _MIN_EVIDENCE + 3 * math.log(max(end - start, 15) / 15)
    if not (evidence > needed * noise**2 and excess(x, y, start, foot, end) > 3 * noise):
        return -1 if evidence < 0.3 * needed * noise**2 and depth < 6 * noise else dent, math.nan, math.nan
    before = reach_to(x, foot, start, 2 * _KINK_WIDTH, 2)
    turn = slope(x, y, foot, end) - slope(x, y, before, foot)
    plain = knee > 8 * noise and (turn > _STEEPEST_SAG or (knee > 0.9 * depth and abs(foot - dent) <= 2))
    if not plain and _sags(x, y, start, foot, end, knee > max(2.5 * noise, 0.4 * depth), noise):
        return dent, math.nan, math.nan
    if y[foot] - current > 3 * noise or knee > 15 * noise:
        return _meet_plateau(x, y, left, foot, right, noise)
    return foot, voltage, current


@compiled
def _sags(x: Floats, y: Floats, start: int, foot: int, end: int, has_knee: bool, noise: float) -> bool:
    """Whether a smooth bend explains the points around `foot` as well as a corner does.

    After a knee the corner gets the benefit of the doubt. Without one it has to fit, and to fit better.
    """
    advantage = 0.0
    for width in (2.5 * _KINK_WIDTH, 6 * _KINK_WIDTH):
        first, last = reach_to(x, foot, start, width, 5), reach_to(x, foot, end, width, 4)
        kinked = fit_step(x, y, first, max(foot - 3, first), foot, last)[5] / noise**2
        advantage = fit_cubic(x, y, first, last)[5] / noise**2 - kinked
        freedom = last - first - 2
        if advantage < -4 or (not has_knee and kinked > freedom + 3 * math.sqrt(2 * freedom)):
            return True
    return not (has_knee or advantage > 0.4 * (last - first))


@compiled
def _has_plateau(x: Floats, y: Floats, first: int, left: int, dent: int, right: int) -> bool:
    """Whether the current falls to `dent`, and then stays down and falls markedly slower."""
    points, width = right - dent, x[right] - x[dent]
    if width < _MIN_PLATEAU * (1 if points > 2 else 1.5) or y[dent] < 0.015:
        return False
    depth, before = -above_chord(x, y, left, dent, right), slope(x, y, left, dent)
    brightening = max(slope(x, y, first, left), 0.0) if x[left] - x[first] > 0.06 else 0.0
    lasting = y[left] - y[right] + 2 * brightening * (x[right] - x[left])
    if lasting < 0.4 * depth or y[left] - y[dent] < 0.3 * depth:
        return False
    after = slope(x, y, dent, right)
    if x[dent + 1] - x[dent] > _SKIPPED_PLATEAU and above_chord(x, y, left, dent - 1, right) < -0.3 * depth:
        return after > 0.45 * before
    if points == 1:
        return width > 0.04 and before < -1 and -0.3 < after < 0.1
    # One stray point on a knee leaves a dent too, which goes when that point does.
    if points <= 3 and above_chord(x, y, left, dent + 1, right) > -0.3 * depth:
        return False
    # The bridge ends on the next knee, so the plateau's first half may be the more level.
    after = max(after, slope(x, y, dent, dent + max(points // 2, 2)))
    if points <= 3 or width < 4 * _MIN_PLATEAU:
        return after > 0.45 * before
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
