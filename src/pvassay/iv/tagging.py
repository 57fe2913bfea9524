"""Tag a batch, a frame or one curve: the same kernel, on all cores."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as arrow
from numpy.typing import ArrayLike, NDArray

from pvassay.errors import InputError
from pvassay.schemas.iv import REASONS, TYPES
from pvassay.settings.iv import IVSettings

# The keys of [iv] that tags depend on.

_LIST = arrow.list_(arrow.float64())
_FEATURES = ("isc", "voc", "imp", "vmp", "pmp", "ff", "rs", "rsh")
TAG_SCHEMA = arrow.schema(
    {
        "curve": arrow.string(),
        "module": arrow.string(),
        "timestamp": arrow.timestamp("us"),
        "usable": arrow.bool_(),
        "reason": arrow.string(),
        "steps": arrow.int64(),
        "type": arrow.string(),
        "step_voltages": _LIST,
        "step_depths": _LIST,
        **dict.fromkeys((*_FEATURES, "irradiance", "temperature"), arrow.float64()),
    }
)
# Curves in one call of the kernel: enough to hide the call, few enough to share among the cores.
_CHUNK = 2048
_DARK_IRRADIANCE = 5.0  # W/m²


@dataclass(frozen=True)
class CurveTag:
    """One curve's steps and features, named as in the table `iv_tags`. None: not supported by the sweep."""

    usable: bool
    reason: str | None
    steps: int | None
    type: str | None
    step_voltages: tuple[float, ...]
    step_depths: tuple[float, ...]
    isc: float | None
    voc: float | None
    imp: float | None
    vmp: float | None
    pmp: float | None
    ff: float | None
    rs: float | None
    rsh: float | None


class _Ragged(NamedTuple):
    values: NDArray[np.float64]
    offsets: NDArray[np.int64]

    def curve(self, row: int) -> NDArray[np.float64]:
        return self.values[self.offsets[row] : self.offsets[row + 1]]


class _Found(NamedTuple):
    outcomes: NDArray[np.int64]
    features: NDArray[np.float64]
    step_voltages: NDArray[np.float64]
    step_depths: NDArray[np.float64]


def tag_curve(voltage: ArrayLike, current: ArrayLike, **settings: Any) -> CurveTag:
    """Find one I-V curve's steps and features.

    Parameters
    ----------
    voltage, current
        The measured points in V and A, in any order and with either sign.
    **settings
        Keys of [iv]: `min_depth`, `method`, `t_threshold`.
    """
    points = {"voltage": _points([voltage], "voltage"), "current": _points([current], "current")}
    (row,) = tag_batch(arrow.record_batch(points), IVSettings.of(**settings)).to_pylist()
    for name in ("step_voltages", "step_depths"):
        row[name] = tuple(row[name] or ())
    return CurveTag(**{name: row[name] for name in CurveTag.__dataclass_fields__})


def tag_frame(
    frame: pd.DataFrame, *, voltage: str = "voltage", current: str = "current", **settings: Any
) -> pd.DataFrame:
    """Tag a frame that has one curve a row, and return the table `iv_tags` with the frame's index.

    Parameters
    ----------
    frame
        Its columns curve, module, timestamp, irradiance and temperature, if any, are carried over.
    voltage, current
        The columns whose cells are lists or arrays of points, in V and A.
    **settings
        Keys of [iv]: `min_depth`, `method`, `t_threshold`.
    """
    for keyword, name in (("voltage", voltage), ("current", current)):
        if name not in frame.columns:
            raise InputError(f"The frame has no column {name!r}. Name the right one with {keyword}=.")
    points = {"voltage": _points(frame[voltage], voltage), "current": _points(frame[current], current)}
    if "irradiance" in frame.columns:
        points["irradiance"] = arrow.array(pd.to_numeric(frame["irradiance"], errors="coerce").astype(float))
    tags = tag_batch(arrow.record_batch(points), IVSettings.of(**settings))
    types = {_LIST: pd.ArrowDtype(_LIST), arrow.int64(): pd.Int64Dtype(), arrow.bool_(): pd.BooleanDtype()}
    table = tags.to_pandas(types_mapper=types.get).set_axis(frame.index)
    for name in frame.columns.intersection(["curve", "module", "timestamp", "irradiance", "temperature"]):
        table[name] = frame[name].array
    return table


def tag_batch(curves: arrow.RecordBatch, settings: IVSettings) -> arrow.RecordBatch:
    """The `iv_tags` rows of a batch with list columns voltage and current. Safe to call from threads."""
    voltage, current = _ragged(curves["voltage"]), _ragged(curves["current"])
    found = _run_kernel(voltage, current, settings.min_depth)
    if settings.method == "published":
        found = _with_published_steps(found, voltage, current, settings.t_threshold)
    return _as_tags(curves, found)


