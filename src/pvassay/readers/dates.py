"""Cells to naive times on the study's clock. The machine's locale and time zone play no part."""

import re
from dataclasses import dataclass
from math import nan
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as arrow
import pyarrow.compute as compute

from pvassay.readers.grid import mask, matches, trimmed
from pvassay.readers.moments import CLOCK_TOO_EARLY, DAY, PARTS, read_clock, read_day
from pvassay.readers.numbers import MISSING

ORDERS = ("day-first", "month-first", "year-first")
NOT_A_TIME = np.datetime64("NaT", "us")

_USUAL_CLOCK = r"^(?P<h>[01]?\d|2[0-3]):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:\.\d+)?))?(?: ?(?P<half>[AP])M)?$"


def order_named_in(header: str, setting: str) -> str:
    """The order that a header such as `Date (dd/mm/yyyy)` states, else the setting."""
    for order, form in zip(ORDERS, ("[dt][dt].mm.[yja]", "mm.dd.y", "(?<!y)yy.mm.dd"), strict=True):
        if re.search(form, header.lower()):
            return order
    return setting


@dataclass(frozen=True)
class Times:
    """A column's times in each of ORDERS, and the cells that hold something else."""

    readings: dict[str, np.ndarray]
    bad: np.ndarray

    @classmethod
    def none(cls, count: int) -> Self:
        return cls(dict.fromkeys(ORDERS, np.full(count, NOT_A_TIME)), np.zeros(count, bool))

    @property
    def plain(self) -> bool:
        """Whether the order makes no difference."""
        return all(times is self.readings[ORDERS[0]] for times in self.readings.values())

    def orders(self) -> set[str]:
        """The orders that the cells leave possible; none if they contradict each other."""
        valid = {order: ~np.isnat(times) for order, times in self.readings.items()}
        dated = valid["day-first"] | valid["month-first"]
        possible = {order for order in ORDERS[:2] if (valid[order] >= dated).all()}
        if dated.any() and (valid["year-first"] >= dated).all() and self._reads_better_year_first():
            possible.add("year-first")
        return possible

    def _reads_better_year_first(self) -> bool:
        """24/03/01 to 24/03/20 may rather be twenty days than the 24th of March in twenty years."""
        day_first, year_first = (pd.DatetimeIndex(self.readings[order][:10_000]) for order in ORDERS[::2])
        return year_first.year.nunique() == 1 and day_first.year.nunique() > 1

    def under(self, order: str) -> np.ndarray:
        """The times in this order; a cell that is a date only in the other usual order is read so."""
        times = self.readings[order]
        for other in ORDERS[:2]:
            if self.readings[other] is not times and np.isnat(times).any():
                times = np.where(np.isnat(times), self.readings[other], times)
        return times

    def choices(self, possible: set[str], setting: str) -> list[np.ndarray]:
        """The different ways in which the column may be read: just one if its order is settled."""
        if setting == "year-first" or (setting != "auto" and len(possible) != 1):
            possible = {setting}
        first, *others = (self.under(order) for order in ORDERS if order in (possible or ORDERS[:2]))
        return [first, *(times for times in others if not np.array_equal(times, first, equal_nan=True))]


def read_times(cells: arrow.Array, clocks: arrow.Array | None, timezone: str) -> Times:
    """Read a column of dates, or of dates and times; `clocks` is a separate column of times of day."""
    if clocks is None and (times := _read_iso(cells, timezone)) is not None:
        return Times(dict.fromkeys(ORDERS, times), np.zeros(len(cells), bool))
    cells = trimmed(cells)
    days, own_clocks = _split(cells)
    if clocks is None:
        clocks = own_clocks
    else:
        whole = trimmed(clocks).dictionary_encode()
        distinct = compute.coalesce(_or_null(_split(whole.dictionary)[1]), _or_null(whole.dictionary))
        clocks = compute.coalesce(distinct.take(whole.indices), own_clocks)
    days, clocks = days.dictionary_encode(), clocks.dictionary_encode()
    day_of, clock_of = days.indices.to_numpy(), clocks.indices.to_numpy()
    *by_order, seconds, offset = np.array(list(map(read_day, days.dictionary.to_pylist()))).reshape(-1, 5).T
    clock, clock_offset = _read_clocks(clocks.dictionary)
    timed = mask(compute.not_equal(clocks.dictionary, ""))[clock_of]
    seconds = np.where(timed, clock[clock_of], seconds[day_of])
    offset = np.where(timed, clock_offset[clock_of], offset[day_of])
    readings: dict[str, np.ndarray] = {}
    for order, day in zip(ORDERS, by_order, strict=True):
        alike = order != ORDERS[0] and np.array_equal(day, by_order[0], equal_nan=True)
        readings[order] = readings[ORDERS[0]] if alike else _on_clock(day[day_of], seconds, offset, timezone)
    bad = np.isnat(readings["day-first"]) & np.isnat(readings["month-first"])
    bad[bad] = ~mask(compute.is_in(compute.utf8_lower(cells.filter(bad)), arrow.array([*MISSING, "nat"])))
    return Times(readings, bad)


