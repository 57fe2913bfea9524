"""From the points as a tracer wrote them to one clean sweep of rising voltage.

Each function works in place on the first `n` entries of x (voltage) and y (current), and most return the
number of points left. No rule knows volts or amperes, so cells, modules and strings are treated alike.
"""

import numpy as np

from pvassay.iv.fitting import fit_line, slope
from pvassay.iv.jit import Floats, Indices, compiled
from pvassay.iv.noise import steady_rise

# Tracers switch range or settle within this share of the sweep.
TRACER_ZONE = 0.1
# Points closer than this share of the sweep are averaged. Not round, so that no regular grid ties with it.
_RESOLUTION = 1 / 317.3
# Instruments and loggers write overflow as 9.9e37 and the like.
_OVERFLOW = 1e30
# As a share of Isc, the most that a meter reads when no current flows.
_LARGEST_OFFSET = 0.03


@compiled
def copy_readable(voltage: Floats, current: Floats, x: Floats, y: Floats) -> tuple[int, int]:
    """Copy the numeric points, with the open circuit at positive voltage; count them and (0, 0) padding."""
    n = padding = 0
    total = 0.0
    for k in range(len(voltage)):
        if voltage[k] == 0 and current[k] == 0:
            padding += 1
        elif abs(voltage[k]) < _OVERFLOW and abs(current[k]) < _OVERFLOW:
            x[n], y[n] = voltage[k], current[k]
            total += abs(current[k])
            n += 1
    near_open_circuit = 0.0
    for k in range(n):
        near_open_circuit += x[k] * (1.0 if abs(y[k]) * n < 0.5 * total else 1e-6)
    if near_open_circuit < 0:
        for k in range(n):
            x[k] = -x[k]
    return n, padding


@compiled
def sort_by_voltage(x: Floats, y: Floats, n: int, spare_x: Floats, spare_y: Floats, starts: Indices) -> None:
    """A bucket sort, finished by Shell's: linear time for a sweep in any order, never quadratic."""
    low = high = x[0]
    rising = True
    for k in range(1, n):
        low, high = min(low, x[k]), max(high, x[k])
        rising &= x[k] >= x[k - 1]
    if rising:
        return
    scale = (n - 1) / max(high - low, 1e-300)
    for k in range(n + 1):
        starts[k] = 0
    for k in range(n):
        spare_x[k], spare_y[k] = x[k], y[k]
        starts[int((x[k] - low) * scale) + 1] += 1
    fullest = 0
    for k in range(n):
        fullest = max(fullest, starts[k + 1])
        starts[k + 1] += starts[k]
    for k in range(n):
        bucket = int((spare_x[k] - low) * scale)
        x[starts[bucket]], y[starts[bucket]] = spare_x[k], spare_y[k]
        starts[bucket] += 1
    gap = 1
    while gap < fullest // 9:
        gap = 3 * gap + 1
    while gap > 0:
        for k in range(gap, n):
            held_x, held_y, place = x[k], y[k], k
            while place >= gap and x[place - gap] > held_x:
                x[place], y[place] = x[place - gap], y[place - gap]
                place -= gap
            x[place], y[place] = held_x, held_y
        gap //= 3


