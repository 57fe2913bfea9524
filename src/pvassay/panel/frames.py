"""What the readers guarantee, for frames that did not come through them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pvassay.errors import AnalysisError
from pvassay.formula import numbers, with_known_names
from pvassay.panel.tables import has
from pvassay.schemas.inputs import PANEL, SITES, SURVEY
from pvassay.spelling import listing, unify


def checked_panel(panel: pd.DataFrame) -> pd.DataFrame:
    panel = _named(panel, list(PANEL.columns))
    if panel.empty:
        raise AnalysisError("The panel has no rows.")
    if has(panel, "date") and not pd.api.types.is_datetime64_dtype(panel["date"]):
        panel["date"] = _dates(panel["date"])
    if has(panel, "date"):
        dated = panel["date"].dt.year
        panel["year"] = panel["year"].where(panel["year"].notna(), dated) if has(panel, "year") else dated
    for name in ("year", "cluster", "module"):
        if name not in panel:
            raise AnalysisError(f"The panel has no {name} column. It has {listing(panel.columns, 30)}.")
        if empty := panel[name].isna().sum():
            raise AnalysisError(f"The panel needs a {name} in every row, but {empty:,} have none.")
    year = numbers(panel["year"], "the campaign's year")
    if (year != np.round(year)).any():
        raise AnalysisError("The panel's years must be whole numbers; a date column takes finer times.")
    panel["year"] = year.astype(int)
    if has(panel, "weight"):
        weight = numbers(panel["weight"], "a weight")
        if (weight < 0).any() or (np.isnan(weight) & panel["weight"].notna()).any():
            raise AnalysisError("The panel has negative or infinite weights. Correct or empty those cells.")
        panel["weight"] = weight
    if has(panel, "anchor") and not panel["anchor"].dropna().isin([True, False]).all():
        raise AnalysisError("The panel's anchor column must hold True and False, or 1 and 0.")
    for name in {"site", "stratum", "cluster"} & set(panel.columns):
        panel[name] = pd.Categorical.from_codes(*pd.factorize(panel[name]), validate=False)
    _refuse_repeats(panel, "panel", PANEL.metadata["key"])
    return panel


def checked_survey(survey: pd.DataFrame | None) -> pd.DataFrame:
    if survey is None or survey.empty:
        return pd.DataFrame()
    survey = _named(survey, list(SURVEY.columns))
    if not has(survey, "module"):
        raise AnalysisError("The survey needs a module column, and one row for each surveyed module.")
    _refuse_repeats(survey, "survey", SURVEY.metadata["key"])
    return survey


def checked_sites(sites: pd.DataFrame | None) -> pd.DataFrame:
    if sites is None or sites.empty:
        return pd.DataFrame()
    sites = _named(sites, list(SITES.columns))
    if "site" not in sites or sites["site"].isna().any():
        raise AnalysisError("The sites table needs a site column, with a name in every row.")
    codes, names = unify(sites["site"])
    _refuse_repeats(pd.DataFrame({"site": np.array([*names, ""])[codes]}), "sites table", ["site"])
    if has(sites, "modules_installed"):
        sites["modules_installed"] = numbers(sites["modules_installed"], "a site's size")
        if (sites["modules_installed"] <= 0).any():
            raise AnalysisError("The sites table's modules_installed must be above 0.")
    return sites


def _named(frame: pd.DataFrame, known: list[str]) -> pd.DataFrame:
    """A copy with our names for the known columns, and plain types."""
    frame = frame.rename(columns=str).infer_objects()
    if frame.columns.has_duplicates:
        twice = listing(frame.columns[frame.columns.duplicated()])
        raise AnalysisError(f"Several columns are named {twice}. Rename or drop one.")
    frame = with_known_names(frame, known)
    frame.index = pd.RangeIndex(len(frame))
    for name, dtype in frame.dtypes.items():
        if isinstance(dtype, pd.CategoricalDtype):
            frame[name] = frame[name].to_numpy()
    return frame


def _dates(column: pd.Series) -> pd.Series:
    try:
        return pd.to_datetime(column.astype("str"), format="ISO8601", utc=True).dt.tz_localize(None)
    except ValueError:
        raise AnalysisError("The panel's date column must hold dates, or text such as 2024-06-30.") from None


def _refuse_repeats(frame: pd.DataFrame, kind: str, key: Sequence[str]) -> None:
    key = [name for name in key if name in frame]
    if not frame[key[-1]].is_unique and (repeats := frame.duplicated(key).to_numpy()).any():
        first = ", ".join(f"{name} {frame[name].iloc[repeats.argmax()]}" for name in key)
        raise AnalysisError(
            f"The {kind} has {repeats.sum():,} repeated row{'s' * int(repeats.sum() > 1)}, the first for "
            f"{first}. Keep one row for each."
        )
