"""From a table of cells and a formula to arrays in nested order."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pvassay.cells.nesting import Groups, Integers, Nested
from pvassay.errors import AnalysisError
from pvassay.formula import formula_columns, model_matrices, numbers
from pvassay.notes import Note
from pvassay.spelling import listing, spelling_key, unify

POOLED = "(all)"
UNNAMED = "(unnamed)"

_IDS = ("batch", "module", "cell")


@dataclass(frozen=True)
class Sample:
    """One year's complete rows. `positions` numbers the cells' ids; `terms` names the design's columns."""

    data: Nested
    terms: tuple[str, ...]
    site_rows: dict[str, slice]
    positions: Integers
    uses_site_factors: bool
    notes: tuple[Note, ...]

    def site(self, rows: slice) -> Nested:
        """One site's rows, with a mean of its own."""
        terms = self.data.terms[rows]

        def cut(groups: Groups) -> Groups:
            return Groups(groups.sizes[(groups.starts >= rows.start) & (groups.starts < rows.stop)])

        return Nested(
            self.data.response[rows],
            np.column_stack([np.ones(len(terms)), terms[:, np.ptp(terms, axis=0) > 0]]),
            cut(self.data.batches),
            cut(self.data.modules),
        )

    def pooled(self) -> Nested:
        """All rows, with a mean for each site, so that differences between sites are no batch variance."""
        means = np.zeros((len(self.data.response), len(self.site_rows)))
        for place, rows in enumerate(self.site_rows.values()):
            means[rows, place] = 1
        return replace(self.data, terms=np.column_stack([np.ones(len(means)), means[:, 1:], self.data.terms]))


def prepare(cells: pd.DataFrame, sites: pd.DataFrame, formula: str | None) -> Sample:
    """Join the site factors, drop incomplete rows and sort, so that the rows' order has no effect."""
    if lacking := [name for name in _IDS if name not in cells]:
        raise AnalysisError(f"The cell data have no column {listing(lacking)}.")
    cells = cells.reset_index(drop=True)
    site, site_names = _sites_of(cells)
    joined = False
    if formula is None:
        if "intensity" not in cells:
            raise AnalysisError("The cell data have no column intensity.")
        response = numbers(cells["intensity"], "the response")
        complete, terms, used = np.isfinite(response), ("Intercept",), ["intensity"]
        response, design = response[complete], np.ones((complete.sum(), 1))
    else:
        name, predictors = formula_columns(formula, dict.fromkeys([*cells.columns, *sites.columns]))
        used = [name, *predictors]
        factors = [n for n in predictors if n in sites and n != "site" and not _has_values(cells, n)]
        cells, joined = cells.assign(**_site_factors(sites, factors, site_names, site)), bool(factors)
        model = model_matrices(formula, cells)
        response, design, terms, complete = model.y, model.x, model.terms, model.complete

    keys = np.array([site, *(pd.factorize(cells[name], sort=True)[0] for name in _IDS)])[:, complete]
    order = np.lexsort([response, *keys[::-1]])
    order = order[(keys[1:3, order] >= 0).all(axis=0)]
    if not len(order):
        raise AnalysisError(f"No cell has a value in each of {listing(['batch', 'module', *used])}.")
    site, batch, module, cell = keys[:, order]
    by_site = Groups.of(site)
    site_rows = {
        site_names[site[start]]: slice(start, start + size)
        for start, size in zip(by_site.starts, by_site.sizes, strict=True)
    }
    notes = []
    if lost := len(cells) - len(order):
        message = f"{lost:,} of {len(cells):,} cells are left out: they lack {' or '.join(used)}, or an id."
        notes.append(Note("incomplete-cells", message))
    if UNNAMED in site_rows:
        notes.append(Note("unnamed-site", f"The cells without a site are taken as one more site, {UNNAMED}."))
    data = Nested(response[order], design[order], Groups.of(site, batch), Groups.of(site, batch, module))
    return Sample(data, terms, site_rows, cell, joined, tuple(notes))


def _has_values(frame: pd.DataFrame, name: str) -> bool:
    return name in frame and bool(frame[name].notna().any())


def _sites_of(cells: pd.DataFrame) -> tuple[Integers, list[str]]:
    if not _has_values(cells, "site"):
        return np.zeros(len(cells), dtype=np.intp), [POOLED]
    codes, names = unify(cells["site"])
    if (codes < 0).any():
        return np.where(codes < 0, len(names), codes), [*names, UNNAMED]
    return codes, names


def _site_factors(
    sites: pd.DataFrame, factors: list[str], names: list[str], site: Integers
) -> dict[str, pd.Series]:
    if not factors:
        return {}
    places = {spelling_key(name): place for place, name in enumerate(sites["site"])}
    if unknown := [name for name in names if spelling_key(name) not in places]:
        cause = "name no site" if names == [POOLED] else f"name the site {listing(unknown)}"
        raise AnalysisError(
            f"The formula takes {listing(factors)} from the table of sites, which lists "
            f"{listing(sites['site']) or 'none'}, but the cells {cause}. Use the same names in both."
        )
    rows = np.array([places[spelling_key(name)] for name in names])[site]
    return {name: sites[name].iloc[rows].reset_index(drop=True) for name in factors}
