"""The compiled loop over a batch of curves: clean, judge, measure, find steps."""

import math

from pvassay.iv import cleaning
from pvassay.iv.features import maximum_power, open_circuit, short_circuit
from pvassay.iv.fitting import fit_line
from pvassay.iv.jit import Floats, Indices, compiled, kernel
from pvassay.iv.noise import measure_digit, measure_flicker, measure_noise, measure_resolution
from pvassay.iv.steps import find_steps
from pvassay.schemas.iv import REASONS

MIN_POINTS = 10
# Shares of Voc: how wrong its extrapolation may be for it to be given, and for the curve to be tagged.
_DOUBTFUL_VOC, _HOPELESS_VOC = 0.006, 0.12
# Shares of Voc: where a sweep must begin for Isc to be given, and for the curve to be tagged.
_LATE_START, _LATEST_START = 0.2, 0.4
# Shares of Voc: the gap that hides the maximum power point, and the one that hides steps.
_WIDE_GAP, _WIDEST_GAP = 0.14, 0.3
# Shares of Isc: the noise that hides all but the largest steps, and the most that a clearing sky adds.
_MOST_NOISE, _MOST_BRIGHTENING = 0.05, 1.6
# A straight line has 0.25, and a curve without steps is never below its straight line.
_LEAST_FILL_FACTOR = 0.22

# An outcome is a number of steps, or one of these: -1 for the first of REASONS, and so on.
UNEQUAL, UNREADABLE, TOO_FEW, DARK, INCOMPLETE, NOISY, MISSHAPEN = range(-1, -1 - len(REASONS), -1)


@kernel
def tag_curves(
    voltage: Floats,
    voltage_offsets: Indices,
    current: Floats,
    current_offsets: Indices,
    min_depth: float,
    outcomes: Indices,
    features: Floats,
    step_voltages: Floats,
    step_depths: Floats,
    floats: Floats,
    indices: Indices,
) -> int:
    """Tag the curves that the offsets delimit, and return the number of steps written.

    Each curve gets an outcome and a row of `features`; its steps follow those of the curve before.
    `floats` (6 rows) and `indices` (3 rows) are scratch, longer than the longest curve.
    """
    written = 0
    for curve in range(len(outcomes)):
        outcomes[curve] = _tag_curve(
            voltage[voltage_offsets[curve] : voltage_offsets[curve + 1]],
            current[current_offsets[curve] : current_offsets[curve + 1]],
            min_depth,
            features[curve],
            step_voltages[written:],
            step_depths[written:],
            floats,
            indices,
        )
        written += max(outcomes[curve], 0)
    return written


