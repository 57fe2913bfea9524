"""A header row with its columns chosen. Where names leave a doubt, the first rows below it decide."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import isclose
from statistics import median

from pvassay.errors import InputError
from pvassay.readers import labels
from pvassay.readers.grid import Row
from pvassay.readers.mapping import Match, Vocabulary
from pvassay.readers.messages import by_column, listed, place
from pvassay.readers.moments import time_parts
from pvassay.readers.names import key, stated_unit
from pvassay.readers.numbers import MISSING, is_number, read_number
from pvassay.readers.texts import clean
from pvassay.readers.units import Unit, unit_of
from pvassay.schemas.table import TEXT, TIME

_SAMPLE_ROWS = 200
# Headers that may as well stand over a running number or the module's type as over its serial.
_VAGUE = frozenset(("id", "sample", "module", "modul", "modulo", "modulename", "serie", "组件"))
_POWER_WORD = re.compile("p_?m|power|leistung|potencia|功率", re.IGNORECASE)
_OFTEN_THE_LABEL = re.compile("p?_?peak|wp|watts|峰值", re.IGNORECASE)


@dataclass
class Heading:
    """`line` is the header's, or 0 if there is none; the data start below line `end`."""

    line: int
    end: int
    names: list[str]
    sample: list[Row]
    columns: dict[str, Match] = field(default_factory=dict)
    # A separate column of times of day.
    clock: int | None = None
    # What was assumed, as (code, message).
    remarks: list[tuple[str, str]] = field(default_factory=list)

    def cells(self, position: int) -> list[str]:
        """The column's first cells that are not empty."""
        found = (row.cells[position] for row in self.sample if position < len(row.cells))
        return [cell for cell in found if cell.casefold() not in MISSING and cell != self.names[position]]

    @property
    def first(self) -> int:
        """The first column that is in use; a table need not start in column A."""
        return next((at for at, name in enumerate(self.names) if name or self.cells(at)), 0)

    def label(self, position: int) -> str:
        return self.names[position] or f"#{position + 1}"


def heading_at(rows: Sequence[Row], at: int, vocabulary: Vocabulary) -> Heading:
    """Row `at` as a header, with a second row of names or a row of units folded in."""
    names, end = list(rows[at].cells), at
    if at and rows[at - 1].line == rows[at].line - 1:
        above = rows[at - 1].cells
        for matches in vocabulary.find(above).values():
            for position in (match.position for match in matches):
                if position < len(names) and not names[position] and not any(map(is_number, above)):
                    names[position] = above[position]
    for below in rows[at + 1 : at + 3]:
        if not _continues_header(names, below.cells, vocabulary):
            break
        end += 1
        names += [""] * (len(below.cells) - len(names))
        for position, cell in enumerate(below.cells):
            if names[position] and (unit_of(cell) or re.fullmatch(r"[(\[].*[)\]]|\w+/\w+", cell)):
                if not stated_unit(names[position]) and key(cell) != key(names[position]):
                    names[position] += f" ({cell.strip('()[]')})"
            elif cell and (stated_unit(cell) or not vocabulary.find([names[position]])):
                names[position] = cell
    sample = [row for row in rows[end + 1 : end + 1 + _SAMPLE_ROWS] if not labels.is_summary(row.cells)]
    return Heading(rows[at].line, rows[end].line, names, sample)


def _continues_header(names: list[str], cells: list[str], vocabulary: Vocabulary) -> bool:
    filled = [cell for cell in cells if cell.strip("-")]
    if not filled:
        return True
    if any(re.match(r"[-+\[]?\d", cell) for cell in filled):
        return False
    found = vocabulary.find(names)
    identifiers = [found[ours][0].position for ours in found if vocabulary.dtype(ours) == TEXT]
    # Beside a site's name, a W is its orientation.
    named = any(
        re.match(r"(?i)(?!unit|einheit|text|string|单位)\w", cell)
        for at in identifiers
        for cell in cells[at : at + 1]
    )
    if not named and sum(bool(unit_of(cell)) for cell in filled) * 3 >= len(filled):
        return True
    return len(vocabulary.find(cells)) >= 2