def _read_clocks(texts: arrow.Array) -> tuple[np.ndarray, np.ndarray]:
    """`read_clock` for each text; the usual forms, of which a day has 86,400, are read at once."""
    *digits, half = compute.extract_regex(texts, _USUAL_CLOCK).flatten()
    hours, minutes, seconds = (
        compute.utf8_lpad(each, 1, "0").cast(arrow.float64()).to_numpy(zero_copy_only=False)
        for each in digits
    )
    twelve = mask(compute.not_equal(half, "")) & (hours <= 12)
    hours = np.where(twelve, hours % 12 + 12 * mask(compute.equal(half, "P")), hours)
    clock, offset = hours * 3600 + minutes * 60 + seconds, np.full(len(texts), nan)
    if (others := np.isnan(clock)).any():
        clock[others], offset[others] = zip(*map(read_clock, texts.filter(others).to_pylist()), strict=True)
    return clock, offset


def _or_null(cells: arrow.Array) -> arrow.Array:
    return compute.if_else(compute.equal(cells, ""), None, cells)


def _read_iso(cells: arrow.Array, timezone: str) -> np.ndarray | None:
    cells = (
        _or_null(cells) if len(cells) and compute.min(compute.binary_length(cells)).as_py() == 0 else cells
    )
    for zone in (None, "UTC"):
        try:
            # A failing cast reads on to the end, so it is tried on a few cells first.
            cells.slice(0, 20).cast(arrow.timestamp("us", zone))
            times = cells.cast(arrow.timestamp("us", zone)).to_numpy(zero_copy_only=False, writable=True)
        except arrow.ArrowInvalid:
            continue
        if (times < np.datetime64("1950")).any() or (times >= np.datetime64("2201")).any():
            return None
        return _from_utc(times, timezone) if zone else times
    return None


def _split(cells: arrow.Array) -> tuple[arrow.Array, arrow.Array]:
    """Each cell's day and its time of day."""
    halves = compute.split_pattern(cells, " ", max_splits=1)
    if len(halves.values) == 2 * len(cells) > 0:
        days, clocks = (compute.list_element(halves, at) for at in (0, 1))
        if matches(days.unique(), r"^[-/.\d]+$").all() and matches(clocks.unique(), r"^\d\d?:\d\d").all():
            return days, clocks
    distinct = cells.dictionary_encode()
    texts = distinct.dictionary
    if mask(compute.match_substring_regex(texts.slice(0, 100), CLOCK_TOO_EARLY)).any():
        texts = compute.replace_substring_regex(texts, CLOCK_TOO_EARLY, r"\1\3 \2")
    days, clocks = compute.extract_regex(texts, PARTS).flatten()
    return days.fill_null("?").take(distinct.indices), clocks.fill_null("").take(distinct.indices)


def _on_clock(days: np.ndarray, seconds: np.ndarray, offset: np.ndarray, timezone: str) -> np.ndarray:
    known, aware = ~np.isnan(days + seconds), ~np.isnan(offset)
    within = np.round((seconds - np.where(aware, offset, 0))[known] * 1e6).astype(np.int64)
    times = np.full(len(days), NOT_A_TIME)
    times[known] = (days[known].astype(np.int64) * DAY * 10**6 + within).view("datetime64[us]")
    times[aware] = _from_utc(times[aware], timezone)
    return times


def _from_utc(times: np.ndarray, timezone: str) -> np.ndarray:
    if timezone == "UTC":
        return times
    return pd.DatetimeIndex(times, tz="UTC").tz_convert(timezone).tz_localize(None).to_numpy()
