"""A file's sheets. Its first bytes say what it is: exports are often named for what they are not."""

import stat
from pathlib import Path

import pandas as pd

from pvassay.errors import InputError
from pvassay.readers.columnar import frame_sheet, parquet_sheet
from pvassay.readers.delimited import DelimitedSheet
from pvassay.readers.grid import Sheet
from pvassay.readers.workbook import workbook_sheets
from pvassay.settings.reading import ReadingSettings


def open_sheets(source: Path | pd.DataFrame, settings: ReadingSettings) -> list[Sheet]:
    if isinstance(source, pd.DataFrame):
        return [frame_sheet(source)]
    if not stat.S_ISREG(source.stat().st_mode):
        raise InputError("it is a folder or a pipe. Name a file.")
    with source.open("rb") as raw:
        start = raw.read(4)
    if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        return workbook_sheets(source)
    if start == b"PAR1":
        return [parquet_sheet(source)]
    return [DelimitedSheet(source, settings.encoding)]
