"""What the reader must know about how a lot's two sources fit together."""

from collections.abc import Iterator

import numpy as np

from pvassay.fusion.assessment import PAIRED_FROM, Assessment, shortcoming
from pvassay.fusion.lot_names import why_one_source
from pvassay.fusion.shape import far_out, listed
from pvassay.notes import Note

_NOTICEABLE_DESIGN_EFFECT = 2
_LARGE_FOR_A_LABORATORY = 30


def caveats(lot: Assessment) -> list[Note]:
    notes = [*lot.lab_source.notes, *lot.flash_source.notes, *_sources(lot), *_matches(lot)]
    notes += [*lot.lab_shape.notes(), *lot.flash_shape.notes(), *lot.lab.notes, *lot.flash.notes, *lot.notes]
    if lot.can_fuse and lot.offset and lot.offset.estimate.p < lot.alpha:
        message = "The flasher has an offset, which every method but lab and paired takes to be 0."
        notes.append(Note("common-mean-rejected", f"{message} Quote only the recommended row.", "info"))
    if absent := [method for method in dict.fromkeys(lot.settings.methods) if method not in lot.estimates]:
        message = (
            f"There is no row for {', '.join(absent)}: fusing needs three values from each source, not all "
            "equal, and paired needs three such modules with the same serial number in both."
        )
        notes.append(Note("method-not-possible", message))
    return notes


def _sources(lot: Assessment) -> Iterator[Note]:
    lab, flash = lot.lab_shape, lot.flash_shape
    if not lab.ranked.size:
        message = (
            "The lot has no laboratory values yet. Its figure is the flasher's own and says nothing on the "
            f"flasher's offset. {why_one_source(lot.name, 'lab')}"
        )
        yield Note("no-lab", message)
    elif not flash.ranked.size:
        message = f"The lot has no flasher values, so nothing is fused. {why_one_source(lot.name, 'flash')}"
        yield Note("no-flash", message)
    elif not lot.comparable:
        message = (
            f"The laboratory's values (about {np.median(lab.ranked):.4g}) and the flasher's (about "
            f"{np.median(flash.ranked):.4g}) cannot be the same modules' power in W, so nothing is fused. "
            "Check the units, and which column is read as pmp (--column pmp=HEADER, or [columns])."
        )
        yield Note("sources-differ", message, "error")
    elif lab.ranked.size > max(2 * flash.ranked.size, _LARGE_FOR_A_LABORATORY):
        message = (
            f"The laboratory has {lab.ranked.size:,} values and the flasher list only {flash.ranked.size:,}. "
            "If the two are swapped, so is the offset's sign, and the result is on the flasher's scale."
        )
        yield Note("perhaps-swapped", message)
    for shape in (lab, flash):
        if shape.ranked.size > 1 and not shape.varies:
            message = (
                f"Nothing is fused, because {shortcoming(shape)}. That looks like the label and not a "
                "measurement: check which column is read as pmp (--column pmp=HEADER, or [columns])."
            )
            yield Note("zero-variance", message)
        elif 0 < shape.ranked.size < 3:
            yield Note("too-few-values", f"Fusing needs three values from each source; {shortcoming(shape)}.")
        elif shape.ranked.size >= 10 and shape.is_coarse:
            message = (
                f"The values of {shape.source.title} come in steps of {shape.step:.3g} W, wider than their "
                "scatter, which may bias their mean. Ask for the unrounded values."
            )
            yield Note("coarse-rounding", message)
    if lot.lab_is_a_copy:
        message = (
            "The laboratory's values equal the flasher's, but for a constant, a factor or rounding. They "
            "cannot be measurements of their own, and say nothing on the offset. Check that these are the "
            "right files and columns."
        )
        yield Note("lab-copies-flash", message)


def _from_one_stretch(lot: Assessment) -> bool:
    """A random draw of eight lies within a quarter of the list once in 2,600 times."""
    positions, flash = lot.matches.in_flash, lot.flash_source
    is_series = flash.ordered_by != "none"
    return bool(is_series and positions.size >= PAIRED_FROM and 4 * np.ptp(positions) < flash.values.size)


def _matches(lot: Assessment) -> Iterator[Note]:
    pairs, missing = lot.pairs, lot.matches.missing
    if missing.size:
        names = listed([str(serial) for serial in lot.lab_source.serials_at(missing[:10])], missing.size)
        message = f"Laboratory serials that are not in the flasher list: {names}."
        if pairs.size >= PAIRED_FROM:
            message += (
                " They count in the lab row but not in the paired one; check that they are of this lot."
            )
        elif not pairs.size:
            message += " None matches, so the samples are taken to be different modules of one lot."
        yield Note("serials-not-in-list", message, "warning" if pairs.size else "info")
    if not pairs.size or not lot.comparable:
        return
    if pairs.design_effect > _NOTICEABLE_DESIGN_EFFECT and 2 * pairs.size < lot.flash_source.values.size:
        message = (
            f"The {pairs.size:,} matched modules lie close together in a correlated list, and count as about "
            f"{pairs.size / pairs.design_effect:.0f} independent ones. Draw them from the whole lot."
        )
        yield Note("matches-are-neighbours", message)
    elif _from_one_stretch(lot):
        message = (
            f"The {pairs.size:,} matched modules all come from one stretch of the list. If the flasher "
            "drifted, its offset there is not the lot's, and the interval is too narrow. Draw them from the "
            "whole lot."
        )
        yield Note("matches-are-neighbours", message)
    if lot.settings.serial == "ignore" and lot.can_fuse and 10 * pairs.size > lot.flash_source.values.size:
        message = (
            f"With serial set to ignore, the {pairs.size:,} modules in both sources count twice in the fused "
            "rows, whose intervals are too narrow. The lab and paired rows are not affected."
        )
        yield Note("overlap-ignored", message)
    ratios = pairs.flash / pairs.lab
    odd = np.setdiff1d(lot.matches.in_lab[far_out(ratios, np.sort(ratios))], lot.lab_shape.outliers)
    if odd.size:
        names = listed([str(serial) for serial in lot.lab_source.serials_at(odd[:10])], odd.size)
        message = (
            f"Flasher and laboratory disagree far more on these modules than on the others: {names}. "
            "They stay in every estimate; check for transport damage or a wrong serial number."
        )
        yield Note("outlying-pairs", message)
