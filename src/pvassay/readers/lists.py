"""Cells that each hold a list of numbers, `0 1.5 3`, `[0, 1.5]` or `V*I#0*9#1.5*8.9#`, to Arrow lists."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pyarrow as arrow
import pyarrow.compute as compute

from pvassay.readers import limits
from pvassay.readers.grid import PADDING, matches
from pvassay.readers.units import Unit, shifted, unit_of

PAIRS = r"(?i)^\W*(?:[VUI] ?[*] ?[VUI]|[-0-9.,e+]+ ?[*] ?[-0-9.,e+]+) ?#"

_WRAPPERS = re.compile(r"\b(?:np\.|numpy\.)?(?:float\d*|int\d*|array|list|c)\(|,?\s*dtype=\w+")
_UNIT = re.compile(r"(?<=[\d.]) ?([mkμu]?[VA])\b")


@dataclass(frozen=True)
class Lists:
    """Each cell's numbers, end to end. A `bad` cell holds something else, and has none."""

    values: np.ndarray
    offsets: np.ndarray
    bad: np.ndarray

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.offsets)

    def as_arrow(self) -> arrow.Array:
        return arrow.ListArray.from_arrays(self.offsets, self.values)

    def padded(self, missing: np.ndarray) -> "Lists":
        """With so many NaNs at the end of each list."""
        values = np.insert(self.values, np.repeat(self.offsets[1:], missing), np.nan)
        offsets = self.offsets + np.concatenate([[0], np.cumsum(missing)])
        return Lists(values, offsets.astype(np.int32), self.bad)

    def scaled(self, unit: Unit | None) -> "Lists":
        return Lists(shifted(self.values, unit.power if unit else 0), self.offsets, self.bad)


def read_lists(cells: arrow.Array, unit: Unit | None = None, *, pairs: bool = False) -> Lists:
    """A missing point (`nan`, `NA`, nothing between two separators) keeps its place, as NaN.

    A comma is a decimal mark in a cell that has no point and parts its numbers by something else.
    """
    if arrow.types.is_list(cells.type):
        lengths = compute.list_value_length(cells).fill_null(0).to_numpy()
        offsets = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
        values = cells.flatten().to_numpy(zero_copy_only=False)
        lists = Lists(values, offsets, np.zeros(len(cells), bool)).scaled(unit)
    else:
        lists = _scan(cells, pairs)
        powers = np.full(len(cells), unit.power if unit else 0, np.int8)
        if lists.bad.any():
            tidied = [_tidy(text, pairs) for text in cells.filter(lists.bad).to_pylist()]
            powers[lists.bad] = [powers[0] if power is None else power for _, power in tidied]
            texts = arrow.array([text for text, _ in tidied], arrow.string())
            lists = _scan(compute.replace_with_mask(cells, arrow.array(lists.bad), texts), pairs)
        if powers.any():
            values = shifted(lists.values, np.repeat(powers, lists.lengths))
            lists = Lists(values, lists.offsets, lists.bad)
    longest = int(lists.lengths.max(initial=0))
    limits.enforce(
        longest // (2 if pairs else 1), limits.CURVE_POINTS, "points in a curve", "Thin the curve."
    )
    return lists


def read_pairs(cells: arrow.Array) -> tuple[Lists, Lists]:
    """The voltages and the currents of `V*I#v*i#…` cells."""
    both = read_lists(cells, pairs=True)
    first, second = both.values[0::2].copy(), both.values[1::2].copy()
    offsets = both.offsets // 2
    swapped = matches(compute.utf8_slice_codeunits(cells, 0, 4), r"(?i)^\W*I ?\*")
    if swapped.any():
        points = np.repeat(swapped, np.diff(offsets))
        first[points], second[points] = second[points], first[points]
    return Lists(first, offsets, both.bad), Lists(second, offsets, both.bad)


def _tidy(text: str, pairs: bool) -> tuple[str, int | None]:
    """The cell without Python's and R's wrappers and without a unit that all its numbers share."""
    text = unicodedata.normalize("NFKC", text).strip(PADDING).replace("−", "-").removeprefix("=")
    text = _WRAPPERS.sub(" ", re.sub(r"(?i)#?n/a|<na>", "nan", text))
    if pairs:
        text = re.sub(r"(?i)^\W*[VUI] ?\* ?[VUI] ?(#|$)", "", text)
        return {"0": "0*0", "0.0": "0*0", "NA": "", "nan": ""}.get(text, text), None
    units = set(_UNIT.findall(text))
    unit = unit_of(units.pop()) if len(units) == 1 else None
    return (_UNIT.sub("", text), unit.power) if unit else ("" if text == "-" else text, None)


def _scan(cells: arrow.Array, pairs: bool) -> Lists:
    from pvassay.readers.scanner import scan

    _, offsets, data = cells.buffers()
    ends = np.frombuffer(offsets, np.int32)[cells.offset : cells.offset + len(cells) + 1].copy()
    text = np.frombuffer(data or b"", np.uint8)
    text.flags.writeable = False
    values, offsets, bad, places, digits, digit_ends = scan(text, ends, pairs)
    if len(places):
        long = arrow.StringArray.from_buffers(
            len(places), arrow.py_buffer(digit_ends), arrow.py_buffer(digits)
        )
        values[places] = long.cast(arrow.float64()).to_numpy()
    return Lists(values, offsets, bad)
