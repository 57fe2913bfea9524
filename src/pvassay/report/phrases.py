"""Numbers, intervals and lists as a sentence has them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import pandas as pd

from pvassay.schemas.inputs import FLASH
from pvassay.schemas.panel import POOLED
from pvassay.spelling import listing

ALL_SITES = "All sites"

_MEASURES = {
    "pmp": "power",
    "isc": "short-circuit current",
    "voc": "open-circuit voltage",
    "imp": "current at maximum power",
    "vmp": "voltage at maximum power",
    "ff": "fill factor",
}
_MONTHS = "January February March April May June July August September October November December"


@dataclass(frozen=True)
class Quantity:
    """What a column measures. `unit` is empty where it is not known; of a `rated` one, more is better."""

    name: str
    unit: str = ""
    rated: bool = False

    @classmethod
    def of(cls, column: str) -> Self:
        if column in _MEASURES:
            return cls(_MEASURES[column], FLASH.columns[column].metadata["unit"], rated=True)
        return cls(column)

    def axis(self, opening: str) -> str:
        return f"{opening} {self.name}" + (f" ({self.unit})" if self.unit else "")


@dataclass(frozen=True)
class Interval:
    """An estimate with its limits, which may be missing.

    It is shown to `places` decimals, or more if the limits are closer; without `places`, the limits decide.
    """

    value: float
    low: float
    high: float
    unit: str = ""
    places: int | None = None

    @property
    def known(self) -> bool:
        return math.isfinite(self.low) and math.isfinite(self.high)

    @property
    def excludes_zero(self) -> bool:
        return self.low > 0 or self.high < 0

    @property
    def decimals(self) -> int:
        width = self.high - self.low if self.known and self.high > self.low else abs(self.value) / 30
        if not 0 < width < math.inf:
            return self.places or 0
        usual = max(1 - math.floor(math.log10(1.5 * width)), 0) if self.places is None else self.places
        # A limit that decides a verdict must not be rounded onto zero.
        finest = min(width / 2, abs(self.low), abs(self.high)) if self.excludes_zero else width / 2
        return min(max(usual, -math.floor(math.log10(1.9 * finest))), usual + 2, 9)

    def times(self, factor: float) -> "Interval":
        low, high = (self.low, self.high) if factor > 0 else (self.high, self.low)
        return replace(self, value=self.value * factor, low=low * factor, high=high * factor)

    def size(self) -> "Interval":
        """Mirrored if it is negative, for a sentence that gives the sign in words."""
        return self.times(-1) if self.value < 0 else self

    def point(self, signed: bool = False) -> str:
        return amount(self.value, self.unit, self.decimals, signed)

    def limits(self, signed: bool = False) -> str:
        if not self.known:
            return "no interval"
        low = amount(self.low, "", self.decimals, signed)
        return f"{low} to {amount(self.high, self.unit, self.decimals, signed)}"

    def __format__(self, sign: str) -> str:
        """As "389.3 W (388.6 to 389.9 W)"; the format "+" adds signs."""
        return f"{self.point(bool(sign))} ({self.limits(bool(sign))})"


def amount(value: float, unit: str = "", decimals: int | None = None, signed: bool = False) -> str:
    """A number with a true minus sign, and a unit that stays on its line."""
    digits = f"{abs(value):,.10g}" if decimals is None else f"{abs(value):,.{decimals}f}"
    sign = "" if not digits.strip("0.") else "−" if value < 0 else "+" if signed else ""
    return sign + digits + (f"\N{NO-BREAK SPACE}{unit}" if unit else "")


def percent(share: float) -> str:
    """A fraction, which rounding never turns into none or all."""
    if 0 < share < 0.001:
        return f"under {amount(0.1, '%')}"
    if 0.999 < share < 1:
        return f"over {amount(99.9, '%')}"
    return amount(100 * share, "%", 1 if 0 < share < 0.1 or 0.99 < share < 1 else 0)


def day(when: date) -> str:
    """In English, whatever the locale."""
    return f"{when.day} {_MONTHS.split()[when.month - 1]} {when.year}"


def span(first: object, last: object) -> str:
    return f"{first}" if first == last else f"{first} to {last}"


def joined(names: Iterable[object], most: int = 6) -> str:
    """As "A, B and C"."""
    texts = [str(name) for name in names]
    return f"{', '.join(texts[:-1])} and {texts[-1]}" if 1 < len(texts) <= most else listing(texts, most)


def agreeing(count: int, singular: str, plural: str) -> str:
    return singular if count == 1 else plural


def site_name(site: str) -> str:
    return ALL_SITES if site == POOLED else site


def overall(rows: pd.DataFrame) -> pd.DataFrame:
    """The pooled rows, or the only site's."""
    return rows if rows.site.nunique() == 1 else rows[rows.site == POOLED]


def single_sites(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that `overall` leaves, if they tell sites apart."""
    named = rows[rows.site != POOLED]
    return named if named.site.nunique() > 1 else named[:0]
