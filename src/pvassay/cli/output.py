"""Where a command's table goes: a file, a pipe as CSV, or a terminal as a readable table."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from pvassay.cli.console import printable, say
from pvassay.errors import SettingsError

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as arrow

Output = Annotated[
    Path | None, Parameter(name=["--output", "-o"], help="Write a .csv, .parquet or .xlsx file instead.")
]

_TERMINAL_ROWS = 200
_WRITTEN = ("output", "plot", "draw")


def refuse_overwriting(arguments: Mapping[str, object]) -> None:
    """Stop a command that would write over a file that it reads, or write one file twice."""
    paths = [
        (name, path)
        for name, value in arguments.items()
        for path in (value if isinstance(value, list | tuple) else [value])
        if isinstance(path, Path)
    ]
    for name, path in (entry for entry in paths if entry[0] in _WRITTEN):
        for other in (other for other, given in paths if other != name and given.resolve() == path.resolve()):
            role = f"also given for --{other}" if other in _WRITTEN else "an input"
            raise SettingsError(f"{path} is {role} and would be overwritten. Give --{name} another name.")


def emit(table: "pd.DataFrame | Iterable[arrow.RecordBatch]", output: Path | None) -> None:
    """Write a frame, or a stream of at least one batch, to `output` or standard output."""
    from pvassay import writers

    batches = writers.as_batches(table)
    if output is not None:
        writers.write_table(batches, output)
    elif sys.stdout.isatty():
        _show(batches)
    else:
        sys.stdout.flush()
        writers.write_csv(batches, sys.stdout.buffer)
        sys.stdout.buffer.flush()


def _show(batches: "Iterable[arrow.RecordBatch]") -> None:
    import pyarrow as arrow
    from rich import box
    from rich.console import Console
    from rich.table import Table

    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    rows = 0
    for batch in batches:
        if not shown.columns:
            for field in batch.schema:
                numeric = arrow.types.is_floating(field.type) or arrow.types.is_integer(field.type)
                shown.add_column(printable(field.name), justify="right" if numeric else "left", max_width=70)
        visible = batch.slice(0, max(_TERMINAL_ROWS - rows, 0))
        for row in zip(*(values.to_pylist() for values in visible.columns), strict=True):
            shown.add_row(*map(_readable, row))
        rows += batch.num_rows
    # A narrow terminal wraps the lines; it must not cut digits off.
    Console(markup=False, highlight=False, emoji=False, width=10_000).print(shown)
    if rows > _TERMINAL_ROWS:
        say(f"These are the first {_TERMINAL_ROWS} of {rows:,} rows. For all, add -o FILE or use a pipe.")


def _readable(value: object) -> str:
    if isinstance(value, list):
        return " ".join(map(_readable, value))
    if isinstance(value, float):
        return "" if value != value else f"{value:.6g}"
    return "" if value is None else printable(str(value))
