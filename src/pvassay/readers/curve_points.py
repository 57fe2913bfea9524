"""The layouts with one point a row: a lone curve, curves told apart by a key, or curves side by side."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
import pandas as pd
import pyarrow as arrow
import pyarrow.compute as compute

from pvassay.readers import labels, limits, screening, sweeps
from pvassay.readers.curve_sheet import UNITS, CurveSheet
from pvassay.readers.grid import matches_among
from pvassay.readers.ledger import Ledger
from pvassay.readers.part import Part
from pvassay.readers.preamble import preamble
from pvassay.readers.sections import refuse_other_headers
from pvassay.readers.sieves import starts_like_a_number
from pvassay.readers.texts import read_texts

_KEYS = ("curve", "module", "moment")
_FEATURE = r"(?i)^\s*(?:i_?sc|[vu]_?oc|[ivup]_?(?:mpp?|max|pm)|ff|fill ?factor|r_?sh?)\b"


def curves_of_points(source: CurveSheet) -> Iterator[dict[str, arrow.Array]]:
    """Yield columns of curves in the order of their first points, each once its last point is read."""
    tables = _points(source, source.ledger)
    opening = [table for _, table in zip(range(2), tables, strict=False)]
    if not opening:
        return
    keys, per_point = sweeps.choose_keys(opening[0])
    alone = len(opening) == 1
    numbers, last_table = _number_curves(
        opening if alone else _points(source, Ledger(source.ledger.settings)), keys
    )
    waiting: list[arrow.Table] = []
    for at, table in enumerate(chain(opening, tables)):
        curves = numbers[at][_key_of(table, keys).dictionary_encode().indices.to_numpy()]
        waiting.append(table.append_column("number", arrow.array(curves)))
        held = sum(map(len, waiting))
        limits.enforce(held, limits.WAITING_POINTS, "points of unfinished curves", "Sort the file by curve.")
        unfinished = np.flatnonzero(last_table > at)
        complete = unfinished[0] if len(unfinished) else len(last_table)
        if complete > compute.min(waiting[0]["number"]).as_py():
            joined = arrow.concat_tables(waiting)
            done = compute.less(joined["number"], complete)
            waiting = [rest] if len(rest := joined.filter(compute.invert(done))) else []
            columns = _gathered(source, joined.filter(done), keys, per_point)
            source.lone = len(last_table) == len(columns["voltage"]) == 1
            yield columns


def _points(source: CurveSheet, ledger: Ledger) -> Iterator[arrow.Table]:
    """The sound points. A key that is written only beside a curve's first point holds for the rest."""
    carried = {name: arrow.nulls(1, arrow.string()) for name in _KEYS}
    for part in source.parts(ledger):
        voltage, current = (part.heading.columns[ours] for ours in ("voltage", "current"))
        screening.reject_slipped_rows(part)
        _reject_statistics(part)
        volts, amperes = source.numbers(part, voltage, "V"), source.numbers(part, current, "A")
        if (volts.bad & amperes.bad).any():
            refuse_other_headers(part, volts.bad & amperes.bad)
            _reject_features(part, volts.bad & amperes.bad, (voltage.position, current.position))
        part.reject(np.isnan(volts.values), voltage.position, "voltage is not a number in V")
        part.reject(np.isnan(amperes.values), current.position, "current is not a number in A")
        columns = source.descriptions(part) | {"voltage": volts.values, "current": amperes.values}
        columns |= {"line": part.block.lines, "moment": _moments(part, columns["timestamp"])}
        table = arrow.table(columns).filter(part.alive).combine_chunks()
        if not len(table):
            continue
        for name in _KEYS:
            if table[name].null_count:
                filled = compute.fill_null_forward(
                    arrow.concat_arrays([carried[name], table[name].chunk(0)])
                )[1:]
                table = table.set_column(table.column_names.index(name), name, filled)
            carried[name] = table[name].chunk(0)[-1:]
        yield table


def _reject_statistics(part: Part) -> None:
    """A row called "mean" is a summary, but many such rows are a curve of that name."""
    first = part.block.text(part.heading.first)
    found = matches_among(first, ~starts_like_a_number(first), labels.BARE_STATISTIC)
    if found.any() and part.heading.first in (part.position("curve"), part.position("module")):
        codes = first.filter(found).dictionary_encode().indices.to_numpy()
        found[found] = np.bincount(codes)[codes] == 1
    part.reject(found, None, screening.SUMMARY)


def _reject_features(part: Part, worded: np.ndarray, positions: tuple[int, int]) -> None:
    """The numbers right below `Isc,Voc` are no point of the curve."""
    names = np.any([matches_among(part.block.text(at), worded, _FEATURE) for at in positions], axis=0)
    below = np.concatenate([[False], names[:-1] & (np.diff(part.block.lines) == 1)])
    part.reject(names | below, None, screening.SUMMARY)


def _moments(part: Part, times: arrow.Array) -> arrow.Array:
    """Each point's time as a key; a time that cannot be read still tells curves apart."""
    at = part.position("timestamp")
    at = part.heading.clock if at is None else at
    moments = times.cast(arrow.int64()).cast(arrow.string())
    return (
        moments
        if at is None or not times.null_count
        else compute.coalesce(moments, read_texts(part.cells(at)))
    )


