"""From a table of cells and a formula to arrays in nested order."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pvassay.cells.identity import POOLED, UNNAMED, Identity
from pvassay.cells.nesting import Groups, Integers, Nested
from pvassay.errors import AnalysisError
from pvassay.formula import formula_columns, model_matrices, numbers
from pvassay.notes import Note
from pvassay.spelling import listing, spelling_key


@dataclass(frozen=True)
class Sample:
    """One year's complete rows. `terms` names the design's columns."""

    data: Nested
    terms: tuple[str, ...]
    site_rows: dict[str, slice]
    identity: Identity
    has_site_term: bool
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
    cells = cells.reset_index(drop=True)
    identity = Identity.of(cells)
    site_names = identity.names[0]
    notes = []
    if formula is None:
        if "intensity" not in cells:
            raise AnalysisError("The cell data have no column intensity.")
        response = numbers(cells["intensity"], "the response")
        complete, used = np.isfinite(response), ["intensity"]
        response, design = response[complete], np.ones((complete.sum(), 1))
        terms: tuple[str, ...] = ("Intercept",)
    else:
        name, predictors = formula_columns(formula, dict.fromkeys([*cells.columns, *sites.columns]))
        used = [name, *predictors]
        factors = [n for n in used if n in sites and n != "site" and not _has_values(cells, n)]
        cells = cells.assign(**_site_factors(sites, factors, site_names, identity.codes[0]))
        # Ids are factors even where a DataFrame holds them as numbers.
        ids = dict.fromkeys(("site", "batch", "module", "cell"), "")
        model = model_matrices(formula, cells, references=ids)
        response, design, terms, complete = model.y, model.x, model.terms, model.complete
        if constant := [name for name, levels in model.levels.items() if len(levels) == 1]:
            message = f"Only one level of {listing(constant)} occurs, so it has no effect to estimate."
            notes.append(Note("constant-factor", message))

    identity = identity.take(complete)
    order = np.lexsort([response, *identity.codes[::-1]])
    order = order[(identity.codes[1:3, order] >= 0).all(axis=0)]
    if not len(order):
        raise AnalysisError(f"No cell has a value in each of {listing(['batch', 'module', *used])}.")
    identity = identity.take(order)
    identity.refuse_repeats()
    site, batch, module, _ = identity.codes
    by_site = Groups.of(site)
    site_rows = {
        site_names[site[start]]: slice(start, start + size)
        for start, size in zip(by_site.starts, by_site.sizes, strict=True)
    }
    notes += identity.stray_module_notes()
    if lost := len(cells) - len(order):
        message = f"{lost:,} of {len(cells):,} cells are left out: they lack {' or '.join(used)}, or an id."
        if emptied := [name for name in site_names if name not in site_rows]:
            message += f" None is left at {listing(emptied)}."
        notes.append(Note("incomplete-cells", message))
    if UNNAMED in site_rows:
        notes.append(Note("unnamed-site", f"The cells without a site are taken as one more site, {UNNAMED}."))
    data = Nested(response[order], design[order], Groups.of(site, batch), Groups.of(site, batch, module))
    return Sample(data, terms, site_rows, identity, "site" in used, tuple(notes))


def _has_values(frame: pd.DataFrame, name: str) -> bool:
    return name in frame and bool(frame[name].notna().any())


def _site_factors(
    sites: pd.DataFrame, factors: list[str], names: list[str], site: Integers
) -> dict[str, pd.Series]:
    if not factors:
        return {}
    if "site" not in sites:
        raise AnalysisError("The table of sites has no column site.")
    places = {spelling_key(name): place for place, name in enumerate(sites["site"])}
    if unknown := [name for name in names if spelling_key(name) not in places]:
        cause = "name no site" if names == [POOLED] else f"name the site {listing(unknown)}"
        raise AnalysisError(
            f"The formula takes {listing(factors)} from the table of sites, which lists "
            f"{listing(sites['site']) or 'none'}, but the cells {cause}. Use the same names in both."
        )
    rows = np.array([places[spelling_key(name)] for name in names])[site]
    return {name: sites[name].iloc[rows].reset_index(drop=True) for name in factors}
