"""Isc, Voc, the maximum power point and the slopes at both ends, from a clean sweep scaled to about 1."""

import math

from pvassay.iv.fitting import fit_cubic, fit_line, reach_to, slope
from pvassay.iv.jit import Floats, compiled


@compiled
def short_circuit(x: Floats, y: Floats, n: int, noise: float) -> tuple[float, float]:
    """Isc and −dV/dI there (NaN if lost in the noise), from as much of the first plateau as is straight."""
    last = reach_to(x, 0, n - 1, 0.06, 1)
    # After a long first stride, the next points already lie on a knee.
    furthest = reach_to(x, 0, n - 1, max(0.3 - x[0], 0.15), 1) if x[1] - x[0] < 0.13 else last
    centre, level, gradient, spread, _ = fit_line(x, y, 0, last)
    while last < furthest:
        longer = min(last + max(last // 2, 1), furthest)
        line = fit_line(x, y, 0, longer)
        if abs(line[2] - gradient) > 3 * noise * math.sqrt(max(1 / spread - 1 / line[3], 0.0)) + 0.002:
            break
        last = longer
        centre, level, gradient, spread, _ = line
    resolved = last >= 2 and -gradient > 3.5 * noise / math.sqrt(spread) + 1e-6
    return level - gradient * centre, -1 / gradient if resolved else math.nan


@compiled
def open_circuit(x: Floats, y: Floats, n: int, noise: float) -> tuple[float, float, float]:
    """Voc, a bound on the error of its extrapolation, and −dV/dI there (NaN if no two points show it).

    The last drop is fitted with the diode's law, V = Voc − R·I + a·ln(1 − I / plateau).
    """
    knee = n - 1
    for k in range(n - 2, -1, -1):
        if x[k] * y[k] > x[knee] * y[knee]:
            knee = k
        elif x[k] * y[k] < 0.97 * x[knee] * y[knee] - 4 * noise:
            break
    first = n - 1
    while first - 1 > knee and y[first - 1] < (0.85 if n - first < 4 else 0.5) * y[knee]:
        first -= 1
    if first == n - 1:
        # The chord from the plateau overshoots, by anything up to its whole reach.
        beyond = y[n - 1] * (x[n - 1] - x[n - 2]) / max(y[n - 2] - y[n - 1], 1e-9)
        return x[n - 1] + 0.6 * beyond, 0.5 * abs(beyond), math.nan

    plateau, count = 1.08 * y[knee], n - first
    current, voltage, gradient, spread, _ = fit_line(y, x, first, n - 1)
    g1 = gg = gy = gr = 0.0
    for k in range(first, n):
        g = math.log(max(1 - y[k] / plateau, 1e-3))
        g1, gg, gy = g1 + g, gg + g * g, gy + g * (y[k] - current)
        gr += g * (x[k] - voltage - gradient * (y[k] - current))
    # Few points leave `a` open, so it leans towards a silicon module's, as if that were one more point.
    typical, weight = 0.04 * y[knee] ** 2, (max(noise, 3e-4) / 0.04) ** 2
    a = (gr + weight * typical) / (gg - g1 * g1 / count - gy * gy / spread + weight)
    a = min(max(a, 0.0), 0.2)
    gradient -= a * gy / spread
    voc, resistance = voltage - a * g1 / count - gradient * current, a / plateau - gradient
    # A point measured at open circuit says more than a law that the curve may not quite follow.
    nearest = x[n - 1] + y[n - 1] * resistance
    if abs(y[n - 1]) < 0.01 and abs(voc - nearest) > 2 * noise:
        voc = nearest
    beyond = max(voc - x[n - 1], 0.0)
    doubt = beyond * (0.15 + 0.03 * beyond / (x[n - 1] - x[first]))
    return voc, doubt, resistance if resistance > 0 and y[n - 1] < 0.3 * y[knee] else math.nan


@compiled
def maximum_power(x: Floats, y: Floats, n: int, noise: float) -> tuple[float, float]:
    """Vmp and Imp: by a cubic where the points are dense and it fits, else by rounding off their corner."""
    peak = 0
    for k in range(n):
        if x[k] * y[k] > x[peak] * y[peak]:
            peak = k
    vmp, imp = _refine_peak(x, y, n, peak, noise)
    # Between coarse points, another plateau's knee may hide a higher peak.
    for k in range(1, n - 1):
        power = x[k] * y[k]
        hidden = x[k + 1] * y[k] > vmp * imp and abs(x[k] - x[peak]) > 0.1
        if hidden and power >= x[k - 1] * y[k - 1] and power > x[k + 1] * y[k + 1]:
            voltage, current = _refine_peak(x, y, n, k, noise)
            if voltage * current > vmp * imp:
                vmp, imp = voltage, current
    return vmp, imp


@compiled
def _refine_peak(x: Floats, y: Floats, n: int, peak: int, noise: float) -> tuple[float, float]:
    power = x[peak] * y[peak]
    for loss in (0.03 + 10 * noise / y[peak], 0.015 + 4 * noise / y[peak]):
        floor = (1 - min(loss, 0.2)) * power
        first = last = peak
        while first > 0 and x[first - 1] * y[first - 1] > floor:
            first -= 1
        while last < n - 1 and x[last + 1] * y[last + 1] > floor:
            last += 1
        if last - first < 5 or last - peak < 1 or peak == first:
            break
        centre, c0, c1, c2, c3, squares = fit_cubic(x, y, first, last)
        if squares > (last - first - 3) * (1.3 * noise + 0.0005 * y[peak]) ** 2:
            continue
        t = x[peak] - centre
        for _ in range(4):
            current, rise, bend = c0 + t * (c1 + t * (c2 + t * c3)), c1 + t * (2 * c2 + 3 * t * c3), 2 * c2
            t -= (current + (centre + t) * rise) / (2 * rise + (centre + t) * (bend + 6 * t * c3))
        current = c0 + t * (c1 + t * (c2 + t * c3))
        if x[first] < centre + t < x[last] and abs((centre + t) * current - power) < 0.5 * loss * power:
            return centre + t, current
    return _round_corner(x, y, n, peak, noise)


@compiled
def _round_corner(x: Floats, y: Floats, n: int, peak: int, noise: float) -> tuple[float, float]:
    """A concave curve runs above each chord and below its neighbours' extensions, nearer these if sharp."""
    vmp, imp = x[peak], y[peak]
    if peak < 3 or peak > n - 2:
        return vmp, imp
    # On a straight plateau, the line knows the current better than its last point does.
    first = reach_to(x, peak, 0, 0.12, 3)
    centre, level, gradient, _, squares = fit_line(x, y, first, peak)
    straight = squares < (peak - first - 1) * (1.5 * noise) ** 2
    if straight:
        imp = level + gradient * (vmp - centre)
    at_peak = imp
    for k in range(peak - 1, peak + 1):
        y0, y1 = (at_peak, y[k + 1]) if k == peak else (y[k], at_peak)
        width = x[k + 1] - x[k]
        chord = (y1 - y0) / width
        before = gradient if straight else min(slope(x, y, k - 1, k), 0.0)
        after = slope(x, y, k + 1, k + 2) if k + 2 < n else 2 * chord
        turn_in, turn_out = before - chord, chord - after
        if not (turn_in > 0 and turn_out > 0) or (straight and k < peak):
            continue
        outer = 0.0 if straight else max(slope(x, y, k - 2, k - 1) - before, 0.0)
        outer += max(after - slope(x, y, k + 2, k + 3), 0.0) if k + 3 < n else 0.1 * turn_out
        fullness = 0.25 + 0.55 * max(1 - outer / (turn_in + turn_out), 0.0) ** 2
        apex = turn_out / (turn_in + turn_out)
        weight = fullness / (1 - fullness)
        for part in range(1, 12):
            t = part / 12
            middle = 2 * weight * t * (1 - t)
            total = (1 - t) ** 2 + middle + t * t
            along = width * (middle * apex + t * t) / total
            current = y0 + chord * along + middle * turn_in * apex * width / total
            if (x[k] + along) * current > vmp * imp:
                vmp, imp = x[k] + along, current
    return vmp, imp
