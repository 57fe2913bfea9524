"""The Sheather–Jones bandwidth of a Gaussian kernel density."""

import numpy as np
from scipy import optimize, signal, special

from pvassay.errors import AnalysisError

_BINS = 2**14
# Values further out than this many scales meet no other in the kernel sums, wherever they lie.
_WIDEST_GAP = 20


def sheather_jones(values: np.ndarray) -> float:
    """The "solve-the-equation" plug-in bandwidth, in the values' unit, with the constants of R's `bw.SJ`.

    References
    ----------
    Sheather and Jones (1991), Journal of the Royal Statistical Society B 53, 683–690.
    """
    n = len(values)
    if n < 2 or np.ptp(values) == 0:
        raise AnalysisError("A density needs values that differ.")
    spread, quartiles = np.std(values, ddof=1), np.ptp(np.quantile(values, [0.25, 0.75])) / 1.349
    scale = float(min(spread, quartiles or spread))
    distances, pairs = _pair_distances(values / scale)

    def roughness(order: int, width: float) -> float:
        """The estimate of ∫ (f^(order/2))², by a kernel of this width."""
        u = distances / width
        kernel = special.eval_hermitenorm(order, u) * np.exp(-(u**2) / 2) / np.sqrt(2 * np.pi)
        return float(abs(pairs @ kernel) / (n * (n - 1) * width ** (order + 1)))

    pilot = 1.357 * (roughness(4, 1.24 * n ** (-1 / 7)) / roughness(6, 1.23 * n ** (-1 / 9))) ** (1 / 7)

    def surplus(width: float) -> float:
        return (2 * np.sqrt(np.pi) * n * roughness(4, pilot * width ** (5 / 7))) ** -0.2 - width

    # Coming from above finds the widest solution; rounded data also have one that resolves the rounding.
    high = 1.144 * n**-0.2
    while surplus(high) > 0:
        high *= 1.5
    while surplus(high / 1.5) < 0:
        high /= 1.5
    return scale * optimize.brentq(surplus, high / 1.5, high)


def _pair_distances(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Distances on a grid, and how many ordered pairs of the linearly binned values lie so far apart."""
    places = np.append(0, np.minimum(np.diff(np.sort(values)), _WIDEST_GAP).cumsum())
    step = places[-1] / (_BINS - 2)
    beyond, below = np.modf(places / step)
    counts = np.bincount(below.astype(int), 1 - beyond, _BINS) + np.bincount(
        below.astype(int) + 1, beyond, _BINS
    )
    pairs = signal.fftconvolve(counts, counts[::-1])[_BINS - 1 :]
    pairs[1:] *= 2
    return step * np.arange(_BINS), pairs