def _points(cells: Any, name: str) -> arrow.Array:
    try:
        rows = [np.asarray([] if cell is None or cell is pd.NA else cell, float) for cell in cells]
        return arrow.array([np.atleast_1d(row) for row in rows], _LIST)
    except (TypeError, ValueError):
        raise InputError(f"A curve's {name} must be one flat list of numbers.") from None


def _ragged(lists: arrow.Array) -> _Ragged:
    lengths = lists.value_lengths().fill_null(0).to_numpy()
    values = lists.flatten().cast(arrow.float64()).to_numpy(zero_copy_only=False)
    # numba compiles anew for each kind of array, and Arrow's are sometimes read-only.
    values.flags.writeable = False
    return _Ragged(values, np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)]))


def _run_kernel(voltage: _Ragged, current: _Ragged, min_depth: float) -> _Found:
    # Importing numba takes half a second, which those who only follow stored tags need not wait for.
    from pvassay.iv.kernel import tag_curves
    from pvassay.iv.steps import MAX_STEPS

    count = len(voltage.offsets) - 1
    outcomes, features = np.empty(count, np.int64), np.full((count, len(_FEATURES)), np.nan)

    def tag_chunk(start: int) -> NDArray[np.float64]:
        rows, edges = slice(start, start + _CHUNK), slice(start, start + _CHUNK + 1)
        room = np.diff(voltage.offsets[edges]).max(initial=0) + 2
        steps = np.empty((2, MAX_STEPS * len(outcomes[rows])))
        written = tag_curves(
            *(voltage.values, voltage.offsets[edges], current.values, current.offsets[edges], min_depth),
            *(outcomes[rows], features[rows], steps[0], steps[1]),
            *(np.empty((6, room)), np.empty((3, room), np.int64)),
        )
        return steps[:, :written].copy()

    if count <= _CHUNK:
        return _Found(outcomes, features, *tag_chunk(0))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with ThreadPoolExecutor(cores) as pool:
        return _Found(outcomes, features, *np.hstack(list(pool.map(tag_chunk, range(0, count, _CHUNK)))))


def _with_published_steps(found: _Found, voltage: _Ragged, current: _Ragged, threshold: float) -> _Found:
    """The published recipe says nothing of usability or features, so those stay as they are."""
    from pvassay.iv.published import published_steps

    outcomes, voltages, depths = found.outcomes.copy(), [], []
    for row in np.flatnonzero(outcomes >= 0).tolist():
        steps = published_steps(voltage.curve(row), current.curve(row), threshold)
        outcomes[row] = len(steps)
        voltages += [step.voltage for step in steps]
        depths += [step.depth for step in steps]
    return _Found(outcomes, found.features, np.array(voltages, float), np.array(depths, float))


def _as_tags(curves: arrow.RecordBatch, found: _Found) -> arrow.RecordBatch:
    count = curves.num_rows
    columns = {
        name: curves[name] if name in curves.schema.names else arrow.nulls(count, TAG_SCHEMA.field(name).type)
        for name in ("curve", "module", "timestamp", "irradiance", "temperature")
    }
    if "curve" not in curves.schema.names:
        columns["curve"] = arrow.array(np.arange(1, count + 1)).cast(arrow.string())
    unusable = found.outcomes < 0
    steps = np.maximum(found.outcomes, 0)
    offsets = arrow.array(np.concatenate([[0], np.cumsum(steps)]), arrow.int32())
    reasons = -1 - found.outcomes
    # A night reading can fail in any way; the irradiance, where there is one, tells the real cause.
    night = columns["irradiance"].cast(arrow.float64()).to_numpy(zero_copy_only=False) < _DARK_IRRADIANCE
    reasons[night & (reasons >= REASONS.index("too few points"))] = REASONS.index("dark")
    columns |= {
        "usable": arrow.array(~unusable),
        "reason": arrow.array(REASONS).take(arrow.array(reasons, mask=~unusable)),
        "steps": arrow.array(steps, mask=unusable),
        "type": arrow.array(TYPES).take(arrow.array(np.minimum(steps, len(TYPES) - 1), mask=unusable)),
    }
    for name in ("step_voltages", "step_depths"):
        columns[name] = arrow.ListArray.from_arrays(offsets, getattr(found, name), mask=arrow.array(unusable))
    for name, values in zip(_FEATURES, found.features.T, strict=True):
        columns[name] = arrow.array(values, mask=~np.isfinite(values))
    return arrow.record_batch({field.name: columns[field.name].cast(field.type) for field in TAG_SCHEMA})
