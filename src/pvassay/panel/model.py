"""The formula on the panel: its columns, its reference levels, and which of its terms the data can show."""

import json
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pvassay.errors import AnalysisError
from pvassay.formula import Model, find_column, formula_columns, formula_names, numbers
from pvassay.notes import Note
from pvassay.panel.classes import feature_column
from pvassay.panel.design import Design
from pvassay.panel.sample import site_rows
from pvassay.panel.tables import has, numbered
from pvassay.settings.panel import PanelSettings, StrataSettings
from pvassay.spelling import listing, same, unify

_RANK_TOLERANCE = 1e-9


def response_of(panel: pd.DataFrame, strata: StrataSettings, settings: PanelSettings) -> pd.Series:
    """The formula's response, or else the quality feature, as numbers."""
    if settings.formula is not None:
        column = formula_columns(f"`{formula_names(settings.formula)[0]}` ~ 1", panel.columns)[0]
    elif (feature := feature_column(panel, strata)) is not None:
        column = feature
    else:
        raise AnalysisError(
            f"The panel has no value of {strata.feature!r}. Its columns are {listing(panel.columns, 30)}. "
            'Name the response in [panel] formula (--formula), as in "isc ~ 1".'
        )
    return pd.Series(numbers(panel[column], "the response"), name=column)


def reference_levels(panel: pd.DataFrame, settings: PanelSettings) -> str:
    """Each factor's first level over all years, unless a reference is set, as JSON; "" if there is none."""
    names = formula_names(settings.formula)[1:] if settings.formula is not None else []
    settled = {find_column(name, panel.columns) for name in settings.references}
    columns = [c for name in names if (c := find_column(name, panel.columns)) not in settled]
    factors = [c for c in columns if c and has(panel, c) and not pd.api.types.is_numeric_dtype(panel[c])]
    levels = {column: unify(panel[column])[1] for column in factors}
    return (
        json.dumps({c: names[0] for c, names in levels.items() if names}, ensure_ascii=False)
        if levels
        else ""
    )


