"""Rows that are not records: summaries, remarks, and lines whose cells have slipped."""

import numpy as np
import pyarrow.compute as compute

from pvassay.readers import labels
from pvassay.readers.grid import is_blank, matches, matches_among, starts_like_a_number, trimmed
from pvassay.readers.part import Part

SUMMARY = "a summary row, not a measurement"
REMARK = "a remark or footer, not a measurement"


def reject_slipped_rows(part: Part) -> None:
    """A separator within a cell moves the later cells right; a copy that was cut off loses them."""
    if not part.sheet.delimiter or not len(part.block):
        return
    block, width = part.block, len(part.heading.names)
    widths = block["width"].to_numpy()
    if (widths > width).any():
        beyond = [*(block.text(at) for at in range(width, block.width)), block["overflow"]]
        extra = trimmed(compute.binary_join_element_wise(*beyond, " "))
        longer = ~is_blank(extra)
        last = trimmed(block.text(width - 1))
        digits = starts_like_a_number(last)
        usual = digits[~longer & ~is_blank(last)]
        # Otherwise the extra cell is a remark beside a sound row.
        slipped = starts_like_a_number(extra) if not len(usual) or usual.mean() > 0.5 else digits
        reason = (
            f"it has more cells than the header's {width}; is there an unquoted separator or decimal comma?"
        )
        part.reject(longer & slipped, None, reason)
    if part.sheet.open_line == block.lines[-1] and len(block) > 2 and widths[-1] < widths[:-1].min():
        cut = np.arange(len(block)) == len(block) - 1
        part.reject(cut & (widths > 1), None, "the last line is incomplete; was the file cut off?")


def reject_summaries(part: Part, identifier: str | None, *, own_columns: bool) -> None:
    """Reject rows that a word marks as a statistic or a footer.

    With `own_columns` the user's factors may have levels such as "max", so a row with an identifier stays.
    """
    block, at = part.block, part.position(identifier or "")
    nameless = np.ones(len(block), bool)
    if at is not None:
        names = block.text(at)
        nameless = is_blank(names)
        worded = ~nameless & ~matches(names, r"^[A-Za-z0-9_-]*[0-9][A-Za-z]?$")
        pattern = labels.BARE_STATISTIC if identifier == "site" else labels.STATISTIC
        found = matches_among(names, worded, pattern)
        if identifier == "site":
            found &= matches_among(names, found, "(?i)total|sum|gesamt|mean|average|mittelwert|计|平均")
        part.reject(found, None, SUMMARY)
        part.reject(matches_among(names, worded, labels.REMARK), None, REMARK)
    first = part.heading.first
    for position in range(len(part.heading.names)):
        cells = block.text(position)
        if position == at or not (position == first or nameless.any()):
            continue
        worded = ~starts_like_a_number(cells) & part.alive
        if position == first:
            distinct = cells.filter(worded).dictionary_encode()
            for pattern, reason in ((labels.REMARK, REMARK), (labels.STATISTIC, SUMMARY)):
                found = np.zeros(len(block), bool)
                found[worded] = matches(distinct.dictionary, pattern)[distinct.indices.to_numpy()]
                if reason == REMARK or not own_columns:
                    part.reject(found if _rare(found) else found & nameless & (at is not None), None, reason)
        found = matches_among(cells, worded & nameless, labels.STATISTIC)
        if at is not None or _rare(found):
            part.reject(found, None, SUMMARY)


def _rare(found: np.ndarray) -> bool:
    """A word that most rows have is a value, such as the module type "Solar Max"."""
    return found.sum() <= max(0.3 * len(found), min(8, len(found) - 1))


def reject_lone_cells(part: Part, suspects: np.ndarray) -> None:
    """In a table of several columns, a row with only some words in its first cell is a title or a footer."""
    block, first = part.block, part.heading.first
    lone = suspects & part.alive
    for position in range(first + 1, len(part.heading.names)):
        if lone.any():
            lone &= is_blank(block.text(position))
    if lone.any() and (part.alive & ~lone).any():
        worded = matches_among(block.text(first), lone, r"\pL.*\s\S|^\D*$")
        if part.position("site") == first:
            adjoins = np.diff(block.lines, prepend=part.heading.end) == 1
            worded &= ~adjoins | matches_among(block.text(first), lone, r"(\S+\s+){3}\S")
        part.reject(worded, None, REMARK)