def choose_columns(heading: Heading, vocabulary: Vocabulary, sheet: str | None) -> None:
    """Fill in the heading's columns. Raises InputError where two columns are equally plausible."""
    found = vocabulary.find(heading.names)
    for ours in sorted(found, key=lambda ours: found[ours][0].rank):
        taken = {match.position for match in heading.columns.values()}
        matches = [match for match in found[ours] if match.position not in taken]
        matches = [match for match in matches if heading.cells(match.position)] or matches
        if ours in heading.columns or not matches:
            continue
        if vocabulary.dtype(ours) == TIME:
            if (
                "year" in vocabulary.schema.columns
                and "year" not in found
                and _only_years(heading, matches[0])
            ):
                ours = "year"
            else:
                matches = _times(heading, matches, vocabulary)
        elif ours == "serial":
            matches = _serials(heading, matches)
        elif ours == "pmp" and not (vocabulary.schema.metadata["free_columns"] and matches[0].rank == 0):
            matches = _powers(heading, matches)
        else:
            if ours == "module" and vocabulary.schema.metadata["key"][-1:] == (ours,):
                matches = [
                    each for each in matches if not _tells_nothing(heading, each, counting=False)
                ] or matches
            matches = [match for match in matches if match.rank == matches[0].rank]
        rivals = [match for match in matches if match is matches[0] or not _alike(heading, match, matches[0])]
        if len(rivals) > 1 and (ours == "pmp" or vocabulary.schema.columns[ours].required):
            raise InputError(_question(heading, ours, rivals, sheet))
        if matches:
            heading.columns[ours] = matches[0]
    if "pmp" in heading.columns and not vocabulary.schema.metadata["free_columns"]:
        _remark_on_other_powers(heading)
    for ours, theirs in vocabulary.overrides.items():
        if theirs and ours in vocabulary.schema.columns and not (ours in found and found[ours][0].rank < 0):
            instead = heading.columns.get(ours)
            outcome = f"{heading.label(instead.position)!r} was read" if instead else "there is none"
            heading.remarks.append(
                ("column-not-found", f"No column is headed {theirs!r}; as {ours}, {outcome}.")
            )


def _remark_on_other_powers(heading: Heading) -> None:
    """`Pmax_TC` is no name that we know, but values so near the power's may be the ones that are meant."""
    chosen = heading.columns["pmp"]
    if chosen.rank < 0 or not (powers := _values(heading, chosen)):
        return
    taken = {match.position for match in heading.columns.values()}
    for at, name in enumerate(heading.names):
        if at in taken or not _POWER_WORD.search(name):
            continue
        other = Match(0, at, stated_unit(name))
        values = _values(heading, other)
        measured = len(set(values)) > 1 and any(value % 5 for value in values)
        if (
            measured
            and isclose(median(values), median(powers), rel_tol=0.2)
            and not _alike(heading, chosen, other)
        ):
            message = f"{heading.label(chosen.position)!r} was read as pmp, not {name!r}."
            heading.remarks.append(("several-candidates", f"{message} {by_column('pmp', name)}"))


def _question(heading: Heading, ours: str, rivals: list[Match], sheet: str | None) -> str:
    names = [heading.label(match.position) for match in rivals]
    doubt = f"{place(sheet, heading.line)}: {listed(names)} could each be {ours}."
    if len(set(names)) < len(names):
        advice = "If tables stand side by side, put them below each other. Else choose by number."
        return f"{doubt} {advice} {by_column(ours, f'#{rivals[0].position + 1}')}"
    return f"{doubt} Which? {by_column(ours, names[0])}"


def _values(heading: Heading, match: Match) -> list[float]:
    read = (read_number(cell) for cell in heading.cells(match.position))
    values = (
        (point if point == point else comma, own or match.unit or Unit("")) for point, comma, own in read
    )
    return [value * 10.0**unit.power for value, unit in values if value == value]


def _alike(heading: Heading, one: Match, other: Match) -> bool:
    if heading.cells(one.position) == heading.cells(other.position):
        return True
    first, second = _values(heading, one), _values(heading, other)
    return len(first) == len(second) > 0 and all(map(isclose, first, second))


