"""A table's cells as the types of its schema, and the user's own columns as numbers or text."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as arrow
import pyarrow.compute as compute

from pvassay.readers.dates import Times
from pvassay.readers.grid import is_blank, matches, matches_among
from pvassay.readers.mapping import Vocabulary, locate
from pvassay.readers.names import free_name
from pvassay.readers.numbers import Readings
from pvassay.readers.part import Part
from pvassay.readers.sieves import is_plain
from pvassay.readers.texts import ROUNDED, SHEET_ERROR, read_flags, read_texts
from pvassay.readers.threads import WORKERS
from pvassay.readers.units import Unit, shifted
from pvassay.schemas.inputs import FLASH
from pvassay.schemas.table import FLAG, INTEGER, NUMBER, TEXT, TIME

_ELECTRICAL = ("isc", "voc", "imp", "vmp", "ff")
_PROVENANCE = ("source_sheet", "source_line")
# What loggers write where they have no value.
_NO_VALUE_CODES = (-999, -999.9, -999.99, -9999, -9999.9, -99999)
_ONE_YEAR = r"^(?:\D*|(?:\d\d?\D){1,2})(?P<year>(?:19|20)\d\d)(?:-\d\d|(?:[-/.]\d\d?){2}(?:[ T].*)?)?$"
_IDENTIFIER = re.compile(r"(^|_)(serial|sn|barcode|seriennummer)(_|$)")


@dataclass
class Typed:
    """A part's columns, at full length. The times wait for the whole file to settle their order."""

    part: Part
    columns: dict[str, object] = field(default_factory=dict)
    times: Times | None = None


def type_cells(part: Part, vocabulary: Vocabulary) -> Typed:
    typed, schema = Typed(part), vocabulary.schema
    own = own_columns(part, vocabulary) if schema.metadata["free_columns"] else {}
    numeric = {
        ours: (match.position, _unit(ours, match.unit, vocabulary))
        for ours, match in part.heading.columns.items()
        if vocabulary.dtype(ours) in (NUMBER, INTEGER)
    }
    dated = [match.position for ours, match in part.heading.columns.items() if vocabulary.dtype(ours) == TIME]
    sound = part.alive.copy()
    with ThreadPoolExecutor(WORKERS) as pool:
        times = {at: pool.submit(part.times, at) for at in dated}
        coming = {
            name: pool.submit(part.readings, *place, labels=name in own)
            for name, place in (numeric | own).items()
        }
    readings = {name: future.result() for name, future in coming.items()}
    marks = {each.mark for each in readings.values()} - {None}
    mark = marks.pop() if len(marks) == 1 else None
    # A row's first fault is its reason, and a missing power says more than a missing serial.
    for ours in sorted(part.heading.columns, key=lambda ours: not schema.columns[ours].required):
        at, dtype = part.heading.columns[ours].position, vocabulary.dtype(ours)
        if dtype == TEXT:
            typed.columns[ours] = _texts(part, ours, at, vocabulary)
        elif dtype == FLAG:
            flags, bad = read_flags(part.cells(at))
            part.reject(bad, at, f"{ours} is neither yes nor no")
            typed.columns[ours] = pd.array(flags.to_pandas(), FLAG)
        elif ours in readings:
            typed.columns[ours] = _numbers(part, ours, at, readings[ours], mark, vocabulary)
        else:
            # A row that was rejected meanwhile is no evidence of the dates' order.
            typed.times = times[at].result()
            if not typed.times.plain and (sound & ~part.alive).any():
                typed.times = part.times(at)
    for name, (at, _) in own.items():
        typed.columns[name] = _own_column(part, name, at, readings[name], mark)
    return typed


def is_incidental(ours: str, vocabulary: Vocabulary) -> bool:
    """Whether a row is still of use without this cell: a flash keeps its power though its Isc is #REF!."""
    return "serial" in vocabulary.schema.columns and ours not in ("pmp", "lot")


def _unit(ours: str, stated: Unit | None, vocabulary: Vocabulary) -> Unit:
    if ours == "ff":
        return Unit("%")
    base = vocabulary.schema.columns[ours].metadata["unit"]
    return stated if stated and stated.base == base else Unit(base)


