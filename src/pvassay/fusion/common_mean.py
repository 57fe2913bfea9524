"""Estimators of a mean that two sources share, and their variances.

Steland (2017), Fusing photovoltaic data for improved confidence intervals, sections 2.1 to 2.4.
X is the laboratory's sample of n, Y the flasher's of m; a and b are the variances of their means.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pvassay.fusion.samples import Estimate, Floats, Sample, Statistic, as_sample, satterthwaite
from pvassay.settings.fusion import FusionSettings, Quantile, SourceName, Variance

# The smallest sample for which the paper tried the normal quantile.
_NORMAL_QUANTILE_FROM = 10


@dataclass(frozen=True)
class CommonMean:
    """Graybill and Deal's estimator, or Nair's when one source is known to be `more_precise`."""

    x: Sample
    y: Sample
    more_precise: SourceName | None = None

    def weight_at(self, n: int, x_variance: Statistic, m: int, y_variance: Statistic) -> Statistic:
        """The weight of X's mean, for any sizes and variances."""
        by_precision = n * y_variance / (n * y_variance + m * x_variance)
        if self.more_precise is None:
            return by_precision
        x_modules, y_modules = self.x.modules_per_unit, self.y.modules_per_unit
        by_size = n * x_modules / (n * x_modules + m * y_modules)
        excess = x_modules * x_variance - y_modules * y_variance
        return np.where(excess <= 0 if self.more_precise == "lab" else excess >= 0, by_precision, by_size)

    @property
    def weight(self) -> Statistic:
        return self.weight_at(self.x.size, self.x.variance, self.y.size, self.y.variance)

    @property
    def mean(self) -> Statistic:
        return self.y.mean + self.weight * (self.x.mean - self.y.mean)

    def asymptotic_variance(self) -> Statistic:
        """The variance as if the weights were fixed."""
        return self.weight**2 * self.x.mean_variance + (1 - self.weight) ** 2 * self.y.mean_variance

    def jackknife_variance(self) -> Statistic:
        """(N − 1)²/N² · (n s²_X + m s²_Y), s² the variance of a sample's leave-one-out estimates.

        The paper's formula as printed is too large by a factor of the order of n.
        """
        n, m = self.x.size, self.y.size
        difference = _by_run(self.x.mean - self.y.mean)
        # Estimates are taken relative to Y's mean, which keeps their digits in a long list.
        shift, variance = _leave_one_out(self.x)
        without_x = self.weight_at(n - 1, variance, m, _by_run(self.y.variance)) * (difference + shift)
        shift, variance = _leave_one_out(self.y)
        without_y = shift + self.weight_at(n, _by_run(self.x.variance), m - 1, variance) * (
            difference - shift
        )
        spread = n * without_x.var(axis=-1, ddof=1) + m * without_y.var(axis=-1, ddof=1)
        return (1 - 1 / (n + m)) ** 2 * spread

    def normal_exact_variance(self) -> Statistic:
        """E[a g² + b (1 − g)²] over the weight g of normal samples: Nair's (1980) series as an integral."""
        ratios, probabilities = _f_distribution(self.x.size - 1, self.y.size - 1)
        g = self.weight_at(
            self.x.size, _by_run(self.x.variance) * ratios, self.y.size, _by_run(self.y.variance)
        )
        return self.x.mean_variance * (g**2 @ probabilities) + self.y.mean_variance * (
            (1 - g) ** 2 @ probabilities
        )

    def variance(self, kind: Variance) -> Statistic:
        return {
            "jackknife": self.jackknife_variance,
            "asymptotic": self.asymptotic_variance,
            "normal-exact": self.normal_exact_variance,
        }[kind]()

    def df(self, quantile: Quantile) -> float:
        x, y = self.x, self.y
        as_published = x.is_plain and y.is_plain and min(x.size, y.size) >= _NORMAL_QUANTILE_FROM
        if quantile == "normal" or (quantile == "auto" and as_published):
            return np.inf
        weight = self.weight
        return satterthwaite((weight**2 * x.mean_variance, x.df), ((1 - weight) ** 2 * y.mean_variance, y.df))

    def estimate(
        self, variance: Variance, quantile: Quantile, alpha: float, covariance: float = 0
    ) -> Estimate:
        """`covariance` is that of the two means, which is not 0 when the samples share modules."""
        shared = 2 * self.weight * (1 - self.weight) * covariance
        return Estimate.of(self.mean, self.variance(variance) + shared, self.df(quantile), alpha)


def graybill_deal(
    lab: ArrayLike,
    flash: ArrayLike,
    *,
    variance: Variance = "jackknife",
    quantile: Quantile = "auto",
    alpha: float = 0.05,
) -> Estimate:
    """Weigh two independent samples' means by their precision. Both must have the same true mean.

    Parameters
    ----------
    lab, flash
        Power in W, at least three values each.
    variance
        "jackknife" (any distribution; the paper's advice), "asymptotic" or "normal-exact".
    quantile
        "normal", "t" (Satterthwaite), or "auto": t when a sample has under ten values.
    alpha
        The interval covers 1 − alpha.

    References
    ----------
    Graybill and Deal (1959), as given in Steland (2017), section 2.1.
    """
    settings = FusionSettings.of(variance=variance, quantile=quantile)
    estimator = CommonMean(as_sample(lab, "lab", 3), as_sample(flash, "flash", 3))
    return estimator.estimate(settings.variance, settings.quantile, alpha)


def nair(
    lab: ArrayLike,
    flash: ArrayLike,
    *,
    more_precise: SourceName = "lab",
    variance: Variance = "jackknife",
    quantile: Quantile = "auto",
    alpha: float = 0.05,
) -> Estimate:
    """As `graybill_deal`, but weigh by size when the `more_precise` source scatters more than the other.

    References
    ----------
    Steland (2017), section 2.2.
    """
    settings = FusionSettings.of(variance=variance, quantile=quantile, more_precise=more_precise)
    estimator = CommonMean(as_sample(lab, "lab", 3), as_sample(flash, "flash", 3), settings.more_precise)
    return estimator.estimate(settings.variance, settings.quantile, alpha)


def _by_run(statistic: Statistic) -> Floats:
    return np.asarray(statistic)[..., None]


def _leave_one_out(sample: Sample) -> tuple[Floats, Floats]:
    """How the mean moves, and what the variance becomes, when each unit in turn is left out."""
    n = sample.size
    deviations = sample.units - _by_run(sample.mean)
    squares = (n - 1) * _by_run(sample.variance) - n / (n - 1) * deviations**2
    return -deviations / (n - 1), np.maximum(squares, 0) / (n - 2)


def _f_distribution(df1: int, df2: int) -> tuple[Floats, Floats]:
    """Nodes and probabilities for the trapezoid rule in log F, on a grid that widens in the tails."""
    steps = np.linspace(-4.5, 4.5, 181)
    log_f = np.sqrt(2 / df1 + 2 / df2) * np.sinh(steps)
    log_density = df1 / 2 * log_f - (df1 + df2) / 2 * np.logaddexp(0, log_f + np.log(df1 / df2))
    probabilities = np.exp(log_density - log_density.max()) * np.cosh(steps)
    return np.exp(log_f), probabilities / probabilities.sum()
