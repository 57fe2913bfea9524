"""The strata's shares in the initial survey, under the names that the panel uses."""

import numpy as np
import pandas as pd

from pvassay.errors import AnalysisError
from pvassay.notes import Note
from pvassay.panel.classes import threshold_classes
from pvassay.panel.identity import site_codes
from pvassay.panel.tables import as_table, has
from pvassay.schemas.panel import POOLED, SURVEY_SHARES
from pvassay.settings.panel import StrataSettings
from pvassay.spelling import listing, spelling_key, unify

# The noise of measuring twice moves a few anchors across a threshold; more than this share is ageing.
_MOVED_ANCHORS = 0.1


def survey_shares(
    survey: pd.DataFrame,
    sites: list[str],
    design_strata: list[str],
    strata: StrataSettings,
    notes: list[Note],
) -> pd.DataFrame:
    """Count the survey by site and stratum. `sites` and `design_strata` are the panel's names."""
    site, site_names = site_codes(survey, "survey", notes)
    if POOLED in (*sites, *site_names):
        if len(sites) > 1 or len(site_names) > 1:
            lacking, other, names = (
                ("survey", "panel", sites) if len(sites) > 1 else ("panel", "survey", site_names)
            )
            raise AnalysisError(
                f"The {lacking} names no site, but the {other} has {listing(names)}. "
                f"Add a site column to the {lacking}."
            )
        site_names = sites
    site_names = _respell(site_names, sites)
    if not set(site_names) & set(sites):
        raise AnalysisError(
            f"The panel's sites ({listing(sites)}) are not the survey's ({listing(site_names)}). "
            "Use the same site names in both."
        )

    stratum, names = _survey_strata(survey, design_strata, strata)
    if unclassed := int((stratum < 0).sum()):
        message = f"{unclassed:,} surveyed modules have no stratum and do not count towards the shares."
        notes.append(Note("survey-unclassed", message))
    counts = np.zeros((len(site_names), len(names)), dtype=int)
    np.add.at(counts, (site[stratum >= 0], stratum[stratum >= 0]), 1)
    at, of = np.nonzero(counts)
    surveyed = counts.sum(axis=1)[at]
    block = {
        "site": np.array(site_names)[at],
        "stratum": np.array(names)[of],
        "modules": counts[at, of],
        "surveyed": surveyed,
        "share": counts[at, of] / surveyed,
    }
    return as_table(SURVEY_SHARES, [block])


def check_anchors(
    anchors: pd.DataFrame, label: np.ndarray, survey: pd.DataFrame, strata: StrataSettings
) -> Note:
    """Say when the anchors were classed, and warn if the survey saw them in other classes."""
    by = [name for name in ("site", "module") if has(anchors, name) and has(survey, name)]
    year = int(anchors["year"].min())
    if "module" in by:
        keys = [
            list(zip(*(map(spelling_key, f[name].tolist()) for name in by), strict=True))
            for f in (anchors, survey)
        ]
        surveyed = dict(zip(keys[1], _surveyed_classes(survey, strata), strict=True))
        then = np.array([surveyed.get(key, -1) for key in keys[0]])
        found, moved = int((then >= 0).sum()), int(((then >= 0) & (then != label)).sum())
        if moved > max(_MOVED_ANCHORS * found, 2):
            message = (
                f"{moved:,} of the {found:,} anchors that are in the survey had another class there than in "
                f"their first campaign ({year}), which decides their stratum. The weights are then wrong. "
                "Add the campaign of the survey's time, or a stratum column with the classes at the draw; "
                "and check that the labels run from the lowest class to the highest."
            )
            return Note("anchors-reclassed", message)
    message = (
        f"The design strata are the anchors' classes in their first campaign ({year}). The weights hold only "
        "if those are their classes at the time of the survey."
    )
    return Note("strata-from-anchors", message, "info")


def _surveyed_classes(survey: pd.DataFrame, strata: StrataSettings) -> np.ndarray:
    """Each surveyed module's class: the one that its stratum names, else by its measurement."""
    by_value = threshold_classes(survey, strata)
    if not has(survey, "stratum"):
        return by_value
    codes, names = unify(survey["stratum"])
    classes = {spelling_key(name): place for place, name in enumerate(strata.classes)}
    by_name = np.array([*(classes.get(spelling_key(name), -1) for name in names), -1])[codes]
    return np.where(by_name >= 0, by_name, by_value)


def _survey_strata(
    survey: pd.DataFrame, design_strata: list[str], strata: StrataSettings
) -> tuple[np.ndarray, list[str]]:
    """Each surveyed module's stratum: the one given or its threshold class, whichever the panel uses."""
    by_class = threshold_classes(survey, strata)
    classes = _respell(list(strata.classes), design_strata)
    by_name, names = unify(survey["stratum"]) if has(survey, "stratum") else (np.full(len(survey), -1), [])
    names = _respell(names, design_strata)
    if (by_class >= 0).any() and set(design_strata) <= set(classes):
        if not set(names) <= set(classes):
            return by_class, classes
        given = np.array([*(classes.index(name) for name in names), -1])[by_name]
        return np.where(given >= 0, given, by_class), classes
    if not names:
        raise AnalysisError(
            f"The survey has no stratum column, and no classes of {strata.feature!r} that match the panel's "
            f"strata ({listing(design_strata)}). Add the column to the survey, or give it the feature and "
            "set [strata] thresholds and labels (--thresholds, --labels) to those strata."
        )
    only_panel, only_survey = sorted({*design_strata} - {*names}), sorted({*names} - {*design_strata})
    if only_panel and only_survey:
        raise AnalysisError(
            f"The panel's strata {listing(only_panel)} are not in the survey, and the survey's "
            f"{listing(only_survey)} are not in the panel. Use the same names in both; a panel without a "
            "stratum column takes them from [strata] labels (--labels)."
        )
    return by_name, names


def _respell(names: list[str], preferred: list[str]) -> list[str]:
    spellings = {spelling_key(name): name for name in preferred}
    return [spellings.get(spelling_key(name), name) for name in names]
