"""Where a table starts in a sheet, and which sheets hold one."""

import re
from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import TypeVar

from pvassay.errors import InputError
from pvassay.readers.grid import Row, Sheet
from pvassay.readers.heading import Heading, choose_columns, counts_rows, heading_at, look_like_serials
from pvassay.readers.ledger import Ledger, Level
from pvassay.readers.mapping import Match, Vocabulary
from pvassay.readers.messages import by_column, by_setting, listed, place, quoted
from pvassay.readers.names import key
from pvassay.readers.numbers import is_number
from pvassay.readers.splitting import SPACES
from pvassay.schemas.inputs import INPUTS
from pvassay.schemas.table import INTEGER, NUMBER, NUMBERS

Found = TypeVar("Found")


class NoTableError(InputError):
    """A sheet does not hold what is looked for."""


def in_each_sheet(
    sheets: Sequence[Sheet], kind: str, find: Callable[[Sheet], Found], ledger: Ledger
) -> list[tuple[Sheet, Found]]:
    """What `find` finds in the sheets that count. Raises InputError if that is nothing."""
    wanted = {key(name) for name in ledger.settings.sheets}
    chosen = [sheet for sheet in sheets if sheet.name and key(sheet.name) in wanted]
    if not chosen:
        chosen = [sheet for sheet in sheets if not sheet.hidden]
        if any(key(sheet.name or "") == key(kind) for sheet in chosen):
            others = {key(other) for other in INPUTS if other != kind}
            chosen = [sheet for sheet in chosen if key(sheet.name or "") not in others]
        if wanted and sheets and sheets[0].name:
            ledger.note("sheet-not-found", f"No sheet is called {listed(ledger.settings.sheets)}.")
    found, failures = [], []
    for sheet in chosen:
        try:
            if sheet.head:
                found.append((sheet, find(sheet)))
        except NoTableError as failure:
            failures.append((len(sheet.head), str(failure), sheet.name or ""))
        if len(chosen) > 1:
            sheet.release()
    if not found:
        raise InputError(max(failures)[1] if failures else "it is empty.")
    if failures:
        names = listed(name for _, _, name in failures)
        level: Level = "warning" if max(failures)[0] > 15 else "info"
        ledger.note("sheet-skipped", f"No {kind} table was found in these sheets: {names}.", level)
    if hidden := [sheet.name or "" for sheet in sheets if sheet.hidden and sheet not in chosen]:
        advice = by_setting("sheets", "NAME")
        ledger.note("sheet-hidden", f"Hidden sheets were not read: {listed(hidden)}. {advice}", "info")
    return found


def year_in(sheet: str | None) -> int | None:
    years = re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", sheet or "")
    return int(years[0]) if len(years) == 1 else None


def missing_columns(found: Sequence[str], vocabulary: Vocabulary, sheet: str | None) -> list[str]:
    have = {*found, *(["year"] if "date" in found or year_in(sheet) else [])}
    return [
        ours for ours, column in vocabulary.schema.columns.items() if column.required and ours not in have
    ]


def find_heading(sheet: Sheet, vocabulary: Vocabulary) -> Heading:
    """The row that names most of our columns, unless a whole table stands above it."""
    rows = sheet.head
    found = [list(vocabulary.find(row.cells)) for row in rows]
    # "Pmax, 400" in a title block names a column too, but holds a number.
    scores = [
        len(names) - 0.9 * any(map(is_number, row.cells)) - 0.05 * row.cells[0].endswith(":") if names else -1
        for row, names in zip(rows, found, strict=True)
    ]
    if any(theirs.startswith("#") for theirs in vocabulary.overrides.values()):
        scores = [score + 0.001 * sum(map(bool, row.cells)) for row, score in zip(rows, scores, strict=True)]
    starts = [at for at, score in enumerate(scores) if score > 0]
    headings = {
        at: heading_at(rows, at, vocabulary) for at in sorted(starts, key=lambda at: -scores[at])[:20]
    }
    whole = [
        at
        for at, heading in headings.items()
        if not missing_columns(list(vocabulary.find(heading.names)), vocabulary, sheet.name)
    ]
    if not whole:
        return _without_header(sheet, vocabulary, next(iter(headings.values()), None))
    best = whole[0]
    for at in sorted(whole):
        if at < best and scores[at] >= 1 and _holds_data(headings[at], rows[best].line, vocabulary):
            best = at
    return settled(headings[best], sheet, vocabulary)


def settled(heading: Heading, sheet: Sheet, vocabulary: Vocabulary) -> Heading:
    if sheet.delimiter:
        name_extra_column(heading, vocabulary, sheet.delimiter)
    choose_columns(heading, vocabulary, sheet.name)
    _find_unnamed_serial(heading, vocabulary)
    if missing_columns(list(heading.columns), vocabulary, sheet.name):
        raise _no_table(sheet, vocabulary, heading, list(heading.columns))
    return heading


def _numeric_positions(names: list[str], vocabulary: Vocabulary) -> list[int]:
    found = vocabulary.find(names)
    return [found[ours][0].position for ours in found if vocabulary.dtype(ours) in (NUMBER, NUMBERS, INTEGER)]


