"""From rows to series: one value a module, in W, in production order, matched by serial number."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as arrow

from pvassay.fusion.columns import numbers_of, serials_of, times_of
from pvassay.fusion.samples import Floats, Positions, varies
from pvassay.fusion.serial import autocorrelations
from pvassay.fusion.serial_numbers import earlier_measurements, loosely, rows_in, sort_keys
from pvassay.notes import Note
from pvassay.settings.fusion import SourceName

Order = Literal["time", "serial", "file", "none"]

TITLES = {"lab": "the laboratory sample", "flash": "the flasher list"}
_FAILED_FLASH_SHARE = 0.01
_LARGEST_MODULE_KW = 2
# As a share of the rows. More suggest a column of pallets or module types.
_MOST_REPEATS = 0.5
# A list sorted within each of many pallets or days still follows production from block to block.
_RUNS_THAT_MAKE_A_SERIES = 10


@dataclass(frozen=True)
class Source:
    """One source's power values in production order.

    `serials` stay in the order of the rows, since a million of them are slow to move: `rows` gives
    each value's row. `orders_tried` is the number of orders among which this one was chosen.
    """

    name: SourceName
    values: Floats
    ordered_by: Order = "file"
    orders_tried: int = 1
    serials: arrow.Array | None = None
    rows: Positions | None = None
    nameplates: tuple[float, ...] = ()
    notes: tuple[Note, ...] = ()

    @property
    def title(self) -> str:
        return TITLES[self.name]

    def serials_at(self, positions: Positions) -> list[str | None]:
        if self.serials is None or self.rows is None:
            return [None] * positions.size
        return self.serials.take(self.rows[positions]).to_pylist()


@dataclass(frozen=True)
class Matches:
    """Positions of the same modules in both series, in the list's order, and of serials that it lacks."""

    in_lab: Positions
    in_flash: Positions
    missing: Positions


def as_source(name: SourceName, frame: pd.DataFrame) -> Source:
    """Prepare one lot's rows, which need only `pmp`."""
    if len(frame) == 0:
        return Source(name, np.empty(0))
    notes = []
    values = numbers_of(frame, "pmp")
    usable = np.isfinite(values) & (values > 0)
    if usable.any():
        usable &= values > _FAILED_FLASH_SHARE * np.quantile(values[usable], 0.95, method="lower")
    if not usable.all():
        message = (
            f"Left out of {TITLES[name]}: {np.sum(~usable):,} of {values.size:,} values that are missing or "
            "below 1 % of the others. They are failed flashes, or in kW; if in kW, convert them to W."
        )
        notes.append(Note("unusable-power", message))
        frame, values = frame[usable], values[usable]
    serials, times = serials_of(frame), times_of(frame)
    keys = None if serials is None else sort_keys(serials)
    if keys is not None and (repeats := earlier_measurements(keys, times)) is not None:
        notes.append(_repeats_note(name, repeats))
        frame, values, keys = frame[~repeats], values[~repeats], keys[~repeats]
        serials, times = serials_of(frame), times_of(frame)
    rows, ordered_by, tried = _production_order(values, keys, times)
    labels = numbers_of(frame, "nameplate")
    nameplates = tuple(sorted(pd.unique(labels[np.isfinite(labels) & (labels > 0)]).tolist()))
    return Source(name, values[rows], ordered_by, tried, serials, rows, nameplates, tuple(notes))


def _repeats_note(name: SourceName, repeats: np.ndarray) -> Note:
    message = f"Modules appear more than once in {TITLES[name]}; the last value counts "
    message += f"({repeats.sum():,} left out)."
    if repeats.mean() <= _MOST_REPEATS:
        return Note("repeated-serials", message, "info")
    return Note(
        "repeated-serials", f"{message} If they are no repeats, the serial column holds something else."
    )


