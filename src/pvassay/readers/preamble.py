"""What the `key,value` lines above a curve's points say about it."""

import re

import numpy as np
import pyarrow as arrow

from pvassay.readers.curve_sheet import UNITS, CurveSheet
from pvassay.readers.dates import ORDERS, order_named_in, read_times
from pvassay.readers.grid import Row
from pvassay.readers.heading import Heading, choose_columns
from pvassay.readers.mapping import Vocabulary
from pvassay.readers.messages import by_setting, quoted
from pvassay.readers.numbers import read_numbers
from pvassay.readers.texts import clean
from pvassay.readers.units import Unit, unit_of


def preamble(source: CurveSheet) -> dict[str, object]:
    """The module, timestamp, irradiance and temperature, as far as they are given."""
    lines = [
        row.cells
        for row in source.sheet.head
        if row.line < (source.layout.heading.line or source.layout.heading.end + 1)
    ]
    entries = [entry for cells in lines if (entry := _entry(cells, source.sheet.delimiter))]
    if not entries:
        return {}
    names, values = (list(each) for each in zip(*entries, strict=True))
    heading = Heading(0, 0, names, [Row(0, values)])
    ignored = dict.fromkeys(("curve", "voltage", "current"), "")
    choose_columns(
        heading, Vocabulary(source.vocabulary.schema, {**source.vocabulary.overrides, **ignored}), None
    )
    found: dict[str, object] = {}
    for ours, match in heading.columns.items():
        text = values[match.position]
        if ours == "module":
            found[ours] = clean(text)
        elif ours == "timestamp":
            clock = None if heading.clock is None else values[heading.clock]
            found[ours] = _time(source, names[match.position], text, clock)
        else:
            readings = read_numbers(arrow.array([text]), match.unit or Unit(UNITS[ours]))
            setting, points = source.ledger.settings.decimal, source.sheet.delimiter != ";"
            value = readings.settle(setting=setting, file_mark=None, points=points).values[0]
            found[ours] = None if np.isnan(value) else value
    return found


def _entry(cells: list[str], delimiter: str | None) -> tuple[str, str] | None:
    filled = [cell for cell in cells if cell]
    if parted := re.fullmatch(r"([^:=]+?)\s*[:=]\s*(\S.*)", filled[0][:200]):
        filled = [parted[1], parted[2], *filled[1:]]
    if len(filled) < 2:
        return None
    name, value, *rest = filled
    if rest and unit_of(rest[0]):
        name += f" ({rest[0]})"
    elif rest and (delimiter == " " or re.match(r"\d?\d:\d\d", rest[0])):
        value = " ".join([value, *rest])
    return name.strip("#: "), value


def _time(source: CurveSheet, name: str, day: str, clock: str | None) -> object:
    settings = source.ledger.settings
    times = read_times(arrow.array([day]), arrow.array([clock]) if clock else None, settings.timezone)
    first, *others = times.choices(times.orders(), order_named_in(name, settings.date_order))
    if others:
        message = f"The date {quoted(day)} can be read in two ways and was left empty."
        source.ledger.note("date-order-open", f"{message} {by_setting('date_order', *ORDERS[:2])}")
    return None if others else first[0].item()