def _holds_data(heading: Heading, until: int, vocabulary: Vocabulary) -> bool:
    numeric = _numeric_positions(heading.names, vocabulary)
    rows = [
        row
        for row in takewhile(lambda row: row.line < until, heading.sample)
        if all(at < len(row.cells) and is_number(row.cells[at]) for at in numeric)
    ]
    named = vocabulary.find(heading.names).keys() & vocabulary.schema.metadata["key"][-1:]
    return bool(numeric) and len(rows) >= (1 if named else 4)


def name_extra_column(heading: Heading, vocabulary: Vocabulary, delimiter: str) -> None:
    """Rows that all have one cell more than the header: R's row names, or a column without a name."""
    width = len(heading.names)
    longer = [row.cells for row in heading.sample if len(row.cells) == width + 1 and row.cells[-1]]
    if not longer or len(longer) < 0.8 * len(heading.sample):
        return
    numeric = _numeric_positions(heading.names, vocabulary)
    in_place, moved = (sum(is_number(cells[at + by]) for cells in longer for at in numeric) for by in (0, 1))
    firsts = [cells[0] for cells in longer]
    split_number = delimiter == "," and all(re.fullmatch("[0-9]+", cells[-1]) for cells in longer)
    pointed = any(re.fullmatch(r"-?\d+\.\d+", cell) for cells in longer for cell in cells)
    if delimiter == SPACES and not all(is_number(first) for first in firsts):
        raise InputError(
            f"{place(None, heading.line)}: the columns are separated by spaces, and the rows have more "
            "cells than the header, so a cell seems to hold a space. Export the table with tabs or commas."
        )
    if moved > in_place or (
        moved == in_place
        and len(firsts) > 1
        and counts_rows(firsts)
        and (pointed or not split_number)
        and not _is_counter(heading.names[0])
    ):
        heading.names.insert(0, "")
    elif pointed or delimiter not in ", " or not is_number(longer[0][-1]):
        heading.names.append("")


def _is_counter(name: str) -> bool:
    return key(name) in ("", "no", "nr", "n", "id", "index", "item", "pos", "序号")


def _find_unnamed_serial(heading: Heading, vocabulary: Vocabulary) -> None:
    if "serial" not in vocabulary.schema.columns or "serial" in heading.columns:
        return
    if vocabulary.overrides.get("serial") == "":
        return
    taken = {match.position for match in heading.columns.values()} | {heading.clock}
    likely = [
        at for at in range(len(heading.names)) if at not in taken and look_like_serials(heading.cells(at))
    ]
    unnamed = [at for at in likely if re.fullmatch(r"|Unnamed: \d+", heading.names[at])]
    if unnamed:
        heading.columns["serial"] = Match(1, unnamed[0], None)
        heading.remarks.append(
            ("serial-assumed", f"Column {unnamed[0] + 1} has no header and was read as the serial.")
        )
    elif named := [
        at for at in likely if re.search("serial|serien|serie$|barcode|序列|条码", key(heading.names[at]))
    ]:
        heading.columns["serial"] = Match(1, named[0], None)
    elif likely:
        name = heading.names[likely[0]]
        message = f"No column was read as the serial, so retests are not found. Is it {quoted(name)}?"
        heading.remarks.append(("no-serial", f"{message} {by_column('serial', name)}"))


def _without_header(sheet: Sheet, vocabulary: Vocabulary, nearest: Heading | None) -> Heading:
    """A text file of bare powers, or of serials and powers, needs no header."""
    rows = sheet.head
    width = len(rows[0].cells)
    bare = all(len(row.cells) == width and is_number(row.cells[-1]) for row in rows)
    bare &= width == 1 or (width == 2 and look_like_serials([row.cells[0] for row in rows]))
    if bare and sheet.delimiter and missing_columns([], vocabulary, None) == ["pmp"]:
        ours = ["serial", "pmp"][-width:]
        heading = Heading(
            0, 0, [""] * width, rows, {name: Match(1, at, None) for at, name in enumerate(ours)}
        )
        heading.remarks.append(("no-header", f"There is no header; the file was read as {', '.join(ours)}."))
        return heading
    raise _no_table(sheet, vocabulary, nearest, list(vocabulary.find(nearest.names)) if nearest else [])


def likely_header(rows: Sequence[Row]) -> Row:
    """For a message: the first row with the most words."""
    return max(rows[:50], key=lambda row: sum(cell[:1].isalpha() for cell in row.cells))


def _no_table(
    sheet: Sheet, vocabulary: Vocabulary, nearest: Heading | None, found: list[str]
) -> NoTableError:
    line, names = (nearest.line, nearest.names) if nearest else likely_header(sheet.head)
    if sum(map(bool, names)) == 1 and re.search("[,;\t]", "".join(names)):
        return NoTableError(
            f"{place(sheet.name, line)}: whole lines stand in one cell, as in {quoted(''.join(names))}. "
            "Split them with the spreadsheet's Text to Columns, or use the CSV file that they came from."
        )
    missing = missing_columns(found, vocabulary, sheet.name)
    if not missing:
        missing = missing_columns([], vocabulary, sheet.name)
    wanted = " or ".join("year (or date)" if ours == "year" else ours for ours in missing)
    return NoTableError(
        f"{place(sheet.name, line)}: no column is recognised as {wanted}, "
        f"which a {vocabulary.schema.name} table needs. "
        f"The headers are {listed(filter(None, names), 20)}. {by_column(missing[0])}"
    )
