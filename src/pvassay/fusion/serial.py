"""Serial correlation along a production series: finding it, and allowing for it.

The two thinnings are those of Steland (2017), section 2.5.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from pvassay.fusion.samples import Floats, Positions, Sample, varies
from pvassay.settings.fusion import Criterion

# Fixed, so that asking for another confidence level does not change the estimate.
SERIAL_TEST_LEVEL = 0.05
_TEST_LAGS = 8
_TEST_BLOCKS = 10
_SMALLEST_BLOCK = 4
_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Search:
    """The positions that the best grid keeps, and the best objective after each grid."""

    kept: Positions
    trajectory: Floats


def autocorrelations(series: Floats, lags: int) -> Floats:
    """At lags 1 to `lags` along the last axis; NaN for a constant series."""
    centred = series - series.mean(axis=-1, keepdims=True)
    n = series.shape[-1]
    sums = [
        np.einsum("...i,...i->...", centred[..., : n - lag], centred[..., lag:]) for lag in range(lags + 1)
    ]
    products = np.stack(sums, axis=-1)
    with np.errstate(invalid="ignore"):
        return products[..., 1:] / products[..., :1]


def serial_p(series: Floats) -> float:
    """The p-value of independence: the least of three tests', times three.

    The first autocorrelation (one-sided) is best at short memory, Ljung and Box's statistic at
    other lags, and the F test between blocks at a drift too faint to show in neighbours.
    """
    n = series.size
    lags = min(_TEST_LAGS, n // 4)
    rho = autocorrelations(series, lags)
    neighbours = special.ndtr(-(rho[0] + 1 / n) * np.sqrt(n))
    ljung_box = special.chdtrc(lags, n * (n + 2) * np.sum(rho**2 / (n - np.arange(1, lags + 1))))
    means, sizes = _block_means(series, _TEST_BLOCKS)
    share_between = min(sizes @ (means - series.mean()) ** 2 / (n * series.var()), 1)
    drift = special.betaincc((means.size - 1) / 2, (n - means.size) / 2, share_between)
    return float(min(3 * min(neighbours, ljung_box, drift), 1))


def in_blocks(series: Floats, blocks: int) -> Sample:
    """The means of consecutive blocks, which are nearly independent, centred on the series' own mean."""
    means, _ = _block_means(series, blocks)
    if not varies(means, scale=abs(series).max()):
        # A strictly periodic series: its block means would claim a mean without error.
        return Sample(series)
    centred = means - means.mean() + series.mean()
    return Sample(centred, series.var(ddof=1) / means.var(ddof=1), block_length=series.size / means.size)


def design_effect(series: Floats, positions: Positions, blocks: int) -> float:
    """How many times more the mean at `positions` varies than that of as many independent values.

    It sums the series' autocorrelation over all pairs of positions, tapered to 0 at a block's length.
    """
    reach = max(series.size // blocks, _SMALLEST_BLOCK)
    chosen = np.zeros(series.size)
    chosen[positions] = 1
    covariance = _lagged_products(series - series.mean(), reach)
    pairs = _lagged_products(chosen, reach)
    taper = 1 - np.arange(reach) / reach
    effect = 2 * np.sum(taper * pairs * covariance) / (positions.size * covariance[0]) - 1
    return float(np.clip(effect, 1, max(positions.size / 2, 1)))


def with_design_effect(values: Floats, effect: float) -> Sample:
    """Spread the values so that their mean has its true variance. Correlated values also scatter less."""
    n = values.size
    factor = effect * (n - 1) / (n - effect)
    return Sample(values.mean() + (values - values.mean()) * np.sqrt(factor), 1 / factor, effect)


def thin_every(length: int, step: int) -> Positions:
    """The positions of the step-th value, the 2·step-th, and so on."""
    return np.arange(step - 1, length, step)


def thin_search(
    series: Floats,
    size: int,
    *,
    grids: int = 1000,
    lags: int = 8,
    criterion: Criterion = "max",
    seed: int = 1,
) -> Search:
    """Among random grids of `size` positions, find the one that leaves the least autocorrelation."""
    generator = np.random.default_rng(seed)
    at_once = max(_VALUES_AT_ONCE // series.size, 1)
    objectives = np.empty(grids)
    best, kept = np.inf, np.arange(size)
    for start in range(0, grids, at_once):
        keys = generator.random((min(at_once, grids - start), series.size))
        candidates = np.sort(np.argpartition(keys, size - 1)[:, :size])
        rho = autocorrelations(series[candidates], min(lags, size - 1))
        scores = abs(rho).max(axis=1) if criterion == "max" else (rho**2).sum(axis=1)
        # A constant subseries has no autocorrelation to speak of, and gets the worst score.
        scores = np.nan_to_num(scores, nan=1 if criterion == "max" else lags)
        objectives[start : start + scores.size] = scores
        if scores.min() < best:
            best, kept = scores.min(), candidates[scores.argmin()]
    return Search(kept, np.minimum.accumulate(objectives))


def _block_means(series: Floats, blocks: int) -> tuple[Floats, Positions]:
    blocks = min(blocks, series.size // _SMALLEST_BLOCK)
    edges = np.arange(blocks + 1) * series.size // blocks
    sizes = np.diff(edges)
    return np.add.reduceat(series, edges[:-1]) / sizes, sizes


def _lagged_products(values: Floats, reach: int) -> Floats:
    length = fft.next_fast_len(values.size + reach, real=True)
    return fft.irfft(abs(fft.rfft(values, length)) ** 2, length)[:reach]
