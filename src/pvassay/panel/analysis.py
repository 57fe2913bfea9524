"""The panel's entry points: one year, the years together, and all of it at once."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pvassay.errors import AnalysisError, SettingsError
from pvassay.notes import Note
from pvassay.panel import summaries
from pvassay.panel.ageing import degradation
from pvassay.panel.campaign import Campaign, Rows
from pvassay.panel.effects import panel_effects as effects_table
from pvassay.panel.frames import checked_panel, checked_sites, checked_survey
from pvassay.panel.history import History, attrition
from pvassay.panel.strata import as_text, coded_strata
from pvassay.panel.tables import as_table
from pvassay.panel.verdicts import panel_verdicts
from pvassay.schemas.panel import PANEL_STRATA, TABLES
from pvassay.settings.panel import PanelSettings, StrataSettings
from pvassay.settings.section import check_alpha
from pvassay.spelling import listing

_SCHEMAS = {str(schema.name): schema for schema in TABLES}
_YEARLY: dict[str, Callable[[Campaign], pd.DataFrame]] = {
    "panel_effects": effects_table,
    "defect_rates": summaries.defect_rates,
    "panel_means": summaries.panel_means,
    "panel_quantiles": summaries.panel_quantiles,
    "panel_distribution": summaries.panel_distribution,
    "design_effects": summaries.design_effects,
}
_SomeRows = TypeVar("_SomeRows", bound=Rows)


@dataclass(frozen=True)
class YearResult:
    panel_effects: pd.DataFrame
    defect_rates: pd.DataFrame
    panel_means: pd.DataFrame
    panel_quantiles: pd.DataFrame
    panel_distribution: pd.DataFrame
    design_effects: pd.DataFrame
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class TrendResult:
    panel_verdicts: pd.DataFrame
    degradation: pd.DataFrame
    attrition: pd.DataFrame
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class PanelResult(TrendResult, YearResult):
    """Every table of the panel, over all years."""

    panel_strata: pd.DataFrame
    survey_shares: pd.DataFrame


def fit_year(
    panel: pd.DataFrame,
    panel_strata: pd.DataFrame,
    survey_shares: pd.DataFrame,
    sites: pd.DataFrame,
    strata: StrataSettings,
    settings: PanelSettings,
    *,
    alpha: float,
    campaigns: int,
) -> YearResult:
    """Analyse one year's rows of the panel and of `panel_strata`. Tests allow for `campaigns` years."""
    if panel["year"].nunique() != 1:
        raise AnalysisError(f"One year's rows are needed, not those of {panel['year'].nunique()} years.")
    _require_matching(panel, panel_strata)
    campaign = Campaign(panel, panel_strata, survey_shares, sites, strata, settings, alpha, campaigns)
    tables = _tables(campaign, _YEARLY, _YEARLY)
    _require_any(tables, campaign.notes)
    return YearResult(**tables, notes=tuple(dict.fromkeys(campaign.notes)))


def follow_years(
    panel: pd.DataFrame,
    panel_strata: pd.DataFrame,
    survey_shares: pd.DataFrame,
    sites: pd.DataFrame,
    panel_effects: pd.DataFrame,
    strata: StrataSettings,
    settings: PanelSettings,
    *,
    alpha: float,
    campaigns: int,
) -> TrendResult:
    """The verdict on each term, the degradation rate and the attrition, from all years."""
    _require_matching(panel, panel_strata)
    history = History(panel, panel_strata, survey_shares, sites, strata, settings, alpha, campaigns)
    tables = _trends(history, panel_effects, _SCHEMAS)
    _require_any(tables, history.notes)
    return TrendResult(**tables, notes=tuple(dict.fromkeys(history.notes)))


