"""A text file as a sheet. Arrow parses the pieces in which every line is a row; Python, the untidy ones."""

import re
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as arrow
import pyarrow.compute as compute
import pyarrow.csv as csv

from pvassay.errors import InputError
from pvassay.notes import Note
from pvassay.readers import limits, splitting
from pvassay.readers.decoding import TextFile
from pvassay.readers.grid import BLOCK_CELLS, HEAD_ROWS, PADDING, Block, Row, Sheet
from pvassay.readers.threads import side_by_side

_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_LINE = re.compile(rb"([^\r\n]*)(?:\r\n?|\n|\Z)")
_HEAD_LINES = 10_000
_HEAD_BYTES = 500_000


class DelimitedSheet(Sheet):
    delimiter: str

    def __init__(self, path: Path, code_page: str | None) -> None:
        self._file = TextFile(path, code_page)
        lines = self._first_lines()
        if "".join(lines[:3]).lstrip().lower().startswith(("<!doctype", "<html", "<?xml", "<table")):
            raise InputError("it is a web page or XML, not a table. Open it and save it as CSV or .xlsx.")
        declared = _SEPARATOR_LINE.fullmatch(lines[0].strip(" \ufeff")) if lines else None
        if declared and declared[1].isascii() and declared[1] not in '"\x00':
            self.delimiter, lines[0] = declared[1], ""
        else:
            self.delimiter = splitting.sniff(list(islice(filter(str.strip, lines), HEAD_ROWS)))
        rows = (
            Row(start + 1, [cell.strip(PADDING) for cell in cells])
            for start, _, cells in splitting.records(lines, self.delimiter, final=True)
        )
        self.head = list(islice((row for row in rows if any(row.cells)), HEAD_ROWS))
        limits.enforce(max((len(row.cells) for row in self.head), default=0), limits.COLUMNS, "columns")
        spaced_quotes = any(f'{self.delimiter} "' in line for line in lines)
        self._arrow_can_parse = self.delimiter != splitting.SPACES and not spaced_quotes

    def describe(self) -> str:
        names = splitting.DELIMITERS | {splitting.SPACES: "spaces"}
        parted = f"separated by {names.get(self.delimiter, repr(self.delimiter))}"
        return (
            f"{'gzipped ' if self._file.gzipped else ''}text in {self._file.encoding or 'ascii'}, "
            f"{'one column' if self.delimiter == splitting.NO_DELIMITER else parted}"
        )

    def notes(self) -> list[Note]:
        return list(self._file.notes.values())

    def blocks(self, after: int, width: int) -> Iterator[Block]:
        line, held, piece = 1, b"", b"\n"
        pieces = enumerate(self._file.pieces())

        def parsed(numbered: tuple[int, bytes]) -> tuple[bytes, tuple[int, Block | None] | None]:
            """Most pieces after the first begin with a row, and need not wait for those before them."""
            number, piece = numbered
            return piece, self._parse_tidy(piece, width) if number else None

        for piece, early in side_by_side(parsed, pieces):
            self.share_done = self._file.share_done
            data, held = held + piece, b""
            limits.enforce(len(data), 2 * limits.LINE_BYTES, "bytes in one row", "Is a quote left open?")
            if line <= after:
                data, line = self._below(data, line, after)
            count, block = early if early and data is piece else self._parse_tidy(data, width)
            if block is not None:
                yield block.lower_by(line)
                line += count
            elif data.strip():
                lines = data.splitlines(keepends=True)
                used = yield from self._parse_untidy(lines, line, width, final=False)
                line, held = line + used, b"".join(lines[used:])
            else:
                line += count
        if held:
            line += yield from self._parse_untidy(held.splitlines(), line, width, final=True)
        self.open_line = None if piece.endswith((b"\n", b"\r")) else line - 1

    def _first_lines(self) -> list[str]:
        lines: list[str] = []
        size = filled = 0
        with closing(self._file.pieces()) as pieces:
            for piece in pieces:
                for found in _LINE.finditer(piece):
                    if found[0]:
                        lines.append(found[1].decode())
                        size += len(found[0])
                        filled += bool(found[1].strip(b" ,;\t"))
                    if (
                        len(lines) >= _HEAD_LINES
                        or filled > 2 * HEAD_ROWS
                        or (size > _HEAD_BYTES and filled > 2)
                    ):
                        return lines
        return lines

    def _below(self, data: bytes, line: int, after: int) -> tuple[bytes, int]:
        """Drop the records up to the one that starts on line `after`."""
        found = [line for line in islice(_LINE.finditer(data), after - line + 50) if line[0]]
        used = 0
        texts = [each[1].decode() for each in found]
        for start, end, _ in splitting.records(texts, self.delimiter, final=True):
            if line + start > after:
                break
            used = end
        return data[found[used - 1].end() if used else 0 :], line + used

    def _parse_tidy(self, data: bytes, width: int) -> tuple[int, Block | None]:
        """The number of lines and, if each is a row, their block, whose lines count from 0."""
        count = _count_lines(data)
        return count, self._parse_with_arrow(data, count, width)

    def _parse_with_arrow(self, data: bytes, count: int, width: int) -> Block | None:
        if not self._arrow_can_parse or not count or count * width > len(data) + BLOCK_CELLS:
            return None
        first = data[: data.find(b"\n") + 1 or None].split(b"\r", 1)[0].rstrip(b"\n")
        last = data[max(data.rfind(b"\n", 0, -2), 0) :]
        found = len(splitting.split(first.decode(), self.delimiter)[0]) if first.strip() else width
        if last.count(b'"') % 2 or found > limits.COLUMNS or count * found > len(data) + BLOCK_CELLS:
            return None
        names = [str(position) for position in range(found)]
        try:
            table = csv.read_csv(
                arrow.BufferReader(data),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
                csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
                csv.ConvertOptions(column_types=dict.fromkeys(names, arrow.string()), check_utf8=False),
            )
        except arrow.ArrowInvalid:
            return None
        if table.num_rows != count:
            return None
        columns = table.columns + [arrow.repeat("", count)] * (width - found)
        return Block.of(
            columns[:width],
            np.arange(count),
            widths=np.full(count, found, np.int32),
            overflow=compute.binary_join_element_wise(*columns[width:], " ") if found > width else None,
        )

    def _parse_untidy(
        self, lines: list[bytes], line: int, width: int, *, final: bool
    ) -> Generator[Block, None, int]:
        """Yield the lines' blocks, and return how many lines they used."""
        texts = [each.decode().rstrip("\r\n") for each in lines]
        rows, used = [], 0
        for start, end, cells in splitting.records(texts, self.delimiter, final=final):
            used = end
            if len(cells) > width:
                limits.enforce(len(cells), limits.COLUMNS, f"columns, on line {line + start}")
            if any(cells):
                rows.append(Row(line + start, cells))
            if len(rows) * (width + 5) >= BLOCK_CELLS:
                yield Block.of_rows(rows, width)
                rows = []
        if rows:
            yield Block.of_rows(rows, width)
        return used


def _count_lines(data: bytes) -> int:
    codes = np.frombuffer(data, np.uint8)
    count = np.count_nonzero(codes == 10)
    if b"\r" in data:
        following = codes[np.minimum(np.flatnonzero(codes == 13) + 1, len(codes) - 1)]
        count += np.count_nonzero(following != 10)
    return int(count) + (bool(data) and not data.endswith((b"\n", b"\r")))
