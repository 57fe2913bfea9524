"""The Bayesian common-mean models B1 and B2 of Steland (2017), sections 2.6 and 3.1, by quadrature.

Both standard deviations integrate out in closed form, which leaves a density in the mean alone.
"""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pvassay.errors import SettingsError
from pvassay.fusion.common_mean import CommonMean
from pvassay.fusion.samples import Estimate, Floats, Sample, as_sample
from pvassay.settings.fusion import FusionSettings
from pvassay.settings.section import check_alpha

# The paper's N(180, 20²), as a share of the mean.
_PRIOR_SD_SHARE = 20 / 180
_AROUND_A_CENTRE = np.sinh(np.linspace(-12, 12, 1601))


@dataclass(frozen=True)
class Prior:
    """A normal prior for the mean; each σ is uniform on `sigma_range` (B2), or has density 1/σ (B1)."""

    mean: float
    sd: float
    sigma_range: tuple[float, float] | None = None

    @classmethod
    def scaled_to(cls, x: Sample, y: Sample, settings: FusionSettings, *, bounded: bool) -> Self:
        """The prior that the settings give, with what they leave open scaled to the data."""
        mean = settings.prior_mean or float(CommonMean(x, y).mean)
        spreads = [module_sd(x), module_sd(y)]
        sigma_range = settings.sigma_range or (min(spreads) / 2, max(spreads) * 2)
        sd = settings.prior_sd or max(abs(mean) * _PRIOR_SD_SHARE, 5 * max(spreads))
        return cls(mean, sd, sigma_range if bounded else None)


def bayes(
    lab: ArrayLike,
    flash: ArrayLike,
    *,
    model: Literal["b1", "b2"] = "b1",
    prior_mean: float | None = None,
    prior_sd: float | None = None,
    sigma_range: tuple[float, float] | None = None,
    alpha: float = 0.05,
) -> Estimate:
    """The posterior mean, standard deviation and central credible interval of a common mean.

    Parameters
    ----------
    lab, flash
        Independent samples of power, in W.
    model
        "b1" gives each σ the density 1/σ; "b2" makes it uniform on `sigma_range`.
    prior_mean, prior_sd
        The mean's normal prior, in W. Default: the Graybill-Deal mean, and a ninth of it.
    sigma_range
        In W. Default: from half the smaller sample's standard deviation to twice the larger's.
    alpha
        The interval holds 1 − alpha of the posterior.
    """
    if model not in ("b1", "b2"):
        raise SettingsError(f"model must be 'b1' or 'b2', not {model!r}.")
    settings = FusionSettings.of(prior_mean=prior_mean, prior_sd=prior_sd, sigma_range=sigma_range)
    x, y = as_sample(lab, "lab"), as_sample(flash, "flash")
    return posterior_estimate(x, y, Prior.scaled_to(x, y, settings, bounded=model == "b2"), alpha)


def module_sd(sample: Sample) -> float:
    return float(np.sqrt(sample.variance * sample.modules_per_unit))


def posterior_estimate(x: Sample, y: Sample, prior: Prior, alpha: float) -> Estimate:
    check_alpha(alpha)
    # Sources that disagree give a peak each; a tight prior may put the peak anywhere between.
    centres = [(x.mean, x.mean_variance**0.5), (y.mean, y.mean_variance**0.5), (prior.mean, prior.sd)]
    grid = np.unique([centre + scale * _AROUND_A_CENTRE for centre, scale in centres])
    log_density = log_posterior(grid, x, y, prior)
    bulk = np.flatnonzero(log_density > log_density.max() - 25)
    low, high = grid[max(bulk[0] - 1, 0)], grid[min(bulk[-1] + 1, grid.size - 1)]
    grid = np.union1d(grid[bulk[0] : bulk[-1]], np.linspace(low, high, 4001))

    log_density = log_posterior(grid, x, y, prior)
    density = np.exp(log_density - log_density.max())
    mass = (density[1:] + density[:-1]) * np.diff(grid)
    mass /= mass.sum()
    middles = (grid[1:] + grid[:-1]) / 2
    mean = float(mass @ middles)
    ci_low, ci_high = np.interp([alpha / 2, 1 - alpha / 2], np.append(0, np.cumsum(mass)), grid)
    return Estimate(mean, float(np.sqrt(mass @ (middles - mean) ** 2)), float(ci_low), float(ci_high))


def log_posterior(mu: Floats, x: Sample, y: Sample, prior: Prior) -> Floats:
    """Up to a constant, at the points along the last axis of `mu`."""
    total = -(((mu - prior.mean) / prior.sd) ** 2) / 2
    for sample in (x, y):
        n, mean, variance = sample.size, np.expand_dims(sample.mean, -1), np.expand_dims(sample.variance, -1)
        squares = (n - 1) * variance + n * (mu - mean) ** 2
        if prior.sigma_range is None:
            total = total - n / 2 * np.log(squares)
        else:
            low, high = np.divide(prior.sigma_range, np.sqrt(sample.modules_per_unit))
            shape = (n - 1) / 2
            between = _log_gamma_mass(shape, squares / (2 * high**2), squares / (2 * low**2))
            total = total + between - shape * np.log(squares)
    return total


def _log_gamma_mass(shape: float, start: Floats, stop: Floats) -> Floats:
    """log P(start < G < stop) for a gamma variable G, also where the probability underflows."""
    upper = start > shape
    mass = np.empty_like(start)
    mass[upper] = special.gammaincc(shape, start[upper]) - special.gammaincc(shape, stop[upper])
    mass[~upper] = special.gammainc(shape, stop[~upper]) - special.gammainc(shape, start[~upper])
    far = mass < 1e-280
    log_mass = np.log(np.where(far, 1, mass))
    # So far out, the density falls exponentially from the nearer limit.
    edge = np.where(upper, start, stop)[far]
    log_mass[far] = shape * np.log(edge) - edge - special.gammaln(shape) - np.log(abs(edge - shape) + 1)
    return log_mass
