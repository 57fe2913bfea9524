"""The options of every command that reads a file, and reading with them."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from pvassay.cli.console import say, say_notes
from pvassay.errors import InputError, SettingsError

if TYPE_CHECKING:
    import pandas as pd
    import pandera.pandas as pa

    from pvassay.readers import CurveFile, Reading
    from pvassay.settings.reading import ReadingSettings

_REJECTS_SHOWN = 5

_Repeatable = Annotated[tuple[str, ...], Parameter(negative=(), consume_multiple=False, show_default=False)]


@Parameter(name="*", group="Reading files")
@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """What decides a file that could be read in two ways.

    Parameters
    ----------
    column
        OURS=THEIRS: read your header as our column, such as pmp=Leistung. Repeatable.
    date_order
        How to read 01/02/2024 where the file's other dates do not settle it.
    decimal
        The decimal mark in 1.234 and 1,234 where the column does not settle it.
    timezone
        The clock to which times with an offset are converted.
    encoding
        The code page of text that is not Unicode, such as cp1251. Default: judged from the file.
    sheets
        A workbook's sheet to read. Repeatable. Default: every visible table.
    """

    column: _Repeatable = ()
    date_order: Literal["auto", "day-first", "month-first", "year-first"] = "auto"
    decimal: Literal["auto", "point", "comma"] = "auto"
    timezone: str = "UTC"
    encoding: str | None = None
    sheets: Annotated[_Repeatable, Parameter(name=["--sheets", "--sheet"])] = ()

    @property
    def columns(self) -> dict[str, str]:
        for given in self.column:
            if "=" not in given:
                raise SettingsError(f"--column takes OURS=THEIRS, such as pmp=Leistung, not {given!r}")
        return {ours.strip(): theirs for ours, _, theirs in (given.partition("=") for given in self.column)}

    @property
    def settings(self) -> "ReadingSettings":
        from pvassay.settings.reading import ReadingSettings

        return ReadingSettings.of(**{name: getattr(self, name) for name in ReadingSettings.model_fields})

    def read(self, path: Path, kind: "str | pa.DataFrameSchema") -> "Reading":
        """Read a table, and say nothing."""
        from pvassay.readers import read_table

        return read_table(path, kind, columns=self.columns, settings=self.settings)

    def table(self, path: Path, kind: "str | pa.DataFrameSchema") -> "pd.DataFrame":
        """The rows that count, after saying what was rejected. Raises InputError if there are none."""
        reading = self.read(path, kind)
        say_account(path, reading)
        if reading.rows.empty:
            raise InputError(f"{path}: no row can be used. See how it is read with: pvassay check FILE")
        return reading.rows

    def curves(self, path: Path) -> "CurveFile":
        """Open an I-V file. Call `say_account` once its curves have been read."""
        from pvassay.readers import read_curves

        return read_curves(path, columns=self.columns, settings=self.settings)


def say_account(path: Path, reading: "Reading | CurveFile") -> None:
    """Print a file's notes and its first rejected rows."""
    say_notes(reading.notes, str(path))
    rejects = reading.rejects
    if len(rejects):
        say(f"Warning ({path}): {len(rejects):,} of {reading.rows_read:,} rows were rejected.", "yellow")
        for line in reject_lines(rejects, _REJECTS_SHOWN):
            say(f"  {line}")


def reject_lines(rejects: "pd.DataFrame", most: int) -> list[str]:
    from pvassay.readers.messages import place, quoted

    lines = [
        f"{place(row.sheet or None, row.line)}: {row.reason} ({quoted(row.raw)})"
        for row in rejects.head(most).fillna({"sheet": ""}).itertuples()
    ]
    more = len(rejects) - most
    return lines + ([f"and {more:,} more; pvassay check FILE -o rejects.csv lists all"] if more > 0 else [])
