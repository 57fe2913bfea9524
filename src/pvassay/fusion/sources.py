"""From rows to series: one value a module, in W, in production order, matched by serial number."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as arrow
import pyarrow.compute as compute

from pvassay.errors import AnalysisError
from pvassay.fusion.samples import Floats, Positions, varies
from pvassay.fusion.serial import autocorrelations
from pvassay.notes import Note
from pvassay.settings.fusion import SourceName

Order = Literal["time", "serial", "file", "none"]

TITLES = {"lab": "the laboratory sample", "flash": "the flasher list"}
_FAILED_FLASH_SHARE = 0.01
_LARGEST_MODULE_KW = 2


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
    """Prepare one lot's rows, which need only `pmp`. Raises AnalysisError."""
    if len(frame) == 0:
        return Source(name, np.empty(0))
    if "pmp" not in frame:
        raise AnalysisError(f"There is no column pmp in {TITLES[name]}.")
    notes = []
    values = _numbers(frame["pmp"])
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
    serials, times = _serials(frame), _times(frame)
    if serials is not None and (repeats := _earlier_measurements(serials, times)) is not None:
        message = f"Modules appear more than once in {TITLES[name]}; the last value counts "
        notes.append(Note("repeated-serials", f"{message}({repeats.sum():,} left out).", "info"))
        frame, values = frame[~repeats], values[~repeats]
        serials, times = _serials(frame), _times(frame)
    rows, ordered_by, tried = _production_order(values, serials, times)
    labels = _numbers(frame["nameplate"]) if "nameplate" in frame else np.empty(0)
    nameplates = tuple(sorted(pd.unique(labels[np.isfinite(labels) & (labels > 0)]).tolist()))
    return Source(name, values[rows], ordered_by, tried, serials, rows, nameplates, tuple(notes))


def in_watts(source: Source, other: Source) -> Source:
    """Convert a source that is plainly in kW, being a thousandth of the other."""
    if not source.values.size or not other.values.size or source.values.min() > _LARGEST_MODULE_KW:
        return source
    own, others = np.median(source.values), np.median(other.values)
    if not 750 < others / own < 1333:
        return source
    message = (
        f"The values of {source.title} (about {own:.4g}) are a thousandth of those of {other.title} (about "
        f"{others:.4g}), so they were taken as kW and converted to W."
    )
    return replace(
        source,
        values=source.values * 1000,
        nameplates=tuple(
            label * 1000 if label < _LARGEST_MODULE_KW else label for label in source.nameplates
        ),
        notes=(*source.notes, Note("kilowatts", message)),
    )


def match_serials(lab: Source, flash: Source) -> Matches:
    """Find the laboratory's modules in the list; failing that, without regard to case and leading zeros."""
    none = np.empty(0, np.intp)
    if lab.serials is None or flash.serials is None or lab.rows is None or flash.rows is None:
        return Matches(none, none, none)
    lab_row = _rows_in(flash.serials, lab.serials)
    unmatched = lab.serials.is_valid().to_numpy(zero_copy_only=False).copy()
    unmatched[lab_row[lab_row >= 0]] = False
    if unmatched.any():
        loose = _rows_in(_loosely(flash.serials), _loosely(lab.serials))
        candidates = np.flatnonzero((loose >= 0) & (lab_row < 0))
        rows = loose[candidates]
        sure = unmatched[rows] & (np.bincount(rows, minlength=unmatched.size)[rows] == 1)
        lab_row[candidates[sure]] = rows[sure]
        unmatched[rows[sure]] = False
    lab_row = lab_row[flash.rows]
    in_flash = np.flatnonzero(lab_row >= 0)
    return Matches(np.argsort(lab.rows)[lab_row[in_flash]], in_flash, np.flatnonzero(unmatched[lab.rows]))


def _rows_in(serials: arrow.Array, known: arrow.Array) -> Positions:
    return compute.index_in(serials, known, skip_nulls=True).fill_null(-1).to_numpy().astype(np.intp)


def _loosely(serials: arrow.Array) -> arrow.Array:
    return compute.ascii_ltrim(compute.ascii_upper(serials), "0")


def _numbers(column: pd.Series) -> Floats:
    return pd.to_numeric(column, errors="coerce").to_numpy(np.float64, na_value=np.nan)


def _serials(frame: pd.DataFrame) -> arrow.Array | None:
    if "serial" not in frame or frame["serial"].isna().all():
        return None
    column = frame["serial"]
    # pandas turns whole numbers into floats where a cell is empty; 17.0 must still match 17.
    text = (column.convert_dtypes() if column.dtype.kind == "f" else column).astype("str")
    serials = arrow.chunked_array(arrow.array(text, from_pandas=True), arrow.large_string()).combine_chunks()
    blank = compute.equal(compute.binary_length(serials), 0)
    return compute.if_else(blank, None, serials) if blank.true_count else serials


def _times(frame: pd.DataFrame) -> np.ndarray | None:
    """Times as integers. A row with none is put beside its neighbour in the file, unless most have none."""
    if "measured_at" not in frame:
        return None
    times = frame["measured_at"]
    if times.dtype.kind != "M":
        times = pd.to_datetime(times, errors="coerce", format="ISO8601", utc=True)
    missing = times.isna().sum()
    if 2 * missing >= times.size:
        return None
    ticks = (times.ffill().bfill() if missing else times).astype("int64").to_numpy()
    return ticks if np.ptp(ticks) else None


def _ascending(serials: arrow.Array) -> bool:
    return compute.less(serials[:-1], serials[1:]).true_count == len(serials) - 1


def _earlier_measurements(serials: arrow.Array, times: np.ndarray | None) -> np.ndarray | None:
    """Mark the rows that a later one with the same serial replaces, if there are any."""
    if _ascending(serials):
        return None
    encoded = serials.dictionary_encode()
    if len(encoded.dictionary) == len(serials) - serials.null_count:
        return None
    order = np.arange(len(serials)) if times is None else np.argsort(times, kind="stable")
    codes = encoded.indices.fill_null(-1).to_numpy()[order]
    last = np.zeros(len(encoded.dictionary) + 1, np.intp)
    np.maximum.at(last, codes, np.arange(codes.size))
    earlier = np.empty(codes.size, bool)
    earlier[order] = (last[codes] != np.arange(codes.size)) & (codes >= 0)
    return earlier


def _production_order(
    values: Floats, serials: arrow.Array | None, times: np.ndarray | None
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
    if serials is not None and 2 * serials.null_count < len(serials):
        orders["serial"] = _by_serial(serials)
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


def _by_serial(serials: arrow.Array) -> Positions:
    """Shorter serials first, so that M9 comes before M10."""
    order = np.arange(len(serials)) if _ascending(serials) else compute.sort_indices(serials).to_numpy()
    lengths = compute.binary_length(serials).fill_null(0).to_numpy()[order]
    return order[np.argsort(lengths, kind="stable")].astype(np.intp)


# A list sorted within each of many pallets or days still follows production from block to block.
_RUNS_THAT_MAKE_A_SERIES = 10


def _sorted_by_power(values: Floats) -> bool:
    steps = np.diff(values)
    against, along = sorted((np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)))
    return against < _RUNS_THAT_MAKE_A_SERIES and 5 * against < along
