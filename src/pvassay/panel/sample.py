"""From the panel's rows to a weighted design."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pvassay.errors import AnalysisError
from pvassay.notes import Note
from pvassay.panel.design import Design
from pvassay.panel.identity import cluster_codes
from pvassay.panel.tables import combine, has, numbered
from pvassay.schemas.panel import POOLED
from pvassay.spelling import listing, spelling_key


@dataclass(frozen=True)
class Sample:
    """The rows that enter an estimate, in the design's order, and the names of their sites."""

    design: Design
    rows: np.ndarray
    sites: list[str]
    installed: np.ndarray | None
    weights: str

    @property
    def pooled(self) -> Design:
        """The design for figures over all sites, which count as their installed modules if known."""
        return self.design if self.installed is None else self.design.scaled_to(self.installed)

    def parts(self) -> Iterator[tuple[str, Design, slice]]:
        """Each named site, and then all together, with the part of `rows` that is theirs."""
        for index, name in enumerate(self.sites):
            if name != POOLED:
                yield name, *self.design.site(index)
        yield POOLED, self.pooled, slice(None)


@dataclass(frozen=True)
class Units:
    """Each row's site, design stratum and cluster as numbers, and all that its weight may come from."""

    site: np.ndarray
    stratum: np.ndarray
    cluster: np.ndarray
    given: np.ndarray | None
    site_names: list[str]
    stratum_names: list[str]
    surveyed: np.ndarray | None
    survey_sites: list[str]
    installed: np.ndarray | None

    @classmethod
    def of(
        cls, panel: pd.DataFrame, panel_strata: pd.DataFrame, survey_shares: pd.DataFrame, sites: pd.DataFrame
    ) -> Self:
        site, site_names = numbered(panel_strata["site"])
        stratum, in_panel = numbered(panel_strata["stratum"])
        stratum_names = [*in_panel, *sorted(set(survey_shares.get("stratum", ())) - set(in_panel))]
        cluster = cluster_codes(panel["cluster"], combine(site, panel["year"].to_numpy(dtype=int)))
        surveyed = None
        if not survey_shares.empty:
            at = site_names.get_indexer(survey_shares["site"])
            of = pd.Index(stratum_names).get_indexer(survey_shares["stratum"])
            surveyed = np.zeros((len(site_names), len(stratum_names)))
            surveyed[at[at >= 0], of[at >= 0]] = survey_shares["modules"].to_numpy(dtype=float)[at >= 0]
        installed = None
        if has(sites, "modules_installed"):
            counts = sites["modules_installed"].to_numpy(dtype=float, na_value=np.nan)
            installed = np.append(counts, np.nan)[site_rows(sites, list(site_names))]
        return cls(
            site=site,
            stratum=stratum,
            cluster=cluster,
            given=panel["weight"].to_numpy(dtype=float, na_value=np.nan) if has(panel, "weight") else None,
            site_names=list(site_names),
            stratum_names=stratum_names,
            surveyed=surveyed,
            survey_sites=sorted(set(survey_shares.get("site", ()))),
            installed=installed,
        )

    def sample(self, measured: np.ndarray, notes: list[Note]) -> Sample:
        """Weigh the `measured` rows. Whatever is left out or is too thin to trust gets a note."""
        rows = np.flatnonzero(self._weighable(measured, notes))
        if not len(rows):
            raise AnalysisError("No module has both a measurement and a weight.")
        cell = self.site[rows] * len(self.stratum_names) + self.stratum[rows]
        rows = rows[np.argsort(cell * (self.cluster.max() + 2) + self.cluster[rows], kind="stable")]
        design = Design.of(self.site[rows], self.stratum[rows], self.cluster[rows])
        cells = self.site[rows[design.cell_rows]], self.stratum[rows[design.cell_rows]]
        if self.given is not None:
            design, source = design.weighted_by(self.given[rows]), "given"
        elif self.surveyed is not None:
            design, source = design.weighted_by_survey(self.surveyed[cells]), "survey"
            self._note_unmeasured_strata(self.surveyed, cells, notes)
        else:
            source = "equal"
            message = (
                "All modules weigh the same, as there is no survey and no weight column. If defective "
                "modules were oversampled, the results lean towards them."
            )
            notes.append(Note("equal-weights", message, "warning" if len(self.stratum_names) > 1 else "info"))
        if (lonely := design.clusters_in_cell == 1).any():
            message = (
                f"Only one cluster was measured in {self.cells(cells[0][lonely], cells[1][lonely])}, so the "
                "spread there is unknown. The intervals are rough, and can be too narrow if the stratum is "
                "much of its site. Measure a second cluster, or merge the stratum with a similar one."
            )
            notes.append(Note("lonely-cluster", message))
        present = self.site[rows[design.site_rows]]
        names = [self.site_names[site] for site in present]
        return Sample(design, rows, names, self._installed(present, notes), source)

    def _weighable(self, measured: np.ndarray, notes: list[Note]) -> np.ndarray:
        usable = measured & (self.stratum >= 0)
        if (unknown := measured & ~usable).any():
            message = f"Left out, as their clusters have no stratum: {self.count(unknown)}."
            notes.append(Note("no-stratum", message))
        if self.given is not None:
            if (unweighted := usable & np.isnan(self.given)).any():
                message = f"Left out, as their weight is empty: {self.count(unweighted)}."
                notes.append(Note("no-weight", message))
            if (zero := usable & (self.given == 0)).any():
                notes.append(
                    Note("zero-weight", f"Left out, as their weight is 0: {self.count(zero)}.", "info")
                )
            return usable & (self.given > 0)
        if self.surveyed is None:
            return usable

        unsurveyed = self.surveyed.sum(axis=1)[self.site] == 0
        if (usable & unsurveyed).any():
            names = [self.site_names[site] for site in np.unique(self.site[usable & unsurveyed])]
            message = (
                f"Site {listing(names)} is left out: it is not in the survey, so it has no weights. The "
                f"survey's sites are {listing(self.survey_sites, 12)}. Use the same names in both, or add "
                "its survey."
            )
            notes.append(Note("site-not-surveyed", message, "error"))
        weightless = usable & (self.surveyed[self.site, self.stratum] == 0)
        if (rare := weightless & ~unsurveyed).any():
            message = (
                f"The survey found no module in {self.cells(self.site[rare], self.stratum[rare])}, so the "
                f"panel's {rare.sum():,} there have no weight and are left out."
            )
            notes.append(Note("stratum-not-surveyed", message))
        return usable & ~weightless

    def _note_unmeasured_strata(
        self, surveyed: np.ndarray, cells: tuple[np.ndarray, np.ndarray], notes: list[Note]
    ) -> None:
        unmeasured = surveyed.copy()
        unmeasured[cells] = 0
        for site in np.intersect1d(cells[0], np.flatnonzero(unmeasured.any(axis=1))):
            strata = np.flatnonzero(unmeasured[site])
            share = unmeasured[site].sum() / surveyed[site].sum()
            message = (
                f"No module was measured in {self.cells(np.full(len(strata), site), strata)}, which is "
                f"{share:.1%} of the site's survey. The results describe only the other strata, not the "
                "whole site."
            )
            notes.append(Note("stratum-not-measured", message))

    def _installed(self, present: np.ndarray, notes: list[Note]) -> np.ndarray | None:
        if self.installed is None or len(present) == 1:
            return None
        if (unknown := np.isnan(self.installed[present])).any():
            message = (
                "The sites table has no modules_installed for "
                f"{listing(self.site_names[s] for s in present[unknown])}, so pooled figures do not weigh "
                "the sites by their size."
            )
            notes.append(Note("site-size-unknown", message))
            return None
        return self.installed[present]

    def count(self, chosen: np.ndarray) -> str:
        """The chosen rows for a message, as in "3 modules at S1, 1 at S2"."""
        counts = np.bincount(self.site[chosen])
        parts = [
            f"{counts[site]:,}{' module' + 's' * int(counts[site] > 1) if place == 0 else ''}"
            f"{at(self.site_names[site])}"
            for place, site in enumerate(np.flatnonzero(counts))
        ]
        return listing(parts)

    def cells(self, site: np.ndarray, stratum: np.ndarray) -> str:
        cells = [
            (self.site_names[v], self.stratum_names[k])
            for v, k in sorted(set(zip(site, stratum, strict=True)))
        ]
        return listing(f"{'the panel' if k == POOLED else f'stratum {k}'}{at(v)}" for v, k in cells)


def at(site: str) -> str:
    """Where, for a message; nothing if the place is the whole study."""
    return "" if site == POOLED else f" at {site}"


def site_rows(sites: pd.DataFrame, names: list[str]) -> np.ndarray:
    """Each named site's row in the sites table, or −1."""
    if names == [POOLED] and len(sites) == 1:
        return np.zeros(1, dtype=int)
    rows = {spelling_key(name): row for row, name in enumerate(sites["site"])}
    return np.array([rows.get(spelling_key(name), -1) for name in names])
