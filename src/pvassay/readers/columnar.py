"""Parquet files and frames in memory as sheets. The names are line 0, so a row's line is its number."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as arrow
import pyarrow.compute as compute

from pvassay.errors import InputError
from pvassay.readers import limits
from pvassay.readers.grid import BLOCK_CELLS, PADDING, Block, Row, Sheet
from pvassay.readers.workbook import cell_text

_SAMPLE_ROWS = 50
_BATCH_BYTES = 16 * limits.MEGABYTE


class ColumnarSheet(Sheet):
    def __init__(
        self, what: str, names: list[str], rows: int, batches: Callable[[], Iterable[arrow.RecordBatch]]
    ) -> None:
        limits.enforce(len(names), limits.COLUMNS, "columns")
        self._what, self._rows, self._batches = what, rows, batches
        self.head = [Row(0, [name.strip(PADDING) for name in names])] if names else []
        if names and (first := next(self.blocks(0, len(names)), None)) is not None:
            sample = first.take(np.arange(min(len(first), _SAMPLE_ROWS)))
            columns = [sample.text(position).to_pylist() for position in range(len(names))]
            for line, *cells in zip(sample.lines.tolist(), *columns, strict=True):
                self.head.append(Row(line, [cell.strip(PADDING) for cell in cells]))

    def describe(self) -> str:
        return self._what

    def blocks(self, after: int, width: int) -> Iterator[Block]:
        done = 0
        for batch in self._batches():
            lines = np.arange(done + 1, done + batch.num_rows + 1)
            done += batch.num_rows
            self.share_done = done / max(self._rows, 1)
            typed = [np.full(len(lines), _is_number(cells.type)) for cells in batch.columns]
            block = Block.of([_as_cells(cells) for cells in batch.columns], lines, typed=typed)
            yield block.where(block.lines > after)


def parquet_sheet(path: Path) -> Sheet:
    import pyarrow.parquet as parquet

    def batches() -> Iterator[arrow.RecordBatch]:
        with path.open("rb") as raw:
            try:
                yield from parquet.ParquetFile(raw, buffer_size=2**20, pre_buffer=False).iter_batches(step)
            except (arrow.ArrowException, OSError) as error:
                raise _damaged(error) from None

    with path.open("rb") as raw:
        try:
            file = parquet.ParquetFile(raw)
        except (arrow.ArrowException, OSError) as error:
            raise _damaged(error) from None
        names, rows = file.schema_arrow.names, file.metadata.num_rows
        groups = [file.metadata.row_group(at) for at in range(file.metadata.num_row_groups)]
    size = sum(group.total_byte_size for group in groups)
    values = sum(group.column(at).num_values for group in groups for at in range(group.num_columns))
    limits.enforce(values // max(rows, 1), 2 * limits.CURVE_POINTS + limits.COLUMNS, "values in a row")
    step = max(min(rows * _BATCH_BYTES // max(size, 1), rows * BLOCK_CELLS // max(values, 1), 65_536), 1)
    return ColumnarSheet("Parquet", names, rows, batches)


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    names = [str(name) for name in frame.columns]
    table = arrow.table([_from_pandas(frame.iloc[:, at]) for at in range(len(names))], names)
    return ColumnarSheet("a frame", names, len(frame), lambda: table.to_batches(10_000))


def _damaged(error: Exception) -> Exception:
    # Arrow reports damage as an OSError too, but without the system's error number.
    if isinstance(error, OSError) and error.errno:
        return error
    return InputError("the Parquet file is cut off or damaged. Copy it again.")


def _from_pandas(values: pd.Series) -> arrow.Array:
    try:
        return arrow.array(values, from_pandas=True)
    except (arrow.ArrowException, OverflowError):
        return arrow.array([cell_text(value) for value in values.where(values.notna(), "")], arrow.string())


def _is_number(kind: arrow.DataType) -> bool:
    return arrow.types.is_floating(kind) or arrow.types.is_integer(kind) or arrow.types.is_decimal(kind)


def _as_cells(values: arrow.Array) -> arrow.Array:
    kind = values.type
    if arrow.types.is_dictionary(kind):
        return _as_cells(values.dictionary_decode())
    if isinstance(kind, arrow.ListType | arrow.LargeListType | arrow.FixedSizeListType) and (
        _is_number(kind.value_type) or arrow.types.is_null(kind.value_type)
    ):
        return values.cast(arrow.list_(arrow.float64()), safe=False)
    if arrow.types.is_timestamp(kind) and kind.tz:
        values = values.cast(arrow.timestamp(kind.unit, "UTC"))
    try:
        text = values.cast(arrow.string())
    except arrow.ArrowException:
        text = arrow.array([None if cell is None else str(cell) for cell in values.to_pylist()], "string")
    if arrow.types.is_float64(kind):
        # Arrow writes 12000000000 with an exponent, which would pass for a serial that lost its digits.
        size = compute.abs(values)
        whole = compute.and_(compute.equal(compute.floor(size), size), compute.less(size, 1e15))
        digits = compute.if_else(whole, values, 0.0).cast(arrow.int64()).cast(arrow.string())
        text = compute.if_else(compute.is_nan(values), "", compute.if_else(whole, digits, text))
    return text.fill_null("")
