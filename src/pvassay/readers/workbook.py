"""Excel workbooks as sheets."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import cached_property
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as arrow
import python_calamine as calamine

from pvassay.errors import InputError
from pvassay.readers import limits
from pvassay.readers.grid import BLOCK_CELLS, HEAD_ROWS, PADDING, Block, Row, Sheet
from pvassay.readers.xlsx import Package


def cell_text(value: object) -> str:
    """A cell as text. Past 15 digits a number keeps its exponent: a spreadsheet has lost the rest."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value)) if abs(value) < 1e15 else f"{value:.14E}"
    if isinstance(value, timedelta) and timedelta(0) <= value < timedelta(days=1):
        return str((datetime.min + value).time())
    return str(value)


def workbook_sheets(path: Path) -> list[Sheet]:
    limits.enforce(path.stat().st_size, limits.WORKBOOK_BYTES, "bytes in a workbook", "Export it as CSV.")
    content = path.read_bytes()
    with _refusing_damage():
        package = Package(content) if content.startswith(b"PK") else None
        book = calamine.CalamineWorkbook.from_filelike(BytesIO(content))
    return [
        WorkbookSheet(book, package, about.name, about.visible != calamine.SheetVisibleEnum.Visible)
        for about in book.sheets_metadata
        if about.typ == calamine.SheetTypeEnum.WorkSheet
    ]


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except calamine.PasswordError:
        raise InputError("the workbook has a password. Save a copy without one.") from None
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    # The bytes are already in memory, so whatever fails is the workbook's fault; Rust's panics included.
    except BaseException:
        raise InputError(
            "it is not an Excel workbook, or is cut off or damaged. Copy it again, or export it as CSV."
        ) from None


class WorkbookSheet(Sheet):
    name: str

    def __init__(self, book: calamine.CalamineWorkbook, package: Package | None, name: str, hidden: bool):
        self._book, self._package, self.name, self.hidden = book, package, name, hidden

    def describe(self) -> str:
        return "an Excel workbook"

    @cached_property
    def head(self) -> list[Row]:  # type: ignore[override]
        rows = (
            Row(line, [cell_text(value).strip(PADDING) for value in values]) for line, values in self._rows()
        )
        return list(islice((row for row in rows if any(row.cells)), HEAD_ROWS))

    def release(self) -> None:
        self.__dict__.pop("_content", None)

    def blocks(self, after: int, width: int) -> Iterator[Block]:
        rows = (row for row in self._rows() if row[0] > after)
        while chunk := list(islice(rows, max(BLOCK_CELLS // 4 // width, 1))):
            columns = list(zip(*(values for _, values in chunk), strict=True))
            self.share_done = chunk[-1][0] / (self._content[0].total_height + 1)
            yield Block.of(
                [arrow.array(map(cell_text, values), arrow.string()) for values in columns],
                np.array([line for line, _ in chunk]),
                typed=[np.array([type(value) in (int, float) for value in values]) for values in columns],
            )

    @cached_property
    def _content(self) -> tuple[calamine.CalamineSheet, dict[int, dict[int, str]]]:
        with _refusing_damage():
            shown = self._package.shown_cells(self.name) if self._package else {}
            return self._book.get_sheet_by_name(self.name), shown

    def _rows(self) -> Iterator[tuple[int, list[Any]]]:
        """Each row's number and values, from column A. A cell merged downwards holds for all its rows."""
        sheet, shown = self._content
        if sheet.start is None:
            return
        merged: dict[int, list[tuple[int, int]]] = {}
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
            if bottom > top:
                merged.setdefault(top, []).append((left, bottom))
        carried: dict[int, tuple[int, Any]] = {}
        margin: list[Any] = [""] * sheet.start[1]
        for at, found in enumerate(sheet.iter_rows()):
            values = margin + found
            for position, text in shown.get(at, {}).items():
                if position < len(values):
                    values[position] = text
            carried = {position: held for position, held in carried.items() if held[0] >= at}
            if values.count("") < len(values):
                for position, (_, value) in carried.items():
                    values[position] = value
                for left, bottom in merged.get(at, ()):
                    if left < len(values):
                        carried[left] = (bottom, values[left])
                yield at + 1, values
