"""Tables of every kind but curves: each row that is read is stored, superseded or rejected."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pandera.pandas as pa

from pvassay.errors import SettingsError
from pvassay.readers import screening
from pvassay.readers.assembly import Reading, Table
from pvassay.readers.containers import open_sheets
from pvassay.readers.finding import find_heading, in_each_sheet
from pvassay.readers.grid import Sheet
from pvassay.readers.heading import Heading
from pvassay.readers.ledger import Ledger
from pvassay.readers.mapping import Vocabulary, check_column_names
from pvassay.readers.messages import by_setting, listed, naming
from pvassay.readers.part import record_source
from pvassay.readers.sections import parts_of
from pvassay.readers.values import own_columns, type_cells
from pvassay.schemas.inputs import INPUTS
from pvassay.settings.reading import ReadingSettings


def read_table(
    path: str | Path,
    kind: str | pa.DataFrameSchema,
    *,
    columns: Mapping[str, str] | None = None,
    settings: ReadingSettings | None = None,
) -> Reading:
    """Read a file as one of the inbox's kinds. `columns` maps our names to the file's headers.

    Raises InputError if the file as a whole cannot be used, or could be read in two ways.
    """
    with naming(path):
        return _read(Path(path), kind, columns or {}, settings or ReadingSettings.of())


def read_frame(
    frame: pd.DataFrame,
    kind: str | pa.DataFrameSchema,
    *,
    columns: Mapping[str, str] | None = None,
    settings: ReadingSettings | None = None,
) -> Reading:
    """Like `read_table`, for a frame in memory. A row's line is its number, from 1."""
    with naming("the frame"):
        return _read(frame, kind, columns or {}, settings or ReadingSettings.of())


def _read(
    source: Path | pd.DataFrame,
    kind: str | pa.DataFrameSchema,
    columns: Mapping[str, str],
    settings: ReadingSettings,
) -> Reading:
    if isinstance(kind, str) and (kind not in INPUTS or kind == "iv"):
        tables = ", ".join(name for name in INPUTS if name != "iv")
        raise SettingsError(f"{kind!r} is not a kind of table: {tables}. Curves are read by read_curves.")
    schema = INPUTS[kind] if isinstance(kind, str) else kind
    check_column_names(columns, schema, *INPUTS.values())
    vocabulary, ledger = Vocabulary(schema, columns), Ledger(settings)
    sheets = open_sheets(source, settings)
    found = in_each_sheet(sheets, schema.name, lambda sheet: find_heading(sheet, vocabulary), ledger)
    identifier = next(reversed(schema.metadata["key"]), None)
    pieces = []
    for sheet, heading in _without_digests(found, ledger):
        for part in parts_of(sheet, heading, vocabulary, ledger):
            screening.reject_summaries(part, identifier, own_columns=schema.metadata["free_columns"])
            screening.reject_slipped_rows(part)
            screening.reject_lone_cells(part, part.alive)
            own = own_columns(part, vocabulary) if schema.metadata["free_columns"] else {}
            record_source(sheet, part.heading, ledger, "", own)
            pieces.append(type_cells(part, vocabulary))
        ledger.extend(sheet.notes())
    return Table(pieces, vocabulary, ledger).reading()


def _without_digests(found: list[tuple[Sheet, Heading]], ledger: Ledger) -> list[tuple[Sheet, Heading]]:
    """Beside sheets that list serials, one with powers alone is a summary by pallet or class."""
    lists = [each for each in found if "serial" in each[1].columns]
    if lists and len(lists) < len(found) and not ledger.settings.sheets:
        names = listed(sheet.name or "" for sheet, heading in found if "serial" not in heading.columns)
        message = f"Sheets without serials were taken for summaries and not read: {names}."
        ledger.note("sheet-skipped", f"{message} {by_setting('sheets', 'NAME')}")
        found = lists
    if len(found) > 1:
        names = listed(sheet.name or "" for sheet, _ in found)
        ledger.note("several-sheets", f"These sheets were read as one table: {names}.", "info")
    return found
