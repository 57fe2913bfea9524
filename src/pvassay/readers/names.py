"""What a header says: a name, whatever its case, accents and spacing, and perhaps a unit."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from pvassay.readers.grid import PADDING
from pvassay.readers.units import Unit, unit_of

_BRACKETS = re.compile(r"[(\[{【<]([^(\[{【<]*?)[)\]}】>]")
_TRAILING_UNIT = re.compile(
    r"(.+?)(?:\s+(?:in|en)\s+|[\s_/.,:-]+)((?:[km]?w[/_. ]+c?m\^?2)|[^\s_/.,:-]+)[\s_.]*"
)
_GLUED_UNIT = re.compile(r"(.*[a-z])(k?Wp?|m[AV]|[AV])")
_HAN = re.compile("[\u3400-\u9fff]+")
# Words that qualify a quantity without making it another one.
_NEUTRAL = frozenset(
    """at to stc measured meas measurement corrected corr actual value values test tested flash flasher
    flashed lab module panel pv dc raw curve trace list array data points iv sweep gemessen korrigiert
    messwert medida medido corregida del de la modulo front utc local""".split()  # noqa: SIM905
)


class Spelling(NamedTuple):
    """One way to read a header. A `loose` one leaves words out, and yields to the others."""

    key: str
    unit: Unit | None
    loose: bool
    # The key of what stands in brackets and is neither a unit that we know nor a neutral word.
    aside: str = ""


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.strip(PADDING).replace("º", "o")).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", _folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)))


def key(text: str) -> str:
    """The letters and digits alone. Füllfaktor and Fuellfaktor have one key."""
    return re.sub("(?<=[aou])e", "", "".join(words(text)))


def _without_brackets(text: str) -> tuple[str, Unit | None, str, bool]:
    unit, aside, qualified = None, "", False
    for inside in _BRACKETS.findall(text):
        for part in [inside] if unit_of(inside) else re.split(r"[,;@]|\s+", inside):
            if found := unit_of(part):
                unit = found
            elif _NEUTRAL.issuperset(words(part)):
                qualified = qualified or bool(words(part))
            elif part != "in":
                aside += key(part)
    return _BRACKETS.sub(" ", text).strip(), unit, aside, qualified


@lru_cache(maxsize=50_000)
def spellings(header: str) -> tuple[Spelling, ...]:
    """The ways to read a header, the most literal first."""
    if len(header) > 120:
        return ()
    text = unicodedata.normalize("NFKC", header).strip(PADDING)
    bare, unit, aside, qualified = _without_brackets(text)
    forms = [(bare, unit)]
    if unit is None:
        for found in (_TRAILING_UNIT.fullmatch(bare.lower()), _GLUED_UNIT.fullmatch(bare)):
            if found and (trailing := unit_of(re.sub("[_. ]+", "/", found[2]))) and trailing.base:
                forms.append((found[1], trailing))
    if "%" in bare:
        forms = [(name, Unit("%")) for name, _ in forms]
    read = [Spelling(key(name), own, qualified or bool(aside), aside) for name, own in forms]
    for name, own in forms:
        kept = [word for word in words(name) if word not in _NEUTRAL]
        read.append(Spelling(key(" ".join(kept)), own, True, aside))
        # Two languages in one cell.
        parts = re.split(r"\n|(?<=[^\W\d]{5}) ?/ ?(?=[^\W\d]{5})", name)
        if _HAN.search(name):
            parts = ["".join(_HAN.findall(name)), _HAN.sub(" ", name)]
        read += [Spelling(key(part), forms[-1][1], True, aside) for part in parts if len(parts) > 1]
    if aside and _HAN.search(bare):
        read.append(Spelling(aside, unit, True))
    return tuple(dict.fromkeys(spelling for spelling in read if spelling.key))


def stated_unit(header: str) -> Unit | None:
    return next((spelling.unit for spelling in spellings(header) if spelling.unit), None)


def free_name(header: str, *, whole: bool = False) -> tuple[str, Unit | None]:
    """The name under which a user's own column is kept, in lower case with underscores, and its unit."""
    text = unicodedata.normalize("NFKC", header)
    bare, unit, _, _ = _without_brackets(text)
    name = text if whole or not bare else bare
    return "_".join(re.findall(r"\w+", name.lower())), unit
