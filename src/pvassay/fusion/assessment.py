"""Every estimate that a lot's two sources allow, and the flasher's offset."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pvassay.errors import AnalysisError
from pvassay.fusion import serial
from pvassay.fusion.common_mean import CommonMean
from pvassay.fusion.lot_names import why_one_source
from pvassay.fusion.matched import Pairs, welch_offset
from pvassay.fusion.posterior import Prior, module_sd, posterior_estimate
from pvassay.fusion.remedies import Treated, treat
from pvassay.fusion.samples import Estimate, Sample, sample_mean, varies
from pvassay.fusion.shape import Shape, far_out
from pvassay.fusion.sources import Matches, Source
from pvassay.notes import Note
from pvassay.schemas.inputs import DEFAULT_LOT
from pvassay.settings.fusion import FusionSettings

PAIRED_FROM = 8
_PAIRED_OFFSET_FROM = 5
_FEWEST_TO_FUSE = 3
# Means further apart than this factor are not two measurements of one product.
COMPARABLE_WITHIN = 2
# As a share of the power. No two flashers agree this well, module by module.
_BEYOND_REPEATABILITY = 1e-4


@dataclass(frozen=True)
class Offset:
    """Flasher minus laboratory, and the test that gave it."""

    estimate: Estimate
    test: str


@dataclass
class Assessment:
    """One lot's estimates, each computed when first asked for. `notes` gathers what they have to say."""

    lab_source: Source
    flash_source: Source
    matches: Matches
    settings: FusionSettings
    alpha: float
    name: str = DEFAULT_LOT
    notes: list[Note] = field(default_factory=list)

    @cached_property
    def lab_shape(self) -> Shape:
        return Shape(self.lab_source)

    @cached_property
    def flash_shape(self) -> Shape:
        return Shape(self.flash_source)

    @cached_property
    def flash(self) -> Treated:
        return treat(self.flash_source, self.settings)

    @cached_property
    def lab(self) -> Treated:
        """The laboratory's modules are also worth less when they are neighbours in a correlated list."""
        treated = treat(self.lab_source, self.settings)
        if self.pairs.design_effect == 1 or not self.lab_shape.varies or treated.kept is not None:
            return treated
        spread = serial.with_design_effect(self.lab_source.values, self.pairs.design_effect)
        wider = treated.sample.size == spread.size or spread.mean_variance > treated.sample.mean_variance
        return replace(treated, sample=spread) if wider else treated

    @cached_property
    def pairs(self) -> Pairs:
        series, positions = self.flash_source.values, self.matches.in_flash
        heeded = self.settings.serial != "ignore" and self.flash_source.ordered_by != "none"
        blocks, effect = self.settings.blocks, 1.0
        if heeded and self.flash.is_correlated and positions.size > 2:
            effect = serial.design_effect(series, positions, blocks)
        lab = self.lab_source.values[self.matches.in_lab]
        return Pairs(lab, series[positions], effect, blocks if heeded else None)

    @cached_property
    def comparable(self) -> bool:
        """Whether there are two sources, and they can be of the same product."""
        lab, flash = self.lab_shape.ranked, self.flash_shape.ranked
        if not lab.size or not flash.size:
            return False
        return 1 / COMPARABLE_WITHIN < lab[lab.size // 2] / flash[flash.size // 2] < COMPARABLE_WITHIN

    @cached_property
    def lab_is_a_copy(self) -> bool:
        """Whether the laboratory's values are the list's own, perhaps shifted, scaled or rounded."""
        pairs = self.pairs
        if pairs.size >= PAIRED_FROM:
            scatter = min(np.std(pairs.flash - pairs.lab), np.std(pairs.lab / pairs.flash) * pairs.lab.mean())
            if scatter < min(_BEYOND_REPEATABILITY * pairs.lab.mean(), 0.1 * pairs.lab.std()):
                return True
        if pairs.size >= 3 and varies(pairs.lab) and not varies(pairs.flash - pairs.lab, pairs.lab[0]):
            # A few rounded values can differ by a constant through chance.
            return pairs.size >= PAIRED_FROM or np.array_equal(pairs.lab, pairs.flash)
        return self.lab_shape.varies and np.array_equal(self.lab_shape.ranked, self.flash_shape.ranked)

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        """By method, in the order of the table's rows. Raises AnalysisError if there is none."""
        if not self.lab_shape.varies:
            if not self.flash_shape.varies:
                raise AnalysisError(self._why_no_estimate())
            return {"flash": sample_mean(self.flash.sample, self.alpha)}
        estimates = {"lab": sample_mean(self.lab.sample, self.alpha)}
        if self.can_fuse:
            estimates["graybill-deal"] = self._fused("graybill-deal")
        if self.comparable and self.pairs.size >= 3 and varies(self.pairs.flash) and varies(self.pairs.lab):
            estimates["paired"] = self.pairs.predict(self.flash.sample, self.alpha)
        for method in ("nair", "bayes-b1", "bayes-b2"):
            if self.can_fuse and method in self.settings.methods:
                estimates[method] = self._fused(method)
        return estimates

    def _why_no_estimate(self) -> str:
        shapes = (self.lab_shape, self.flash_shape)
        causes = " and ".join(map(shortcoming, shapes))
        message = f"No interval can be given: {causes}. At least two values must differ."
        absent = [shape.source.name for shape in shapes if not shape.ranked.size]
        return f"{message} {why_one_source(self.name, absent[0])}" if len(absent) == 1 else message

    @property
    def can_fuse(self) -> bool:
        shapes = (self.lab_shape, self.flash_shape)
        return self.comparable and all(each.varies and each.ranked.size >= _FEWEST_TO_FUSE for each in shapes)

    @cached_property
    def offset(self) -> Offset | None:
        if not self.comparable or not self.lab_shape.varies or self.lab_is_a_copy:
            return None
        if self._offset_is_paired:
            return Offset(self.pairs.offset(self.alpha), "paired")
        if self.flash_source.values.size < 2:
            return None
        return Offset(welch_offset(self.lab.sample, self.flash.sample, self.alpha), "welch")

    @cached_property
    def offset_without_outliers(self) -> Estimate | None:
        """One damaged module widens the offset's interval enough to hide any offset."""
        if self.offset is None:
            return None
        if self._offset_is_paired:
            differences = self.pairs.flash - self.pairs.lab + self.pairs.lab.mean()
            outliers = far_out(differences, np.sort(differences))
            rest = Pairs(np.delete(self.pairs.lab, outliers), np.delete(self.pairs.flash, outliers))
            return rest.offset(self.alpha) if outliers.size and _differences_vary(rest) else None
        others = np.delete(self.lab_source.values, self.lab_shape.outliers)
        if self.lab_shape.outliers.size and varies(others):
            return welch_offset(Sample(others), self.flash.sample, self.alpha)
        return None

    @property
    def _offset_is_paired(self) -> bool:
        """One or two matches say less than a whole laboratory sample that has no serials in the list."""
        k = self.pairs.size
        enough = k >= _PAIRED_OFFSET_FROM or 2 * k >= self.lab_source.values.size
        return enough and _differences_vary(self.pairs)

    @cached_property
    def _covariance(self) -> float:
        """Of the two means, through the modules that they share; with few, at its largest."""
        x, y, pairs = self.lab.sample, self.flash.sample, self.pairs
        if self.settings.serial == "ignore" or not pairs.size:
            return 0.0
        correlation = 1.0
        if pairs.size >= PAIRED_FROM and varies(pairs.lab) and varies(pairs.flash):
            correlation = max(np.corrcoef(pairs.lab, pairs.flash)[0, 1], 0)
        slope = correlation * self.lab_shape.sd / self.flash_shape.sd
        shared = pairs.size / self.lab_source.values.size * slope * y.mean_variance
        return float(min(shared, np.sqrt(x.mean_variance * y.mean_variance)))

    def _fused(self, method: str) -> Estimate:
        x, y, settings = self.lab.sample, self.flash.sample, self.settings
        if not method.startswith("bayes"):
            estimator = CommonMean(x, y, settings.more_precise if method == "nair" else None)
            return estimator.estimate(settings.variance, settings.quantile, self.alpha, self._covariance)
        prior = Prior.scaled_to(x, y, settings, bounded=method == "bayes-b2")
        self.notes.extend(_prior_conflicts(prior, x, y))
        return posterior_estimate(x, y, prior, self.alpha)


def shortcoming(shape: Shape) -> str:
    """Why a source says nothing of its own precision, or too little for fusing."""
    n, title = shape.ranked.size, shape.source.title
    if n > 1 and not shape.varies:
        return f"all {n:,} values of {title} are {shape.ranked[0]:.6g} W"
    if n == 1:
        return f"{title} has only one value ({shape.ranked[0]:.6g} W)"
    return f"{title} has {f'only {n}' if n else 'no'} values"


def _differences_vary(pairs: Pairs) -> bool:
    return pairs.size > 1 and varies(pairs.flash - pairs.lab, pairs.lab[0])


def _prior_conflicts(prior: Prior, x: Sample, y: Sample) -> list[Note]:
    notes = []
    if abs(y.mean - prior.mean) > 3 * np.sqrt(prior.sd**2 + y.mean_variance):
        message = (
            f"The prior of {prior.mean:g} ± {prior.sd:.3g} W is far from the data ({y.mean:.4g} W) and pulls "
            "the Bayesian rows towards it. Check --prior-mean and --prior-sd (prior_mean, prior_sd)."
        )
        notes.append(Note("prior-conflict", message))
    spreads = module_sd(x), module_sd(y)
    if prior.sigma_range and not prior.sigma_range[0] <= min(spreads) <= max(spreads) <= prior.sigma_range[1]:
        message = (
            "bayes-b2 allows standard deviations from {:g} to {:g} W, but those observed are {:.3g} and "
            "{:.3g} W, so its interval may be wrong. Check --sigma-range (sigma_range)."
        )
        notes.append(Note("sigma-range-conflict", message.format(*prior.sigma_range, *spreads)))
    return notes
