"""What every container is reduced to: sheets of text cells, each row with the line that a user sees."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
import pyarrow as arrow
import pyarrow.compute as compute

from pvassay.notes import Note
from pvassay.readers.sieves import starts_visibly

HEAD_ROWS = 500
BLOCK_CELLS = 1_000_000
PADDING = " \t\r\n\x00\x1a\xa0\u2007\u200b\u200c\u200d\u200e\u200f\u202f\u2060\u3000\ufeff"


class Row(NamedTuple):
    line: int
    cells: list[str]


def as_cells(texts: pd.Series) -> arrow.Array:
    cells = arrow.array(texts)
    return cells.combine_chunks() if isinstance(cells, arrow.ChunkedArray) else cells


def mask(flags: arrow.Array) -> np.ndarray:
    return flags.fill_null(False).to_numpy(zero_copy_only=False)


def matches(cells: arrow.Array, pattern: str) -> np.ndarray:
    return mask(compute.match_substring_regex(cells, pattern))


def trimmed(cells: arrow.Array) -> arrow.Array:
    return compute.utf8_trim(cells, PADDING)


def is_blank(cells: arrow.Array) -> np.ndarray:
    if arrow.types.is_list(cells.type):
        return mask(cells.is_null())
    blank = ~starts_visibly(cells)
    if blank.any():
        blank[blank] = mask(compute.equal(compute.binary_length(trimmed(cells.filter(blank))), 0))
    return blank


def matches_among(cells: arrow.Array, rows: np.ndarray, pattern: str) -> np.ndarray:
    """Like `matches`, looking only at `rows`."""
    found = np.zeros(len(cells), bool)
    if rows.any():
        found[rows] = matches(cells.filter(rows), pattern)
    return found


@dataclass(frozen=True)
class Block:
    """Consecutive rows of a sheet.

    The table has a text column "0", "1", … for each column of the header (Parquet's lists stay lists),
    `line`, `width` (the cells that the line had) and `overflow` (its cells beyond the header's).
    Where the container has types, "typed 0", … mark the cells that it holds as numbers.
    """

    table: arrow.Table
    _whole: dict[int | str, arrow.Array] = field(default_factory=dict, repr=False)

    @classmethod
    def of(
        cls,
        columns: Sequence[arrow.Array],
        lines: np.ndarray,
        *,
        widths: np.ndarray | None = None,
        overflow: arrow.Array | None = None,
        typed: Sequence[np.ndarray] = (),
    ) -> Self:
        table = {str(position): cells for position, cells in enumerate(columns)}
        table |= {f"typed {position}": flags for position, flags in enumerate(typed)}
        table["line"] = lines.astype(np.int64)
        table["width"] = np.full(len(lines), len(columns), np.int32) if widths is None else widths
        table["overflow"] = arrow.repeat("", len(lines)) if overflow is None else overflow
        return cls(arrow.table(table))._without_blank_rows()

    @classmethod
    def of_rows(cls, rows: Sequence[Row], width: int) -> Self:
        columns = list(zip_longest(*(row.cells[:width] for row in rows), fillvalue=""))
        columns += [("",) * len(rows)] * (width - len(columns))
        return cls.of(
            [arrow.array(cells, arrow.string()) for cells in columns],
            np.array([row.line for row in rows]),
            widths=np.array([len(row.cells) for row in rows], np.int32),
            overflow=arrow.array([" ".join(row.cells[width:]) for row in rows], arrow.string()),
        )

    @classmethod
    def join(cls, blocks: Sequence["Block"]) -> Self:
        return cls(arrow.concat_tables(block.table for block in blocks))

    def __len__(self) -> int:
        return self.table.num_rows

    def __getitem__(self, position: int | str) -> arrow.Array:
        """A column in one piece; only those that are asked for are ever copied together."""
        if position not in self._whole:
            cells = self.table[str(position)]
            self._whole[position] = cells.chunk(0) if cells.num_chunks == 1 else cells.combine_chunks()
        return self._whole[position]

    @cached_property
    def width(self) -> int:
        return sum(name.isdigit() for name in self.table.column_names)

    @property
    def lines(self) -> np.ndarray:
        return self["line"].to_numpy()

    def typed(self, position: int) -> np.ndarray | None:
        name = f"typed {position}"
        return mask(self[name]) if name in self.table.schema.names else None

    def lower_by(self, lines: int) -> Self:
        at = self.table.schema.get_field_index("line")
        return type(self)(self.table.set_column(at, "line", arrow.array(self.lines + lines)))

    def where(self, keep: np.ndarray) -> Self:
        return self if keep.all() else type(self)(self.table.filter(keep))

    def take(self, rows: np.ndarray) -> Self:
        # Taking from a column in pieces would copy all of it first.
        if len(rows) == 1:
            return type(self)(self.table.slice(rows[0], 1))
        return type(self)(self.table.take(rows) if len(rows) else self.table.slice(0, 0))

    def text(self, position: int) -> arrow.Array:
        cells = self[position]
        if arrow.types.is_list(cells.type):
            return compute.binary_join(cells.cast(arrow.list_(arrow.string())), " ").fill_null("")
        return cells

    def row(self, index: int) -> Row:
        one = self.take(np.array([index]))
        return Row(int(one.lines[0]), [one.text(at)[0].as_py().strip(PADDING) for at in range(self.width)])

    def _without_blank_rows(self) -> Self:
        blank = np.flatnonzero(is_blank(self[0]))
        for name in [*range(1, self.width), "overflow"]:
            if not len(blank):
                return self
            blank = blank[is_blank(self[name].take(blank))]
        keep = np.ones(len(self), bool)
        keep[blank] = False
        return self.where(keep)


class Sheet(ABC):
    """A text file, a workbook's sheet or a Parquet file."""

    name: str | None = None
    hidden = False
    delimiter: str | None = None
    share_done = 0.0
    # The file's last line if no line end follows it, as when a copy was cut off; known once it is read.
    open_line: int | None = None
    # The first rows that are not blank, trimmed.
    head: list[Row]

    @abstractmethod
    def blocks(self, after: int, width: int) -> Iterator[Block]:
        """The rows below line `after` that are not blank, as `width` columns. May be called again."""

    @abstractmethod
    def describe(self) -> str:
        """The container, in words."""

    def notes(self) -> list[Note]:
        return []

    def release(self) -> None:  # noqa: B027
        """Give back the memory that the sheet holds; it can still be read."""
