"""Which rows are the same site, the same cluster and the same module."""

import numpy as np
import pandas as pd

from pvassay.errors import AnalysisError
from pvassay.notes import Note
from pvassay.panel.tables import coded, combine, has, unified
from pvassay.schemas.panel import POOLED
from pvassay.spelling import listing


def site_codes(frame: pd.DataFrame, kind: str, notes: list[Note]) -> tuple[np.ndarray, list[str]]:
    """Number the sites. A table that names none is one site."""
    if not has(frame, "site"):
        return np.zeros(len(frame), dtype=int), [POOLED]
    codes, names = unified(frame["site"])
    if POOLED in names and len(names) > 1:
        raise AnalysisError(f"The {kind} has a site named {POOLED!r}, which marks pooled results. Rename it.")
    if unnamed := int((codes < 0).sum()):
        if len(names) > 1:
            raise AnalysisError(
                f"{unnamed:,} rows of the {kind} name no site, while others name {listing(names)}. "
                "Fill in the site column of every file."
            )
        names = names or [POOLED]
        notes.append(
            Note("site-assumed", f"{unnamed:,} rows of the {kind} name no site; taken as {names[0]}.")
        )
    return np.maximum(codes, 0), names


def identifiers(column: pd.Series, within: np.ndarray) -> np.ndarray:
    """Number ids that recur over the years, though one year's spreadsheet drops their leading zeros.

    Spellings stay apart if they ever occur side by side `within` one site and year.
    """
    codes, spellings = coded(column)
    if pd.api.types.is_numeric_dtype(spellings):
        return codes
    return _without_zeros(codes, _caseless(spellings), within)


def cluster_codes(column: pd.Series, within: np.ndarray) -> np.ndarray:
    """As `identifiers`, but case never parts a cluster: its halves would pass for independent."""
    codes, spellings = coded(column)
    if pd.api.types.is_numeric_dtype(spellings):
        return codes
    merged, distinct = pd.factorize(_caseless(spellings))
    return _without_zeros(merged[codes], distinct, within)


def _caseless(spellings: pd.Index) -> pd.Index:
    return spellings.astype("str").str.strip().str.upper()


def _without_zeros(codes: np.ndarray, spellings: pd.Index, within: np.ndarray) -> np.ndarray:
    plain, distinct = pd.factorize(spellings.str.removesuffix(".0").str.lstrip("0"))
    if len(distinct) == len(spellings) or combine(within, plain[codes]).max() < combine(within, codes).max():
        return codes
    return plain[codes]


def module_codes(module: pd.Series, site: np.ndarray, year: np.ndarray, cluster: np.ndarray) -> np.ndarray:
    """Number the modules. An id that occurs twice at a site in one year is local to its cluster."""
    campaign = combine(site, year)
    ids = identifiers(module, campaign)
    measurement = combine(campaign, ids)
    repeats = np.bincount(measurement)[measurement] > 1
    module_at_site = combine(site, ids)
    if not repeats.any():
        return module_at_site
    is_local = np.bincount(module_at_site, repeats)[module_at_site] > 0
    return combine(module_at_site, np.where(is_local, cluster, -1))
