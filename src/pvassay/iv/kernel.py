"""The compiled loop over a batch of curves: clean, judge, measure, find steps."""

import math

from pvassay.iv import cleaning
from pvassay.iv.features import maximum_power, open_circuit, short_circuit
from pvassay.iv.jit import Floats, Indices, compiled, kernel
from pvassay.iv.steps import find_steps
from pvassay.schemas.iv import REASONS

MIN_POINTS = 10
# Shares of Voc: how wrong its extrapolation may be for it to be given, and for the curve to be tagged.
_DOUBTFUL_VOC, _HOPELESS_VOC = 0.006, 0.12
# Shares of Voc: where a sweep must begin for Isc to be given, and for the curve to be tagged.
_LATE_START, _LATEST_START = 0.2, 0.4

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
    `floats` (7 rows) and `indices` (3 rows) are scratch, longer than the longest curve.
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
    x, y = floats[5], floats[6]
    n, padding = cleaning.copy_readable(voltage, current, x, y)
    if 2 * (n + padding) < len(voltage):
        return UNREADABLE
    if n < MIN_POINTS:
        return DARK if padding > n else TOO_FEW
    cleaning.sort_by_voltage(x, y, n, floats[0], floats[1], indices[0])
    n, volts, amperes = cleaning.normalise(x, y, n)
    if n < MIN_POINTS:
        return DARK if n == 0 else TOO_FEW
    resolution = cleaning.measure_resolution(y, n)
    noise = max(cleaning.measure_noise(x, y, n, floats[0]), resolution / math.sqrt(12))
    noise = max(noise, cleaning.measure_flicker(y, n, noise))
    n = cleaning.drop_spikes(x, y, n, noise)
    if n < MIN_POINTS:
        return NOISY
    level = (y[1] + y[2] + y[3] + y[4]) / 4
    if not level > 10 * noise:
        return DARK
    n = cleaning.drop_past_open_circuit(x, y, n, 0.002 * level + 2 * noise)
    n = cleaning.drop_tracer_jump(x, y, n, noise)
    if n < MIN_POINTS:
        return TOO_FEW

    isc, rsh = short_circuit(x, y, n, noise)
    if y[n - 1] > 0.5 * isc:
        return DARK if noise > 0.025 * isc else INCOMPLETE
    voc, doubt, rs = open_circuit(x, y, n, noise)
    if doubt > _HOPELESS_VOC * x[n - 1] or x[0] > _LATEST_START * x[n - 1]:
        return INCOMPLETE
    vmp, imp = maximum_power(x, y, n, noise)
    if not (isc > 0 and voc > 0):
        return MISSHAPEN
    amperes = abs(amperes)
    features[0], features[1] = isc * amperes, voc * volts
    features[2], features[3] = imp * amperes, vmp * volts
    features[4], features[5] = features[2] * features[3], vmp * imp / (voc * isc)
    features[6], features[7] = rs * volts / amperes, rsh * volts / amperes

    if doubt > _DOUBTFUL_VOC * voc:
        features[1] = features[5] = features[6] = math.nan
    if x[0] > _LATE_START * voc:
        features[0] = features[5] = features[7] = math.nan

    to_voc, to_isc = 1 / voc, 1 / isc
    for k in range(n):
        x[k] *= to_voc
        y[k] *= to_isc
    least = max(min_depth, 1.2 * resolution / isc)
    steps = find_steps(x, y, n, noise / isc, least, floats, indices, step_voltages, step_depths)
    for step in range(steps):
        step_voltages[step] *= voc * volts
    return steps
