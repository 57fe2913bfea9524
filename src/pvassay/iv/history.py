"""Each module's steps over time, from the tags of its curves."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pandera.pandas as pa
import pyarrow as arrow

from pvassay.iv.patterns import Finding, find_pattern
from pvassay.notes import Note
from pvassay.schemas.iv import STEP_HOURS, STEP_MODULES, STEP_SHARES, UNNAMED_MODULE
from pvassay.schemas.table import TIME


@dataclass(frozen=True)
class StepHistory:
    """The tables of those names, each in order of module."""

    step_shares: pd.DataFrame
    step_hours: pd.DataFrame
    step_modules: pd.DataFrame
    notes: tuple[Note, ...]


def follow_steps(tags: pd.DataFrame) -> StepHistory:
    """Follow each module's steps through months and hours, and tell shade from damage.

    `tags` holds rows of `iv_tags` in any order: module, timestamp, steps, step_voltages, step_depths, and
    curve and pmp to know a curve that two files hold.
    """
    curves, names = _distinct_curves(tags)
    notes = []
    if repeats := len(tags) - len(curves):
        notes.append(
            Note("repeated-curves", f"Curves held more than once count once ({repeats:,} repeats).", "info")
        )
    if UNNAMED_MODULE in names:
        notes.append(Note("unnamed-module", "Curves that name no module are followed as if they were one's."))

    stamps = curves["timestamp"].to_numpy()
    steps = curves["steps"].to_numpy()
    counted = pd.DataFrame(
        {"module": curves["module"], "curves": 1, "usable": steps >= 0, "stepped": steps > 0}
    )
    months = counted.assign(month=stamps.astype("datetime64[M]"), one=steps == 1)
    shares = months.groupby(["module", "month"], dropna=False).sum().reset_index()
    usable = shares["usable"].where(shares["usable"] > 0)
    shares = shares.assign(
        month=shares["month"].dt.strftime("%Y-%m"),
        share_i=(usable - shares["stepped"]) / usable,
        share_ii=shares["one"] / usable,
        share_iii=(shares["stepped"] - shares["one"]) / usable,
    )
    hours = counted.assign(hour=curves["timestamp"].dt.hour)[counted["usable"]]
    hours = hours.groupby(["module", "hour"]).sum().reset_index()
    modules = counted.groupby("module").sum().reset_index()
    modules = modules.join(pd.DataFrame(_describe_modules(tags, curves, len(names))))
    for table in (shares, hours, modules):
        table["module"] = names.take(table["module"])
        table["stepped_share"] = table["stepped"] / table["usable"].where(table["usable"] > 0)
    return StepHistory(
        _conform(shares, STEP_SHARES),
        _conform(hours, STEP_HOURS),
        _conform(modules, STEP_MODULES),
        tuple(notes),
    )


def _distinct_curves(tags: pd.DataFrame) -> tuple[pd.DataFrame, pd.Index]:
    """The curves in order of module and time, indexed by their row in `tags`; steps is -1 if unusable."""
    codes, names = pd.factorize(tags["module"].astype("str").fillna(UNNAMED_MODULE), sort=True)
    stamps = pd.to_datetime(tags["timestamp"]).dt.tz_localize(None).astype(TIME).to_numpy()
    curves = pd.DataFrame(
        {
            "module": codes,
            "timestamp": stamps,
            "steps": tags["steps"].astype("Int64").fillna(-1).to_numpy(np.int64),
            "pmp": tags["pmp"].to_numpy(float, na_value=np.nan) if "pmp" in tags else np.nan,
            "curve": 0,
        }
    )
    undated = np.isnat(stamps)
    if undated.any():
        labels = pd.factorize(tags["curve"][undated])[0] if "curve" in tags else np.flatnonzero(undated)
        curves.loc[undated, "curve"] = labels
    order = np.lexsort([curves["steps"].to_numpy(), stamps.view(np.int64), codes])
    curves = curves.take(order)
    same = (np.diff(codes[order]) == 0) & (np.diff(stamps.view(np.int64)[order]) == 0)
    suspects = curves[np.append(same, False) | np.append(False, same)] if same.any() else curves[:0]
    # Two files may round one curve's points differently.
    repeated = suspects.assign(pmp=suspects["pmp"].astype(np.float32)).duplicated()
    return curves.drop(repeated.index[repeated]), names


def _describe_modules(tags: pd.DataFrame, curves: pd.DataFrame, count: int) -> list[dict[str, Any]]:
    usable = curves[curves["steps"] >= 0]
    steps, stamps = usable["steps"].to_numpy(), usable["timestamp"].to_numpy()
    voltages, starts = _flatten(tags["step_voltages"])
    depths, _ = _flatten(tags["step_depths"])
    deepest = np.fmax.reduceat(np.append(depths, np.nan), starts)[usable.index] if len(starts) else depths
    starts = starts[usable.index]
    edges = np.searchsorted(usable["module"].to_numpy(), np.arange(count + 1))

    rows = []
    for own in map(np.arange, edges[:-1], edges[1:]):
        dated = own[~np.isnat(stamps[own])]
        judged = dated if (steps[dated] > 0).any() else own
        finding = _judge(stamps[judged], steps[judged] > 0)
        row: dict[str, Any] = finding._asdict()
        if len(dated):
            row["first_curve"], row["last_curve"] = stamps[dated[[0, -1]]]
        if finding.members is not None:
            members = judged[finding.members]
            commonest = np.bincount(steps[members]).argmax()
            typical = starts[members[steps[members] == commonest], None] + np.arange(commonest)
            row["step_voltages"] = np.median(voltages[typical], axis=0).tolist()
            row["step_depth"] = np.median(deepest[members])
            if finding.pattern != "unclear":
                row["began"], row["last_seen"] = stamps[members[[0, -1]]]
        rows.append(row)
    return rows


def _judge(stamps: np.ndarray, stepped: np.ndarray) -> Finding:
    if not len(stepped):
        return Finding("unclear", "No curve is usable.")
    if not stepped.any():
        curves = (
            "The one usable curve has no step"
            if len(stepped) == 1
            else f"None of {len(stepped):,} usable curves has a step"
        )
        return Finding("none", f"{curves}.")
    if np.isnat(stamps).any():
        share = f"{stepped.sum():,} of {len(stepped):,} curves have steps"
        return Finding(
            "unclear", f"{share}, but without timestamps shade cannot be told from damage.", stepped
        )
    return find_pattern(stamps.astype("datetime64[m]").view(np.int64), stepped)


def _flatten(cells: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """All the lists' values, and where each list starts among them."""
    kind = arrow.list_(arrow.float64())
    lists = (
        arrow.array(cells, kind, from_pandas=True) if cells.notna().any() else arrow.nulls(len(cells), kind)
    )
    if isinstance(lists, arrow.ChunkedArray):
        lists = lists.combine_chunks()
    lengths = lists.value_lengths().fill_null(0).to_numpy()
    return lists.flatten().to_numpy(zero_copy_only=False), np.cumsum(lengths) - lengths


def _conform(frame: pd.DataFrame, schema: pa.DataFrameSchema) -> pd.DataFrame:
    columns = {}
    for name, column in schema.columns.items():
        cells = frame[name] if name in frame else pd.Series(None, frame.index, object)
        if cells.isna().all() or cells.dtype == object:
            cells = cells.astype(object).where(cells.notna(), None)
        columns[name] = cells.astype(column.metadata["dtype"])
    return pd.DataFrame(columns)
