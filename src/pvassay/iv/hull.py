"""Where a curve falls below its upper concave hull. A range of points includes both its ends."""

from pvassay.iv.fitting import slope
from pvassay.iv.jit import Floats, Indices, compiled

# As a share of Voc. Noise in the voltage leaves narrower ones all along a steep drop.
_NARROWEST_BRIDGE = 0.018


@compiled
def smooth(x: Floats, y: Floats, first: int, last: int, reach: int, new_x: Floats, new_y: Floats) -> None:
    """Moving averages of both coordinates, which leave a concave curve concave."""
    sum_x = sum_y = 0.0
    start = stop = first
    for k in range(first, last + 1):
        half = min(reach, k - first + reach // 2, last - k)
        while stop <= k + half:
            sum_x += x[stop]
            sum_y += y[stop]
            stop += 1
        while start < k - half:
            sum_x -= x[start]
            sum_y -= y[start]
            start += 1
        new_x[k], new_y[k] = sum_x / (stop - start), sum_y / (stop - start)


@compiled
def deepest_below_hull(
    x: Floats, y: Floats, first: int, last: int, least: float, hull: Indices
) -> tuple[int, int, int]:
    """The deepest point between the ends of its bridge; -1 if none is `least` deep."""
    corners = 0
    for k in range(first, last + 1):
        while corners >= 2:
            a, b = hull[corners - 2], hull[corners - 1]
            if (y[b] - y[a]) * (x[k] - x[a]) > (y[k] - y[a]) * (x[b] - x[a]):
                break
            corners -= 1
        hull[corners] = k
        corners += 1
    left = deepest = right = -1
    for corner in range(corners - 1):
        a, b = hull[corner], hull[corner + 1]
        if b - a > 1 and x[b] - x[a] > _NARROWEST_BRIDGE:
            gradient = slope(x, y, a, b)
            for k in range(a + 1, b):
                depth = y[a] + gradient * (x[k] - x[a]) - y[k]
                if depth > least:
                    least, left, deepest, right = depth, a, k, b
    return left, deepest, right


@compiled
def bridge_height(x: Floats, y: Floats, first: int, foot: int, last: int, place: float) -> float:
    """The height, at `place`, of the highest chord from a point before `foot` to one from it on."""
    left, right = foot - 1, foot
    for _ in range(8):
        before = right - left
        for k in range(foot, last + 1):
            if (y[k] - y[left]) * (x[right] - x[left]) > (y[right] - y[left]) * (x[k] - x[left]):
                right = k
        for k in range(first, foot):
            if (y[k] - y[right]) * (x[right] - x[left]) > (y[left] - y[right]) * (x[right] - x[k]):
                left = k
        if right - left == before:
            break
    return y[left] + slope(x, y, left, right) * (place - x[left])
