"""Which kind of file this is, when nobody has said."""

from collections.abc import Mapping
from pathlib import Path

from pvassay.errors import InputError
from pvassay.readers.containers import open_sheets
from pvassay.readers.finding import NoTableError, find_heading
from pvassay.readers.grid import Sheet
from pvassay.readers.layouts import CurveVocabulary, find_layout
from pvassay.readers.mapping import Vocabulary
from pvassay.readers.messages import naming
from pvassay.readers.names import words
from pvassay.schemas.inputs import INPUTS
from pvassay.settings.reading import ReadingSettings


def guess_kind(path: Path, columns: Mapping[str, str], settings: ReadingSettings) -> str:
    """The inbox folder that the file lies in; else the most demanding kind whose columns it has."""
    folders = [part.lower() for part in path.absolute().parts[:-1]]
    for above, folder in zip(reversed(folders[:-1]), reversed(folders[1:]), strict=True):
        if above == "inbox" and folder in INPUTS:
            return folder
    with naming(path):
        sheets = [sheet for sheet in open_sheets(path, settings) if not sheet.hidden and sheet.head]
        fitting = [kind for kind in INPUTS if any(_fits(sheet, kind, columns) for sheet in sheets)]
    hinted = [kind for kind in fitting if kind in (*words(path.name), *folders[-1:])]
    ranked = [kind for kind in ("cells", "panel", "iv", "flash", "survey", "sites") if kind in fitting]
    if ranked[:1] == ["flash"] and {"survey", "sites"} <= set(ranked):
        ranked.remove("flash")
    if "iv" in ranked and "flash" in ranked and _lists_serials(sheets, columns):
        ranked.remove("iv")
    return (hinted or ranked or ["flash"])[0]


def _fits(sheet: Sheet, kind: str, columns: Mapping[str, str]) -> bool:
    vocabulary = (CurveVocabulary if kind == "iv" else Vocabulary)(INPUTS[kind], columns)
    try:
        if kind == "iv":
            find_layout(sheet, vocabulary)
            return True
        found = find_heading(sheet, vocabulary).columns
    except NoTableError:
        return False
    except InputError:
        # It has the columns, and more than one candidate for one of them.
        return True
    return kind != "survey" or len(found.keys() & {"site", "stratum"}) > 0


def _lists_serials(sheets: list[Sheet], columns: Mapping[str, str]) -> bool:
    """A flasher list may have a voltage and a current too, but has a new serial in nearly every row."""
    try:
        heading = find_heading(sheets[0], Vocabulary(INPUTS["flash"], columns))
    except InputError:
        return False
    serials = heading.cells(heading.columns["serial"].position) if "serial" in heading.columns else []
    short = all(len(cell) < 60 for row in heading.sample for cell in row.cells)
    return short and len(set(serials)) * 2 > len(serials)
