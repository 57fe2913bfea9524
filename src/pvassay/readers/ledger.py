"""The account of a file: how many rows were read, which were rejected and why, and what else to say."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as arrow

from pvassay.notes import Note
from pvassay.schemas.inputs import REJECTS
from pvassay.settings.reading import ReadingSettings

Level = Literal["info", "warning"]


@dataclass(frozen=True)
class Source:
    """How one table of a file was understood. Each column is (ours, the file's header, its unit)."""

    sheet: str | None
    container: str
    header_line: int | None
    layout: str
    columns: tuple[tuple[str, str, str], ...]
    unused: tuple[str, ...]


@dataclass
class Ledger:
    settings: ReadingSettings
    rows_read: int = 0
    rows_rejected: int = 0
    sources: list[Source] = field(default_factory=list)
    _rejects: list[arrow.Table] = field(default_factory=list)
    _notes: dict[Note, None] = field(default_factory=dict)
    _counts: dict[tuple[str, str], tuple[int, str]] = field(default_factory=dict)

    def note(self, code: str, message: str, level: Level = "warning") -> None:
        self._notes[Note(code, message, level)] = None

    def extend(self, notes: list[Note]) -> None:
        self._notes.update(dict.fromkeys(notes))

    def count(self, code: str, what: str, rows: int, first: str) -> None:
        """Warn once of something that many rows have."""
        before, first = self._counts.get((code, what), (0, first))
        self._counts[code, what] = before + rows, first

    def reject(
        self, sheet: str | None, lines: np.ndarray, column: str | None, raw: arrow.Array, reason: str
    ) -> None:
        self.rows_rejected += len(lines)
        sheets, columns, reasons = (
            arrow.repeat(arrow.scalar(text, arrow.string()), len(lines)) for text in (sheet, column, reason)
        )
        self._rejects.append(arrow.table([sheets, lines, columns, raw, reasons], list(REJECTS.columns)))

    @property
    def notes(self) -> tuple[Note, ...]:
        counted = (
            Note(code, f"{what}: {rows:,} row{'s, the first' if rows > 1 else ','} at {first}.")
            for (code, what), (rows, first) in self._counts.items()
        )
        return (*self._notes, *counted)

    @property
    def rejects(self) -> pd.DataFrame:
        """In the order of the file."""
        dtypes = {name: column.metadata["dtype"] for name, column in REJECTS.columns.items()}
        if not self._rejects:
            return pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in dtypes.items()})
        frame = arrow.concat_tables(self._rejects).to_pandas().astype(dtypes)
        sheets = pd.Index(list(dict.fromkeys(source.sheet or "" for source in self.sources)))
        order = np.lexsort((frame["line"].to_numpy(np.int64), sheets.get_indexer(frame["sheet"].fillna(""))))
        return frame.take(order).reset_index(drop=True)