@compiled
def _tag_curve(
    voltage: Floats,
    current: Floats,
    min_depth: float,
    features: Floats,
    step_voltages: Floats,
    step_depths: Floats,
    floats: Floats,
    indices: Indices,
) -> int:
    if len(voltage) != len(current):
        return UNEQUAL
    x, y = floats[4], floats[5]
    n, padding = cleaning.copy_readable(voltage, current, x, y)
    if 2 * (n + padding) < len(voltage):
        return UNREADABLE
    if n < MIN_POINTS:
        return DARK if padding > n else TOO_FEW
    cleaning.sort_by_voltage(x, y, n, floats[0], floats[1], indices[0])
    digit = measure_digit(y, n)
    n, volts, amperes = cleaning.normalise(x, y, n)
    if n < MIN_POINTS:
        return DARK if n == 0 else TOO_FEW
    resolution = max(measure_resolution(y, n), digit / abs(amperes))
    noise = max(measure_noise(x, y, n, floats[0]), resolution / math.sqrt(12))
    noise = max(noise, measure_flicker(y, n, noise))
    level = _early_level(y, n)
    if _is_dark(x, y, n, level, noise):
        return DARK
    n = cleaning.drop_spikes(x, y, n, noise)
    if n < MIN_POINTS or noise > _MOST_NOISE * level:
        return NOISY
    n = cleaning.drop_dead_points(x, y, n, level, noise)
    if n < MIN_POINTS:
        return TOO_FEW
    n = cleaning.drop_tracer_jump(x, y, n, noise)
    if n < MIN_POINTS or not x[n - 1] > 0:
        return TOO_FEW
    volts *= x[n - 1]
    _rescale(x, y, n, x[n - 1], level)
    noise, resolution, amperes = noise / level, resolution / level, abs(amperes) * level

    isc, rsh = short_circuit(x, y, n, noise)
    if not isc > 0.3 or _highest(y, n) > _MOST_BRIGHTENING * isc:
        return MISSHAPEN
    if y[n - 1] > 0.5 * isc or x[0] > _LATEST_START or _hidden_power(x, y, n, _WIDEST_GAP, 0.05 * isc) > 0:
        return INCOMPLETE
    voc, doubt, rs = open_circuit(x, y, n, noise)
    if not (doubt <= _HOPELESS_VOC and voc > 0.5):
        return INCOMPLETE
    vmp, imp = maximum_power(x, y, n, noise)
    fill_factor = vmp * imp / (voc * isc)
    skipped = _hidden_power(x, y, n, _WIDE_GAP, 0.03 * isc) > 1.02 * vmp * imp
    late, brightened = x[0] > _LATE_START * voc, imp > isc + 3 * noise

    _rescale(x, y, n, voc, isc)
    least = max(min_depth, 1.2 * resolution / isc)
    steps = find_steps(x, y, n, noise / isc, least, floats, indices, step_voltages, step_depths)
    if not fill_factor > (_LEAST_FILL_FACTOR if steps == 0 else 0.0):
        return MISSHAPEN
    for step in range(steps):
        step_voltages[step] *= voc * volts
    short = doubt > _DOUBTFUL_VOC * voc
    features[0] = math.nan if late else isc * amperes
    features[1] = math.nan if short else voc * volts
    features[2] = math.nan if skipped else imp * amperes
    features[3] = math.nan if skipped else vmp * volts
    features[4] = features[2] * features[3]
    features[5] = math.nan if late or short or skipped or brightened else fill_factor
    features[6] = math.nan if short else rs * volts / amperes
    features[7] = math.nan if late or brightened else rsh * volts / amperes
    return steps


@compiled
def _early_level(y: Floats, n: int) -> float:
    """The highest current that three points in a row hold early in the sweep, which no spike can set."""
    level = -math.inf
    for k in range(1, max(n // 4, 3)):
        level = max(level, min(y[k], y[k + 1], y[k + 2]))
    return level


@compiled
def _is_dark(x: Floats, y: Floats, n: int, level: float, noise: float) -> bool:
    """Whether the current is lost in the noise, or scatters about an offset whatever the voltage."""
    if not level > 8 * noise:
        return True
    if y[n - 1] < 0.5 * level:
        return False
    _, mean, gradient, _, squares = fit_line(x, y, 0, n - 1)
    return abs(gradient) < 0.25 * mean and squares > n * (0.02 * mean) ** 2 and squares < 30 * n * noise**2


@compiled
def _hidden_power(x: Floats, y: Floats, n: int, width: float, drop: float) -> float:
    """The most power that could lie in a gap wider than `width` across which the current drops; else 0."""
    power = 0.0
    for k in range(1, n):
        if x[k] - x[k - 1] > width and y[k - 1] - y[k] > drop:
            power = max(power, x[k] * y[k - 1])
    return power


@compiled
def _highest(y: Floats, n: int) -> float:
    highest = y[0]
    for k in range(n):
        highest = max(highest, y[k])
    return highest


@compiled
def _rescale(x: Floats, y: Floats, n: int, unit_x: float, unit_y: float) -> None:
    to_x, to_y = 1 / unit_x, 1 / unit_y
    for k in range(n):
        x[k] *= to_x
        y[k] *= to_y
