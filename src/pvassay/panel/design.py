"""A stratified cluster sample, and the variance of anything that is estimated from it.

Arrays have their rows on the last axis. Leading axes hold many responses, or many simulated studies,
so a real fit and a simulation run the same code.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from pvassay.settings.panel import Variance


@dataclass(frozen=True)
class Estimate:
    """Values with their standard errors and the degrees of freedom of their t quantiles."""

    value: np.ndarray
    se: np.ndarray
    df: np.ndarray

    def without_error(self, lacking: np.ndarray) -> "Estimate":
        return Estimate(self.value, np.where(lacking, np.nan, self.se), np.where(lacking, np.nan, self.df))


@dataclass(frozen=True)
class Design:
    """Rows sorted into clusters, clusters into cells (a stratum at a site), and cells into sites.

    `cluster_starts` holds each cluster's first row, `cell_starts` each cell's first cluster and
    `site_starts` each site's first cell. `shares` (by cell) and `surveyed` (by site) are set only if
    the weights were estimated from a survey.
    """

    cluster_starts: np.ndarray
    cell_starts: np.ndarray
    site_starts: np.ndarray
    weights: np.ndarray
    shares: np.ndarray | None = None
    surveyed: np.ndarray | None = None

    @classmethod
    def of(cls, site: np.ndarray, stratum: np.ndarray, cluster: np.ndarray) -> Self:
        """The equally weighted design of rows that are sorted by these three codes."""
        new_site = _changes(site)
        new_cell = new_site | _changes(stratum)
        new_cluster = new_cell | _changes(cluster)
        return cls(
            cluster_starts=np.flatnonzero(new_cluster),
            cell_starts=np.flatnonzero(new_cell[new_cluster]),
            site_starts=np.flatnonzero(new_site[new_cell]),
            weights=np.ones(len(site)),
        )

    def weighted_by(self, weights: np.ndarray) -> Self:
        return replace(self, weights=weights)

    def weighted_by_survey(self, counts: np.ndarray) -> Self:
        """Weigh each row by its stratum's share in the survey over the rows in its cell."""
        surveyed = np.add.reduceat(counts, self.site_starts, axis=-1)
        shares = counts / np.repeat(surveyed, self.cells_in_site, axis=-1)
        weights = np.repeat(shares / self.rows_in_cell, self.rows_in_cell, axis=-1)
        return replace(self, weights=weights, shares=shares, surveyed=surveyed)

    def scaled_to(self, site_totals: np.ndarray) -> Self:
        """Make each site's weights sum to its total."""
        factors = site_totals / np.add.reduceat(self.weights, self.site_rows, axis=-1)
        return replace(self, weights=self.weights * np.repeat(factors, self.rows_in_site, axis=-1))

    def site(self, index: int) -> tuple["Design", slice]:
        """One site's design, and where its rows lie."""
        cells = slice(self.site_starts[index], self.site_starts[index] + self.cells_in_site[index])
        first = self.cell_starts[cells.start]
        clusters = slice(first, first + self.clusters_in_cell[cells].sum())
        rows = slice(self.site_rows[index], self.site_rows[index] + self.rows_in_site[index])
        design = Design(
            cluster_starts=self.cluster_starts[clusters] - rows.start,
            cell_starts=self.cell_starts[cells] - first,
            site_starts=np.zeros(1, dtype=int),
            weights=self.weights[..., rows],
            shares=None if self.shares is None else self.shares[..., cells],
            surveyed=None if self.surveyed is None else self.surveyed[..., index : index + 1],
        )
        return design, rows

    @property
    def rows(self) -> int:
        return self.weights.shape[-1]

    @property
    def clusters(self) -> int:
        return len(self.cluster_starts)

    @property
    def df(self) -> int:
        """Clusters less strata."""
        return self.clusters - len(self.cell_starts)

    @cached_property
    def cell_rows(self) -> np.ndarray:
        return self.cluster_starts[self.cell_starts]

    @cached_property
    def site_rows(self) -> np.ndarray:
        return self.cell_rows[self.site_starts]

    @cached_property
    def rows_in_cluster(self) -> np.ndarray:
        return np.diff(self.cluster_starts, append=self.rows)

    @cached_property
    def rows_in_cell(self) -> np.ndarray:
        return np.diff(self.cell_rows, append=self.rows)

    @cached_property
    def rows_in_site(self) -> np.ndarray:
        return np.diff(self.site_rows, append=self.rows)

    @cached_property
    def clusters_in_cell(self) -> np.ndarray:
        return np.diff(self.cell_starts, append=self.clusters)

    @cached_property
    def cells_in_site(self) -> np.ndarray:
        return np.diff(self.site_starts, append=len(self.cell_starts))

    def cluster_sums(self, values: np.ndarray) -> np.ndarray:
        if self.clusters == self.rows:
            return values
        if self.rows_in_cluster.min() == self.rows_in_cluster.max():
            # A matrix product is several times as fast as many short sums.
            size = self.rows // self.clusters
            return (values.reshape(-1, size) @ np.ones(size)).reshape(*values.shape[:-1], -1)
        return np.add.reduceat(values, self.cluster_starts, axis=-1)


