"""The design stratum, which is fixed when a cluster is drawn, and each year's threshold class."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pvassay.errors import AnalysisError
from pvassay.notes import Note
from pvassay.panel.classes import threshold_classes
from pvassay.panel.consistency import consistency_notes
from pvassay.panel.identity import cluster_codes, identifiers, site_codes
from pvassay.panel.model import reference_levels
from pvassay.panel.survey import check_anchors, survey_shares
from pvassay.panel.tables import as_table, combine, first_rows, has, named, unified
from pvassay.schemas.panel import POOLED, SURVEY_SHARES
from pvassay.settings.panel import PanelSettings, StrataSettings
from pvassay.spelling import listing

# The fields of PanelSettings that `assign_strata` reads.
STRATA_SETTINGS = {"cluster_ids", "formula", "references"}


@dataclass(frozen=True)
class StrataResult:
    panel_strata: pd.DataFrame
    survey_shares: pd.DataFrame
    notes: tuple[Note, ...]


def assign_strata(
    panel: pd.DataFrame, survey: pd.DataFrame, strata: StrataSettings, settings: PanelSettings
) -> StrataResult:
    """Give each panel row, over all years, its design stratum and its threshold class; count the survey.

    The design stratum is the `stratum` column, else the threshold class, of the cluster's anchor (by
    default its first module) in the cluster's first campaign. Neighbours take their anchor's.
    """
    assigned = coded_strata(panel, survey, strata, settings)
    return replace(assigned, panel_strata=as_text(assigned.panel_strata))


def as_text(panel_strata: pd.DataFrame) -> pd.DataFrame:
    return panel_strata.astype({name: "str" for name in panel_strata if name != "year"})


def coded_strata(
    panel: pd.DataFrame, survey: pd.DataFrame, strata: StrataSettings, settings: PanelSettings
) -> StrataResult:
    """The strata with categorical columns, which save reading every name again."""
    if panel.empty:
        raise AnalysisError("The panel has no rows.")
    notes: list[Note] = []
    site, site_names = site_codes(panel, "panel", notes)
    label = threshold_classes(panel, strata)
    if strata.thresholds and (label < 0).all():
        raise AnalysisError(
            f"The thresholds apply to {strata.feature!r}, which the panel lacks. Its columns are "
            f"{listing(panel.columns, 30)}. Set [strata] feature (--feature)."
        )
    uses_survey = not survey.empty and not (
        has(panel, "weight") and panel["weight"].notna().groupby(panel["year"]).any().all()
    )

    if has(panel, "stratum"):
        given, names = unified(panel["stratum"])
        stratum = _Clusters(panel, site, site_names).given_strata(given, names, settings, notes)
    elif strata.thresholds and (uses_survey or has(panel, "weight")):
        names = list(strata.classes)
        source = _Clusters(panel, site, site_names).deciding_rows(label, notes)
        stratum, anchors = np.where(source >= 0, label[source], -1), np.unique(source[source >= 0])
        if uses_survey:
            notes.append(check_anchors(panel.iloc[anchors], label[anchors], survey, strata))
    elif uses_survey:
        raise AnalysisError(
            "There is a survey, but nothing says which stratum each of the panel's clusters was drawn from. "
            "Add a stratum column to the panel, or set [strata] thresholds (--thresholds). If the clusters "
            "were drawn at random from the whole site, leave the survey out."
        )
    else:
        # Equal weights are right only for clusters drawn from the whole site, whose classes are then
        # chance: taking them as strata would hide that part of the sampling error.
        stratum, names = np.zeros(len(panel), dtype=int), [POOLED]

    shares = as_table(SURVEY_SHARES)
    if uses_survey:
        used = [names[code] for code in np.flatnonzero(np.bincount(stratum + 1)[1:])]
        shares = survey_shares(survey, site_names, used, strata, notes)
    elif not survey.empty:
        notes.append(Note("survey-unused", "The weight column replaces the survey's shares.", "info"))
    references = reference_levels(panel, settings)
    rows = {
        "site": named(site, site_names),
        "year": panel["year"].astype("Int64").array,
        "cluster": panel["cluster"].array,
        "module": panel["module"].array,
        "stratum": named(stratum, names),
        "label": named(label, strata.classes),
        "reference_levels": named(np.full(len(panel), 0 if references else -1), [references]),
    }
    panel_strata = pd.DataFrame(rows, copy=False)
    notes += consistency_notes(panel, panel_strata, strata, settings)
    return StrataResult(panel_strata, shares, tuple(notes))


class _Clusters:
    """The panel's clusters over the years. A visit is one cluster in one year."""

    def __init__(self, panel: pd.DataFrame, site: np.ndarray, site_names: list[str]) -> None:
        self.panel, self.site, self.site_names = panel, site, site_names
        self.year = panel["year"].to_numpy(dtype=int)
        self.anchor = np.zeros(len(panel), dtype=bool)
        if has(panel, "anchor"):
            self.anchor = panel["anchor"].to_numpy(dtype=bool, na_value=False)
        self.campaign = combine(site, self.year)
        self.cluster = combine(site, cluster_codes(panel["cluster"], self.campaign))
        self.precedence = np.argsort(2 * self.year + ~self.anchor, kind="stable")

    def given_strata(
        self, given: np.ndarray, names: list[str], settings: PanelSettings, notes: list[Note]
    ) -> np.ndarray:
        cluster = combine(self.cluster, given) if settings.cluster_ids == "per-stratum" else self.cluster
        source = self._first(cluster, given >= 0)
        stratum = np.where(source >= 0, given[source], -1)
        differs = (given >= 0) & (given != stratum)
        if not differs.any():
            return stratum

        # An id that returns with other modules is a new cluster, with a stratum of its own.
        visit = combine(cluster, self.year)
        renewed = self._renewed(cluster, visit) & (np.bincount(visit, differs)[visit] > 0)
        source = self._first(combine(cluster, np.where(renewed, self.year, -1)), given >= 0)
        stratum = np.where(source >= 0, given[source], -1)
        differs = (given >= 0) & (given != stratum)
        mixed = differs & (self.year == self.year[source])
        if mixed.any() and settings.cluster_ids is None:
            self._refuse_ambiguous(mixed & (self.anchor | ~self.anchor[source]), visit, given, names)
        if mixed.any():
            message = f"Mixed clusters take their anchor's stratum: {self._places(mixed)}."
            notes.append(Note("mixed-clusters", message, "info"))
        if (changed := differs & (np.bincount(cluster, mixed)[cluster] == 0)).any():
            message = (
                f"The stratum column changes over the years in {self._places(changed)}. A cluster keeps the "
                "stratum of its first campaign, because that is what it was drawn from."
            )
            notes.append(Note("stratum-changed", message))
        return stratum

    def deciding_rows(self, label: np.ndarray, notes: list[Note]) -> np.ndarray:
        """For each row, the row whose class is its cluster's stratum, or −1."""
        anchor = self._first(self.cluster, np.ones(len(label), dtype=bool))
        source = self._first(self.cluster, label >= 0)
        if (stand_in := (source != anchor) & (source >= 0)).any():
            message = (
                f"The anchor has no value in the first campaign of {self._places(stand_in)}; the next "
                "measurement in the cluster decides its stratum. A stratum column would settle it."
            )
            notes.append(Note("anchor-unmeasured", message))
        if not self.anchor[anchor].all():
            message = "Where no anchor is marked, a cluster's first module decides its stratum."
            notes.append(Note("anchor-assumed", message, "info"))
        if (renewed := self._renewed(self.cluster, combine(self.cluster, self.year))).any():
            message = (
                f"No module of the first campaign returns in {self._places(renewed)}, yet its class still "
                "decides the stratum. Keep cluster and module ids the same each year, or add a stratum "
                "column."
            )
            notes.append(Note("cluster-renewed", message))
        return source

    def _first(self, cluster: np.ndarray, eligible: np.ndarray) -> np.ndarray:
        """For each row, its cluster's first eligible row by year, anchor mark and place in the file."""
        return first_rows(cluster, self.precedence[eligible[self.precedence]])[cluster]

    def _renewed(self, cluster: np.ndarray, visit: np.ndarray) -> np.ndarray:
        """The rows of later visits that share no module with an earlier one."""
        everywhere = np.ones(len(cluster), dtype=bool)
        module = combine(cluster, identifiers(self.panel["module"], self.campaign))
        returns = self.year > self.year[self._first(module, everywhere)]
        is_later = self.year > self.year[self._first(cluster, everywhere)]
        return is_later & (np.bincount(visit, returns)[visit] == 0)

    def _refuse_ambiguous(
        self, ambiguous: np.ndarray, visit: np.ndarray, given: np.ndarray, names: list[str]
    ) -> None:
        if not ambiguous.any():
            return
        found = np.unique(given[(visit == visit[ambiguous.argmax()]) & (given >= 0)])
        raise AnalysisError(
            f"One id lies in several strata ({listing(names[code] for code in found)}), with no single "
            f"anchor marked, in {self._places(ambiguous)}. If cluster ids restart in each stratum, set "
            '[panel] cluster_ids = "per-stratum" (--cluster-ids per-stratum). If clusters are mixed, mark '
            'their anchors in an anchor column, or set "per-site" to take the first module of each.'
        )

    def _places(self, chosen: np.ndarray) -> str:
        rows = first_rows(self.cluster, np.flatnonzero(chosen))
        rows = rows[rows >= 0]
        sites = ["" if name == POOLED else f" at {name}" for name in self.site_names]
        ids = self.panel["cluster"].iloc[rows]
        places = [f"{name}{sites[site]}" for name, site in zip(ids, self.site[rows], strict=True)]
        return f"cluster{'s' * (len(places) > 1)} {listing(sorted(places), 4)}"
