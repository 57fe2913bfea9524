"""Which of the I-V layouts a sheet has."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from unicodedata import normalize

import numpy as np

from pvassay.readers import labels
from pvassay.readers.finding import NoTableError, likely_header, name_extra_column
from pvassay.readers.grid import Row, Sheet, matches
from pvassay.readers.heading import Heading, choose_columns, heading_at
from pvassay.readers.lists import PAIRS
from pvassay.readers.mapping import Match, Vocabulary
from pvassay.readers.messages import by_column, listed, place
from pvassay.readers.moments import time_parts
from pvassay.readers.names import key, stated_unit
from pvassay.readers.numbers import is_number, read_number
from pvassay.readers.units import Unit
from pvassay.schemas.inputs import FLASH

_LIST = r"\d[\s;|]+[-+]?\.?\d|\d, ?[-+]?[\d.]+,|\d\.\d+, ?[-+]?\d|^\s*\[.*\d|\d ?m?[VA][\s;,]+-?\d"
_VOLTAGE_HEADER = re.compile(
    r"((?:[IVUX]|current)[ _@=(]*(?:at )?)?([-+]?[\d.,]+(?:e[-+]?\d+)? ?(?:m?V)?)\)?", re.IGNORECASE
)
_NUMBERED = re.compile(r"(.*?[^\W\d_])[ _.#-]*(\d*)(\s*[(\[].*)?")
_FEWEST_VOLTAGES = 5
_FEATURES = Vocabulary(FLASH, {})


class Shape(Enum):
    LISTS = "one curve a row, as two lists"
    PAIRS = "one curve a row, as V*I#v*i#…"
    POINTS = "one point a row"
    GRID = "one curve a row, with the voltages as headers"
    SPREAD = "one curve a row, with a column for each voltage and each current"
    SIDE_BY_SIDE = "one point a row, with two columns for each curve"


@dataclass
class Layout:
    shape: Shape
    heading: Heading
    # The columns, where there are many of each; for a grid, the voltages themselves.
    voltages: list[Match] = field(default_factory=list)
    currents: list[Match] = field(default_factory=list)
    grid: np.ndarray | None = None


class CurveVocabulary(Vocabulary):
    """Where no name says voltage or current, the only column in volts or amperes is taken for it."""

    def find(self, headers: Sequence[str]) -> dict[str, list[Match]]:
        found = super().find(headers)
        for ours, base in (("voltage", "V"), ("current", "A")):
            if ours not in found and self.overrides.get(ours) != "":
                units = {at: stated_unit(name) for at, name in enumerate(headers) if name[:1].isalpha()}
                fitting = [
                    Match(1, at, unit)
                    for at, unit in units.items()
                    if unit and unit.base == base and not _FEATURES.find([headers[at]])
                ]
                found |= {ours: fitting} if len(fitting) == 1 else {}
        return found


def find_layout(sheet: Sheet, vocabulary: Vocabulary) -> Layout:
    rows = sheet.head
    layout = _pairs(rows, vocabulary) or _named(sheet, vocabulary) or _grid(rows) or _bare(rows)
    if layout is None:
        line, names = likely_header(rows)
        found = vocabulary.find(names)
        missing = [ours for ours in ("voltage", "current") if ours not in found] or ["voltage"]
        raise NoTableError(
            f"{place(sheet.name, line)}: no I-V curves were found, as no column is recognised as "
            f"{' or '.join(missing)}. The headers are {listed(filter(None, names), 20)}. "
            f"{by_column(missing[0])}"
        )
    if layout.shape in (Shape.GRID, Shape.SPREAD, Shape.SIDE_BY_SIDE, Shape.PAIRS) or not layout.heading.line:
        vocabulary = Vocabulary(vocabulary.schema, {**vocabulary.overrides, "voltage": "", "current": ""})
    choose_columns(layout.heading, vocabulary, sheet.name)
    if layout.shape == Shape.GRID and layout.currents[0].position == 1 and not layout.heading.columns:
        _name_first_column(layout.heading)
    return layout


def _name_first_column(heading: Heading) -> None:
    cells = heading.cells(0)
    dated = bool(cells) and not is_number(cells[0]) and time_parts(cells[0])[0]
    heading.columns["timestamp" if dated else "curve"] = Match(1, 0, None)


def _pairs(rows: Sequence[Row], vocabulary: Vocabulary) -> Layout | None:
    for at, row in enumerate(rows):
        for position, cell in enumerate(row.cells):
            if "*" in cell[:40] and re.match(PAIRS, cell):
                above = [
                    up for up in range(at) if len(rows[up].cells) > position and rows[up].cells[position]
                ]
                named = [up for up in above if not re.match(r"(?i)[-\d]|na$|nan$", rows[up].cells[position])]
                if named:
                    header = max(reversed(named), key=lambda up: len(vocabulary.find(rows[up].cells)))
                    heading = heading_at(rows, header, vocabulary)
                else:
                    heading = Heading(0, 0, [""] * len(row.cells), list(rows))
                heading.columns = dict.fromkeys(("voltage", "current"), Match(0, position, None))
                return Layout(Shape.PAIRS, heading)
    return None


def _named(sheet: Sheet, vocabulary: Vocabulary) -> Layout | None:
    """The first header with voltage and current that has data below it, not just a line of readings."""
    layouts = []
    for at, row in enumerate(sheet.head):
        if sum(cell[:1].isalpha() or cell[:1] in "#[(" for cell in row.cells if cell) < 2:
            continue
        voltages, currents = _numbered(row.cells, vocabulary)
        if not (voltages and currents) and not {"voltage", "current"} <= vocabulary.find(row.cells).keys():
            continue
        layout = _shape_of(sheet, heading_at(sheet.head, at, vocabulary), vocabulary)
        if layout is None:
            continue
        layouts.append(layout)
        position = (layout.voltages or [layout.heading.columns.get("voltage", Match(0, 0, None))])[0].position
        below = [cells[position] if position < len(cells) else "" for _, cells in layout.heading.sample[:2]]
        if layout.shape != Shape.POINTS or sum(map(is_number, below)) == 2 or len(layouts) > 10:
            return layout
    return layouts[0] if layouts else None


def _shape_of(sheet: Sheet, heading: Heading, vocabulary: Vocabulary) -> Layout | None:
    if sheet.delimiter:
        name_extra_column(heading, vocabulary, sheet.delimiter)
    found = vocabulary.find(heading.names)
    both = [found.get(ours, []) for ours in ("voltage", "current")]
    in_lists = [[match for match in each if _holds_lists(heading, match)] for each in both]
    if any(in_lists):
        # Beside lists, a column without a single number is one of empty or broken lists.
        in_lists = [
            lists or [match for match in each if not any(map(is_number, heading.cells(match.position)))]
            for lists, each in zip(in_lists, both, strict=True)
        ]
    voltages, currents = _numbered(heading.names, vocabulary)
    chosen = any(match.rank < 0 for each in both for match in each)
    if not all(in_lists) and not chosen and len(voltages) == len(currents) > 1:
        shape = Shape.SPREAD if _sweeps_along_rows(heading, voltages) else Shape.SIDE_BY_SIDE
        return Layout(shape, heading, voltages, currents)
    if not all(both):
        return None
    if not any(in_lists) and not chosen and len(voltages) == 1 < len(currents):
        return Layout(Shape.SIDE_BY_SIDE, heading, voltages * len(currents), currents)
    if not all(in_lists) and _lists_follow_the_night(sheet, heading, both[0]):
        in_lists = [sorted(each, key=lambda match: not match.loose) for each in both]
    for ours, each in zip(("voltage", "current"), in_lists if all(in_lists) else both, strict=True):
        heading.columns[ours] = each[0]
        if len(each) > 1 and each[0].rank >= 0:
            name, others = (
                heading.label(each[0].position),
                (heading.label(match.position) for match in each[1:]),
            )
            message = f"{name!r} was read as the {ours}, not {listed(others)}. {by_column(ours)}"
            heading.remarks.append(("several-candidates", message))
    return Layout(Shape.LISTS if all(in_lists) else Shape.POINTS, heading)


def _holds_lists(heading: Heading, match: Match) -> bool:
    return any(re.search(_LIST, cell[:300]) and not is_number(cell) for cell in heading.cells(match.position))


def _lists_follow_the_night(sheet: Sheet, heading: Heading, voltages: list[Match]) -> bool:
    """A logger that starts in the dark writes a single zero for hours."""
    if all(re.search("[1-9]", "".join(heading.cells(match.position))) for match in voltages):
        return False
    for block in sheet.blocks(heading.end, len(heading.names)):
        columns = [block.text(match.position) for match in voltages]
        if any(matches(cells, _LIST).any() for cells in columns):
            return True
        if all(matches(cells, "^[0-9.,]*[1-9]").any() for cells in columns):
            return False
    return bool(re.search("^v1$|curve|trace|list", key(heading.names[voltages[0].position])))


def _numbered(names: Sequence[str], vocabulary: Vocabulary) -> tuple[list[Match], list[Match]]:
    """The columns V1, V2, … and I1, I2, …, or the same two headers again and again."""
    stems = [
        f"{found[1]}{found[3] or ''}" if (found := _NUMBERED.fullmatch(name[:100])) else "" for name in names
    ]
    found_as = Vocabulary(vocabulary.schema, {}).find(stems) if any(stems) else {}
    both = []
    for ours in ("voltage", "current"):
        each = found_as.get(ours, [])
        both.append([match for match in each if key(stems[match.position]) == key(stems[each[0].position])])
    return both[0], both[1]


def _value(text: str) -> float:
    point, comma, unit = read_number(text)
    value = comma if point != point or ("," in text and comma == comma) else point
    return value * 10.0**unit.power if unit and unit.power else value


def _sweeps_along_rows(heading: Heading, voltages: list[Match]) -> bool:
    if len(voltages) < _FEWEST_VOLTAGES or not heading.sample:
        return False
    cells = [
        [row.cells[m.position] if m.position < len(row.cells) else "" for m in voltages]
        for row in heading.sample[:60]
    ]
    values = np.ma.masked_invalid([[_value(cell) for cell in row] for row in cells])
    return bool(np.ma.median(np.ma.ptp(values, axis=1)) > np.ma.median(np.ma.ptp(values, axis=0)))


def _voltages_in(names: Sequence[str]) -> dict[int, float]:
    """By column, the voltages of the headers that are written alike: 0.5, 0.5 V, V_0.5, or R's X0.5."""
    by_prefix: dict[str, dict[int, float]] = {"": {}}
    for position, name in enumerate(names):
        text = re.sub(r"^X\.", "X-", normalize("NFKC", name[:40]).replace("−", "-"))
        if (found := _VOLTAGE_HEADER.fullmatch(text)) and (value := _value(found[2])) == value:
            by_prefix.setdefault(found[1] or "", {})[position] = value
    return max(by_prefix.values(), key=len)