def with_error(
    design: Design, value: np.ndarray, influence: np.ndarray, variance: Variance, *, terms: int = 1
) -> Estimate:
    """The sampling error of estimates `value[..., k]`, to which row i adds `influence[..., k, i]`.

    The linearized part is Σ r/(r−1) Σ_c (t_c − t̄)² over the cells, t_c being a cluster's sum of
    influence. A cell's only cluster is centred at zero instead (R's `survey.lonely.psu = "adjust"`). The
    two-phase variance adds the multinomial error of the survey's shares, and takes Satterthwaite's
    degrees of freedom over all the cells and surveys.

    References
    ----------
    Binder (1983), International Statistical Review 51, 279–292; Rao (1973), Biometrika 60, 125–133.
    """
    sizes = design.clusters_in_cell
    cell_df = np.maximum(sizes - 1, 1)
    totals = design.cluster_sums(influence)
    cell_totals = np.add.reduceat(totals, design.cell_starts, axis=-1)
    centred = totals - np.repeat(cell_totals * ((sizes > 1) / sizes), sizes, axis=-1)
    parts = np.add.reduceat(np.square(centred, out=centred), design.cell_starts, axis=-1) * (sizes / cell_df)
    if variance != "two-phase":
        df = np.inf if variance == "published" else max(design.df + 1 - terms, 1)
        return Estimate(value, np.sqrt(parts.sum(axis=-1)), np.full(value.shape, float(df)))

    if (sizes == 1).any():
        parts = np.where(sizes == 1, np.maximum(parts, _as_in_other_strata(design, parts)), parts)
    total, spread = parts.sum(axis=-1), (parts**2 / cell_df).sum(axis=-1)
    if design.shares is not None and design.surveyed is not None:
        survey_df = np.maximum(design.surveyed - 1, 1)[..., None, :]
        parts = _between_strata(design, design.shares[..., None, :], cell_totals) / survey_df
        total, spread = total + parts.sum(axis=-1), spread + (parts**2 / survey_df).sum(axis=-1)
    fallback = np.full(total.shape, float(max(design.df, 1)))
    return Estimate(value, np.sqrt(total), np.divide(total**2, spread, out=fallback, where=spread > 0))


def _as_in_other_strata(design: Design, parts: np.ndarray) -> np.ndarray:
    """Each cell's variance if its clusters scattered as its site's do.

    A heavy cluster that is alone in its cell draws the estimate to itself, and so hides its own error.
    """
    squares = np.add.reduceat(design.cluster_sums(design.weights) ** 2, design.cell_starts, axis=-1)
    squares, df = squares[..., None, :], design.clusters_in_cell - 1
    scatter = np.add.reduceat(df * parts / squares, design.site_starts, axis=-1)
    scatter /= np.maximum(np.add.reduceat(df, design.site_starts), 1)
    return squares * np.repeat(scatter, design.cells_in_site, axis=-1)


def _between_strata(design: Design, shares: np.ndarray, cell_totals: np.ndarray) -> np.ndarray:
    """Σ_l w_l (ū_l − ū)² for each site; a cell's total influence is w_l ū_l."""
    site_means = np.add.reduceat(cell_totals, design.site_starts, axis=-1)
    cell_means = cell_totals / np.where(shares > 0, shares, 1)
    gaps = cell_means - np.repeat(site_means, design.cells_in_site, axis=-1)
    return np.add.reduceat(shares * gaps**2, design.site_starts, axis=-1)


def _changes(codes: np.ndarray) -> np.ndarray:
    return np.concatenate([[True], codes[1:] != codes[:-1]])
