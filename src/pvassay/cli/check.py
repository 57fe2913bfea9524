"""`pvassay check`: how a file is understood."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from pvassay.cli.console import fail, printable, progress
from pvassay.cli.reading import ReadingOptions, reject_lines
from pvassay.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from pvassay.readers import CurveFile
    from pvassay.readers.ledger import Source

Kind = Literal["sites", "survey", "panel", "flash", "lab", "iv", "cells"]

_REJECTS_SHOWN = 20


def check(
    files: Annotated[list[Path], Parameter(negative=())],
    /,
    *,
    kind: Kind | None = None,
    rows: int = 5,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    reading: ReadingOptions = ReadingOptions(),  # noqa: B008
) -> int:
    """Show how a file is understood, without storing it.

    A file in a study's inbox is read with that study's settings, and the options come on top.

    Parameters
    ----------
    files
        The files to look at.
    kind
        What the file holds. Default: its inbox folder, else judged from its headers.
    rows
        How many of the first rows to show.
    output
        Also write all rejected rows to a .csv, .parquet or .xlsx file.
    """
    import pandas as pd

    from pvassay.writers import as_batches, write_table

    rejects = []
    for path in files:
        try:
            rejects.append(_check(path, kind, max(rows, 0), reading).assign(file=str(path)))
        except InputError as error:
            fail(str(error))
        except OSError as error:
            if not error.filename:
                raise
            fail(f"{path}: {error.strerror}")
    if output is not None and rejects:
        whole = pd.concat(rejects)
        write_table(as_batches(whole[["file", *whole.columns[:-1]]]), output)
    return int(len(rejects) < len(files))


def _check(path: Path, given: str | None, shown: int, options: ReadingOptions) -> "pd.DataFrame":
    from pvassay.readers import CurveFile, Reading, read_curves, read_table
    from pvassay.readers.kinds import guess_kind
    from pvassay.readers.mapping import check_column_names
    from pvassay.study import Study

    check_column_names(options.columns)
    kind = given or guess_kind(path, options.columns, options.settings)
    columns, settings = options.columns, options.settings
    for inbox in path.absolute().parents:
        if inbox.name == "inbox" and (inbox.parent / "study.toml").is_file():
            study = Study.open(inbox.parent).settings
            columns = study.columns_for(kind) | columns
            settings = study.reading.model_copy(update=settings.model_dump(exclude_defaults=True))
            break
    reading: CurveFile | Reading
    if kind == "iv":
        reading = read_curves(path, columns=columns, settings=settings)
        first, curves = _first_curves(reading, shown, path)
        account = (
            f"{reading.rows_read - len(reading.rejects):,} stored as {curves:,} curve{'s' * (curves != 1)}"
        )
    else:
        reading = read_table(path, kind, columns=columns, settings=settings)
        first = reading.rows.head(shown)[reading.rows.columns[reading.rows.notna().any()]]
        account = f"{len(reading.rows):,} stored + {len(reading.superseded):,} superseded"
    rejects = reading.rejects
    lines = [f"File: {path}", f"Kind: {kind}" + ("" if given else " (if not, pass --kind)")]
    for source in reading.sources:
        lines += _describe(source)
    lines += ["", f"Rows: {reading.rows_read:,} read = {account} + {len(rejects):,} rejected"]
    if len(first):
        first = first.rename(columns={"source_sheet": "sheet", "source_line": "line"})
        table = first.astype(object).where(first.notna(), "").astype(str).to_string(index=False)
        lines += ["", "First rows:", *(f"  {line}" for line in table.splitlines())]
    if len(rejects):
        lines += ["", "Rejected:", *(f"  {line}" for line in reject_lines(rejects, _REJECTS_SHOWN))]
    if reading.notes:
        lines += [
            "",
            *(f"{'Note' if note.level == 'info' else 'Warning'}: {note.message}" for note in reading.notes),
        ]
    encoding = sys.stdout.encoding or "utf-8"
    print(printable("\n".join(lines)).encode(encoding, "backslashreplace").decode(encoding), end="\n\n")
    return rejects


def _describe(source: "Source") -> list[str]:
    from pvassay.readers.messages import listed

    lines = [] if source.sheet is None else ["", f"Sheet: {source.sheet}"]
    lines.append(f"Format and encoding: {source.container}")
    lines += [f"Layout: {source.layout}"] if source.layout else []
    if source.header_line:
        lines.append(f"Header: {'line' if source.sheet is None else 'row'} {source.header_line}")
    width = max(len(ours) for ours, _, _ in source.columns)
    lines.append("Columns:")
    for ours, theirs, unit in source.columns:
        lines.append(f"  {ours:<{width}} <- {theirs!r}" + (f", in {unit}" if unit else ""))
    return lines + ([f"Not read: {listed(source.unused)}"] if source.unused else [])


def _first_curves(curves: "CurveFile", shown: int, path: Path) -> "tuple[pd.DataFrame, int]":
    """Read the whole file. Returns its first curves in brief, and how many it has."""
    import pandas as pd

    first: list[dict[str, object]] = []
    count = 0
    with progress(f"Reading {path.name}") as advance:
        for batch in curves:
            for curve in batch.slice(0, max(shown - count, 0)).drop_columns("source_rows").to_pylist():
                curve["points"] = len(curve["voltage"])
                for ours, unit in (("voltage", "V"), ("current", "A")):
                    values = [value for value in curve[ours] if value == value]
                    curve[ours] = f"{min(values):g} to {max(values):g} {unit}" if values else None
                first.append(curve)
            count += batch.num_rows
            advance(curves.share_done)
    return pd.DataFrame(first).dropna(axis="columns", how="all"), count
