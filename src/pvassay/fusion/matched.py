"""Estimates from modules that both the flasher and the laboratory measured, and the flasher's offset."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pvassay.errors import AnalysisError
from pvassay.fusion import serial
from pvassay.fusion.remedies import SHORTEST_SERIES
from pvassay.fusion.samples import Estimate, Floats, Sample, as_sample, sample_mean, satterthwaite, varies


@dataclass(frozen=True)
class Pairs:
    """Matched values in the list's order.

    `design_effect` comes from where they lie in a correlated list. With `blocks`, what is left between
    the two sources is also tested for a drift of its own, and then judged from that many blocks.
    """

    lab: Floats
    flash: Floats
    design_effect: float = 1.0
    blocks: int | None = None

    @property
    def size(self) -> int:
        return self.lab.size

    def _sample(self, values: Floats) -> Sample:
        samples = [serial.with_design_effect(values, self.design_effect)]
        testable = values.size >= SHORTEST_SERIES["lab"] and varies(values, self.lab[0])
        if self.blocks and testable and serial.serial_p(values) < serial.SERIAL_TEST_LEVEL:
            samples.append(serial.in_blocks(values, self.blocks))
        return max(samples, key=lambda sample: sample.mean_variance)

    def offset(self, alpha: float) -> Estimate:
        """The mean of flasher minus laboratory."""
        return sample_mean(self._sample(self.flash - self.lab), alpha)

    def predict(self, whole_list: Sample, alpha: float) -> Estimate:
        """x̄ + β(Ȳ − ȳ), with variance s²_e (1/k + (Ȳ − ȳ)²/S_yy) + β² b and k − 2 degrees of freedom."""
        k = self.size
        x, y = self.lab - self.lab.mean(), self.flash - self.flash.mean()
        slope = (x @ y) / (y @ y)
        residuals = self._sample(x - slope * y)
        gap = whole_list.mean - self.flash.mean()
        from_line = residuals.mean_variance * (k - 1) / (k - 2) * (1 + k * gap**2 / (y @ y))
        from_list = list_variance(slope, whole_list)
        df = prediction_df(from_line, residuals.df * (k - 2) / (k - 1), from_list, whole_list)
        return Estimate.of(self.lab.mean() + slope * gap, from_line + from_list, np.clip(df, 1, k - 2), alpha)


def list_variance(slope: float, whole_list: Sample) -> float:
    """β² b, except that what drift adds to b counts in full.

    The flasher's random error flattens the slope, but averages out over a block: if the modules drift,
    the laboratory's values would follow one for one.
    """
    from_drift = max(1 - whole_list.modules_per_unit / whole_list.block_length, 0)
    return whole_list.mean_variance * (slope**2 + max(1 - slope**2, 0) * from_drift)


def prediction_df(from_line: float, line_df: float, from_list: float, whole_list: Sample) -> float:
    """The line's own degrees of freedom, unless the list has only a few blocks to go by."""
    if whole_list.is_plain:
        return line_df
    return satterthwaite((from_line, line_df), (from_list, whole_list.df))


def welch_offset(lab: Sample, flash: Sample, alpha: float) -> Estimate:
    """Flasher minus laboratory, from independent samples."""
    a, b = lab.mean_variance, flash.mean_variance
    return Estimate.of(flash.mean - lab.mean, a + b, satterthwaite((a, lab.df), (b, flash.df)), alpha)


def paired(lab: ArrayLike, matched_flash: ArrayLike, flash: ArrayLike, *, alpha: float = 0.05) -> Estimate:
    """Regress laboratory on flasher over the matched modules, and predict at the whole list's mean.

    The result is on the laboratory's scale, whatever the flasher's offset.

    Parameters
    ----------
    lab, matched_flash
        Both sources' values in W for the same modules, at least three, in the same order.
    flash
        The whole list, matched modules included, taken as independent.
    alpha
        The interval covers 1 − alpha.
    """
    x, y = as_sample(lab, "lab", 3), as_sample(matched_flash, "matched_flash", 3)
    if x.size != y.size:
        raise AnalysisError(f"`lab` has {x.size} values and `matched_flash` {y.size}; they must pair up.")
    return Pairs(x.units, y.units).predict(as_sample(flash, "flash"), alpha)
