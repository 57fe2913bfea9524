"""The default step finder, on a clean sweep in units of Isc and Voc.

A curve without steps is concave. So the point deepest below the upper concave hull is judged, the curve is
cut there, and each part is searched in the same way.
"""

import math

from pvassay.iv.cleaning import TRACER_ZONE
from pvassay.iv.feet import judge_dent
from pvassay.iv.hull import bridge_height, deepest_below_hull, smooth
from pvassay.iv.jit import Floats, Indices, compiled

MAX_STEPS = 32
# The noise, as a share of Isc, that smoothing aims for before dents are sought.
_SMOOTH_NOISE = 0.0015
# Dents are judged from this depth on, however deep a step must be: a greater `min_depth` only drops steps.
_FAINTEST = 0.005
# Two corners this close, with no knee between them, are one rounded foot. It lies at the first.
_ROUNDED_FOOT = 0.06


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
    smooth_x, smooth_y, foot_x, foot_y = floats[0], floats[1], floats[2], floats[3]
    hull, pending, feet = indices[0], indices[1], indices[2]
    reach = min(int(0.5 * min(noise / _SMOOTH_NOISE, 10.0) ** 2 + 0.3), max(n // 40, 1))
    if reach == 0:
        smooth_x, smooth_y = x, y
    least = max(min(0.7 * min_depth, _FAINTEST), 2 * noise / (2 * reach + 1) ** 0.5)

    found = first = 0
    pending[0], waiting = n - 1, 1
    foot_x[0] = foot_x[n - 1] = math.nan
    while waiting > 0:
        last = pending[waiting - 1]
        if reach > 0:
            smooth(x, y, first, last, reach, smooth_x, smooth_y)
        left, foot, right = deepest_below_hull(smooth_x, smooth_y, first, last, least, hull)
        if foot >= 0:
            dent = _deepest_nearby(x, y, left, foot, right, reach)
            foot, voltage, current = judge_dent(x, y, first, left, dent, right, noise)
        if foot < 0:
            if foot_x[last] > TRACER_ZONE:
                feet[found] = last
                found += 1
            first, waiting = last, waiting - 1
            continue
        foot = min(max(foot, first + 1), last - 1)
        if right == last and last - foot > 1 and foot_x[last] - voltage < _ROUNDED_FOOT:
            foot_x[last] = math.nan
        if _same_foot(foot_x, first, foot, voltage) or _same_foot(foot_x, last, foot, voltage):
            voltage = math.nan
        if left == first and voltage - foot_x[first] < _ROUNDED_FOOT:
            voltage = math.nan
        foot_x[foot], foot_y[foot] = voltage, current
        pending[waiting] = foot
        waiting += 1

    kept = 0
    for step in range(found):
        foot = feet[step]
        first, last = feet[step - 1] if step else 0, feet[step + 1] if step + 1 < found else n - 1
        if reach > 0:
            smooth(x, y, first, foot - 1, reach // 2, smooth_x, smooth_y)
            smooth(x, y, foot, last, reach, smooth_x, smooth_y)
        depth = bridge_height(smooth_x, smooth_y, first, foot, last, foot_x[foot]) - foot_y[foot]
        if depth >= min_depth and kept < MAX_STEPS:
            voltages[kept], depths[kept] = foot_x[foot], depth
            kept += 1
    return kept


@compiled
def _same_foot(foot_x: Floats, known: int, foot: int, voltage: float) -> bool:
    """A cut beside a corner leaves a piece of that corner, which is no second step."""
    distance = abs(voltage - foot_x[known])
    return distance < 0.02 or (distance < 0.08 and abs(foot - known) <= 1)


@compiled
def _deepest_nearby(x: Floats, y: Floats, left: int, dent: int, right: int, reach: int) -> int:
    """Smoothing moves a dent by up to its reach."""
    gradient = (y[right] - y[left]) / (x[right] - x[left])
    deepest = dent
    for k in range(max(dent - reach, left + 1), min(dent + reach + 1, right)):
        if y[k] - y[deepest] < gradient * (x[k] - x[deepest]):
            deepest = k
    return deepest
