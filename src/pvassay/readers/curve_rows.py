"""The layouts with one curve a row."""

from collections.abc import Iterator

import numpy as np
import pyarrow as arrow
import pyarrow.compute as compute

from pvassay.errors import InputError
from pvassay.readers import labels, screening
from pvassay.readers.curve_sheet import CurveSheet
from pvassay.readers.grid import mask, matches_among
from pvassay.readers.layouts import Shape
from pvassay.readers.lists import PAIRS, Lists, read_lists, read_pairs
from pvassay.readers.mapping import Match
from pvassay.readers.numbers import read_numbers
from pvassay.readers.part import Part
from pvassay.readers.sections import REPEATED_HEADER, refuse_other_headers
from pvassay.readers.threads import side_by_side
from pvassay.readers.units import Unit

_BEGUN_LIST = rf"{PAIRS}|^\W*\d[\d.]*[\s;,]+-?\d"


def curves_in_rows(source: CurveSheet) -> Iterator[dict[str, arrow.Array]]:
    """Yield columns of curves. One with empty, unequal or broken lists is passed on, as unusable."""
    for part in source.parts():
        in_cells = source.layout.shape in (Shape.LISTS, Shape.PAIRS)
        voltages, currents = _from_lists(source, part) if in_cells else _from_columns(source, part)
        screening.reject_slipped_rows(part)
        pointless = (voltages.lengths == 0) & (currents.lengths == 0)
        if pointless.any():
            first = part.block.text(part.heading.first)
            remarks = matches_among(first, pointless, labels.REMARK)
            part.reject(remarks | matches_among(first, pointless, labels.STATISTIC), None, screening.REMARK)
            screening.reject_lone_cells(part, pointless & ~matches_among(first, pointless, _BEGUN_LIST))
        if in_cells:
            voltages, currents = _with_unreadable_points(part, voltages, currents)
        columns = source.descriptions(part) | {"voltage": voltages.as_arrow(), "current": currents.as_arrow()}
        columns["source_line"] = part.block["line"]
        columns["source_rows"] = arrow.array(np.ones(len(part.block), np.int64))
        yield (
            columns if part.alive.all() else {name: each.filter(part.alive) for name, each in columns.items()}
        )


def _from_lists(source: CurveSheet, part: Part) -> tuple[Lists, Lists]:
    voltage, current = (part.heading.columns[ours] for ours in ("voltage", "current"))
    if source.layout.shape == Shape.PAIRS:
        voltages, currents = read_pairs(part.block[voltage.position])
    else:
        cells = [(part.block[each.position], each.unit) for each in (voltage, current)]
        voltages, currents = side_by_side(lambda each: read_lists(*each), cells)
    if voltages.bad.any() or currents.bad.any():
        refuse_other_headers(part, voltages.bad | currents.bad)
    return voltages, currents


def _with_unreadable_points(part: Part, voltages: Lists, currents: Lists) -> tuple[Lists, Lists]:
    """A broken list becomes as many NaNs as its partner has numbers, and at least one.

    None of its numbers is kept: what stands for the junk may be no point, one or many.
    """
    broken = voltages.bad | currents.bad
    if not broken.any():
        return voltages, currents
    what = "A list holds something other than numbers, so the curve's points are unreadable"
    part.warn(voltages.bad, part.position("voltage"), "unreadable-points", what)
    part.warn(currents.bad & ~voltages.bad, part.position("current"), "unreadable-points", what)
    points = np.maximum(voltages.lengths + currents.lengths, 1)
    voltages, currents = (each.padded(broken * (points - each.lengths)) for each in (voltages, currents))
    return voltages, currents


def _from_columns(source: CurveSheet, part: Part) -> tuple[Lists, Lists]:
    layout, block = source.layout, part.block
    repeated = np.ones(len(block), bool)
    for match in layout.currents:
        if not repeated.any():
            break
        repeated &= mask(compute.equal(part.trimmed(match.position), part.heading.names[match.position]))
    part.reject(repeated, None, REPEATED_HEADER)
    corner = part.heading.names[0]
    if corner[:1].isalpha() and (again := part.alive & mask(compute.equal(part.trimmed(0), corner))).any():
        raise InputError(f"{part.cite(int(again.argmax()), 0)}: another header starts here. Split the file.")
    if all(match.position for match in (*layout.voltages, *layout.currents)):
        part.reject(
            matches_among(block.text(part.heading.first), part.alive, labels.BARE_STATISTIC),
            None,
            screening.SUMMARY,
        )
    currents = _matrix(source, part, layout.currents, "A")
    if layout.grid is None:
        voltages = _matrix(source, part, layout.voltages, "V")
    else:
        voltages = np.broadcast_to(layout.grid, currents.shape)
    filled = ~np.isnan(currents) & ~np.isnan(voltages)
    offsets = np.concatenate([[0], np.cumsum(filled.sum(axis=1))]).astype(np.int32)
    return Lists(voltages[filled], offsets, ~part.alive), Lists(currents[filled], offsets, ~part.alive)


def _matrix(source: CurveSheet, part: Part, columns: list[Match], base: str) -> np.ndarray:
    if len({match.unit for match in columns}) == 1 and part.block.typed(0) is None:
        cells = arrow.concat_arrays([part.cells(match.position) for match in columns])
        readings = read_numbers(cells, columns[0].unit or Unit(base))
        numbers = source.settled_at_once(readings)
        # Only a question or a remark, which names its cell, makes it worth going column by column.
        if not (numbers.bad | numbers.open).any():
            return numbers.values.reshape(len(columns), -1).T
    values = np.empty((len(columns), len(part.block)))
    for row, match in zip(values, columns, strict=True):
        numbers = source.numbers(part, match, base)
        row[:] = numbers.values
        part.warn(numbers.bad, match.position, "point-left-out", "Cells that are not numbers were left out")
    return values.T
