"""Drawing the survey and the panel from a module layout.

References
----------
Pepelyshev, Sovetkin and Steland (2016), Panel-based stratified cluster sampling and analysis for
photovoltaic outdoor measurements, Applied Stochastic Models in Business and Industry, section 2.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pvassay.errors import AnalysisError, SettingsError
from pvassay.notes import Note
from pvassay.plan.allocation import parts_of
from pvassay.plan.clusters import Design, SitePanel, draw_clusters
from pvassay.plan.layout import arrange, at, each_site
from pvassay.plan.strata import surveyed_strata
from pvassay.settings.panel import StrataSettings
from pvassay.spelling import listing, spelling_key

_PANEL_COLUMNS = ["site", "year", "cluster", "module", "row", "position", "stratum", "anchor", "weight"]
_SURVEY_COLUMNS = ["site", "module", "row", "position", "stratum"]


@dataclass(frozen=True)
class FieldList:
    """The modules to measure, in walking order, with an empty column for the measurement."""

    modules: pd.DataFrame
    notes: tuple[Note, ...]


def draw_survey(
    layout: pd.DataFrame, *, modules: int = 400, response: str = "pmp", seed: int = 0
) -> FieldList:
    """Draw a simple random sample of `modules` at each site, from which the strata's shares are estimated.

    The layout has row and position, and perhaps site, module and stratum. The default size is the paper's.
    """
    if modules < 2:
        raise SettingsError(f"A survey needs at least 2 modules at each site (--modules), not {modules}.")
    _check_response(response)
    field, notes = arrange(layout)
    drawn = []
    for site, installed, rng in each_site(field, seed, "survey"):
        if len(installed) <= modules:
            message = f"There are only {len(installed):,} modules{at(site)}, so the survey takes them all."
            notes.append(Note("whole-site", message, "info"))
        drawn.append(installed.iloc[np.sort(rng.permutation(len(installed))[:modules])])
    return FieldList(_finish(pd.concat(drawn), _SURVEY_COLUMNS, response, keep="stratum"), tuple(notes))


def draw_panel(
    layout: pd.DataFrame,
    *,
    year: int,
    survey: pd.DataFrame | None = None,
    strata: StrataSettings | None = None,
    clusters: int = 40,
    cluster_size: int = 5,
    allocation: str | Mapping[str, float] | None = None,
    flexible_size: bool = False,
    redistribute: bool = False,
    response: str = "pmp",
    seed: int = 0,
) -> FieldList:
    """Draw each site's panel: clusters of neighbours in a row, each holding a random anchor of its stratum.

    Parameters
    ----------
    layout
        One row for each module: row and position, and perhaps site, module and stratum.
    year
        The first campaign's year.
    survey, strata
        The surveyed modules, with their stratum or the feature that the thresholds of `strata` apply to.
        Anchors are then drawn among these only.
    clusters, cluster_size
        The clusters at each site, and the modules in each. The defaults give the paper's 200 modules.
    allocation
        The strata's parts: "2:1:1:1" (commonest first), "good=2,cracked=1", a mapping, "equal" or
        "proportional". By default the commonest stratum has two parts and every other one, and what a
        small stratum cannot supply goes to the others.
    flexible_size
        Let sizes vary so that the blocks fill every row, which gives all modules the same chance.
    redistribute
        Come as near to `allocation` and `clusters` as the field allows, instead of refusing.
    """
    if clusters < 2 or cluster_size < 1:
        raise SettingsError("A panel needs at least 2 clusters (--clusters) of 1 module (--cluster-size).")
    _check_response(response)
    field, notes = arrange(layout)
    if survey is not None:
        field["stratum"], survey_notes = surveyed_strata(field, survey, strata or StrataSettings.of())
        notes += survey_notes
    elif strata is not None and strata.thresholds:
        raise SettingsError("Thresholds apply to the survey's measurements; name its file with --survey.")
    known = field["stratum"] != ""
    sizes = (
        field.loc[known, "stratum"].value_counts().sort_index().sort_values(ascending=False, kind="stable")
    )
    if allocation is not None and sizes.empty:
        raise SettingsError("An allocation needs strata: a stratum column in the layout, or --survey.")
    bare = field["site"][~known.groupby(field["site"]).transform("any")].unique()
    if len(sizes) and len(bare):
        source = "layout" if survey is None else "survey"
        raise AnalysisError(f"The {source} gives no module's stratum at {listing(bare)}.")
    names = list(sizes.index) or [""]
    design = Design(
        names,
        parts_of(allocation, names),
        clusters,
        cluster_size,
        flexible_size,
        redistribute=redistribute or allocation is None,
        accept_fewer=redistribute,
    )
    drawn = _draw_sites(field, design, seed)
    notes += [note for site in drawn.values() for note in site.notes]
    panel = pd.concat(site.modules for site in drawn.values()).assign(year=year)

    if survey is None and known.any() and not known.all():
        notes.append(_partly_known_note(int(known.sum()), len(field)))
    crowded = [name for name, site in drawn.items() if site.crowded]
    if len(sizes) > 1 and known.all():
        message = "Every module's stratum is known, so the list carries weights and needs no survey."
        notes.append(Note("weights-given", message, "info"))
    elif crowded:
        notes.append(_crowded_note(crowded, surveyed=len(sizes) > 1))
    else:
        panel = panel.drop(columns="weight")
        if survey is not None:
            message = (
                "Analyse the panel with this survey, and the same thresholds if any: it gives the weights."
            )
            notes.append(Note("weights-from-survey", message, "info"))
    return FieldList(_finish(panel, _PANEL_COLUMNS, response), tuple(notes))


def _draw_sites(field: pd.DataFrame, design: Design, seed: int) -> dict[str, SitePanel]:
    drawn, problems = {}, {}
    for site, installed, rng in each_site(field, seed, "panel"):
        try:
            drawn[site] = draw_clusters(installed, design, rng, at(site))
        except AnalysisError as error:
            problems[site] = error
    if problems:
        first, *others = problems
        more = f" The draw also fails at {listing(others)}." if others else ""
        raise AnalysisError(f"No panel can be drawn{at(first)}: {problems[first]}.{more}")
    return drawn


def _crowded_note(sites: list[str], *, surveyed: bool) -> Note:
    message = (
        f"The panel{at(listing(sites))} takes so many of the possible anchors that those standing close "
        "together have less than their due chance. The list's weight column corrects that: keep it."
    )
    if surveyed:
        message += (
            " It replaces the survey's shares, so intervals leave out their sampling error and are "
            "somewhat narrow. Fewer clusters in the rare strata, or a larger survey, would avoid that."
        )
    return Note("uneven-chances", message, "warning" if surveyed else "info")


def _partly_known_note(known: int, installed: int) -> Note:
    message = (
        f"The layout gives the stratum of only {known:,} of {installed:,} modules, and anchors come from "
        "these. That is right only if they are a random sample; analyse the panel with them as its survey. "
        "If an empty stratum means a sound module, fill it in and draw again."
    )
    return Note("strata-partly-known", message)


def _check_response(response: str) -> None:
    if spelling_key(response) in ("", *_PANEL_COLUMNS):
        raise SettingsError(f"The column to fill in (--response) needs a name of its own, not {response!r}.")


def _finish(modules: pd.DataFrame, columns: list[str], response: str, keep: str = "") -> pd.DataFrame:
    """Order the columns, drop those that say nothing, and add the one to fill in."""
    used = [name for name in columns if name in modules and (name == keep or (modules[name] != "").any())]
    table = modules[used].reset_index(drop=True)
    table[response] = np.nan
    return table.replace({"stratum": {"": None}})
