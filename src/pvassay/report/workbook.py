"""The result tables as a workbook, with a sheet that says what each holds."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from pvassay.report.caveats import failures
from pvassay.schemas import records
from pvassay.schemas.inputs import REJECTS
from pvassay.schemas.results import RESULTS
from pvassay.store.digest import Digest
from pvassay.writers import as_batches, write_workbook

NAME = "results.xlsx"
# So many rows of iv_tags take about a second to write, and every run that changes something writes them.
MOST_ROWS = 10_000

_SCHEMAS = RESULTS | {schema.name: schema for schema in (*records.TABLES, REJECTS)}


def write(stored: Digest, stale: Sequence[str], path: Path) -> None:
    kept = {name: stored.tables[name] for name, rows in stored.rows.items() if 0 < rows <= MOST_ROWS}
    contents = [
        (name, rows, _SCHEMAS[name].description if name in kept else _left_out(name))
        for name, rows in stored.rows.items()
        if rows
    ]
    columns = [
        (name, header, column.metadata["unit"], column.description)
        for name in kept
        for header, column in _SCHEMAS[name].columns.items()
    ]
    sheets = {
        "contents": pd.DataFrame(contents, columns=["table", "rows", "description"]),
        **kept,
        "columns": pd.DataFrame(columns, columns=["table", "column", "unit", "description"]),
    }
    if problems := [*failures(stored["files"], stored["notes"]), *stale]:
        sheets = {"problems": pd.DataFrame({"problem": problems}), **sheets}
    write_workbook({name: as_batches(rows) for name, rows in sheets.items()}, path)


def _left_out(name: str) -> str:
    return (
        f"Left out, as it has over {MOST_ROWS:,} rows. Get it with: pvassay export STUDY {name} -o {name}.csv"
    )