@compiled
def normalise(x: Floats, y: Floats, n: int) -> tuple[int, float, float]:
    """Scale the sorted points to about 1, drop reverse bias and merge close points.

    Returns the points left and the units of x and y; the latter has the sign of the file's current.
    """
    # Loggers mark missing points with 9999 and the like. A sweep that leaves a long wait at short circuit
    # leaps as well, but goes on.
    for k in range(n - 1, n // 2, -1):
        if x[k] > 5 * x[k - 1] > 0 and x[k - 1] > -x[0] / 5 and (n - k < 10 or x[n - 1] < 2 * x[k]):
            n = k
    while n > 2 and x[n - 1] > 1.5 * x[n - 2] > 0:
        n -= 1
    volts = x[n - 1]
    first = 0
    while first < n - 1 and x[first] < -0.02 * volts:
        first += 1
    last_early = x[min(first + max(4, (n - first) // 4), n - 1)]
    highest = second = amperes = 0.0  # The third highest, which two spikes leave alone.
    votes = 0
    for k in range(first, n):
        if x[k] > last_early:
            break
        amperes = max(amperes, min(second, abs(y[k])))
        highest, second = max(highest, abs(y[k])), max(second, min(highest, abs(y[k])))
        votes += int(y[k] > 0) - int(y[k] < 0)
    if not (volts > 1 / _OVERFLOW and amperes > 1 / _OVERFLOW):
        return 0, volts, amperes
    if votes < 0:
        amperes = -amperes

    # On a binary grid, sums are exact and ties stay ties, so neither the order nor the units of the
    # points can tip a decision.
    grid = 2.0**36
    to_x, to_y = grid / volts, grid / amperes
    kept, k = 0, first
    while k < n:
        limit = x[k] + _RESOLUTION * volts
        sum_x = sum_y = count = 0.0
        while k < n and x[k] <= limit:
            sum_x += np.rint(x[k] * to_x)
            sum_y += np.rint(y[k] * to_y)
            count += grid
            k += 1
        x[kept], y[kept] = sum_x / count, sum_y / count
        kept += 1
    return kept, volts, amperes


@compiled
def drop_spikes(x: Floats, y: Floats, n: int, noise: float) -> int:
    """Current does not leap up with voltage, so a sudden rise has a stray point or two on one side of it."""
    tolerance = max(6 * noise, 0.004)
    k = 1
    while k < n:
        if y[k] - y[k - 1] <= tolerance or y[k] - y[k - 1] <= tolerance + 1.5 * steady_rise(y, n, k):
            k += 1
            continue
        first, count = _strays(x, y, n, k, tolerance)
        if count == 0:
            k += 1
            continue
        n -= count
        for later in range(first, n):
            x[later], y[later] = x[later + count], y[later + count]
        k = max(first, 1)
    return n


@compiled
def _strays(x: Floats, y: Floats, n: int, k: int, tolerance: float) -> tuple[int, int]:
    """The first and the number of the fewest points whose removal undoes the rise to point `k`."""
    for count in range(1, 4):
        before, after = k - 1 - count, k + count
        dip = before < 0 or y[k] - y[before] <= tolerance / 2
        peak = after >= n or y[after] - y[k - 1] <= tolerance / 2
        if dip and peak and before >= 1 and after < n - 1:
            without_dip = abs(slope(x, y, before, k) - slope(x, y, before - 1, before))
            without_dip += abs(slope(x, y, k, after) - slope(x, y, before, k))
            without_dip += abs(slope(x, y, after, after + 1) - slope(x, y, k, after))
            without_peak = abs(slope(x, y, before, k - 1) - slope(x, y, before - 1, before))
            without_peak += abs(slope(x, y, k - 1, after) - slope(x, y, before, k - 1))
            without_peak += abs(slope(x, y, after, after + 1) - slope(x, y, k - 1, after))
            dip = without_dip < without_peak
        elif dip and peak and before < 0 and after < n:
            dip = abs(y[after] - y[k]) < abs(y[after] - y[k - 1])
        if dip:
            return before + 1, count
        if peak:
            return k, count
    return 0, 0


@compiled
def drop_tracer_jump(x: Floats, y: Floats, n: int, noise: float) -> int:
    """Drop the points before a sudden change of level, up or down, at the start of the sweep."""
    first = 0
    for k in range(1, n - 3):
        if x[k - 1] > TRACER_ZONE * x[n - 1]:
            break
        onward = slope(x, y, k, k + 2) * (x[k] - x[k - 1])
        jump = min(abs(y[k] - y[k - 1] - onward), abs(y[k] - y[k - 1]))
        sudden = jump > max(5 * noise, 0.005) and jump > 2 * abs(y[k + 2] - y[k])
        if sudden and x[k] + x[k - 1] < 2 * TRACER_ZONE * x[n - 1]:
            first = k
    if first > 0:
        for k in range(first, n):
            x[k - first], y[k - first] = x[k], y[k]
    return n - first


@compiled
def drop_dead_points(x: Floats, y: Floats, n: int, level: float, noise: float) -> int:
    """Keep the sweep up to its first point at open circuit, without earlier ones that read no current."""
    floor = 0.002 * level + 2 * noise
    floor += _zero_reading(x, y, n, level, floor)
    lit = n - 1
    while lit > 0 and y[lit] <= 0.03 * level + 2 * floor:
        lit -= 1
    kept = 0
    for k in range(n):
        if y[k] > floor:
            x[kept], y[kept] = x[k], y[k]
            kept += 1
        elif k > lit and y[k] > -3 * level:
            x[kept], y[kept] = x[k], y[k]
            return kept + (not (y[k] > -floor and _is_past_open_circuit(x, y, kept, floor)))
    return kept


@compiled
def _zero_reading(x: Floats, y: Floats, n: int, level: float, floor: float) -> float:
    """The meter's offset, if the sweep ends in a low, level tail. A dim plateau would fall to zero."""
    last = y[n - 1]
    if not 0 < last < _LARGEST_OFFSET * level:
        return 0.0
    first = n - 1
    while first > 0 and abs(y[first - 1] - last) < 2 * floor:
        first -= 1
    if n - first < 3 or x[n - 1] - x[first] < 0.01 * x[n - 1]:
        return 0.0
    _, mean, gradient, _, _ = fit_line(x, y, first, n - 1)
    return max(mean, 0.0) if gradient > -0.1 * level and mean - last < floor else 0.0


@compiled
def _is_past_open_circuit(x: Floats, y: Floats, k: int, floor: float) -> bool:
    """A load that cannot drive the module reads zero however far past Voc it is set."""
    if k < 2 or y[k - 2] <= y[k - 1]:
        return False
    latest = x[k - 1] - (y[k - 1] - y[k]) / slope(x, y, k - 2, k - 1)
    return x[k] > latest + (0.002 + floor / 2) * x[k]
