"""The simulations behind Tables 1 to 3 of Steland (2017), on data of known shape."""

from dataclasses import dataclass

import numpy as np

from pvassay.fusion.common_mean import CommonMean
from pvassay.fusion.posterior import Prior, log_posterior
from pvassay.fusion.samples import Floats, Sample, critical_value
from pvassay.fusion.serial import thin_search
from pvassay.settings.fusion import Variance
from pvassay.validation.fusion_data import FLASH_SD, LAB_SD, MEAN, SHAPES, autoregressive

VARIANCES: tuple[Variance, ...] = ("normal-exact", "asymptotic", "jackknife")
THINNED_PHI = 0.3
_PRIORS = (Prior(180, 20), Prior(180, 20, (1.5, 3)))

# By n and m: the jackknife's coverage in the paper's Table 1, and the ratio in its Table 3.
PUBLISHED = {
    (10, 10): (0.940, 0.725),
    (10, 25): (0.946, 0.797),
    (10, 50): (0.946, 0.839),
    (10, 100): (0.952, 0.885),
    (10, 200): (0.949, 0.915),
    (20, 20): (0.944, 0.853),
    (20, 50): (0.948, 0.904),
    (20, 100): (0.951, 0.937),
    (20, 200): (0.949, 0.960),
    (30, 30): (0.947, 0.902),
    (30, 50): (0.949, 0.925),
    (30, 100): (0.947, 0.949),
    (30, 200): (0.950, 0.969),
}
# The jackknife's coverage in its Table 2.
PUBLISHED_THINNED = {(90, 90): 0.949, (180, 90): 0.945, (300, 150): 0.952, (300, 300): 0.949}


@dataclass(frozen=True)
class Accuracy:
    """Of a variance estimator, in W², and the coverage of its 95 % interval with the normal quantile."""

    mean: float
    bias: float
    se: float
    coverage: float

    @property
    def rmse(self) -> float:
        return float(np.hypot(self.bias, self.se))


def independent(generator: np.random.Generator, shape: str, n: int, m: int, runs: int) -> CommonMean:
    lab, flash = (SHAPES[shape](generator.standard_normal((runs, size))) for size in (n, m))
    return CommonMean(Sample(MEAN + LAB_SD * lab), Sample(MEAN + FLASH_SD * flash))


def thinned(generator: np.random.Generator, shape: str, length: int, sd: float, runs: int) -> Sample:
    """A third of each of `runs` correlated series, chosen by the random search."""
    series = MEAN + sd * SHAPES[shape](autoregressive(generator, (runs, length), THINNED_PHI))
    seeds = generator.integers(2**32, size=runs)
    kept = [
        values[thin_search(values, length // 3, seed=seed).kept]
        for values, seed in zip(series, seeds, strict=True)
    ]
    return Sample(np.array(kept))


def accuracy(estimator: CommonMean, kind: Variance) -> Accuracy:
    errors, variances = estimator.mean - MEAN, estimator.variance(kind)
    coverage = np.mean(abs(errors) <= critical_value(0.05) * np.sqrt(variances))
    return Accuracy(variances.mean(), variances.mean() - errors.var(ddof=1), variances.std(ddof=1), coverage)


def credible_coverage(estimator: CommonMean, runs: int) -> list[float]:
    """Of B1 and B2 with the paper's priors, over the first `runs` runs."""
    first = CommonMean(Sample(estimator.x.units[:runs]), Sample(estimator.y.units[:runs]))
    shares = [share_below(first, prior, MEAN) for prior in _PRIORS]
    return [float(np.mean(abs(share - 0.5) <= 0.475)) for share in shares]


def share_below(estimator: CommonMean, prior: Prior, value: float) -> Floats:
    """The posterior's mass below `value` in every run at once, by Gauss and Legendre on either side."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    reach = 10 * np.sqrt(estimator.asymptotic_variance()) + abs(estimator.x.mean - estimator.y.mean)
    ends = np.minimum(estimator.mean - reach, value), np.maximum(estimator.mean + reach, value)
    # Squaring draws the nodes towards the value, near which the posterior's peak lies.
    steps = (nodes + 1) / 2
    spans = np.stack(ends)[..., None] - value
    log_density = log_posterior(value + spans * steps**2, estimator.x, estimator.y, prior)
    density = np.exp(log_density - log_density.max(axis=(0, 2), keepdims=True))
    below, above = (abs(spans) * density) @ (weights * steps)
    return below / (below + above)
