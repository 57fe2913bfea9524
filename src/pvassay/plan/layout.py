"""A module layout, put in walking order and checked."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pvassay.errors import AnalysisError
from pvassay.formula import with_known_names
from pvassay.notes import Note
from pvassay.plan.seeding import stream
from pvassay.spelling import listing, spelling_key, unify

PLACE = ["site", "row", "position"]


def arrange(layout: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """Sort by site, row and position, and give every module an id. A missing site or stratum becomes ""."""
    layout = with_known_names(layout, (*PLACE, "module", "stratum"))
    if lacking := [name for name in ("row", "position") if name not in layout]:
        raise AnalysisError(f"The layout has no column {listing(lacking)}.")
    if layout.empty:
        raise AnalysisError("The layout lists no module.")
    position = pd.to_numeric(layout["position"], errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    field = pd.DataFrame({name: tidy_names(layout, name) for name in ("site", "row", "stratum")})
    if not (np.isfinite(position) & (position == np.round(position))).all() or (field["row"] == "").any():
        raise AnalysisError("Every module in the layout needs a row, and a whole number as its position.")
    if (field["site"] == "").any() and (field["site"] != "").any():
        raise AnalysisError("Some modules in the layout have a site and others none. Fill in every site.")
    field["position"] = position.astype(np.int64)
    field["module"] = (
        layout["module"].astype("str").fillna("").str.strip().array if "module" in layout else ""
    )
    if len(twice := field[field.duplicated(PLACE)]):
        site, row, place = twice[PLACE].iloc[0]
        raise AnalysisError(
            f"The layout lists row {row}, position {place}{at(site)} more than once "
            f"({len(twice):,} such in all). If rows restart in each block or have several tiers, "
            "put the block or tier in the row's name, as in B2-7-upper."
        )
    order = np.lexsort([field["position"], _natural_ranks(field["row"]), _natural_ranks(field["site"])])
    field = field.iloc[order].reset_index(drop=True)

    repeated = field.loc[field.duplicated(["site", "module"]) & (field["module"] != "")]
    by_place = (field["module"] == "") | field["site"].isin(repeated["site"])
    field.loc[by_place, "module"] = "R" + field["row"] + "-P" + field["position"].astype("str")
    notes = [
        Note(
            "module-ids-repeat",
            f"The layout's module ids repeat{at(site)} ({listing(rows['module'].unique(), 3)}), "
            "so its modules are named by row and position instead.",
        )
        for site, rows in repeated.groupby("site")
    ]
    return field, notes


def each_site(
    field: pd.DataFrame, seed: int, purpose: str
) -> Iterator[tuple[str, pd.DataFrame, np.random.Generator]]:
    """Each site with a random stream of its own, so that adding a site changes no other's sample."""
    for site, modules in field.groupby("site", sort=False):
        yield site, modules.reset_index(drop=True), stream(seed, f"{purpose} {spelling_key(site)}")


def tidy_names(frame: pd.DataFrame, column: str) -> np.ndarray:
    """A column with one spelling for each name, and "" where it is empty or absent."""
    if column not in frame:
        return np.full(len(frame), "", dtype=object)
    codes, names = unify(frame[column])
    return np.array([*names, ""], dtype=object)[codes]


def at(site: str) -> str:
    return f" at {site}" if site else ""


def _natural_ranks(names: pd.Series) -> np.ndarray:
    """Ranks in which row 2 comes before row 10."""

    def key(name: str) -> tuple[str, str]:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name

    return names.map({name: rank for rank, name in enumerate(sorted(names.unique(), key=key))}).to_numpy()
