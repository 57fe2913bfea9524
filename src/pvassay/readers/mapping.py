"""Which of a file's columns is which of ours."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import NamedTuple

import pandera.pandas as pa

from pvassay.errors import SettingsError
from pvassay.readers.names import key, spellings, stated_unit
from pvassay.readers.units import Unit
from pvassay.schemas.inputs import INPUTS
from pvassay.schemas.table import NUMBER, NUMBERS

_LOOSE = 1000
_UNCERTAINTY = re.compile(r"(?:±|\+/-)\D*$")
_CODE = re.compile(r"[\w-]*\d{3}[\w-]*", re.ASCII)


class Match(NamedTuple):
    """A column that may be ours. Rank -1 is the user's choice, 0 our own name, then come the aliases."""

    rank: int
    position: int
    unit: Unit | None

    @property
    def loose(self) -> bool:
        return self.rank >= _LOOSE


def check_column_names(names: Iterable[str], *schemas: pa.DataFrameSchema) -> None:
    """Raise SettingsError, with the nearest name, unless each name is a column of one of the tables.

    The default is all of the inbox's tables.
    """
    known = list(dict.fromkeys(name for schema in schemas or INPUTS.values() for name in schema.columns))
    for name in names:
        if name not in known:
            meant = [
                ours for schema in schemas or INPUTS.values() for ours in Vocabulary(schema, {}).find([name])
            ]
            nearest = (meant or get_close_matches(name.lower(), known, n=1, cutoff=0))[0]
            raise SettingsError(
                f"{name!r} is not one of our column names; did you mean {nearest!r}? Our name comes first, "
                f"then your header. Ours are: {', '.join(known)}."
            )


@dataclass
class Vocabulary:
    """The names by which a table's columns are known. An override that is empty turns a column off."""

    schema: pa.DataFrameSchema
    overrides: Mapping[str, str]

    def __post_init__(self) -> None:
        self._ranks: dict[str, dict[str, int]] = {}
        for ours, column in self.schema.columns.items():
            for rank, alias in enumerate((ours, *column.metadata["aliases"])):
                self._ranks.setdefault(key(alias), {}).setdefault(ours, rank)

    def dtype(self, ours: str) -> object:
        return self.schema.columns[ours].metadata["dtype"]

    def find(self, headers: Sequence[str]) -> dict[str, list[Match]]:
        """For each of our columns that the headers may hold, the candidates, best first."""
        chosen = {
            ours: [Match(-1, at, stated_unit(headers[at])) for at in positions]
            for ours, theirs in self.overrides.items()
            if ours in self.schema.columns and (positions := locate(theirs, headers))
        }
        taken = {match.position for matches in chosen.values() for match in matches}
        found: dict[str, list[Match]] = {}
        for position, header in enumerate(headers):
            for ours, rank, unit in self._meanings(header) if position not in taken else ():
                if self.overrides.get(ours) != "":
                    found.setdefault(ours, []).append(Match(rank, position, unit))
        return {ours: sorted(matches) for ours, matches in found.items()} | chosen

    def _meanings(self, header: str) -> list[tuple[str, int, Unit | None]]:
        if header[:1] in "0123456789-+" or _CODE.fullmatch(header) or _UNCERTAINTY.search(header):
            return []
        for spelling in spellings(header):
            meanings = [
                (ours, rank + _LOOSE * spelling.loose, spelling.unit)
                for ours, rank in self._ranks.get(spelling.key, {}).items()
                if self._fits(ours, spelling.unit, spelling.aside)
            ]
            if meanings:
                return meanings
        return self._said_twice(header)

    def _said_twice(self, header: str) -> list[tuple[str, int, Unit | None]]:
        """A name and its symbol, as in `Maximum power Pmax`."""
        for spelling in spellings(header) if " " in header else ():
            for cut in range(1, len(spelling.key)):
                first, second = (
                    self._ranks.get(part, {}) for part in (spelling.key[:cut], spelling.key[cut:])
                )
                for ours in first.keys() & second.keys():
                    if self._fits(ours, spelling.unit, spelling.aside):
                        return [(ours, first[ours] + _LOOSE, spelling.unit)]
        return []

    def _fits(self, ours: str, unit: Unit | None, aside: str) -> bool:
        """Pmp (W/cm2) is no power, and Weight (kg) no sampling weight."""
        column = self.schema.columns[ours]
        if self.dtype(ours) not in (NUMBER, NUMBERS):
            return unit is None or not unit.base
        base = column.metadata["unit"]
        if not base and column.required:
            return True
        if aside and ours not in self._ranks.get(aside, {}):
            return False
        return unit is None or unit.base in ("", base or "%")


def locate(theirs: str, headers: Sequence[str]) -> list[int]:
    """The columns that a user's words name: a header, `#3` for the third column, or `Date+Time`."""
    wanted = key(theirs)
    if not theirs.strip():
        return []
    if found := [at for at, header in enumerate(headers) if header == theirs.strip()]:
        return found
    if number := re.fullmatch(r"#([1-9]\d{0,5})", theirs.strip()):
        return [int(number[1]) - 1] if int(number[1]) <= len(headers) else []
    if found := [at for at, header in enumerate(headers) if wanted and key(header[:200]) == wanted]:
        return found
    if "+" in theirs:
        parts = [locate(part, headers) for part in theirs.split("+")]
        return [part[0] for part in parts] if all(parts) else []
    return [
        at
        for at, header in enumerate(headers)
        if any(each.key == wanted and not each.loose for each in spellings(header))
    ]
