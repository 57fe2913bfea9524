"""The measurements of the same modules over the years."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pvassay.errors import AnalysisError
from pvassay.notes import Note
from pvassay.panel.campaign import Rows
from pvassay.panel.identity import module_codes
from pvassay.panel.tables import as_table, combine, has
from pvassay.schemas.panel import ATTRITION, POOLED
from pvassay.spelling import listing

_DAY = np.timedelta64(1, "D")
_HEAVY_ATTRITION = 0.1


@dataclass(frozen=True)
class Series:
    """The rows with a response, by module and then year; `starts` holds each module's first."""

    rows: np.ndarray
    starts: np.ndarray

    @property
    def counts(self) -> np.ndarray:
        return np.diff(self.starts, append=len(self.rows))

    def of_modules(self, chosen: np.ndarray) -> "Series":
        """The series of the modules with these numbers, in this order."""
        counts = self.counts[chosen]
        starts = counts.cumsum() - counts
        places = np.arange(counts.sum()) + np.repeat(self.starts[chosen] - starts, counts)
        return Series(self.rows[places], starts)


class History(Rows):
    """The rows of all years."""

    @cached_property
    def year(self) -> np.ndarray:
        return self.panel["year"].to_numpy(dtype=int)

    @cached_property
    def series(self) -> Series:
        units = self.units
        module = module_codes(
            self.panel["module"], units.site, self.year, combine(units.stratum, units.cluster)
        )
        rows = np.flatnonzero(self.response.notna())
        if not len(rows):
            raise AnalysisError(f"No module has a value of {self.response.name}.")
        rows = rows[np.lexsort((self.year[rows], module[rows]))]
        return Series(rows, np.flatnonzero(np.diff(module[rows], prepend=-1)))

    @cached_property
    def first_year(self) -> np.ndarray:
        """For each row, the first year with a measurement at its site."""
        first = np.full(len(self.units.site_names), self.year.max())
        np.minimum.at(first, self.units.site[self.series.rows], self.year[self.series.rows])
        return first[self.units.site]

    @cached_property
    def time(self) -> np.ndarray:
        """Years since the site's first campaign, by the dates where there are any."""
        site, time = self.units.site, pd.Series(self.year, dtype=float)
        if has(self.panel, "date"):
            days = (self.panel["date"].to_numpy() - np.datetime64("2000-01-01")) / _DAY
            season = 2000 + days / 365.25 - time
            if (astray := (season - 0.5).abs() > 1.5).any():
                message = (
                    f"Dates more than a year outside their campaign are ignored: {self.units.count(astray)}."
                )
                self.notes.append(Note("date-astray", message))
            season = season.mask(astray)
            if season.isna().any():
                message = (
                    "Modules without a date take their campaign's mean date, or the site's usual season."
                )
                self.notes.append(Note("date-assumed", message, "info"))
            for peers in (combine(site, self.year), site):
                season = season.fillna(season.groupby(peers).transform("mean"))
            time += season.fillna(0)
        start = time.where(self.year == self.first_year).groupby(site).transform("mean")
        return (time - start).to_numpy()


def attrition(history: History) -> pd.DataFrame:
    """Follow the modules of each site's first campaign through the later ones."""
    series, units, y = history.series, history.units, history.response.to_numpy()
    first = series.rows[series.starts]
    initial, site = history.year[first] == history.first_year[first], units.site[first]
    start = pd.Series(y[first]).where(initial)
    offset = (start - start.groupby([site, units.stratum[first]]).transform("mean")).to_numpy()
    module = np.repeat(np.arange(len(first)), series.counts)
    names = [*units.site_names, POOLED]

    def by_site(chosen: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        sums = np.bincount(site[chosen], None if values is None else values[chosen], len(units.site_names))
        return np.append(sums, sums.sum())

    blocks = []
    for year in np.unique(history.year):
        seen = np.zeros(len(first), dtype=bool)
        seen[module[history.year[series.rows] == year]] = True
        due = initial & (history.first_year[first] <= year)
        counts, missing = by_site(due), by_site(due & ~seen)
        with np.errstate(invalid="ignore"):
            block = {
                "site": np.array(names),
                "initial": counts,
                "retained": counts - missing,
                "missing": missing,
                "added": by_site(seen & ~initial),
                "share_missing": missing / counts,
                "missing_offset": by_site(due & ~seen, offset) / missing,
            }
        shown = (counts > 0) & np.append(np.array(units.site_names) != POOLED, True)
        blocks.append({"year": year} | {name: values[shown] for name, values in block.items()})
    table = as_table(ATTRITION, blocks)
    _note_attrition(table, history.notes)
    return table


def _note_attrition(table: pd.DataFrame, notes: list[Note]) -> None:
    sites = table[table["site"] != POOLED] if (table["site"] != POOLED).any() else table
    visited = sites["retained"] + sites["added"] > 0
    if not visited.all():
        places = listing(f"{row.site} in {row.year}" for row in sites[~visited].itertuples())
        message = (
            f"Nothing was measured at {places}, so pooled figures do not cover the same sites each year."
        )
        notes.append(Note("site-skipped", message))
    last = sites[visited].groupby("site").tail(1)
    heavy = last[last["share_missing"] > _HEAVY_ATTRITION]
    if not heavy.empty:
        places = listing(
            f"{row.share_missing:.0%}{'' if row.site == POOLED else f' at {row.site}'} in {row.year}"
            for row in heavy.itertuples()
        )
        message = (
            f"Many of the first campaign's modules were not measured again: {places}. If they were taken out "
            "because they failed, the true ageing is faster than the rate shown."
        )
        notes.append(Note("attrition", message))
