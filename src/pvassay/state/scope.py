"""Which partitions a backfill recomputes."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Literal, Self

from pvassay.errors import SettingsError

Branch = Literal["panel", "fusion", "iv", "cells"]


@dataclass(frozen=True)
class Scope:
    """A range of days, open where an end is None, and perhaps a single branch."""

    first: date | None = None
    last: date | None = None
    only: Branch | None = None

    @classmethod
    def of(cls, start: str | int | date | None, end: str | int | date | None, only: Branch | None) -> Self:
        """From years or ISO dates; both ends belong to the range."""
        first, last = _day(start, in_year="01-01"), _day(end, in_year="12-31")
        if first and last and first > last:
            raise SettingsError(f"The range starts ({start}) after it ends ({end}). Swap --from and --to.")
        return cls(first, last, only)

    def covers(self, first: date | None, last: date | None) -> bool:
        """Whether data from `first` to `last` touch the range. Undated data are in no bounded range."""
        if first is None or last is None:
            return self.first is None and self.last is None
        return first <= (self.last or date.max) and last >= (self.first or date.min)


def _day(given: str | int | date | None, in_year: str) -> date | None:
    if given is None or given == "":
        return None
    text = str(given).strip()
    try:
        return date.fromisoformat(f"{text}-{in_year}" if re.fullmatch(r"\d{4}", text) else text)
    except ValueError:
        raise SettingsError(f"{text!r} is neither a year nor a date. Write 2023 or 2023-06-30.") from None
