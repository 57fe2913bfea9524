"""Rows under one header, while their cells are typed and each row is kept or rejected."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as arrow
import pyarrow.compute as compute

from pvassay.errors import InputError
from pvassay.readers.dates import Times, read_times
from pvassay.readers.grid import Block, Sheet, trimmed
from pvassay.readers.heading import Heading
from pvassay.readers.ledger import Ledger, Source
from pvassay.readers.messages import by_setting, place, quoted
from pvassay.readers.numbers import Numbers, Readings, read_numbers
from pvassay.readers.units import Unit, unit_name

_RAW_CHARACTERS = 500
# Remarks on a heading that only say what was done.
_HARMLESS = ("serial-assumed", "not-a-serial")


@dataclass
class Part:
    sheet: Sheet
    heading: Heading
    block: Block
    ledger: Ledger
    alive: np.ndarray = field(init=False)

    def __post_init__(self) -> None:
        self.alive = np.ones(len(self.block), bool)

    def position(self, ours: str) -> int | None:
        match = self.heading.columns.get(ours)
        return None if match is None else match.position

    def reject(self, rows: np.ndarray, position: int | None, reason: str) -> None:
        """Reject rows for the cell at `position`, or as a whole. A row keeps its first reason."""
        rows = rows & self.alive
        if not rows.any():
            return
        self.alive &= ~rows
        block = self.block.where(rows)
        if position is None:
            cells = [*(block.text(at) for at in range(block.width)), block["overflow"]]
            between = self.sheet.delimiter or " | "
            raw = compute.utf8_rtrim(compute.binary_join_element_wise(*cells, between), between + " ")
        else:
            raw = block.text(position)
        column = None if position is None else self.heading.label(position)
        raw = compute.utf8_slice_codeunits(raw, 0, _RAW_CHARACTERS)
        self.ledger.reject(self.sheet.name, block.lines, column, raw, reason)

    def warn(self, rows: np.ndarray, position: int | None, code: str, what: str) -> None:
        rows = rows & self.alive
        if rows.any():
            self.ledger.count(code, what, int(rows.sum()), self.cite(int(rows.argmax()), position))

    def leave_empty(self, rows: np.ndarray, position: int, expected: str) -> None:
        what = f"{quoted(self.heading.label(position))} is not {expected} and was left empty"
        self.warn(rows, position, "cell-left-empty", what)

    def cite(self, row: int, position: int | None) -> str:
        where = place(self.sheet.name, int(self.block.lines[row]))
        return where if position is None else f"{where} ({quoted(self.block.text(position)[row].as_py())})"

    def cells(self, position: int) -> arrow.Array:
        """A column's text. Rejected rows are blank, so they are no evidence of how the file is written."""
        cells = self.block.text(position)
        return cells if self.alive.all() else compute.if_else(self.alive, cells, "")

    def readings(self, position: int, unit: Unit | None, *, labels: bool = False) -> Readings:
        return read_numbers(self.cells(position), unit, self.block.typed(position), labels=labels)

    def settle(
        self, position: int, readings: Readings, file_mark: str | None, *, whole: bool = False
    ) -> Numbers:
        """Raises InputError if a cell could be either of two numbers."""
        points = self.sheet.delimiter != ";"
        setting = self.ledger.settings.decimal
        numbers = readings.settle(setting=setting, file_mark=file_mark, points=points, whole=whole)
        if numbers.open.any():
            row = int(numbers.open.argmax())
            raise InputError(
                f"{self.cite(row, position)}: {quoted(self.heading.label(position))} could be "
                f"{readings.point[row]:.12g} or {readings.comma[row]:.12g}. Which is the decimal mark? "
                f"{by_setting('decimal', 'point', 'comma')}"
            )
        return numbers

    def times(self, position: int) -> Times:
        clocks = None if self.heading.clock is None else self.cells(self.heading.clock)
        return read_times(self.cells(position), clocks, self.ledger.settings.timezone)

    def date_question(self, position: int, choices: list[np.ndarray]) -> str:
        row = int(((choices[0] != choices[1]) & ~np.isnat(choices[0])).argmax())
        one, other = (str(times[row].astype("datetime64[D]")) for times in choices[:2])
        return f"{self.cite(row, position)}: the date could be {one} or {other}"

    def trimmed(self, position: int) -> arrow.Array:
        return trimmed(self.block.text(position))


def record_source(
    sheet: Sheet,
    heading: Heading,
    ledger: Ledger,
    layout: str,
    others: Mapping[str, tuple[int, Unit | None]],
    unlisted: Iterable[int] = (),
) -> None:
    """Enter how the sheet was understood. `others` are the columns that are read besides the heading's."""
    read = {ours: (match.position, match.unit) for ours, match in heading.columns.items()} | dict(others)
    used = {position for position, _ in read.values()} | set(unlisted)
    columns = []
    for ours, (position, unit) in sorted(read.items(), key=lambda item: item[1][0]):
        theirs = heading.label(position)
        if heading.clock is not None and ours in ("date", "measured_at", "timestamp"):
            theirs += f" + {heading.label(heading.clock)}"
            used.add(heading.clock)
        columns.append((ours, theirs, unit_name(unit)))
    unused = tuple(name for at, name in enumerate(heading.names) if name and at not in used)
    ledger.sources.append(
        Source(sheet.name, sheet.describe(), heading.line or None, layout, tuple(columns), unused)
    )
    for code, message in heading.remarks:
        ledger.note(code, message, "info" if code in _HARMLESS else "warning")
