"""A lot's mean power against its label. This is no conformity test under any standard."""

from dataclasses import dataclass

import numpy as np

from pvassay.fusion.assessment import COMPARABLE_WITHIN, Assessment
from pvassay.fusion.recommendation import Recommendation
from pvassay.fusion.samples import Estimate, critical_value
from pvassay.fusion.shape import listed
from pvassay.notes import Note

# In % at 95 %: the middle of the 1 to 3 % that is typical of laboratories.
ASSUMED_CALIBRATION = 2.0
_CANNOT_TELL = "cannot tell"


@dataclass(frozen=True)
class Comparison:
    """A row of `fusion_nameplate`."""

    nameplate: float
    method: str
    deviation_pct: float
    sampling_low: float
    sampling_high: float
    verdict: str
    reason: str
    calibration_low: float | None = None
    calibration_high: float | None = None
    combined_low: float | None = None
    combined_high: float | None = None
    calibration_uncertainty: float | None = None
    calibration_assumed: bool | None = None


def deviation_pct(power: float, nameplate: float) -> float:
    return 100 * (power / nameplate - 1)


def compare_with_nameplate(lot: Assessment, best: Recommendation) -> tuple[Comparison | None, list[Note]]:
    """The verdict, if the lot has one nameplate. The setting goes before the files' column."""
    labels = sorted({*lot.lab_source.nameplates, *lot.flash_source.nameplates})
    nameplate = lot.settings.nameplate or (labels[0] if len(labels) == 1 else None)
    notes = []
    if len(labels) > 1:
        message = (
            f"The lot mixes power classes (nameplates {listed([f'{label:g}' for label in labels])} W). Their "
            "mean means nothing and gets no verdict: give each class its own lot."
        )
        notes.append(Note("mixed-power-classes", message))
    elif labels and labels[0] != nameplate:
        message = (
            f"The nameplate is set to {nameplate:g} W, which overrides the {labels[0]:g} W in the files."
        )
        notes.append(Note("nameplate-overridden", message))
    if nameplate is None:
        return None, notes
    if not 1 / COMPARABLE_WITHIN < best.estimate.mean / nameplate < COMPARABLE_WITHIN:
        message = (
            f"A nameplate of {nameplate:g} W does not fit a mean power of {best.estimate.mean:.4g}, so there "
            "is no verdict. Both must be in W: check the files, and --nameplate (nameplate under [fusion])."
        )
        return None, [*notes, Note("nameplate-does-not-fit", message)]
    comparison = _compare(lot, best, nameplate, _doubt(lot, best, len(labels)))
    if comparison.calibration_assumed:
        message = (
            f"The verdict assumes a calibration uncertainty of {ASSUMED_CALIBRATION:g} %. Give the one on "
            "the laboratory's report with --calibration-uncertainty (calibration_uncertainty under [fusion])."
        )
        notes.append(Note("calibration-assumed", message))
    return comparison, notes


def _doubt(lot: Assessment, best: Recommendation, classes: int) -> str | None:
    """What rules out any verdict."""
    if best.method == "flash" or lot.lab_is_a_copy:
        return "no laboratory measurement checks the flasher"
    return "the lot mixes power classes" if classes > 1 else None


def _compare(lot: Assessment, best: Recommendation, nameplate: float, doubt: str | None) -> Comparison:
    estimate = best.estimate
    deviation, low, high = (
        deviation_pct(power, nameplate) for power in (estimate.mean, estimate.ci_low, estimate.ci_high)
    )
    sampled = (nameplate, best.method, deviation, low, high)
    finding = f"The mean is {deviation:+.2f} % from the nameplate of {nameplate:g} W"
    if doubt:
        return Comparison(*sampled, _CANNOT_TELL, f"{finding}, but {doubt}.")

    given = lot.settings.calibration_uncertainty
    uncertainty = ASSUMED_CALIBRATION if given is None else given
    watts_per_pct = estimate.mean / 100 * float(critical_value(lot.alpha) / critical_value(0.05))
    calibration = uncertainty * watts_per_pct
    # Fusing takes the flasher on trust, so a verdict must also hold on the laboratory's values alone.
    trusts_flasher = best.method == "graybill-deal"
    grounds = [estimate, lot.estimates["lab"]] if trusts_flasher else [estimate]
    low = min(each.mean - np.hypot(each.mean - each.ci_low, calibration) for each in grounds)
    high = max(each.mean + np.hypot(each.ci_high - each.mean, calibration) for each in grounds)
    verdict = "above" if low > nameplate else "below" if high < nameplate else _CANNOT_TELL
    low, high = deviation_pct(float(low), nameplate), deviation_pct(float(high), nameplate)

    allowed = f"{'an assumed' if given is None else 'a'} calibration uncertainty of {uncertainty:g} %"
    allowed = (
        f"sampling, a possible flasher offset and {allowed}" if trusts_flasher else f"sampling and {allowed}"
    )
    reason = f"{finding}, and between {low:+.2f} and {high:+.2f} % when {allowed} are allowed for."
    # Rounded down, so that the sentence stays true.
    if (bearable := np.floor(10 * _bearable_calibration(grounds, nameplate) / watts_per_pct) / 10) > 0:
        side = "above" if deviation > 0 else "below"
        reason += f" It is {side} the nameplate for any calibration uncertainty up to {bearable:g} %."
    return Comparison(
        *sampled,
        verdict,
        reason,
        calibration_low=deviation_pct(estimate.mean - calibration, nameplate),
        calibration_high=deviation_pct(estimate.mean + calibration, nameplate),
        combined_low=low,
        combined_high=high,
        calibration_uncertainty=uncertainty,
        calibration_assumed=given is None,
    )


def _bearable_calibration(grounds: list[Estimate], nameplate: float) -> float:
    """The largest calibration half-width, in W, at which every interval stays on one side."""
    if all(each.ci_low > nameplate for each in grounds):
        return min(np.sqrt((each.mean - nameplate) ** 2 - (each.mean - each.ci_low) ** 2) for each in grounds)
    if all(each.ci_high < nameplate for each in grounds):
        return min(
            np.sqrt((nameplate - each.mean) ** 2 - (each.ci_high - each.mean) ** 2) for each in grounds
        )
    return 0.0
