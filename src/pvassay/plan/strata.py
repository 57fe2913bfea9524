"""The strata that a survey found, placed in the layout."""

import numpy as np
import pandas as pd

from pvassay.errors import AnalysisError
from pvassay.formula import with_known_names
from pvassay.notes import Note
from pvassay.panel.classes import threshold_classes
from pvassay.plan.layout import tidy_names
from pvassay.settings.panel import StrataSettings
from pvassay.spelling import listing, spelling_key


def surveyed_strata(
    field: pd.DataFrame, survey: pd.DataFrame, strata: StrataSettings
) -> tuple[np.ndarray, list[Note]]:
    """Each module's stratum by the survey, or "" if it was not surveyed."""
    survey = with_known_names(survey, ("site", "module", "stratum"))
    if "module" not in survey:
        raise AnalysisError("The survey has no column module.")
    sites = tidy_names(survey, "site")
    if field["site"].nunique() == 1 and len(set(sites)) == 1 and "" in (sites[0], field["site"].iloc[0]):
        sites[:] = field["site"].iloc[0]
    found = pd.Series(_classes(survey, strata), index=_keys(sites, survey["module"]))
    notes = []
    if blank := int((found == "").sum()):
        message = f"{blank:,} of {len(found):,} surveyed modules have no stratum and cannot be anchors."
        notes.append(Note("survey-incomplete", message))
    found = found[(found != "") & ~found.index.duplicated(keep="last")]

    places = _keys(field["site"], field["module"])
    lost = survey["module"][~_keys(sites, survey["module"]).isin(places)]
    if len(lost) == len(survey):
        raise AnalysisError(
            f"No surveyed module is in the layout. The survey has {listing(lost, 3)} at site "
            f"{listing(dict.fromkeys(sites), 3) or '(none)'}; the layout has {listing(field['module'], 3)} "
            f"at site {listing(field['site'].unique(), 3) or '(none)'}. Use the same names in both."
        )
    if len(lost):
        message = (
            f"{len(lost):,} of {len(survey):,} surveyed modules are not in the layout under that site and "
            f"id, and cannot be anchors: {listing(lost)}."
        )
        notes.append(Note("survey-unplaced", message))
    return found.reindex(places, fill_value="").to_numpy(), notes


def _keys(sites: "np.ndarray | pd.Series", modules: pd.Series) -> pd.Index:
    return pd.Index([f"{spelling_key(s)} {spelling_key(m)}" for s, m in zip(sites, modules, strict=True)])


def _classes(survey: pd.DataFrame, strata: StrataSettings) -> np.ndarray:
    """Each module's stratum as the panel analysis takes it: the threshold class, unless one is written in."""
    given = tidy_names(survey, "stratum")
    by_class = np.array([*strata.classes, ""], dtype=object)[threshold_classes(survey, strata)]
    if (by_class != "").any():
        classes = {spelling_key(name): name for name in ("", *strata.classes)}
        written = np.array([classes.get(spelling_key(name)) for name in given], dtype=object)
        return by_class if None in written else np.where(written != "", written, by_class)
    if strata.thresholds:
        raise AnalysisError(
            f"The thresholds apply to {strata.feature}, of which the survey has no value. Fill that column "
            "in, or name another with --feature."
        )
    if (given == "").all():
        raise AnalysisError(
            "The survey gives no strata. Fill in its stratum column, or measurements and --thresholds."
        )
    return given
