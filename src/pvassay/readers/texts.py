"""Cells to identifiers and flags. An identifier is never a number: its zeros and digits are kept."""

import re
import unicodedata

import numpy as np
import pyarrow as arrow
import pyarrow.compute as compute

from pvassay.readers.grid import PADDING, mask, matches_among
from pvassay.readers.sieves import is_plain

SHEET_ERROR = r"^#[A-Z¡¿/0Ü]+[!?]$|^#N/A$|^#NV$|^#{3,}$"
# A spreadsheet took the identifier for a number and rounded it.
ROUNDED = r"^\d([.,]\d+)?[eE]\+\d{2,3}$"

_ABSENT = ("", "-", "--", "---", "?", "n/a", "N/A", "nan", "NaN", "null", "NULL", "<NA>", "#N/A", "#NV")
_INVISIBLE = re.compile("[\x00\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]|\x1b\\[[0-9;]*m")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_UNTIDY = r"""[^ -~]|^[ ='"]| $|  |\.0$"""
_FLAGS = dict.fromkeys(
    ("1", "true", "t", "yes", "y", "x", "ja", "j", "wahr", "si", "sí", "verdadero", "是"), True
)
_FLAGS |= dict.fromkeys(("0", "false", "f", "no", "n", "nein", "falsch", "falso", "否"), False)


def clean(text: str) -> str:
    """The text without what spreadsheets and scanners wrap round it."""
    text = " ".join(_INVISIBLE.sub("", text).strip(PADDING).translate(_FULL_WIDTH).split())
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1].strip()
    elif text.startswith("'") or (text.startswith('"') and text.count('"') == 1):
        text = text[1:].removesuffix("'").strip()
    if text.endswith(".0") and text[:-2].isdigit():
        text = text[:-2]
    return unicodedata.normalize("NFC", text)


def read_texts(cells: arrow.Array, *, na_is_a_name: bool = False) -> arrow.Array:
    """Clean each cell; an empty one is null."""
    untidy = matches_among(cells, ~is_plain(cells), _UNTIDY)
    if untidy.any():
        distinct = cells.filter(untidy).dictionary_encode()
        cleaned = arrow.array(map(clean, distinct.dictionary.to_pylist()), arrow.string())
        cells = compute.replace_with_mask(cells, arrow.array(untidy), cleaned.take(distinct.indices))
    if (compute.min(compute.binary_length(cells)).as_py() or 0) > max(map(len, _ABSENT)):
        return cells
    absent = compute.is_in(cells, arrow.array(_ABSENT if na_is_a_name else (*_ABSENT, "NA")))
    return compute.if_else(absent, None, cells) if mask(absent).any() else cells


def read_flags(cells: arrow.Array) -> tuple[arrow.Array, np.ndarray]:
    """The flags, and the cells that are neither yes, no nor empty."""
    words = compute.utf8_lower(read_texts(cells))
    flags = arrow.array(_FLAGS.values()).take(compute.index_in(words, arrow.array(list(_FLAGS))))
    return flags, mask(words.is_valid()) & mask(flags.is_null())
