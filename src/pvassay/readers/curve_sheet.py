"""A sheet of curves, read block by block. What must hold for the whole sheet is remembered here."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as arrow
import pyarrow.compute as compute

from pvassay.errors import InputError
from pvassay.readers import limits
from pvassay.readers.dates import NOT_A_TIME, ORDERS, order_named_in, read_times
from pvassay.readers.grid import Sheet
from pvassay.readers.layouts import Layout
from pvassay.readers.ledger import Ledger
from pvassay.readers.mapping import Match, Vocabulary
from pvassay.readers.messages import by_setting
from pvassay.readers.numbers import Numbers, Readings
from pvassay.readers.part import Part
from pvassay.readers.texts import read_texts
from pvassay.readers.threads import ahead
from pvassay.readers.units import Unit

UNITS = {"irradiance": "W/m²", "temperature": "°C"}


@dataclass
class CurveSheet:
    sheet: Sheet
    layout: Layout
    vocabulary: Vocabulary
    ledger: Ledger
    # Whether the sheet holds just one curve, point by point; known when that curve is given out.
    lone: bool = False
    _mark: str | None = None
    _order: str | None = None

    def parts(self, ledger: Ledger | None = None) -> Iterator[Part]:
        """The sheet from its start. A look ahead passes a ledger of its own."""
        heading, ledger = self.layout.heading, ledger or self.ledger
        for block in ahead(self.sheet.blocks(heading.end, len(heading.names))):
            ledger.rows_read += len(block)
            if len(block):
                yield Part(self.sheet, heading, block, ledger)
            limits.enforce(
                ledger.rows_rejected, limits.CURVE_REJECTS, "rejected rows", "Is this an I-V file?"
            )

    def numbers(self, part: Part, match: Match, base: str) -> Numbers:
        unit = match.unit if match.unit and match.unit.base == base else Unit(base)
        readings = part.readings(match.position, unit)
        self._mark = self._mark or readings.mark
        return part.settle(match.position, readings, self._mark)

    def settled_at_once(self, readings: Readings) -> Numbers:
        """The numbers of many columns together; cells that stay open are left for `numbers` to ask about."""
        self._mark = self._mark or readings.mark
        points = self.sheet.delimiter != ";"
        return readings.settle(setting=self.ledger.settings.decimal, file_mark=self._mark, points=points)

    def descriptions(self, part: Part) -> dict[str, arrow.Array]:
        """Each row's curve, module, timestamp, irradiance and temperature; null where it has none."""
        count, columns = len(part.block), part.heading.columns
        found = {}
        for ours in ("curve", "module"):
            at = part.position(ours)
            found[ours] = (
                arrow.nulls(count, arrow.string()) if at is None else read_texts(part.block.text(at))
            )
        found["timestamp"] = arrow.array(self.times(part), from_pandas=True)
        for ours, base in UNITS.items():
            found[ours] = arrow.nulls(count, arrow.float64())
            if ours in columns:
                numbers = self.numbers(part, columns[ours], base)
                part.leave_empty(numbers.bad, columns[ours].position, f"a number in {base}")
                found[ours] = arrow.array(numbers.values, from_pandas=True)
        return found

    def times(self, part: Part) -> np.ndarray:
        at = part.position("timestamp")
        if at is None:
            return np.full(len(part.block), NOT_A_TIME)
        times = part.times(at)
        part.leave_empty(times.bad, at, "a date")
        if times.plain:
            return times.readings[ORDERS[0]]
        setting = order_named_in(part.heading.names[at], self.ledger.settings.date_order)
        choices = times.choices(times.orders(), setting)
        if self._order is None and len(choices) == 1 and len(times.orders()) != 1:
            return choices[0]
        self._order = self._order or self._order_of_all_dates(at, setting)
        if not self._order:
            advice = by_setting("date_order", *ORDERS[:2])
            shown = choices if len(choices) > 1 else [times.under(order) for order in ORDERS]
            raise InputError(
                f"{part.date_question(at, shown)}, and the other dates do not settle it. {advice}"
            )
        return times.under(self._order)

    def _order_of_all_dates(self, at: int, setting: str) -> str:
        """Look through the whole sheet; empty if that leaves the order open."""
        days = arrow.array([], arrow.string())
        for part in self.parts(Ledger(self.ledger.settings)):
            cells = compute.replace_substring_regex(part.block.text(at).unique(), r"\d?\d:\d\d.*", "")
            days = arrow.concat_arrays([days, cells.unique()]).unique()
        possible = read_times(days, None, "UTC").orders()
        if setting == "year-first" or (setting != "auto" and len(possible) != 1):
            return setting
        return possible.pop() if len(possible) == 1 else ""
