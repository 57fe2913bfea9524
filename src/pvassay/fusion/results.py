"""A lot's findings as the tables of `pvassay.schemas.fusion`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
import pandera.pandas as pa

from pvassay.fusion import diagnostics
from pvassay.fusion.assessment import Assessment
from pvassay.fusion.diagnostics import Rows
from pvassay.fusion.nameplate import Comparison, deviation_pct
from pvassay.fusion.recommendation import Recommendation
from pvassay.fusion.sources import as_source
from pvassay.notes import Note
from pvassay.schemas.fusion import TABLES
from pvassay.schemas.inputs import DEFAULT_LOT


@dataclass(frozen=True)
class LotResult:
    """The result tables of one lot or several, each under its name in the data dictionary."""

    fusion: pd.DataFrame
    fusion_lots: pd.DataFrame
    fusion_nameplate: pd.DataFrame
    fusion_diagnostics: pd.DataFrame
    fusion_quantiles: pd.DataFrame
    fusion_autocorrelation: pd.DataFrame
    fusion_thinning: pd.DataFrame
    fusion_pairs: pd.DataFrame
    fusion_unmatched: pd.DataFrame
    notes: tuple[Note, ...]


def lot_rows(lot: Assessment, best: Recommendation, comparison: Comparison | None) -> dict[str, list[Rows]]:
    """One lot's rows, by table."""
    tables: dict[str, Iterable[Rows]] = {
        "fusion": _method_rows(lot, best, comparison),
        "fusion_lots": [
            {"method": best.method, "reason": best.reason} | asdict(best.estimate) | _shared(lot)
        ],
        "fusion_nameplate": [asdict(comparison)] if comparison else [],
        "fusion_diagnostics": diagnostics.summaries(lot),
        "fusion_quantiles": diagnostics.quantile_points(lot),
        "fusion_autocorrelation": diagnostics.autocorrelation_points(lot),
        "fusion_thinning": diagnostics.search_trajectories(lot),
        "fusion_pairs": diagnostics.matched_modules(lot),
        "fusion_unmatched": diagnostics.unmatched_modules(lot),
    }
    return {table: [{"lot": lot.name} | rows for rows in parts] for table, parts in tables.items()}


def unplaced_rows(lab: pd.DataFrame) -> dict[str, list[Rows]]:
    """The laboratory's modules that could be given no lot."""
    source = as_source("lab", lab)
    named = zip(source.serials_at(np.arange(source.values.size)), source.values, strict=True)
    rows = [{"lot": DEFAULT_LOT, "serial": serial, "lab": value} for serial, value in named if serial]
    return {"fusion_unmatched": rows}


def as_result(lots: Sequence[Mapping[str, list[Rows]]], notes: Iterable[Note]) -> LotResult:
    frames = {
        schema.name: _frame(schema, [rows for lot in lots for rows in lot.get(schema.name, ())])
        for schema in TABLES
    }
    return LotResult(**frames, notes=tuple(dict.fromkeys(notes)))


def _method_rows(lot: Assessment, best: Recommendation, comparison: Comparison | None) -> Iterator[Rows]:
    for method, estimate in (lot.estimates | {best.method: best.estimate}).items():
        row = {"method": method, "recommended": method == best.method} | asdict(estimate) | _shared(lot)
        row["df"] = estimate.df if np.isfinite(estimate.df) else None
        if comparison:
            row["deviation_pct"] = deviation_pct(estimate.mean, comparison.nameplate)
        if method == best.method:
            row |= {"reason": best.reason, "verdict": comparison.verdict if comparison else None}
        yield row


def _shared(lot: Assessment) -> Rows:
    """What is the same for every method."""
    lab = lot.lab_source.values
    counts = {"n_lab": lab.size, "n_flash": lot.flash_source.values.size, "n_paired": lot.pairs.size}
    if lot.offset is None:
        return counts
    offset = lot.offset.estimate
    return counts | {
        "offset": offset.mean,
        "offset_p": offset.p,
        "offset_ci_low": offset.ci_low,
        "offset_ci_high": offset.ci_high,
        "offset_se": offset.se,
        "offset_pct": 100 * offset.mean / lab.mean(),
        "offset_test": lot.offset.test,
    }


def _frame(schema: pa.DataFrameSchema, parts: Sequence[Rows]) -> pd.DataFrame:
    cells: dict[str, list[object]] = {name: [] for name in schema.columns}
    for rows in parts:
        series = {name: list(value) for name, value in rows.items() if isinstance(value, list | np.ndarray)}
        length = max(map(len, series.values()), default=1)
        for name, column in cells.items():
            column += series[name] if name in series else [rows.get(name)] * length
    return pd.DataFrame(
        {
            name: pd.Series(cells[name], dtype=column.metadata["dtype"])
            for name, column in schema.columns.items()
        }
    )
