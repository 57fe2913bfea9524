"""Rows that are not records: summaries, remarks, and lines whose cells have slipped."""

import numpy as np
import pyarrow as arrow
import pyarrow.compute as compute

from pvassay.readers import labels
from pvassay.readers.grid import is_blank, matches, matches_among, trimmed
from pvassay.readers.numbers import read_numbers
from pvassay.readers.part import Part
from pvassay.readers.sieves import is_long_serial, starts_like_a_number
from pvassay.readers.splitting import SPACES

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
    if (short := (widths < width) & (widths > 1)).any():
        if part.sheet.delimiter != SPACES:
            short &= _end_in_the_next_columns_value(part, widths, short)
        part.reject(short, None, f"it has fewer cells than the header's {width}, and they seem to have moved")
    if part.sheet.open_line == block.lines[-1] and len(block) > 2 and widths[-1] < widths[:-1].min():
        cut = np.arange(len(block)) == len(block) - 1
        part.reject(cut & (widths > 1), None, "the last line is incomplete; was the file cut off?")


def _end_in_the_next_columns_value(part: Part, widths: np.ndarray, short: np.ndarray) -> np.ndarray:
    """Short rows whose last number is far from those of its column, and like those of the next."""
    moved = np.zeros(len(widths), bool)
    for width in np.unique(widths[short]):
        own, following = (
            _sizes(arrow.array(part.heading.cells(at), arrow.string())) for at in (width - 1, width)
        )
        if np.isfinite(own).sum() > 2 and np.isfinite(following).sum() > 2:
            rows = widths == width
            sizes = _sizes(part.block.text(width - 1).filter(rows))
            moved[rows] = (np.abs(sizes - np.nanmedian(own)) > 0.5) & (
                np.abs(sizes - np.nanmedian(following)) < 0.1
            )
    return moved


def _sizes(cells: arrow.Array) -> np.ndarray:
    readings = read_numbers(cells)
    values = np.abs(np.fmin(readings.point, readings.comma))
    return np.log(np.where(values > 0, values, np.nan))


def reject_summaries(part: Part, identifier: str | None, *, own_columns: bool) -> None:
    """Reject rows that a word marks as a statistic or a footer.

    With `own_columns` the user's factors may have levels such as "max", so a row with an identifier stays.
    """
    block, at = part.block, part.position(identifier or "")
    nameless = counted = np.ones(len(block), bool)
    if at is not None:
        names = block.text(at)
        nameless = is_blank(names)
        odd = ~nameless & ~is_long_serial(names)
        odd = matches_among(names, odd, r"[^A-Za-z0-9_-]|^[^0-9]*$|^[0-9]{1,5}$")
        _reject_named_summaries(part, names, odd, of_sites=identifier == "site")
        counted = nameless if own_columns else nameless | matches_among(names, odd, r"^\s*[0-9]+\s*$")
    # Statistics to the right of the table stand beside sound rows.
    first, last = part.heading.first, max(match.position for match in part.heading.columns.values())
    for position in (position for position in range(first, last + 1) if position != at):
        cells = block.text(position)
        if position != first and not counted.any():
            continue
        worded = ~starts_like_a_number(cells) & part.alive
        found = _matches_distinct(cells, worded & counted, labels.STATISTIC)
        found |= _matches_distinct(
            cells, nameless & part.alive & (worded | (at is not None)), labels.SUBTOTAL
        )
        part.reject(found if _rare(found) else found & nameless & (at is not None), None, SUMMARY)
        if position == first:
            found = _matches_distinct(cells, worded, labels.REMARK)
            part.reject(found & _rare(found), None, REMARK)


def _reject_named_summaries(part: Part, names: arrow.Array, odd: np.ndarray, *, of_sites: bool) -> None:
    if of_sites:
        found = _matches_distinct(names, odd, labels.BARE_STATISTIC)
        found &= matches_among(names, found, "(?i)total|sum|gesamt|mean|average|mittelwert|计|平均")
    else:
        found = _matches_distinct(names, odd, labels.STATISTIC)
        likely = _matches_distinct(names, odd & ~found, labels.STATISTIC_AMONG_WORDS)
        found |= likely & _rare(likely)
    part.reject(found, None, SUMMARY)
    part.reject(_matches_distinct(names, odd, labels.REMARK), None, REMARK)


def _matches_distinct(cells: arrow.Array, rows: np.ndarray, pattern: str) -> np.ndarray:
    found = np.zeros(len(cells), bool)
    if rows.any():
        distinct = cells.filter(rows).dictionary_encode()
        found[rows] = matches(distinct.dictionary, pattern)[distinct.indices.to_numpy()]
    return found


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
