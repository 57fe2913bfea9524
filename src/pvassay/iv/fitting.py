"""Lines and cubics through points, for the compiled code. A range of points includes both its ends."""

from pvassay.iv.jit import Floats, compiled


@compiled
def slope(x: Floats, y: Floats, first: int, last: int) -> float:
    return (y[last] - y[first]) / (x[last] - x[first])


@compiled
def above_chord(x: Floats, y: Floats, left: int, point: int, right: int) -> float:
    """How far `point` lies above the line from `left` to `right`."""
    return y[point] - y[left] - (y[right] - y[left]) * (x[point] - x[left]) / (x[right] - x[left])


@compiled
def reach_to(x: Floats, start: int, limit: int, width: float, least: int) -> int:
    """The furthest point within `width` of `start`, or `least` points off, going no further than `limit`."""
    step = 1 if limit >= start else -1
    k = start
    while k != limit and (abs(k - start) < least or abs(x[k + step] - x[start]) <= width):
        k += step
    return k


@compiled
def fit_line(x: Floats, y: Floats, first: int, last: int) -> tuple[float, float, float, float, float]:
    """Least squares: the means of x and y, the slope, the sum of squares of x, and that of the residuals."""
    count = last - first + 1
    sum_x = sum_y = sum_xx = sum_xy = sum_yy = 0.0
    for k in range(first, last + 1):
        dx, dy = x[k] - x[first], y[k] - y[first]
        sum_x += dx
        sum_y += dy
        sum_xx += dx * dx
        sum_xy += dx * dy
        sum_yy += dy * dy
    mean_x, mean_y = sum_x / count, sum_y / count
    spread, product = sum_xx - sum_x * mean_x, sum_xy - sum_x * mean_y
    gradient = product / spread if spread > 0 else 0.0
    squares = max(sum_yy - sum_y * mean_y - gradient * product, 0.0)
    return x[first] + mean_x, y[first] + mean_y, gradient, spread, squares


@compiled
def fit_cubic(x: Floats, y: Floats, first: int, last: int) -> tuple[float, float, float, float, float, float]:
    """Least squares on five points or more: x's mean, the coefficients about it, the residuals' squares."""
    centre, level, gradient, s2, squares = fit_line(x, y, first, last)
    count = last - first + 1
    s3 = s4 = s5 = s6 = r2 = r3 = 0.0
    for k in range(first, last + 1):
        t = x[k] - centre
        t2, t3, residual = t * t, t * t * t, y[k] - level - gradient * t
        s3 += t3
        s4 += t2 * t2
        s5 += t2 * t3
        s6 += t3 * t3
        r2 += t2 * residual
        r3 += t3 * residual
    m22 = s4 - s2 * s2 / count - s3 * s3 / s2
    m23 = s5 - s2 * s3 / count - s3 * s4 / s2
    m33 = s6 - s3 * s3 / count - s4 * s4 / s2
    determinant = m22 * m33 - m23 * m23
    c2, c3 = (r2 * m33 - r3 * m23) / determinant, (r3 * m22 - r2 * m23) / determinant
    c0, c1 = level - (c2 * s2 + c3 * s3) / count, gradient - (c2 * s3 + c3 * s4) / s2
    return centre, c0, c1, c2, c3, max(squares - c2 * r2 - c3 * r3, 0.0)
