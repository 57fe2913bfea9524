"""The analysis of cell measurements: each site, all sites together, and the fixed effects."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pandera.pandas as pa

from pvassay.cells.checks import dominant_cells
from pvassay.cells.components import split
from pvassay.cells.effects import fit_effects
from pvassay.cells.identity import POOLED
from pvassay.cells.sample import Sample, prepare
from pvassay.errors import AnalysisError
from pvassay.formula import numbers, with_known_names
from pvassay.notes import Note
from pvassay.schemas.cells import TABLES
from pvassay.settings.cells import CellsSettings
from pvassay.settings.section import check_alpha
from pvassay.spelling import listing


@dataclass(frozen=True)
class CellsResult:
    """The result tables, under their names in the database, and the caveats that go with them."""

    variance_components: pd.DataFrame
    cell_tests: pd.DataFrame
    cell_effects: pd.DataFrame
    cell_quantiles: pd.DataFrame
    notes: tuple[Note, ...]


@dataclass
class _Collected:
    frames: defaultdict[str, list[pd.DataFrame]] = field(default_factory=lambda: defaultdict(list))
    notes: list[Note] = field(default_factory=list)


def split_variance(
    cells: pd.DataFrame,
    sites: pd.DataFrame | None = None,
    settings: CellsSettings | None = None,
    *,
    alpha: float = 0.05,
    **options: Any,
) -> CellsResult:
    """Split the variance of cell measurements into that of batches, of modules and of cells.

    Parameters
    ----------
    cells
        One row for each cell: batch, module, cell, intensity, and perhaps site, year and covariates.
        Module ids may restart in each batch, and batch ids at each site. Each year stands alone.
    sites
        One row for each site, with the site factors that the formula names.
    settings
        The formula and the covariance of its effects. By default the intensity has one mean at each site.
    alpha
        One minus the intervals' confidence level.
    options
        Keys of [cells], such as `formula="intensity ~ edge_cell"`. They override `settings`.

    Raises
    ------
    AnalysisError
        If no site in any year has a variance to split.

    References
    ----------
    Pepelyshev, Sovetkin and Steland (2016), Panel-based stratified cluster sampling and analysis for
    photovoltaic outdoor measurements, Applied Stochastic Models in Business and Industry, sections 4 and 7.
    """
    check_alpha(alpha)
    if cells.empty:
        raise AnalysisError("There are no cell measurements.")
    cells = with_known_names(cells, ("site", "year", "batch", "module", "cell", "intensity"))
    sites = pd.DataFrame() if sites is None else with_known_names(sites, ["site"])
    settings = CellsSettings.overriding(settings, options)
    years = list(cells.groupby(_years(cells), dropna=False))
    found = _Collected()
    for year, rows in years:
        this = _Collected()
        try:
            sample = prepare(rows, sites, settings.formula)
            this.notes += [*sample.notes, *_wild_notes(sample)]
            if _add_components(this, sample, alpha):
                _add_effects(this, sample, settings, alpha)
        except AnalysisError as error:
            this.notes.append(Note("cells-failed", str(error), "error"))
        for name, frames in this.frames.items():
            found.frames[name] += [frame.assign(year=year) for frame in frames]
        label = "" if len(years) == 1 else "Without a year: " if pd.isna(year) else f"{year:.0f}: "
        found.notes += [replace(note, message=label + note.message) for note in this.notes]
    if not found.frames:
        raise AnalysisError(" ".join(note.message for note in found.notes if note.level == "error"))
    tables = {schema.name: _table(schema, found.frames[schema.name]) for schema in TABLES}
    return CellsResult(**tables, notes=tuple(found.notes))


def _years(cells: pd.DataFrame) -> np.ndarray:
    if "year" not in cells:
        return np.full(len(cells), np.nan)
    years = numbers(cells["year"], "the campaign's year")
    if (years % 1 > 0).any():
        raise AnalysisError(f"A year must be a whole number, unlike {years[years % 1 > 0][0]:g}.")
    return years


def _wild_notes(sample: Sample) -> list[Note]:
    notes = []
    for rows in sample.site_rows.values():
        wild, share = dominant_cells(sample.site(rows))
        if len(wild):
            cells = [
                f"{sample.identity.describe(i)} ({sample.data.response[i]:g})" for i in rows.start + wild
            ]
            message = (
                f"{100 * share:.0f} % of the scatter within modules comes from {listing(cells, 3)}. "
                "That is kept in every estimate; if it is a slip or a saturated image, correct it."
            )
            notes.append(Note("dominant-cells", message))
    return notes


def _add_components(found: _Collected, sample: Sample, alpha: float) -> bool:
    """Split each site and, if there are several, all together. Say whether any of that succeeded."""
    groups = {site: sample.site(rows) for site, rows in sample.site_rows.items()}
    if len(groups) > 1:
        groups[POOLED] = sample.pooled()
    places_of = defaultdict(list)
    for site, data in groups.items():
        try:
            result = split(data, alpha)
        except AnalysisError as error:
            places_of[Note("no-components", str(error), "error")].append(site)
            continue
        found.frames["variance_components"].append(result.components.assign(site=site))
        found.frames["cell_tests"].append(result.tests.assign(site=site))
        found.frames["cell_quantiles"].append(result.quantiles.assign(site=site))
        for note in result.notes:
            places_of[note].append(site)
    for note, places in places_of.items():
        clause = note.message if len(groups) == 1 else f"at {listing(places, 12)}, {note.message}"
        found.notes.append(replace(note, message=f"{clause[0].upper()}{clause[1:]}."))
    return bool(found.frames)


def _add_effects(found: _Collected, sample: Sample, settings: CellsSettings, alpha: float) -> None:
    try:
        table, notes = fit_effects(sample, settings.covariance, alpha)
    except AnalysisError as error:
        found.notes.append(Note("no-effects", f"No fixed effects: {error}.", "error"))
        return
    found.frames["cell_effects"].append(table)
    found.notes += notes


def _table(schema: pa.DataFrameSchema, frames: list[pd.DataFrame]) -> pd.DataFrame:
    types = {name: column.metadata["dtype"] for name, column in schema.columns.items()}
    typed = [frame[list(types)].astype(types) for frame in frames or [pd.DataFrame(columns=list(types))]]
    return pd.concat(typed, ignore_index=True)
