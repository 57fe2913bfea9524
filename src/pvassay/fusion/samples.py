"""What every estimator takes and returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from pvassay.errors import AnalysisError
from pvassay.settings.section import check_alpha

Floats = NDArray[np.float64]
Positions = NDArray[np.intp]
# A float, or in a simulation an array with one float for each run.
Statistic = Any


@dataclass(frozen=True)
class Sample:
    """Independent units along the last axis: modules, or the block means that stand for them.

    `modules_per_unit` is a module's variance over a unit's. `design_effect` says how many times
    fewer degrees of freedom the units have than their number suggests. `block_length` is the number of
    modules in a unit.
    """

    units: Floats
    modules_per_unit: float = 1.0
    design_effect: float = 1.0
    block_length: float = 1.0

    @property
    def size(self) -> int:
        return self.units.shape[-1]

    @property
    def df(self) -> float:
        return max((self.size - 1) / self.design_effect, 1.0)

    @property
    def is_plain(self) -> bool:
        return self.modules_per_unit == 1

    @cached_property
    def mean(self) -> Statistic:
        return self.units.mean(axis=-1)

    @cached_property
    def variance(self) -> Statistic:
        return self.units.var(axis=-1, ddof=1)

    @property
    def mean_variance(self) -> Statistic:
        return self.variance / self.size


@dataclass(frozen=True)
class Estimate:
    """A mean in the data's unit, with its interval. `df` is infinite unless that uses Student's t."""

    mean: float
    se: float
    ci_low: float
    ci_high: float
    df: float = np.inf

    @classmethod
    def of(cls, mean: float, variance: float, df: float, alpha: float) -> Self:
        se = float(np.sqrt(variance))
        half_width = float(critical_value(alpha, df)) * se
        return cls(float(mean), se, float(mean) - half_width, float(mean) + half_width, float(df))

    @property
    def p(self) -> float:
        """The two-sided p-value of the test that the mean is 0."""
        return float(2 * special.stdtr(self.df, -abs(self.mean) / self.se))


def critical_value(alpha: float, df: Statistic = np.inf) -> Statistic:
    """The two-sided quantile of Student's t, which is the normal one at infinite df."""
    check_alpha(alpha)
    return -special.stdtrit(df, alpha / 2)


def satterthwaite(*parts: tuple[Statistic, float]) -> Statistic:
    """Degrees of freedom of a sum of independent variances, each given with its own."""
    return sum(part for part, _ in parts) ** 2 / sum(part**2 / df for part, df in parts)


def varies(values: Floats, scale: float | None = None) -> bool:
    """Whether the values differ by more than floating-point error at `scale`, by default their own."""
    return values.size > 1 and bool(np.ptp(values) > 1e-11 * (scale or abs(values[0])))


def as_sample(values: ArrayLike | Sample, name: str, at_least: int = 2) -> Sample:
    """Check a caller's values. Raises AnalysisError."""
    if isinstance(values, Sample):
        return values
    units = np.asarray(values, dtype=np.float64)
    if units.ndim != 1 or not np.isfinite(units).all():
        raise AnalysisError(f"`{name}` must be a flat sequence of numbers with none missing.")
    if units.size < at_least:
        raise AnalysisError(f"`{name}` needs at least {at_least} values and has {units.size}.")
    if not varies(units):
        raise AnalysisError(f"All values of `{name}` are equal, so their precision cannot be estimated.")
    return Sample(units)


def sample_mean(sample: Sample, alpha: float) -> Estimate:
    """One source alone, with Student's interval."""
    return Estimate.of(sample.mean, sample.mean_variance, sample.df, alpha)
