"""Names that people type: one site, stratum or level under several spellings."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd


def spelling_key(name: object) -> str:
    """What is left of a name without its case, its spaces and a spreadsheet's way with numbers."""
    text = "".join(unicodedata.normalize("NFKC", str(name)).casefold().split())
    number = re.fullmatch(r"(-?)0*(\d+)(?:\.0*)?", text)
    return number[1] + number[2] if number else text


def same(name: object, other: object) -> bool:
    return spelling_key(name) == spelling_key(other)


def unify(names: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Number the names in alphabetical order, taking spellings of one name as one; -1 is a missing name."""
    codes, spellings = pd.factorize(names)
    written = [
        f"{name:.15g}" if isinstance(name, float) else str(name).strip() for name in spellings.tolist()
    ]
    keys = [spelling_key(name) for name in written]
    chosen = {key: name for key, name in sorted(zip(keys, written, strict=True), reverse=True) if key}
    places = {key: place for place, key in enumerate(sorted(chosen))}
    renumbered = np.array([*(places.get(key, -1) for key in keys), -1])
    return renumbered[codes], [chosen[key] for key in places]


def respellings(names: Iterable[str]) -> dict[str, str]:
    """The names that spell an earlier one otherwise, each with that first spelling."""
    first: dict[str, str] = {}
    chosen = {name: first.setdefault(spelling_key(name), name) for name in names}
    return {name: spelling for name, spelling in chosen.items() if name != spelling}


def listing(names: Iterable[object], most: int = 6) -> str:
    """The first few names, for a message."""
    texts = [str(name) for name in names]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more
