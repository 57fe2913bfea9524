"""Tables to CSV, Parquet and xlsx, streamed. Text never becomes a formula, and numbers stay numbers."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from itertools import chain
from pathlib import Path
from typing import IO

import pandas as pd
import pyarrow as arrow
import pyarrow.compute as compute
import xlsxwriter

from pvassay.errors import SettingsError

Batches = Iterable[arrow.RecordBatch]

_SHEET_ROWS = 1_048_576
_CELL_CHARACTERS = 32_767
_FORMULA_START = r"^\s*[=+\-@]|^[\t\r]"
_PLAIN_NUMBERS = r"^[+-]?\d+(\.\d*)?([eE][+-]?\d+)?$"


def as_batches(table: pd.DataFrame | Batches) -> Batches:
    if not isinstance(table, pd.DataFrame):
        return table
    whole = arrow.Table.from_pandas(table, preserve_index=False).replace_schema_metadata()
    return whole.to_batches(100_000) or [arrow.RecordBatch.from_pylist([], whole.schema)]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds."""
    if not path.parent.is_dir():
        raise SettingsError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_table(batches: Batches, path: Path) -> None:
    """Write the format that the path's ending names."""
    ending = path.suffix.lower()
    if ending not in (".csv", ".parquet", ".xlsx"):
        raise SettingsError(f"Cannot write {path}: the name must end in .csv, .parquet or .xlsx.")
    if ending == ".xlsx":
        write_workbook({"table": batches}, path)
        return
    with replacing(path) as scratch, scratch.open("wb") as sink:
        (write_csv if ending == ".csv" else _write_parquet)(batches, sink)


def write_csv(batches: Batches, sink: IO[bytes]) -> None:
    """Write UTF-8 CSV, quoting only the cells that need it."""
    for position, batch in enumerate(batches):
        if position == 0:
            names = _csv_cells(arrow.array(batch.schema.names, arrow.string()))
            sink.write((",".join(names.to_pylist()) + "\n").encode())
        if batch.num_rows:
            lines = compute.binary_join_element_wise(*map(_csv_cells, batch.columns), ",")
            whole = arrow.ListArray.from_arrays([0, len(lines)], lines)
            sink.write(compute.binary_join(whole, "\n")[0].as_buffer())
            sink.write(b"\n")


def write_workbook(sheets: Mapping[str, Batches], path: Path) -> None:
    """Write one sheet for each table."""
    options = {
        "constant_memory": True,
        "default_date_format": "yyyy-mm-dd hh:mm:ss",
        "remove_timezone": True,
    }
    with replacing(path) as scratch, scratch.open("wb") as sink, xlsxwriter.Workbook(sink, options) as book:
        bold = book.add_format({"bold": True})
        for name, batches in sheets.items():
            sheet = book.add_worksheet(name[:31])
            sheet.freeze_panes(1, 0)
            row = 0
            for batch in batches:
                for place, header in enumerate(batch.schema.names if row == 0 else []):
                    sheet.set_column(place, place, max(len(header) + 2, 12))
                    sheet.write_string(0, place, header, bold)
                if row + batch.num_rows >= _SHEET_ROWS:
                    raise SettingsError(
                        f"Cannot write {path}: a sheet holds {_SHEET_ROWS:,} rows. Use .csv or .parquet."
                    )
                for values in zip(*(_flat(column).to_pylist() for column in batch.columns), strict=True):
                    row += 1
                    for place, value in enumerate(values):
                        _write_cell(sheet, row, place, value)


def _write_cell(sheet: xlsxwriter.worksheet.Worksheet, row: int, place: int, value: object) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, place, value)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(row, place, value)
    elif isinstance(value, date):
        sheet.write_datetime(row, place, value)
    elif value is not None and value == value:
        sheet.write_string(row, place, str(value)[:_CELL_CHARACTERS])


def _write_parquet(batches: Batches, sink: IO[bytes]) -> None:
    import pyarrow.parquet as parquet

    stream = iter(batches)
    first = next(stream)
    text = [field.name for field in first.schema if _is_text(field.type)]
    with parquet.ParquetWriter(sink, first.schema, use_dictionary=text) as writer:
        for batch in chain([first], stream):
            writer.write_batch(batch)


def _is_text(kind: arrow.DataType) -> bool:
    return arrow.types.is_string(kind) or arrow.types.is_large_string(kind)


def _flat(values: arrow.Array) -> arrow.Array:
    """Reduce a column to plain cells: a list becomes space-separated text."""
    kind = values.type
    if arrow.types.is_dictionary(kind):
        return _flat(values.dictionary_decode())
    if arrow.types.is_decimal(kind):
        return values.cast(arrow.float64(), safe=False)
    is_list = arrow.types.is_list(kind) or arrow.types.is_large_list(kind)
    if is_list and not arrow.types.is_nested(kind.value_type):
        return compute.binary_join(values.cast(arrow.list_(arrow.string())), " ")
    if arrow.types.is_nested(kind) or arrow.types.is_interval(kind) or arrow.types.is_binary(kind):
        return arrow.array(
            [None if cell is None else str(cell) for cell in values.to_pylist()], arrow.string()
        )
    return values


def _csv_cells(values: arrow.Array) -> arrow.Array:
    numeric_list = arrow.types.is_list(values.type) and arrow.types.is_floating(values.type.value_type)
    values = _flat(values)
    if arrow.types.is_floating(values.type):
        values = compute.if_else(compute.is_nan(values), None, values)
    cells = values.cast(arrow.string()).fill_null("")
    if arrow.types.is_timestamp(values.type):
        return compute.replace_substring_regex(cells, r"\.0+($|[Z+-])", r"\1")
    if numeric_list or not _is_text(values.type):
        return cells
    formula = compute.and_not(
        compute.match_substring_regex(cells, _FORMULA_START),
        compute.match_substring_regex(cells, _PLAIN_NUMBERS),
    )
    cells = compute.if_else(formula, compute.binary_join_element_wise("'", cells, ""), cells)
    # A semicolon or tab is quoted too: some spreadsheets split on them, and would start a new cell there.
    quoted = compute.binary_join_element_wise('"', compute.replace_substring(cells, '"', '""'), '"', "")
    return compute.if_else(compute.match_substring_regex(cells, '[",;\t\r\n]'), quoted, cells)
