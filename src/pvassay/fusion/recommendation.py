"""The one estimate of a lot to quote, and why."""

from dataclasses import dataclass, replace

from pvassay.fusion.assessment import PAIRED_FROM, Assessment, shortcoming
from pvassay.fusion.samples import Estimate

# An offset counts as established when its p-value is below this share of alpha.
_CLEAR_OFFSET = 0.1


@dataclass(frozen=True)
class Recommendation:
    method: str
    estimate: Estimate
    reason: str


def recommend(lot: Assessment) -> Recommendation:
    """`paired` from eight matches on; else `lab` if the flasher is in doubt; else `graybill-deal`."""
    estimates = lot.estimates
    if "flash" in estimates:
        reason = (
            f"This is the flasher list alone, because {shortcoming(lot.lab_shape)}; it says nothing on "
            "whether the flasher reads high."
        )
        return Recommendation("flash", estimates["flash"], reason)
    if "paired" in estimates and lot.pairs.size >= PAIRED_FROM and not lot.lab_is_a_copy:
        reason = (
            f"{lot.pairs.size:,} modules were measured by both, so the whole list is put on the laboratory's "
            "scale, whatever the flasher's offset."
        )
        return Recommendation("paired", estimates["paired"], reason)
    if cause := _obstacle(lot):
        return Recommendation("lab", estimates["lab"], f"This is the laboratory alone, because {cause}.")
    assert lot.offset is not None
    if lot.offset.estimate.p < lot.alpha:
        return _laboratory_over_flasher(lot, lot.offset.estimate, "The")
    if (unmasked := lot.offset_without_outliers) and unmasked.p < lot.alpha:
        return _laboratory_over_flasher(lot, unmasked, "Outliers aside, the")
    offset = lot.offset.estimate
    reason = (
        "No offset shows, so both sources are fused, which assumes that the flasher reads true; the data "
        f"leave an offset from {offset.ci_low:+.3g} to {offset.ci_high:+.3g} W possible, and the interval "
        "does not allow for it."
    )
    return Recommendation("graybill-deal", estimates["graybill-deal"], reason)


def _obstacle(lot: Assessment) -> str | None:
    """What keeps the list from being fused with the laboratory's values, whatever its offset."""
    lab, flash = lot.lab_shape, lot.flash_shape
    if flash.ranked.size and not lot.comparable:
        return "the flasher list's values are of another size altogether"
    if not lot.can_fuse:
        return shortcoming(flash if flash.ranked.size < 3 or not flash.varies else lab)
    if lot.lab_is_a_copy:
        return "its values repeat the flasher list's, which therefore adds nothing"
    if flash.is_coarse:
        return f"the flasher list is rounded to steps of {flash.step:.3g} W, which may bias its mean"
    return None


def _laboratory_over_flasher(lot: Assessment, offset: Estimate, opening: str) -> Recommendation:
    lab, fused = lot.estimates["lab"], lot.estimates["graybill-deal"]
    reason = (
        f"{opening} flasher reads {abs(offset.mean):.3g} W {'high' if offset.mean > 0 else 'low'} "
        f"(p = {offset.p:.2g}), so only the laboratory's values count"
    )
    # A false alarm comes from an untypical laboratory sample, whose own interval then nearly always
    # misses: switching outright would take almost alpha from the coverage.
    widened = replace(lab, ci_low=min(lab.ci_low, fused.ci_low), ci_high=max(lab.ci_high, fused.ci_high))
    if offset.p < _CLEAR_OFFSET * lot.alpha or widened == lab:
        return Recommendation("lab", lab, f"{reason}.")
    doubt = "as that could still be chance, the interval is widened to take in the fused one"
    return Recommendation("lab", widened, f"{reason}; {doubt}.")
