"""Cells to numbers: decimal commas, thousands separators and units.

Each cell is read under both decimal marks. Only the form 1.234 or 1,234 is a number under both, and
`Readings.settle` decides it from the evidence or leaves it open; it never guesses.
"""

import re
import unicodedata
from dataclasses import dataclass
from math import nan

import numpy as np
import pyarrow as arrow
import pyarrow.compute as compute

from pvassay.readers.grid import PADDING, mask, matches, trimmed
from pvassay.readers.sieves import has_fourth_last, occurrences, replaced
from pvassay.readers.units import Unit, shifted, unit_of

MISSING = frozenset(
    ("", "-", "--", "---", "–", "—", "/", ".", "?", "na", "n/a", "n.a.", "nan", "null", "none", "#n/a", "#nv")
) | {"k.a.", "<na>"}

# What a module or a string of them gives, by unit.
_USUAL = {"W": (3, 1000), "A": (0.005, 50), "V": (0.1, 1500), "°C": (0, 120), "%": (0, 100)}

_NUMBER = re.compile(r"([+-]?) ?((?:\d|[.,]\d)(?:[\d.,]|[ '’]\d)*)([eE][+-]?\d+)? ?(.*)", re.ASCII)
_FORMS = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}([{group} '’])\d{{3}}(?:\2\d{{3}})*)(?:[{mark}](\d*))?", re.ASCII)
    for mark, group in (".,", ",.")
}
# Normalising would turn the mark in 399.8¹ into one more digit.
_FOOTNOTE = re.compile(r"(?:^|[\d.,])\s*[¹²³⁰⁴-⁹₀-₉①-⑳]")
_SIMPLE = r"^-?\d+([.,]\d+)?$"
_TWO_FACED = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"


def read_number(text: str) -> tuple[float, float, Unit | None]:
    """The cell's value with a decimal point and with a decimal comma (NaN for none), and its unit."""
    if _FOOTNOTE.search(text):
        return nan, nan, None
    text = unicodedata.normalize("NFKC", text).strip(PADDING).replace("−", "-").removeprefix("'")
    text = re.split(r" ?(?:±|\+/-)", text, maxsplit=1)[0] if text[:1].isdigit() else text
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    found = _NUMBER.fullmatch(text) if len(text) < 400 else None
    if not found:
        return nan, nan, None
    sign, digits, exponent, suffix = found.groups()
    unit = unit_of(suffix) if suffix else None
    if suffix and (unit is None or not unit.base):
        return nan, nan, None
    values = []
    for form in _FORMS.values():
        parts = form.fullmatch(digits)
        if not parts or (exponent and parts[2]):
            values.append(nan)
        else:
            values.append(float(f"{sign}0{re.sub('[^0-9]', '', parts[1])}.{parts[3] or 0}{exponent or ''}"))
    return values[0], values[1], unit


def is_number(text: str) -> bool:
    point, comma, _ = read_number(text)
    return point == point or comma == comma


@dataclass(frozen=True)
class Numbers:
    values: np.ndarray
    # Cells that hold something that is not a number, and cells that could be either of two.
    bad: np.ndarray
    open: np.ndarray


@dataclass(frozen=True)
class Readings:
    """A column's values under each decimal mark, in its base unit."""

    point: np.ndarray
    comma: np.ndarray
    empty: np.ndarray
    base: str
    # The mark that cells of the column prove, if they prove just one.
    mark: str | None

    def settle(self, *, setting: str, file_mark: str | None, points: bool, whole: bool = False) -> Numbers:
        """Decide the two-faced cells.

        `file_mark` is what the file's other columns prove, `points` says that the container makes a point
        a decimal point unless the column proves otherwise, and `whole` that the values are counts.
        """
        if self.point is self.comma:
            return Numbers(self.point, np.isnan(self.point) & ~self.empty, np.zeros(len(self.point), bool))
        either = (self.point < self.comma) | (self.point > self.comma)
        mark = self.mark or (None if setting == "auto" else setting)
        if either.any():
            mark = mark or self._likely_mark(either, file_mark, points, whole)
        values, other = (self.comma, self.point) if mark == "comma" else (self.point, self.comma)
        if (lacking := np.isnan(values)).any():
            values = np.where(lacking, other, values)
        bad, undecided = np.isnan(values) & ~self.empty, either & (mark is None)
        return Numbers(np.where(undecided, nan, values) if undecided.any() else values, bad, undecided)

    def _likely_mark(
        self, either: np.ndarray, file_mark: str | None, points: bool, whole: bool
    ) -> str | None:
        if not whole and points and file_mark != "comma":
            larger = np.where(self.point > 0, self.point > self.comma, self.point < self.comma)
            if not larger.any():
                return "point"
        sizes = {"point": np.abs(self.point[either]), "comma": np.abs(self.comma[either])}
        if whole:
            counts = [mark for mark, size in sizes.items() if (size >= 1000).all()]
            return counts[0] if len(counts) == 1 else None
        low, high = _USUAL.get(self.base, (0, np.inf))
        usual = [mark for mark, size in sizes.items() if np.mean((low <= size) & (size <= high)) > 0.8]
        if len(usual) == 1:
            return usual[0]
        peers = np.fmin(self.point, self.comma)[~either]
        peers = np.abs(peers[np.isfinite(peers) & (peers != 0)])
        if file_mark or not len(peers):
            return file_mark
        near = [mark for mark, size in sizes.items() if abs(np.log10(np.median(size) / np.median(peers))) < 1]
        return near[0] if len(near) == 1 else None


def read_numbers(
    cells: arrow.Array, unit: Unit | None = None, typed: np.ndarray | None = None, *, labels: bool = False
) -> Readings:
    """Read a column whose header gives `unit`; a cell's own unit overrides it, if of the same kind.

    `typed` marks the cells that the container holds as numbers. With `labels`, 1A is a name, not 1 ampere.
    """
    power, base = (unit.power, unit.base) if unit else (0, "")
    if plain := _read_plain(cells, typed):
        point, comma, mark = plain
        moved = shifted(point, power)
        empty = np.isnan(point) & np.isnan(comma)
        return Readings(moved, moved if comma is point else shifted(comma, power), empty, base, mark)
    cells = trimmed(cells)
    point, comma, simple = _read_simple(cells)
    empty, powers = np.zeros(len(cells), bool), np.full(len(cells), power, np.int8)
    if not simple.all():
        others = cells.filter(~simple).dictionary_encode()
        texts, codes = others.dictionary.to_pylist(), others.indices.to_numpy()
        found = [read_number(text) for text in texts]
        base = base or next((own.base for _, _, own in found if own), "")
        table = np.full((len(texts), 4), (nan, nan, power, 0))
        for row, text, (as_point, as_comma, own) in zip(table, texts, found, strict=True):
            row[3] = text.casefold() in MISSING
            if not own or (own.base == base and not (labels and re.fullmatch(r"\d+[A-Za-z]", text))):
                row[:3] = as_point, as_comma, own.power if own else power
        point[~simple], comma[~simple], powers[~simple], empty[~simple] = table[codes].T
    point[np.isinf(point)] = comma[np.isinf(comma)] = nan
    written = np.ones(len(cells), bool) if typed is None else ~typed
    comma[~written] = point[~written]
    only_point = (written & np.isnan(comma) & ~np.isnan(point)).any()
    only_comma = (np.isnan(point) & ~np.isnan(comma)).any()
    mark = None if only_point == only_comma else "point" if only_point else "comma"
    return Readings(shifted(point, powers), shifted(comma, powers), empty, base, mark)


def _read_plain(
    cells: arrow.Array, typed: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, str | None] | None:
    """The quick way, for bare numbers with one kind of mark: both readings, and the mark that they prove."""
    points, commas = occurrences(cells, "."), occurrences(cells, ",")
    sign, mark = (",", "comma") if commas else (".", "point")
    if commas and (points or (typed is not None and typed.any() and not typed.all())):
        return None
    digits = replaced(cells, ",", ".") if commas else cells
    lengths = compute.binary_length(cells).to_numpy()
    try:
        parsed = (digits if lengths.all() else compute.if_else(lengths == 0, None, digits)).cast(
            arrow.float64()
        )
    except arrow.ArrowInvalid:
        return None
    values = parsed.to_numpy(zero_copy_only=False, writable=True)
    if np.isinf(values).any():
        return None
    if not points + commas or (typed is not None and typed.all()):
        return values, values, None
    if typed is not None and typed.any():
        return None
    first = cells.slice(0, 100)
    if occurrences(first.filter(~matches(first, _TWO_FACED)), sign):
        return values, values, mark
    two_faced = has_fourth_last(cells, sign)
    two_faced &= ((values >= 1) & (values < 1000)) | ((values <= -1) & (values > -1000))
    if np.count_nonzero(two_faced) < points + commas or occurrences(cells, "e") or occurrences(cells, "E"):
        return values, values, mark
    grouped = values * 1000
    grouped.round(out=grouped)
    np.copyto(grouped, values, where=~two_faced)
    return (values, grouped, None) if mark == "point" else (grouped, values, None)


def _read_simple(cells: arrow.Array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Both readings of the cells that are digits with at most one mark, and which cells those are."""
    simple = matches(cells, _SIMPLE)
    digits = compute.replace_substring(compute.if_else(simple, cells, "nan"), ",", ".")
    values = digits.cast(arrow.float64()).to_numpy()
    grouped = np.round(np.where(matches(cells, _TWO_FACED), values, nan) * 1000)
    point = np.where(mask(compute.match_substring(cells, ",")), grouped, values)
    comma = np.where(mask(compute.match_substring(cells, ".")), grouped, values)
    return point, comma, simple