def model_frame(
    formula: str,
    panel: pd.DataFrame,
    panel_strata: pd.DataFrame,
    sites: pd.DataFrame,
    settings: PanelSettings,
    notes: list[Note],
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The formula's columns for each panel row, site factors included, and the factors' reference levels."""
    try:
        response, predictors = formula_columns(formula, dict.fromkeys([*panel.columns, *sites.columns]))
    except AnalysisError as error:
        hint = " Site factors come from a sites table (inbox/sites, --sites), and there is none."
        raise AnalysisError(f"{error}{hint * sites.empty}") from None
    stored = panel_strata["reference_levels"].iloc[0]
    references: dict[str, str] = {} if pd.isna(stored) else json.loads(stored)
    columns, site = {}, numbered(panel_strata["site"])
    for name in (response, *predictors):
        if name in ("site", "stratum"):
            columns[name] = panel_strata[name].array
        elif has(sites, name) and not (has(panel, name) and panel[name].notna().all()):
            columns[name] = _site_factor(name, *site, sites, notes)
            if not pd.api.types.is_numeric_dtype(sites[name]):
                references[name] = unify(sites[name])[1][0]
        elif has(panel, name):
            columns[name] = panel[name].array
        else:
            raise AnalysisError(f"The formula's column {name!r} is empty.")
    for name, level in settings.references.items():
        if (column := find_column(name, predictors)) is None:
            message = f"[panel] references (--references) names {name!r}, which is not in the formula."
            notes.append(Note("reference-unused", message))
        else:
            references[column] = str(level)
    return pd.DataFrame(columns, copy=False), references


def _site_factor(
    name: str, codes: np.ndarray, names: pd.Index, sites: pd.DataFrame, notes: list[Note]
) -> pd.api.extensions.ExtensionArray:
    rows = site_rows(sites, list(names))
    values = sites[name].array.take(rows, allow_fill=True)
    if (rows < 0).any():
        message = (
            f"Site {listing(names[rows < 0])} is left out of the fit: it is not in the sites table, which "
            f"has {listing(sites['site'], 12)}. Use the same names in both."
        )
        notes.append(Note("site-unknown", message, "error"))
    if (empty := pd.isna(values) & (rows >= 0)).any():
        message = (
            f"Site {listing(names[empty])} is left out of the fit: the sites table has no {name} for it."
        )
        notes.append(Note("site-factor-empty", message, "error"))
    return values.take(codes)


@dataclass(frozen=True)
class Terms:
    """Columns of the design matrix that span it, and which of those have a coefficient of their own.

    `triangle` has those columns' cross-products, in few rows.
    """

    basis: np.ndarray
    estimable: np.ndarray
    triangle: np.ndarray


def estimable_terms(model: Model, references: dict[str, str], sites: list[str], notes: list[Note]) -> Terms:
    """Find the terms that the data can tell apart.

    Dropping one of a collinear set, as is usual, would hand its effect to the others unannounced.
    So every term that takes part in a dependence goes unreported.
    """
    _note_levels(model, references, notes)
    x, terms = model.x, np.array(model.terms)
    constant = (x == x[0]).all(axis=0) & (terms != "Intercept") & ((x[0] == 0) | ("Intercept" in terms))
    flat = [*terms[constant], *(name for name, levels in model.levels.items() if len(levels) == 1)]
    if flat:
        message = (
            f"No effect can be estimated for {listing(flat)}, which is the same for every measured module. "
            "The other terms hold at that one value."
        )
        notes.append(Note("constant-term", message))
    varying = np.flatnonzero(~constant)
    whole = _triangle(x)
    triangle = whole[:, varying] / np.linalg.norm(whole[:, varying], axis=0)
    basis = np.arange(len(varying))
    estimable = np.ones(len(varying), dtype=bool)
    if (rank := _rank(triangle)) < len(varying):
        estimable = np.linalg.norm(np.linalg.svd(triangle)[2][rank:], axis=0) < 1e-6
        kept: list[int] = []
        for column in range(len(varying)):
            kept += [column] * (_rank(triangle[:, [*kept, column]]) > len(kept))
        basis = np.array(kept)
        tangled = varying[~estimable]
        notes.append(Note("collinear", _collinear(terms[tangled], x[:, tangled], sites), "error"))
    return Terms(varying[basis], estimable[basis], whole[:, varying[basis]])


def _collinear(terms: np.ndarray, x: np.ndarray, sites: list[str]) -> str:
    cause = "one follows from the others (they are collinear)"
    if len(sites) < len(terms) and len(pd.DataFrame(x).drop_duplicates()) <= len(sites):
        cause = f"they are {len(terms)} terms, and only {len(sites)} sites were measured ({listing(sites)})"
    return (
        f"The effects of {listing(terms, 12)} cannot be told apart and are not reported: {cause}. "
        "Take terms out of [panel] formula (--formula)."
    )


def _note_levels(model: Model, references: dict[str, str], notes: list[Note]) -> None:
    for name, levels in model.levels.items():
        if name in references and len(levels) > 1 and not same(references[name], levels[0]):
            message = (
                f"No measured module has the reference level {references[name]!r} of {name}, so its levels "
                f"are compared with {levels[0]!r} here, and named so. [panel] references (--references) sets "
                "the level."
            )
            notes.append(Note("reference-absent", message))


def term_names(model: Model, references: dict[str, str]) -> np.ndarray:
    """The terms' names. One that rests on a stand-in reference says so, lest years be compared on it."""
    moved = {
        n: levels[0]
        for n, levels in model.levels.items()
        if not same(references.get(n, levels[0]), levels[0])
    }
    names = []
    for term, columns in zip(model.terms, model.columns, strict=True):
        related = (
            {c for others in model.columns if set(columns) <= set(others) for c in others}
            if columns
            else set()
        )
        against = ", ".join(f"{name} = {level}" for name, level in moved.items() if name in related)
        names.append(f"{term} (against {against})" if against else term)
    return np.array(names)


def note_saturation(model: Model, design: Design, sites: list[str], notes: list[Note]) -> None:
    """Say what site factors can and cannot show."""
    by_site = model.x[design.site_rows]
    blocks = np.split(model.x, design.site_rows[1:])
    site_level = np.all([(block == block[0]).all(axis=0) for block in blocks], axis=0)
    factors = sorted(
        {
            c
            for term in np.flatnonzero(site_level & (np.ptp(by_site, axis=0) > 0))
            for c in model.columns[term]
        }
        - {"site"}
    )
    if not factors:
        return
    columns = by_site[:, site_level & by_site.any(axis=0)]
    if _rank(columns / np.linalg.norm(columns, axis=0)) == len(sites):
        message = (
            f"The model is saturated: {len(sites)} sites leave nothing over after the site factors "
            f"({listing(factors)}). A factor's effect cannot be told from any other difference between those "
            "sites."
        )
        notes.append(Note("saturated", message))
    else:
        message = (
            f"The effects of {listing(factors)} describe these {len(sites)} sites. Their intervals allow for "
            "the sampling of modules, not for other differences between sites."
        )
        notes.append(Note("fixed-sites", message, "info"))


def _triangle(x: np.ndarray) -> np.ndarray:
    """The R of x = QR, from blocks of rows that fit in the cache."""
    blocks = [np.asarray(np.linalg.qr(block, mode="r")) for block in np.array_split(x, len(x) // 8192 + 1)]
    return np.asarray(np.linalg.qr(np.vstack(blocks), mode="r"))


def _rank(unit_columns: np.ndarray) -> int:
    return int(np.linalg.matrix_rank(unit_columns, tol=_RANK_TOLERANCE))
