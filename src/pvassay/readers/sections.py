"""A sheet's rows, cut wherever another header changes the columns, as when exports are pasted together."""

from collections.abc import Iterator

import numpy as np
import pyarrow as arrow
import pyarrow.compute as compute

from pvassay.errors import InputError
from pvassay.readers import limits
from pvassay.readers.finding import missing_columns, settled
from pvassay.readers.grid import Block, Sheet
from pvassay.readers.heading import Heading, heading_at
from pvassay.readers.ledger import Ledger
from pvassay.readers.mapping import Vocabulary
from pvassay.readers.messages import place
from pvassay.readers.names import key, stated_unit
from pvassay.readers.numbers import is_number
from pvassay.readers.part import Part
from pvassay.readers.sieves import starts_like_a_number
from pvassay.schemas.table import INTEGER, NUMBER

REPEATED_HEADER = "a repeated header"

_SPARE_COLUMNS = 30
_MOST_WORDS = 1000
_MOST_SECTIONS = 1000


def parts_of(sheet: Sheet, heading: Heading, vocabulary: Vocabulary, ledger: Ledger) -> list[Part]:
    block = _load(sheet, heading, ledger)
    ledger.rows_read += len(block)
    starts, headings = [0], [heading]
    headers = np.zeros(len(block), bool)
    last = heading.names
    for at, cells in _header_rows(block, heading, vocabulary, sheet.name):
        headers[at] = True
        if _keys(cells) == _keys(last) or block.lines[at] <= headings[-1].end:
            continue
        limits.enforce(len(starts), _MOST_SECTIONS, "different headers in one sheet")
        if block["overflow"][at].as_py().strip():
            where = place(sheet.name, int(block.lines[at]))
            raise InputError(f"{where}: another table with more columns starts here. Split the file.")
        rows = [block.row(row) for row in range(at, min(at + 30, len(block)))]
        starts.append(at)
        headings.append(settled(heading_at(rows, 0, vocabulary), sheet, vocabulary))
        last = cells
    parts = []
    for start, stop, own in zip(starts, [*starts[1:], len(block)], headings, strict=True):
        rows_of_part = block if len(starts) == 1 else Block(block.table.slice(start, stop - start))
        part = Part(sheet, own, rows_of_part, ledger)
        part.reject(headers[start:stop] | (part.block.lines <= own.end), None, REPEATED_HEADER)
        parts.append(part)
    return parts


def _keys(cells: list[str]) -> str:
    return "|".join(map(key, cells)).rstrip("|")


def _load(sheet: Sheet, heading: Heading, ledger: Ledger) -> Block:
    widest = max(len(row.cells) for row in sheet.head if row.line >= heading.line)
    width = max(len(heading.names), min(widest, len(heading.names) + _SPARE_COLUMNS))
    blocks, rows, size = [], ledger.rows_read, 0
    for block in sheet.blocks(heading.end, width):
        blocks.append(block)
        rows, size = rows + len(block), size + block.table.nbytes
        limits.enforce(rows, limits.TABLE_ROWS, "rows in a table")
        limits.enforce(rows * width, limits.TABLE_CELLS, "cells in a table")
        limits.enforce(
            size - 4 * (rows - ledger.rows_read) * (width + 4), limits.TABLE_BYTES, "bytes in a table"
        )
    sheet.release()
    if not blocks:
        return Block.of([arrow.array([], arrow.string())] * width, np.zeros(0))
    return Block.join(blocks)


def _header_rows(
    block: Block, heading: Heading, vocabulary: Vocabulary, sheet: str | None
) -> Iterator[tuple[int, list[str]]]:
    """The rows that name our columns, in order. Only those with a word in a telling column are looked at."""
    numeric = [
        match for ours, match in heading.columns.items() if vocabulary.dtype(ours) in (NUMBER, INTEGER)
    ]
    cells = block.text((numeric or list(heading.columns.values()))[0].position)
    worded = np.flatnonzero(~starts_like_a_number(cells))
    distinct = cells.take(worded).dictionary_encode()
    codes = distinct.indices.to_numpy()
    texts = distinct.dictionary
    # A header repeats no digits that differ from row to row, as identifiers and signed numbers do.
    plain = np.flatnonzero(
        ~compute.match_substring_regex(texts, r"\d\d|^\s*$").to_numpy(zero_copy_only=False)
    )
    firsts = np.unique(codes, return_index=True)[1]

    def names_columns(row: list[str]) -> bool:
        found = list(vocabulary.find(row))
        by_name = any(vocabulary.find([cell]) for cell in row if cell and not is_number(cell))
        enough = by_name and len(found) >= min(2, len(heading.columns)) and not any(map(is_number, row))
        return _keys(row) == _keys(heading.names) or (
            enough and not missing_columns(found, vocabulary, sheet)
        )

    heads = [code for code in plain[:_MOST_WORDS] if names_columns(block.row(worded[firsts[code]]).cells)]
    rows = worded[np.isin(codes, heads)]
    chosen = block.take(rows)
    columns = [compute.utf8_trim_whitespace(chosen.text(at)).to_pylist() for at in range(block.width)]
    verdicts: dict[tuple[str, ...], bool] = {}
    for at, row in zip(rows.tolist(), zip(*columns, strict=True), strict=True):
        if row not in verdicts:
            verdicts[row] = names_columns(list(row))
        if verdicts[row]:
            yield at, list(row)


def refuse_other_headers(part: Part, suspects: np.ndarray) -> None:
    """In a stream of curves, reject the header where it comes again; raise InputError if it has changed."""
    names = part.heading.names
    positions = [
        match.position for ours, match in part.heading.columns.items() if ours in ("voltage", "current")
    ]
    rows = np.flatnonzero(suspects)
    pairs = zip(*(part.block.text(at).take(rows).to_pylist() for at in positions), strict=True)
    own = [key(names[at]) for at in positions]
    others = {key(name) for name in names if name}
    repeated = np.zeros(len(suspects), bool)
    for row, cells in zip(rows, pairs, strict=True):
        keys = [key(cell[:200]) for cell in cells]
        units = [stated_unit(cell) if cell[:1].isalpha() else None for cell in cells]
        if keys == own or (
            all(own_key.startswith(each) for each, own_key in zip(keys, own, strict=True) if each)
            and all(keys)
            and not any(units)
        ):
            repeated[row] = True
        elif others.issuperset(keys) or {unit.base for unit in units if unit} == {"V", "A"}:
            where = place(part.sheet.name, int(part.block.lines[row]))
            raise InputError(
                f"{where}: another header starts here, with other columns or units. Split the file."
            )
    part.reject(repeated, None, REPEATED_HEADER)