def _texts(part: Part, ours: str, at: int, vocabulary: Vocabulary) -> pd.Series:
    texts = read_texts(part.cells(at), na_is_a_name=ours in ("site", "lot"))
    broken = matches_among(texts, ~is_plain(texts), f"{SHEET_ERROR}|{ROUNDED}")
    if broken.any():
        if is_incidental(ours, vocabulary):
            part.leave_empty(broken, at, "an identifier (a spreadsheet has rounded or lost it)")
        else:
            part.reject(
                broken, at, f"a spreadsheet has rounded or lost the {ours}; export that column as text"
            )
        texts = compute.if_else(broken, None, texts)
    return texts.to_pandas().astype(TEXT)


def _numbers(
    part: Part, ours: str, at: int, readings: Readings, mark: str | None, vocabulary: Vocabulary
) -> object:
    whole = vocabulary.dtype(ours) == INTEGER
    numbers = part.settle(at, readings, mark, whole=whole)
    values, bad = numbers.values, numbers.bad
    if ours == "ff":
        values = shifted(values, np.where(values > 1.5, -2, 0))
    if ours == "year" and bad.any():
        years = compute.extract_regex(part.cells(at), _ONE_YEAR).flatten()[0].cast(arrow.float64())
        values = np.where(bad, years.to_numpy(zero_copy_only=False), values)
        bad = bad & np.isnan(values)
    if whole:
        bad = bad | (np.abs(values % 1) > 0) | (np.abs(values) > 1e15)
        values = np.where(bad, np.nan, values)
    unit = vocabulary.schema.columns[ours].metadata["unit"]
    expected = "a whole number" if whole else f"a number in {unit}" if unit else "a number"
    if is_incidental(ours, vocabulary):
        part.leave_empty(bad, at, expected)
    else:
        part.reject(bad, at, f"{ours} is not {expected}")
    return pd.array(values, INTEGER) if whole else values


def own_columns(part: Part, vocabulary: Vocabulary) -> dict[str, tuple[int, Unit | None]]:
    """The user's further columns by the name that formulas use, with their position and unit."""
    heading = part.heading
    taken = {match.position for match in heading.columns.values()} | {heading.clock}
    known = Vocabulary(FLASH, {}).find(heading.names)
    electrical = {
        known[ours][0].position: (ours, known[ours][0].unit)
        for ours in _ELECTRICAL
        if len(known.get(ours, ())) == 1
    }
    for ours, theirs in vocabulary.overrides.items():
        if ours in _ELECTRICAL:
            electrical = {at: found for at, found in electrical.items() if found[0] != ours}
            electrical |= {
                at: (ours, free_name(heading.names[at])[1]) for at in locate(theirs, heading.names)[:1]
            }
    own: dict[str, tuple[int, Unit | None]] = {}
    bare = [free_name(header)[0] for header in heading.names]
    for at, header in enumerate(heading.names):
        name, unit = electrical.get(at) or free_name(header, whole=bare.count(bare[at]) > 1)
        if at in taken or not name or re.fullmatch(r"unnamed_\d+|__index_level_\d+__", name):
            continue
        reserved = {*own, *vocabulary.schema.columns, *_PROVENANCE}
        # A formula finds `source_line_` as `source_line`.
        name += "_" * (name in _PROVENANCE)
        for spare in (name, free_name(header, whole=True)[0], f"{name}_{at + 1}"):
            if spare not in reserved:
                own[spare] = at, unit
                break
    return own


def _own_column(part: Part, name: str, at: int, readings: Readings, mark: str | None) -> object:
    cells = part.trimmed(at)
    numeric = ~(np.isnan(readings.point) & np.isnan(readings.comma)) & part.alive
    words = ~numeric & ~readings.empty & part.alive
    errors = matches_among(cells, words, SHEET_ERROR)
    coded = _IDENTIFIER.search(name) or matches_among(cells, numeric, r"^0\d+$|^\d{16,}$").any()
    values = np.fmin(readings.point, readings.comma)[numeric]
    measured = numeric.sum() > words.sum() and ((values % 1 > 0).any() or len(np.unique(values)) > 20)
    if not coded and (measured or not (words & ~errors).any()):
        part.leave_empty(words, at, "a number")
        values = part.settle(at, readings, mark).values
        codes = np.isin(values, _NO_VALUE_CODES)
        if codes.any() and not (values[~codes] < -100).any():
            part.leave_empty(codes, at, "a measured value")
            return np.where(codes, np.nan, values)
        return values
    texts = compute.if_else(errors, None, read_texts(cells))
    if matches(cells, r"^\+$").any():
        texts = compute.if_else(compute.equal(cells, "-"), arrow.scalar("-"), texts)
    part.leave_empty(errors & ~is_blank(cells), at, "a value")
    return texts.to_pandas().astype(TEXT)
