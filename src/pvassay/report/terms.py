"""A model's terms in words."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from pvassay.spelling import spelling_key

_LEVEL = re.compile(r"(?P<factor>[^\[]+)\[T\.(?P<level>(?:(?!\]:).)+)\]", re.DOTALL)


@dataclass(frozen=True)
class Term:
    """`title` says what is compared, and that difference is `scale` times the coefficient."""

    factor: str
    title: str
    between_levels: bool = False
    scale: float = 1


def describe(term: str, terms: Collection[str], levels: Mapping[str, Sequence[str]]) -> Term:
    """`terms` are all of the model's, and `levels` the values that each column takes."""
    if any(other != term and f":{term}:" in f":{other}:" for other in terms):
        return Term(term, f"{term}, at the reference level or 0 of what it interacts with")
    if named := _LEVEL.fullmatch(term):
        factor, level = named["factor"], named["level"]
        compared = {
            spelling_key(m["level"]) for m in map(_LEVEL.fullmatch, terms) if m and m["factor"] == factor
        }
        rest = {spelling_key(v): v for v in levels.get(factor, ()) if spelling_key(v) not in compared}
        reference = re.sub(r"(?<=\d)\.0$", "", rest.popitem()[1]) if len(rest) == 1 else "the reference level"
        return _comparison(factor, level, reference)
    values = {spelling_key(value) for value in levels.get(term, ())}
    if values == {"-1", "1"}:
        return _comparison(term, "+1", "−1", scale=2)
    if values == {"0", "1"}:
        return _comparison(term, "1", "0")
    if values:
        return Term(term, f"{term}, for each unit more")
    return Term(term, term)


def _comparison(factor: str, level: str, reference: str, scale: float = 1) -> Term:
    return Term(factor, f"{factor}, {level} against {reference}", between_levels=True, scale=scale)