def _key_of(table: arrow.Table, keys: list[str]) -> arrow.Array:
    columns = [table[name].combine_chunks().fill_null("") for name in keys]
    return compute.binary_join_element_wise(*columns, "\x1f") if columns else arrow.repeat("", len(table))


def _number_curves(
    tables: Iterator[arrow.Table] | list[arrow.Table], keys: list[str]
) -> tuple[list[np.ndarray], np.ndarray]:
    """The curves' numbers for each table's distinct keys, and the last table that has each curve."""
    distinct: list[arrow.Array] = []
    unchanged = 0
    for table in tables:
        distinct.append(_key_of(table, keys).unique())
        unchanged = len(table) + (unchanged if len(distinct) > 1 and distinct[-1].equals(distinct[-2]) else 0)
        limits.enforce(
            unchanged, limits.WAITING_POINTS, "points of unfinished curves", "Is a curve id missing?"
        )
    encoded = arrow.concat_arrays(distinct).dictionary_encode()
    numbers = np.split(encoded.indices.to_numpy(), np.cumsum([len(each) for each in distinct])[:-1])
    last_table = np.zeros(len(encoded.dictionary), np.int32)
    for at, own in enumerate(numbers):
        last_table[own] = at
    return numbers, last_table


def _gathered(
    source: CurveSheet, points: arrow.Table, keys: list[str], per_point: list[str]
) -> dict[str, arrow.Array]:
    numbers = points["number"].to_numpy()
    if (np.diff(numbers) < 0).any():
        order = np.argsort(numbers, kind="stable")
        points, numbers = points.take(order), numbers[order]
    offsets = np.concatenate([[0], np.flatnonzero(np.diff(numbers)) + 1, [len(numbers)]])
    was_split = False
    if "curve" not in keys and "moment" not in keys:
        parted = sweeps.split(points["voltage"].to_numpy(), offsets)
        if was_split := len(parted) > len(offsets):
            message = "No column tells the curves apart; a new one was begun wherever the sweep starts again."
            source.ledger.note("sweeps-split", message)
        offsets = parted
    sizes = np.diff(offsets)
    limits.enforce(int(sizes.max()), limits.CURVE_POINTS, "points in a curve", "Is a curve id missing?")
    curve_of = np.repeat(np.arange(len(sizes)), sizes)
    columns = {ours: points[ours].take(offsets[:-1]).combine_chunks() for ours in ("curve", "module")}
    columns |= {ours: arrow.nulls(len(sizes), arrow.string()) for ours in per_point}
    conditions = points.select(["timestamp", *UNITS]).to_pandas().groupby(curve_of)
    summary = conditions.agg({"timestamp": "min"} | dict.fromkeys(UNITS, "median"))
    columns |= {ours: arrow.array(summary[ours], from_pandas=True) for ours in summary.columns}
    # Where text stands between the sweeps, the lines at the top speak of the first one only.
    meant = arrow.array((np.arange(len(sizes)) == 0) | (not was_split or not source.ledger.rows_rejected))
    for ours, value in preamble(source).items():
        given = compute.if_else(meant, arrow.scalar(value, columns[ours].type), None)
        columns[ours] = compute.coalesce(columns[ours], given)
    for ours in ("voltage", "current"):
        columns[ours] = arrow.ListArray.from_arrays(offsets.astype(np.int32), points[ours].combine_chunks())
    return columns | {
        "source_line": arrow.array(points["line"].to_numpy()[offsets[:-1]]),
        "source_rows": arrow.array(sizes),
    }


def curves_side_by_side(source: CurveSheet) -> Iterator[dict[str, arrow.Array]]:
    """A curve for each pair of columns. The first one accounts for the rows that all of them share."""
    layout = source.layout
    pairs = list(zip(layout.voltages, layout.currents, strict=True))
    blocks, lines = [], []
    for part in source.parts():
        screening.reject_slipped_rows(part)
        values = np.array(
            [[source.numbers(part, v, "V").values, source.numbers(part, i, "A").values] for v, i in pairs]
        )
        part.reject(np.isnan(values).any(axis=1).all(axis=0), None, "no voltage and current")
        blocks.append(values[:, :, part.alive])
        lines.append(part.block.lines[part.alive])
        limits.enforce(sum(map(len, lines)) * len(pairs), limits.WAITING_POINTS, "points side by side")
    if not (rows := sum(map(len, lines))):
        return
    values = np.concatenate(blocks, axis=2)
    sound = ~np.isnan(values).any(axis=1)
    offsets = np.concatenate([[0], np.cumsum(sound.sum(axis=1))]).astype(np.int32)
    above = [row.cells for row in source.sheet.head if row.line == layout.heading.line - 1]
    titles = pd.Series(
        [cells[v.position] for cells in above for v, _ in pairs if v.position < len(cells)], dtype="str"
    )
    titled = len(titles) == len(pairs) == titles[titles != ""].nunique()
    yield {
        "curve": arrow.array(titles.tolist() if titled else [None] * len(pairs), arrow.string()),
        "voltage": arrow.ListArray.from_arrays(offsets, values[:, 0][sound]),
        "current": arrow.ListArray.from_arrays(offsets, values[:, 1][sound]),
        "source_line": arrow.array(np.full(len(pairs), np.concatenate(lines)[0])),
        "source_rows": arrow.array([rows] + [0] * (len(pairs) - 1)),
    }