def _grid(rows: Sequence[Row]) -> Layout | None:
    for at, row in enumerate(rows[:50]):
        voltages = _voltages_in(row.cells)
        if len(set(voltages.values())) < _FEWEST_VOLTAGES:
            continue
        steps = np.diff(list(voltages.values()))
        others = [cell for position, cell in enumerate(row.cells) if cell and position not in voltages]
        named = bool(others) and all(cell[:1].isalpha() for cell in others)
        orderly = max((steps >= 0).mean(), (steps <= 0).mean()) >= 0.9
        # Below a row of names, numbers are data.
        if any(
            len(above.cells) >= len(row.cells) and all(cell[:1].isalpha() for cell in above.cells[-5:])
            for above in rows[:at]
        ):
            return None
        if not (orderly or (named and at == 0)):
            return None
        units = [stated_unit(cell) for each in rows[: at + 1] for cell in each.cells[:3]]
        unit = next((unit for unit in units if unit and unit.base == "A"), None)
        power = next((unit.power for unit in units if unit and unit.base == "V"), 0)
        sample = [each for each in rows[at + 1 : at + 100] if not labels.is_summary(each.cells)]
        currents = [Match(0, place, unit or Unit("A")) for place in voltages]
        grid = np.array(
            [float(f"{value * 10.0**power:.15g}") if power else value for value in voltages.values()]
        )
        return Layout(Shape.GRID, Heading(row.line, row.line, list(row.cells), sample), [], currents, grid)
    return None


def _bare(rows: Sequence[Row]) -> Layout | None:
    """Two columns of numbers with no header, of which the first is taken for the voltage."""
    numeric = [len(cells := [c for c in row.cells if c]) == 2 and all(map(is_number, cells)) for row in rows]
    start = numeric.index(True) if any(numeric) else 0
    named = (
        start > 0 and sum(map(bool, rows[start - 1].cells)) == 2 and not is_number(rows[start - 1].cells[1])
    )
    if named or sum(numeric) < max(_FEWEST_VOLTAGES, 0.9 * (len(rows) - start)):
        return None
    first, second = (at for at, cell in enumerate(rows[start].cells) if cell)
    heading = Heading(0, rows[start].line - 1, [""] * len(rows[start].cells), list(rows[start:]))
    heading.columns = {"voltage": Match(1, first, None), "current": Match(1, second, None)}
    heading.remarks.append(("no-header", "There is no header; the columns were read as volts and amperes."))
    return Layout(Shape.POINTS, heading)