def in_watts(source: Source, other: Source, nameplate: float | None = None) -> Source:
    """Convert a source that is plainly in kW, being a thousandth of the other or of the nameplate.

    Any of its rows that are in W already stay as they are.
    """
    if not source.values.size or source.values.min() > _LARGEST_MODULE_KW:
        return source
    own = np.median(source.values)
    references = {f"those of {other.title}": float(np.median(other.values))} if other.values.size else {}
    references["the nameplate"] = nameplate or max((*source.nameplates, *other.nameplates), default=0)
    for reference, watts in references.items():
        if 750 < watts / own < 1333:
            message = (
                f"The values of {source.title} (about {own:.4g}) are a thousandth of {reference} "
                f"({watts:.4g}), so they were taken as kW and converted to W."
            )
            labels = {
                round(1000 * each, 6) if each < _LARGEST_MODULE_KW else each for each in source.nameplates
            }
            notes = (*source.notes, Note("kilowatts", message))
            values = source.values * np.where(source.values < watts / 30, 1000, 1)
            return replace(source, values=values, nameplates=tuple(sorted(labels)), notes=notes)
    if own > _LARGEST_MODULE_KW:
        return source
    message = (
        f"The values of {source.title} (about {own:.4g}) are taken as W, which is very little for a module. "
        "If they are kW, head their column pmp (kW)."
    )
    return replace(source, notes=(*source.notes, Note("perhaps-kilowatts", message)))


def match_serials(lab: Source, flash: Source) -> Matches:
    """Find the laboratory's modules in the list; failing that, without regard to case and leading zeros."""
    none = np.empty(0, np.intp)
    if lab.serials is None or flash.serials is None or lab.rows is None or flash.rows is None:
        return Matches(none, none, none)
    lab_row = rows_in(flash.serials, lab.serials)
    unmatched = lab.serials.is_valid().to_numpy(zero_copy_only=False).copy()
    unmatched[lab_row[lab_row >= 0]] = False
    if unmatched.any():
        loose = rows_in(loosely(flash.serials), loosely(lab.serials))
        candidates = np.flatnonzero((loose >= 0) & (lab_row < 0))
        rows = loose[candidates]
        sure = unmatched[rows] & (np.bincount(rows, minlength=unmatched.size)[rows] == 1)
        lab_row[candidates[sure]] = rows[sure]
        unmatched[rows[sure]] = False
    lab_row = lab_row[flash.rows]
    in_flash = np.flatnonzero(lab_row >= 0)
    return Matches(np.argsort(lab.rows)[lab_row[in_flash]], in_flash, np.flatnonzero(unmatched[lab.rows]))


def _production_order(
    values: Floats, serial_keys: Positions | None, times: np.ndarray | None
) -> tuple[Positions, Order, int]:
    """By time; else by serial number or as in the file, whichever shows more likeness of neighbours."""
    as_filed = np.arange(values.size)
    if not varies(values):
        return as_filed, "file", 1
    if times is not None:
        by_time = np.argsort(times, kind="stable")
        # Dates alone leave most of the order open.
        if 20 * np.count_nonzero(np.diff(times[by_time])) >= values.size:
            return by_time, "time", 1
    orders: dict[Order, Positions] = {}
    if serial_keys is not None and 2 * (missing := serial_keys < 0).sum() < values.size:
        # Rows without a serial come first, as filed; keys without ties may take the faster, unstable sort.
        orders["serial"] = np.argsort(np.where(missing, as_filed - values.size, serial_keys))
    if not np.array_equal(orders.get("serial", ()), as_filed):
        orders["file"] = as_filed
    orders = {name: rows for name, rows in orders.items() if not _sorted_by_power(values[rows])}
    if times is not None:
        orders = {name: rows[np.argsort(times[rows], kind="stable")] for name, rows in orders.items()}
        if not orders and np.count_nonzero(np.diff(times[by_time])) >= _RUNS_THAT_MAKE_A_SERIES:
            return by_time, "time", 1
    if not orders:
        return as_filed, "none", 1
    name = max(orders, key=lambda name: autocorrelations(values[orders[name]], 1)[0])
    return orders[name], name if times is None else "time", len(orders)


def _sorted_by_power(values: Floats) -> bool:
    steps = np.diff(values)
    against, along = sorted((np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)))
    return bool(against < _RUNS_THAT_MAKE_A_SERIES and 5 * against < along)
