"""Straight lines through points, for the compiled code. A range of points includes both its ends."""

from pvassay.iv.jit import Floats, compiled


@compiled
def slope(x: Floats, y: Floats, first: int, last: int) -> float:
    return (y[last] - y[first]) / (x[last] - x[first])


@compiled
def above_chord(x: Floats, y: Floats, left: int, point: int, right: int) -> float:
    """How far `point` lies above the line from `left` to `right`."""
    return y[point] - y[left] - (y[right] - y[left]) * (x[point] - x[left]) / (x[right] - x[left])


@compiled
def fit_line(x: Floats, y: Floats, first: int, last: int) -> tuple[float, float, float]:
    """Least squares: the intercept, the slope, and the sum of squares of x about its mean."""
    count = last - first + 1
    sum_x = sum_y = sum_xx = sum_xy = 0.0
    for k in range(first, last + 1):
        dx, dy = x[k] - x[first], y[k] - y[first]
        sum_x += dx
        sum_y += dy
        sum_xx += dx * dx
        sum_xy += dx * dy
    spread = sum_xx - sum_x * sum_x / count
    gradient = (sum_xy - sum_x * sum_y / count) / spread if spread > 0 else 0.0
    return y[first] + sum_y / count - gradient * (x[first] + sum_x / count), gradient, spread
