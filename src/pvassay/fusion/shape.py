"""What a source's values look like, and the warnings that follow from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from pvassay.fusion.samples import Floats, Positions, critical_value, varies
from pvassay.fusion.sources import Source
from pvassay.notes import Note

_NAMED_AT_MOST = 10
_SMALL_SAMPLE = 30
_NORMAL_IQR = 2 * special.ndtri(0.75)
# Rounding starts to bias the mean of normal values when what is left scatters less than this, in steps.
_COARSE_ROUNDING = 0.6


@dataclass(frozen=True)
class Shape:
    """The distribution of one source's values."""

    source: Source

    @cached_property
    def ranked(self) -> Floats:
        return np.sort(self.source.values)

    @cached_property
    def varies(self) -> bool:
        return varies(self.ranked)

    @cached_property
    def sd(self) -> float:
        return float(self.ranked.std(ddof=1)) if self.ranked.size > 1 else np.nan

    @cached_property
    def step(self) -> float:
        """The least difference between two values: the rounding, where many are equal."""
        gaps = np.diff(self.ranked)
        return float(gaps.min(initial=np.inf, where=gaps > 1e-13 * self.ranked[-1])) if self.varies else 0.0

    @property
    def is_coarse(self) -> bool:
        """Whether the values are all equal, or so rounded that their mean may be biased."""
        return not self.varies or self.sd < _COARSE_ROUNDING * self.step

    @cached_property
    def skewness(self) -> float:
        n = self.ranked.size
        if n < 3 or not self.varies:
            return np.nan
        scores = (self.ranked - self.ranked.mean()) / self.sd
        return float(n / ((n - 1) * (n - 2)) * np.sum(scores * scores * scores))

    @cached_property
    def outliers(self) -> Positions:
        return far_out(self.source.values, self.ranked, self.step)

    @cached_property
    def class_boundary(self) -> float | None:
        """A power at which the histogram has a deep valley, as between two classes."""
        n = self.ranked.size
        if n < 16 or not self.varies:
            return None
        low, high = self.ranked[[n // 200, -1 - n // 200]]
        if high - low < 0.01 * high:
            return None
        # Whole steps of rounding, or the bins would catch unequal numbers of possible values.
        step = min(self.step, (high - low) / 3)
        width = np.ceil((high - low) / np.clip(np.sqrt(n), 6, 30) / step) * step
        edges = np.arange(low - step / 2, high + width, width)
        counts = np.diff(np.searchsorted(self.ranked, edges))
        peaks = np.minimum(np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1])
        deep = (3 * counts < peaks) & (peaks - counts > 3 * np.sqrt(peaks + counts)) & (peaks > n / 100)
        if not deep.any() or self._is_rounding_comb():
            return None
        return float(edges[np.flatnonzero(deep)[counts[deep].argmin()]] + width / 2)

    def _is_rounding_comb(self) -> bool:
        return bool(np.diff(self.ranked).max() < 1.5 * self.step and self.step < 0.02 * self.ranked[-1])

    def notes(self) -> list[Note]:
        title, n = self.source.title, self.ranked.size
        notes = []
        if self.class_boundary is not None and len(self.source.nameplates) < 2:
            message = (
                f"The values of {title} fall into groups, below and above {self.class_boundary:.4g} W. If "
                "these are power classes, their mean means nothing: give each class its own lot."
            )
            notes.append(Note("mixed-power-classes", message))
        elif self.outliers.size:
            shown = self.outliers[:_NAMED_AT_MOST]
            values = [
                f"{serial} ({value:.6g} W)" if serial else f"{value:.6g} W"
                for serial, value in zip(
                    self.source.serials_at(shown), self.source.values[shown], strict=True
                )
            ]
            message = (
                f"Far from the other values of {title}: {listed(values, self.outliers.size)}. Outliers stay "
                "in every estimate; check for a damaged module or a typing error."
            )
            notes.append(Note("outliers", message))
        if 6 <= n < _SMALL_SAMPLE and abs(self.skewness) > max(1, 2 * _skewness_se(n)):
            message = (
                f"With {n} values and a skewness of {self.skewness:.2g} in {title}, intervals may cover "
                "less often than stated. Measure more modules."
            )
            notes.append(Note("small-skewed-sample", message))
        if self.source.serials is None and (copies := self._copies()) > 1:
            message = (
                f"Every value of {title} appears {copies} times. If rows were pasted twice or files "
                "overlap, the intervals are too narrow: remove the copies, or add serial numbers."
            )
            notes.append(Note("copied-rows", message))
        return notes

    def _copies(self) -> int:
        counts = np.diff(np.flatnonzero(np.diff(self.ranked, prepend=-np.inf, append=np.inf)))
        return int(np.gcd.reduce(counts)) if counts.size >= 8 else 1


def far_out(values: Floats, ranked: Floats, step: float = 0) -> Positions:
    """The values that a normal sample of this size would hardly hold, by its median and quartiles."""
    n = values.size
    if n < 5:
        return np.empty(0, np.intp)
    low, median, high = quantiles(ranked, np.array([0.25, 0.5, 0.75]))
    # Under a fifth of a percent is within any flasher's repeatability.
    spread = max((high - low) / _NORMAL_IQR, min(step, 0.01 * abs(median)), 0.0005 * abs(median))
    # Quartiles are about a third as efficient as the standard deviation.
    limit = np.clip(critical_value(0.01 / n, max(n / 3, 2)), 4, 10)
    return np.flatnonzero(abs(values - median) > limit * spread)


def quantiles(ranked: Floats, probabilities: Floats) -> Floats:
    """Of sorted values, the i-th of n standing at probability (i − ½)/n."""
    places = np.clip(probabilities * ranked.size - 0.5, 0, ranked.size - 1)
    below, above = np.floor(places).astype(np.intp), np.ceil(places).astype(np.intp)
    return ranked[below] + (places - below) * (ranked[above] - ranked[below])


def listed(names: list[str], total: int | None = None) -> str:
    """Name the first few, and count the rest."""
    shown = names[:_NAMED_AT_MOST]
    rest = (len(names) if total is None else total) - len(shown)
    return ", ".join(shown) + (f" and {rest:,} more" if rest else "")


def _skewness_se(n: int) -> float:
    return np.sqrt(6 * n * (n - 1) / ((n - 2) * (n + 1) * (n + 3)))