def _powers(heading: Heading, matches: list[Match]) -> list[Match]:
    """Drop what holds no numbers, and a column vaguely called power that holds label values."""
    if len(matches) == 1:
        return matches
    matches = [match for match in matches if _values(heading, match)] or matches
    vague = {"power", "leistung", "potencia"}
    matches = [
        match for match in matches if not _OFTEN_THE_LABEL.match(heading.names[match.position])
    ] or matches
    measured = [
        match
        for match in matches
        if key(re.sub(r"[(\[].*", "", heading.names[match.position])) not in vague
        or len(values := _values(heading, match)) < 2
        or any(value % 5 for value in values)
    ]
    return measured or matches


def counts_rows(cells: Sequence[str]) -> bool:
    numbers = [int(cell) for cell in cells if re.fullmatch("0|[1-9][0-9]{0,8}", cell)]
    start = numbers[0] if numbers else 2
    return (
        start < 2 and len(numbers) >= 0.8 * len(cells) and numbers == list(range(start, start + len(numbers)))
    )


def _serials(heading: Heading, matches: list[Match]) -> list[Match]:
    """Taking a module's type for its serial would make every row a retest of the first."""
    usable = []
    for match in matches:
        cells, name = heading.cells(match.position), heading.names[match.position]
        vague = match.loose or (match.rank > 0 and key(name) in _VAGUE)
        if not (vague and len(cells) > 2 and (counts_rows(cells) or len(set(cells)) * 3 <= len(cells))):
            usable.append(match)
        elif len(matches) == 1:
            message = f"{name!r} was not read as the serial: it counts rows or repeats itself."
            heading.remarks.append(("not-a-serial", f"{message} {by_column('serial', name)}"))
    return sorted(usable, key=lambda match: _tells_nothing(heading, match, counting=match.rank > 0))[:1]


def _tells_nothing(heading: Heading, match: Match, *, counting: bool) -> bool:
    cells = heading.cells(match.position)
    return match.rank >= 0 and len(cells) > 1 and (len(set(cells)) == 1 or (counting and counts_rows(cells)))


def _only_years(heading: Heading, match: Match) -> bool:
    """A column called date may hold 2021, 2021-06 or June 2021."""
    cells = heading.cells(match.position)
    partial = [cell for cell in cells if re.fullmatch(r"(\D*|\d\d?\D)(19|20)\d\d(\D\d\d?)?", cell)]
    return len(partial) * 2 > len(cells)


def _times(heading: Heading, matches: list[Match], vocabulary: Vocabulary) -> list[Match]:
    """The column with the days; a column with times of day alone becomes the heading's clock."""
    others = Vocabulary(vocabulary.schema, {}).find(heading.names) if matches[0].rank < 0 else {}
    spare = [match for ours, each in others.items() if vocabulary.dtype(ours) == TIME for match in each]
    days, clocks = [], []
    for match in matches + spare:
        cells = heading.cells(match.position)[:30]
        parts = [time_parts(cell) for cell in cells]
        if any(day for day, _ in parts):
            timed = any(
                clock and "00:00:00" not in cell for (_, clock), cell in zip(parts, cells, strict=True)
            )
            days += [(not timed, match)] if match in matches else []
        elif any(clock for _, clock in parts) and not counts_rows(cells):
            clocks.append(match.position)
    if clocks and (min(days)[0] if days else ":" in heading.cells(clocks[0])[0]):
        heading.clock = clocks[0]
    if days:
        return [min(days)[1]]
    unread = [match for match in matches if not all(map(is_number, heading.cells(match.position)))]
    return [match for match in unread or matches[:0] if match.position not in clocks][:1] or [
        match for match in matches if not heading.cells(match.position)
    ][:1]


def look_like_serials(cells: Sequence[str]) -> bool:
    texts = [clean(cell) for cell in cells]
    serials = [
        text
        for text in texts
        if re.search("[0-9]", text)
        and (re.fullmatch("[0-9]{6,}|0[0-9]+", text) or not (is_number(text) or any(time_parts(text))))
    ]
    return len(serials) >= 0.7 * len(texts) > 0 and len(set(serials)) * 2 > len(serials)