def analyse_panel(
    panel: pd.DataFrame,
    formula: str | None = None,
    survey: pd.DataFrame | None = None,
    sites: pd.DataFrame | None = None,
    *,
    alpha: float = 0.05,
    campaigns: int | None = None,
    tables: Collection[str] | None = None,
    **options: Any,
) -> PanelResult:
    """Analyse a stratified cluster panel, as a study does.

    Parameters
    ----------
    panel
        year (or date), cluster, module, [site], [stratum], [anchor], [weight], responses and covariates.
    formula
        Such as "pmp ~ location + inverter". Default: the mean of the quality feature.
    survey
        The initial random sample: [site], module, and stratum or the quality feature. It gives the weights.
    sites
        site, [modules_installed] and any site factors.
    alpha
        The tests' error rate; intervals cover 1 − alpha.
    campaigns
        The years that the correction allows for. Default, and at least: those observed.
    tables
        The tables that are wanted; the others may be left empty, to save time. Default: all.
    options
        Any key of study.toml's [strata] and [panel], as in `thresholds=[190, 195], variance="linearized"`.

    Raises AnalysisError if nothing can be computed. A part that fails leaves an error-level note.
    """
    of_strata = {name: options.pop(name) for name in StrataSettings.model_fields if name in options}
    _check_options(alpha, campaigns, options)
    strata, settings = StrataSettings.of(**of_strata), PanelSettings.of(formula=formula, **options)
    wanted = _wanted(tables)
    panel, survey, sites = checked_panel(panel), checked_survey(survey), checked_sites(sites)
    assigned = coded_strata(panel, survey, strata, settings)
    year = panel["year"].to_numpy(dtype=int)
    years = np.sort(pd.unique(year))
    shared = assigned.survey_shares, sites, strata, settings, alpha
    history = History(panel, assigned.panel_strata, *shared, campaigns or len(years))
    family = max(history.campaigns, len(years))

    yearly, notes_by_year = [], {}
    for this_year in years:
        rows = slice(None) if len(years) == 1 else np.flatnonzero(year == this_year)
        campaign = Campaign(panel.iloc[rows], assigned.panel_strata.iloc[rows], *shared, family)
        yearly.append(_tables(campaign, _YEARLY, wanted))
        notes_by_year[int(this_year)] = campaign.notes
    results = yearly[0]
    if len(yearly) > 1:
        results = {name: pd.concat([each[name] for each in yearly], ignore_index=True) for name in _YEARLY}
    results |= _trends(history, results["panel_effects"], wanted)
    notes = list(dict.fromkeys([*assigned.notes, *_dated(notes_by_year), *history.notes]))
    _require_any(results, notes)
    return PanelResult(
        **results,
        panel_strata=as_text(assigned.panel_strata) if "panel_strata" in wanted else as_table(PANEL_STRATA),
        survey_shares=assigned.survey_shares,
        notes=tuple(notes),
    )


def _trends(history: History, effects: pd.DataFrame, wanted: Collection[str]) -> dict[str, pd.DataFrame]:
    observed = history.panel["year"].nunique()
    if observed > history.campaigns:
        message = (
            f"There are {observed} campaigns, more than [study] planned_campaigns (--campaigns) = "
            f"{history.campaigns}. The verdicts allow for {observed}."
        )
        history.notes.append(Note("more-campaigns", message))
    family = max(observed, history.campaigns)
    makers: dict[str, Callable[[History], pd.DataFrame]] = {
        "panel_verdicts": lambda rows: panel_verdicts(effects, rows.alpha, family, rows.settings.correction),
        "degradation": degradation,
        "attrition": attrition,
    }
    return _tables(history, makers, wanted)


def _tables(
    rows: _SomeRows, makers: Mapping[str, Callable[[_SomeRows], pd.DataFrame]], wanted: Collection[str]
) -> dict[str, pd.DataFrame]:
    """Make the wanted tables. One that fails is empty and leaves a note."""
    tables = {}
    for name, make in makers.items():
        try:
            tables[name] = make(rows) if name in wanted else as_table(_SCHEMAS[name])
        except AnalysisError as error:
            rows.notes.append(Note("failed", str(error), "error"))
            tables[name] = as_table(_SCHEMAS[name])
    return tables


def _require_matching(panel: pd.DataFrame, panel_strata: pd.DataFrame) -> None:
    if not panel["module"].astype("str").array.equals(panel_strata["module"].astype("str").array):
        raise AnalysisError("The strata do not belong to these panel rows. Assign the strata again.")


def _require_any(tables: Mapping[str, pd.DataFrame], notes: list[Note]) -> None:
    errors = dict.fromkeys(note.message for note in notes if note.level == "error")
    if errors and all(table.empty for table in tables.values()):
        raise AnalysisError(" ".join(errors))


def _dated(notes_by_year: Mapping[int, list[Note]]) -> list[Note]:
    """Each distinct note once, with its years unless it holds for all."""
    years_of: dict[Note, list[int]] = {}
    for year, notes in notes_by_year.items():
        for note in dict.fromkeys(notes):
            years_of.setdefault(note, []).append(year)
    return [
        note
        if len(years) == len(notes_by_year)
        else replace(note, message=f"{listing(years)}: {note.message}")
        for note, years in years_of.items()
    ]


def _wanted(tables: Collection[str] | None) -> set[str]:
    wanted = set(_SCHEMAS if tables is None else [tables] if isinstance(tables, str) else tables)
    for name in sorted(wanted - set(_SCHEMAS)):
        nearest = get_close_matches(name, _SCHEMAS, n=1, cutoff=0)[0]
        raise SettingsError(f"There is no table {name!r}; did you mean {nearest!r}?")
    if "panel_verdicts" in wanted:
        wanted.add("panel_effects")
    if "degradation" in wanted:
        wanted.add("attrition")
    return wanted


def _check_options(alpha: float, campaigns: int | None, options: Collection[str]) -> None:
    check_alpha(alpha)
    if campaigns is not None and campaigns < 1:
        raise SettingsError(f"campaigns must be at least 1, not {campaigns}.")
    known = [*StrataSettings.model_fields, *PanelSettings.model_fields, "alpha", "campaigns", "tables"]
    for name in sorted(set(options) - set(known)):
        nearest = get_close_matches(name, known, n=1, cutoff=0)[0]
        raise SettingsError(f"There is no option {name!r}; did you mean {nearest!r}?")
