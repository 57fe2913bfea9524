"""Tests of the nested model: is a level there at all, and is it normal?"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, fdtrc, ndtri

from pvassay.cells.likelihood import Fit, Likelihood
from pvassay.cells.moments import Anova
from pvassay.cells.nesting import Floats, Groups, Integers, Nested

_SHAPIRO_MOST = 5000
_NORMALITY_FEWEST = 5
_PLOT_POINTS = 200
_NO_GAIN = 1e-7
_WILD_MOST = 3
_WILD_SD = 8
_WILD_FEWEST_DF = 30
_ROUNDING = 1e-12


class Check(NamedTuple):
    component: str
    hypothesis: str
    test: str
    statistic: float
    p: float


def level_tests(anova: Anova, likelihood: Likelihood, full: Fit) -> Iterator[Check]:
    """Test each outer level against the model without it; `full` is the maximum-likelihood fit.

    A variance of zero lies on the boundary, so the likelihood ratio is zero half of the time and χ²
    with one degree of freedom otherwise (Self and Liang, 1987). The level next to the innermost also
    has an F test, which is exact for normal data however unbalanced.
    """
    for level, name in zip(anova.levels[:-1], anova.names, strict=False):
        gain = likelihood.maximise(restricted=False, leaving_out=level).deviance - full.deviance
        ratio, p = (gain, chdtrc(1, gain) / 2) if gain > _NO_GAIN else (0.0, 1.0)
        yield Check(name, "no-variance", "likelihood-ratio", ratio, p)
    if len(anova.levels) > 1:
        f = anova.mean_squares[-2] / anova.mean_squares[-1]
        yield Check(anova.names[-2], "no-variance", "f", f, fdtrc(anova.df[-2], anova.df[-1], f))


def normality_tests(data: Nested, anova: Anova, likelihood: Likelihood, fit: Fit) -> Iterator[Check]:
    """Test each level that has enough values.

    Departures from a small group's own mean are dependent and look more normal than they are, so modules
    and cells are tested on contrasts that are independent under the model.
    """
    of_modules, of_batches = likelihood.precisions(fit.ratios)
    module_means = data.modules.means(fit.residuals)
    batches = data.modules.within(data.batches)
    batch_means = batches.sums(of_modules * module_means) / batches.sums(of_modules)
    contrasts = (
        batch_means * np.sqrt(of_batches),
        _recursive_residuals(module_means, of_modules, batches),
        _recursive_residuals(fit.residuals, np.ones(len(fit.residuals)), data.modules),
    )
    for level, name, df, square in zip(anova.levels, anova.names, anova.df, anova.mean_squares, strict=True):
        values = contrasts[level]
        if df >= _NORMALITY_FEWEST and square > 0 and np.ptp(values) > 1e-9 * np.abs(values).max():
            yield Check(name, "normal", *_normality((values - values.mean()) / values.std()))


def quantile_plot(data: Nested, anova: Anova) -> tuple[Floats, Floats]:
    """Normal quantiles and the innermost level's standardised residuals, thinned evenly along the axis."""
    residuals = anova.parts[-1]
    if len(anova.levels) > 1:
        outer = data.levels[anova.levels[-2]]
        sizes = outer.spread(outer.sizes)
        residuals = residuals[sizes > 1] / np.sqrt(1 - 1 / sizes[sizes > 1])
    count = len(residuals)
    theoretical = ndtri((np.arange(count) + 0.5) / count)
    ranks = np.arange(count)
    if count > _PLOT_POINTS:
        evenly = np.linspace(theoretical[0], theoretical[-1], _PLOT_POINTS)
        ranks = np.unique(np.searchsorted(theoretical, evenly))
    return theoretical[ranks], np.sort(residuals)[ranks] / np.sqrt(anova.mean_squares[-1])


def dominant_cells(data: Nested) -> tuple[Integers, float]:
    """Up to three rows, far from the rest, that hold most of the scatter within modules; and their share."""
    values, counted = data.residuals, np.ones(len(data.residuals))
    df = len(values) - len(data.modules)
    total = np.sum(data.modules.centred(values) ** 2)
    wild, share = np.array([], dtype=np.intp), 0.0
    for _ in range(_WILD_MOST if df >= _WILD_FEWEST_DF else 0):
        sizes = data.modules.spread(data.modules.sums(counted))
        departures = counted * (values - data.modules.spread(data.modules.sums(values * counted)) / sizes)
        # What the sum of squares would lose without each cell.
        losses = departures**2 * sizes / np.maximum(sizes - 1, 1)
        if losses.max() <= (_ROUNDING * np.abs(data.response).max()) ** 2:
            break
        counted[losses.argmax()], left = 0, np.sum(departures**2) - losses.max()
        if left < total / 2 and losses.max() > _WILD_SD**2 * left / df:
            wild, share = np.flatnonzero(counted == 0), 1 - left / total
    return wild, share


def _recursive_residuals(values: Floats, precisions: Floats, groups: Groups) -> Floats:
    """Each value against the weighted mean of those before it in its group, scaled to equal variance."""

    def before(terms: Floats) -> Floats:
        running = np.cumsum(terms) - terms
        return running - groups.spread(running[groups.starts])

    later = np.ones(len(values), dtype=bool)
    later[groups.starts] = False
    values = groups.centred(values)
    weights = before(precisions)[later]
    departures = values[later] - before(precisions * values)[later] / weights
    return departures / np.sqrt(1 / precisions[later] + 1 / weights)


def _normality(values: Floats) -> tuple[str, float, float]:
    # Importing scipy.stats takes a second, which only this test needs.
    from scipy.stats import jarque_bera, shapiro

    name, test = ("shapiro-wilk", shapiro) if len(values) <= _SHAPIRO_MOST else ("jarque-bera", jarque_bera)
    statistic, p = test(values)
    return name, statistic, p
