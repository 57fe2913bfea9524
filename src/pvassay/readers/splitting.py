"""Lines to cells: which separator a file has, and where its quotes really quote."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache

from pvassay.readers import limits

SPACES = " "
NO_DELIMITER = "\x1f"
DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}

_QUOTED_LINES = 2000
_LONE_NUMBER = re.compile(r'"?-?\d[\d.]*(,\d+)?\s*[a-zA-Z]{0,3}"?')
_NUMBERS_APART = re.compile(r"[-+\d.,eE]+( +[-+\d.,eE]+)+")
_COMMA_NUMBERS = re.compile(r"(-?\d+(,\d+)? +)+-?\d+(,\d+)?")
_GAP = re.compile(r"\s+(?![\s(\[])")
_WIDE_GAP = re.compile(r"\s{2,}(?![\s(\[])")
_BARE_NUMBER = re.compile(r"(?:^|\s)[-+]?\d")
_WORD = re.compile(r"[^\W\d_]")
_ANY_MARK = re.compile(r"[\t;,|\n]")
# A quoted cell under any of the separators. One that runs on for many lines is a stray quote.
_QUOTED = re.compile(r'(?<![^\t;,|\n]) *"(?:[^"\n]++|"")*+(?:\n(?:[^"\n]++|"")*+){0,10}" *(?![^\t;,|\n])')
_PARTED_NUMBER = re.compile(r"[\t;,|] ?-?\d[\d.]*(?:[\t;,|]|$)")


@cache
def _field(delimiter: str) -> re.Pattern[str]:
    """A quoted cell, a quote that is not closed, or a plain cell; then what ends it."""
    mark = re.escape(delimiter)
    inside = '(?:[^"]++|"")*+'
    return re.compile(rf'(?: *"({inside})" *|( *"{inside})\Z|([^{mark}]*))({mark}|\Z)')


def split(line: str, delimiter: str) -> tuple[list[str], int | None]:
    """The line's cells, and which of them opens a quote that the line does not close, if any."""
    limits.enforce(line.count(delimiter), 2 * limits.CURVE_POINTS + limits.COLUMNS, "cells in one line")
    if delimiter == SPACES:
        line = line.strip().lstrip("#% ")
        # Names in aligned columns may have single spaces within them.
        gap = _WIDE_GAP if "  " in line and not _BARE_NUMBER.search(line) else _GAP
        return [cell.strip('"') for cell in gap.split(line)], None
    if '"' not in line:
        return line.split(delimiter), None
    cells: list[str] = []
    for field in _field(delimiter).finditer(line):
        inside, unclosed, plain, end = field.groups()
        if unclosed is not None:
            return cells + unclosed.split(delimiter), len(cells)
        cells.append(plain if inside is None else inside.replace('""', '"'))
        if not end:
            break
    return cells, None


def records(lines: Sequence[str], delimiter: str, *, final: bool) -> Iterator[tuple[int, int, list[str]]]:
    """Yield each record's first line, the line after its last, and its cells.

    Unless the lines are the `final` ones, a record that they leave open is held back.
    """
    at = 0
    while at < len(lines):
        cells, unclosed = split(lines[at], delimiter)
        end = at + 1
        if unclosed is not None and not _are_rows(lines, at, len(cells), unclosed, delimiter):
            last = min(at + _QUOTED_LINES, len(lines))
            for close in range(at + 1, last):
                if '"' not in lines[close].replace('""', ""):
                    continue
                joined, still_open = split("\n".join(lines[at : close + 1]), delimiter)
                if still_open is None or still_open > unclosed:
                    if "\n" not in joined[unclosed] or joined[unclosed].lstrip().startswith('"'):
                        break
                    if still_open is None:
                        cells, end = joined, close + 1
                        break
                    unclosed = still_open
            else:
                if not final and last == len(lines):
                    return
        yield at, end, cells
        at = end


def _are_rows(lines: Sequence[str], at: int, width: int, unclosed: int, delimiter: str) -> bool:
    """Whether a line with an open quote and the next are whole rows as they stand: a stray quote."""
    following = next((line for line in lines[at + 1 : at + 5] if line.strip()), None)
    if following is None or len(split(following, delimiter)[0]) != width:
        return False
    if width == 1:
        return following.strip()[0].isdigit()
    before = next((line for line in reversed(lines[max(at - 4, 0) : at]) if line.strip()), None)
    if before is None:
        return '"' not in following
    return len(split(before, delimiter)[0]) == width or (unclosed == width - 1 and '"' not in following)


def sniff(lines: Sequence[str]) -> str:
    """The separator that splits most lines, and a row of names as it does the rows below."""
    lines = [line.strip(" ")[:100_000] for line in lines if line.strip()]
    data = [at for at, line in enumerate(lines) if re.match(r'"?[-+.]?\d', line)]
    if len(data) * 2 >= len(lines) > 0:
        above = lines[data[0] - 1] if data[0] else ""
        if not any(len(split(above, mark)[0]) > 1 for mark in DELIMITERS):
            if all(_LONE_NUMBER.fullmatch(lines[at]) for at in data):
                return NO_DELIMITER
            if all(_COMMA_NUMBERS.fullmatch(lines[at]) for at in data):
                return SPACES
    # What quotes enclose parts nothing, though it would seem to under another separator.
    bare = _QUOTED.sub(lambda cell: _ANY_MARK.sub(" ", cell[0]), "\n".join(lines)).split("\n")
    parted = {mark: [line.split(mark) for line in bare if mark in line] for mark in DELIMITERS}
    most = max(map(len, parted.values()))
    if most * 4 <= len(bare):
        apart = sum(bool(_NUMBERS_APART.fullmatch(line.split(None, 1)[-1]) or "  " in line) for line in lines)
        apart = max(apart, sum(bool(re.fullmatch(r"\S+ +[-+\d.]+", line)) for line in lines))
        if apart * 2 >= len(lines) > 1:
            return SPACES
    if not most:
        return NO_DELIMITER
    likely = [mark for mark in DELIMITERS if len(parted[mark]) * 2 >= most]
    return max(likely, key=lambda mark: _header_evidence(parted[mark]))


def _header_evidence(rows: list[list[str]]) -> int:
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    named = []
    for at, cells in enumerate(rows):
        filled = [cell for cell in cells if cell.strip()]
        words = sum(bool(_WORD.match(cell.strip(' "#'))) for cell in filled)
        if len(cells) >= usual - 1 and words * 2 > len(filled):
            # "A1,400.5,ok; checked" is no row of names, nor is one with no row below it much of one.
            named.append(at + 1 < len(rows) and not any(_PARTED_NUMBER.search(cell[:300]) for cell in cells))
    if named:
        return 2 + any(named)
    # Voltages as headers: a first row that splits as all the others do.
    return len(rows[0]) == usual and all(len(cells) == usual for cells in rows) and usual > 8
