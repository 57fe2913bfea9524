"""The statistics of a step that barely rises above the noise. Units are Isc and Voc."""

import math

from pvassay.iv.fitting import fit_line
from pvassay.iv.jit import Floats, compiled

# A knee is exponential, and its scale is this share of its voltage: n·kT/q over a silicon cell's Voc.
_KNEE_SCALE = 0.05


@compiled
def fit_step(
    x: Floats, y: Floats, start: int, left: int, dent: int, end: int
) -> tuple[int, float, float, float, float, float]:
    """Fit two lines, of which the first drops through a knee to the second, trying each place for the foot.

    Returns the plateau's first point, the foot's voltage and current, the knee's height, how much less the
    sum of squares is than a concave broken line's, and that sum.
    """
    centre, level, gradient, spread, squares = fit_line(x, y, start, end)
    per_count, per_spread, scale = 1 / (end - start + 1), 1 / spread, _KNEE_SCALE * max(x[dent], 0.1)
    # Sums over the points before the foot, of t (x about its mean), r (the line's residual) and the knee e.
    n = t1 = t2 = r1 = rt = e1 = e2 = et = er = 0.0
    best = concave = height = 0.0
    foot, voltage, current = dent, math.nan, math.nan
    next_e = math.exp((x[start] - x[dent]) / scale)
    for k in range(start, end - 1):
        t, e = x[k] - centre, next_e
        r = y[k] - level - gradient * t
        n, t1, t2, r1, rt = n + 1, t1 + t, t2 + t * t, r1 + r, rt + r * t
        e1, e2, et, er = e1 + e, e2 + e * e, et + e * t, er + e * r
        gap = x[k + 1] - x[k]
        half = math.exp(0.5 * gap / scale)
        next_e = e * half * half
        for part in range(1, 3):
            place = t + 0.5 * part * gap
            # The bend u = place - t and the knee v = 1 - e·shrink, each freed of its share in the line.
            u1, ut, ur = n * place - t1, place * t1 - t2, place * r1 - rt
            uu = place * u1 - ut - u1 * u1 * per_count - ut * ut * per_spread
            if ur < 0 and ur * ur > concave * uu:
                concave = ur * ur / uu
            if k < max(left - 1, start + 1):
                continue
            shrink = 1 / (e * half if part == 1 else next_e)
            v1, vt, vr = n - e1 * shrink, t1 - et * shrink, r1 - er * shrink
            vv = n - 2 * e1 * shrink + e2 * shrink * shrink - v1 * v1 * per_count - vt * vt * per_spread
            uv = place * v1 - vt - u1 * v1 * per_count - ut * vt * per_spread
            determinant = uu * vv - uv * uv
            bend, knee = (ur * vv - vr * uv) / determinant, (vr * uu - ur * uv) / determinant
            if not knee > 0:
                bend, knee = max(ur / uu, 0.0), 0.0
            gain = bend * ur + knee * vr
            if gain > best and bend + knee / scale > 0:
                best, height, foot, voltage = gain, knee, k + 1, centre + place
                current = level - (bend * u1 + knee * v1) * per_count
                current += (gradient - (bend * ut + knee * vt) * per_spread) * place
    return foot, voltage, current, height, best - concave, squares - best


@compiled
def excess(x: Floats, y: Floats, start: int, foot: int, end: int) -> float:
    """How far points before `foot` rise above the plateau's line, as the noise at which it is one error.

    No point of a concave curve does, whatever its shape.
    """
    best = 0.0
    for last in (end, (foot + end + 1) // 2):
        if last == foot:
            continue
        centre, level, gradient, spread, _ = fit_line(x, y, foot, last)
        total = distance = 0.0
        for k in range(foot - 1, start - 1, -1):
            total += y[k] - level - gradient * (x[k] - centre)
            distance += centre - x[k]
            count = foot - k
            variance = count + count * count / (last - foot + 1) + distance * distance / spread
            if total > 0 and total * total > best * variance:
                best = total * total / variance
    return math.sqrt(best)
