"""The weighted estimators. Each takes one response or many, with the rows on the last axis."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pvassay.panel.design import Design, Estimate, with_error
from pvassay.settings.panel import Variance


@dataclass(frozen=True)
class Regressors:
    """A design matrix of full rank as orthonormal rows `basis`, and the map from those to its terms.

    In this form a covariate such as irradiance near 1000 costs no digits.
    """

    basis: np.ndarray
    to_terms: np.ndarray

    @classmethod
    def of(cls, x: np.ndarray, triangle: np.ndarray | None = None) -> Self:
        """`triangle` is any small matrix with the cross-products of `x`, if one is at hand."""
        to_terms = np.linalg.inv(np.linalg.qr(x if triangle is None else triangle, mode="r"))
        return cls(to_terms.T @ x.T, to_terms)

    @cached_property
    def leverages(self) -> np.ndarray:
        """Each row's, without weights."""
        return np.einsum("ij,ij->j", self.basis, self.basis)


def least_squares(
    design: Design, x: Regressors, y: np.ndarray, variance: Variance, *, only: slice = slice(None)
) -> Estimate:
    """θ = (X'WX)⁻¹X'Wy with its sandwich variance.

    The terms, or `only` some of them, are on the last axis.

    References
    ----------
    Pepelyshev, Sovetkin and Steland (2016), "Panel-based stratified cluster sampling and analysis for
    photovoltaic outdoor measurements", Applied Stochastic Models in Business and Industry, section 3.
    """
    weighted = x.basis * design.weights[..., None, :]
    bread = np.linalg.inv(weighted @ x.basis.T)
    coordinates = (bread @ (weighted @ y[..., None]))[..., 0]
    residuals = y - coordinates @ x.basis
    theta = coordinates @ x.to_terms[only].T
    # (X'WX)⁻¹X'W: how each coefficient moves with each row's response.
    levers = x.to_terms[only] @ bread @ weighted
    if variance == "published":
        se = np.sqrt(_published_variance(design, levers, residuals))
        return Estimate(theta, se, np.full(theta.shape, np.inf))
    return with_error(design, theta, levers * residuals[..., None, :], variance, terms=len(x.basis))


def _published_variance(design: Design, levers: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """Σ_c L_c Σ̂ L_c', with Σ̂ the covariance of a cell's equally long vectors of cluster residuals."""
    total = np.zeros(np.broadcast_shapes(levers.shape[:-1], (*residuals.shape[:-1], 1)))
    cells = zip(design.cell_rows, design.rows_in_cell, design.clusters_in_cell, strict=True)
    for start, rows, clusters in cells:
        vectors = residuals[..., start : start + rows].reshape(*residuals.shape[:-1], clusters, -1)
        if clusters > 1:
            vectors = vectors - vectors.mean(axis=-2, keepdims=True)
        covariance = vectors.mT @ vectors / max(clusters - 1, 1)
        blocks = levers[..., start : start + rows].reshape(*levers.shape[:-1], clusters, -1)
        total += (blocks @ covariance[..., None, :, :] * blocks).sum(axis=(-2, -1))
    return np.maximum(total, 0)


def mean(design: Design, y: np.ndarray, variance: Variance) -> Estimate:
    """The weighted means of `y[..., k, :]`."""
    weights = _unit_weights(design)
    value = (weights * y).sum(axis=-1)
    return with_error(design, value, weights * (y - value[..., None]), variance)


def ratio(design: Design, top: np.ndarray, bottom: np.ndarray, variance: Variance) -> Estimate:
    """The ratios of the weighted means of `top[..., k, :]` and `bottom[..., k, :]`."""
    weights = _unit_weights(design)
    scale = (weights * bottom).sum(axis=-1, keepdims=True)
    value = (weights * top).sum(axis=-1, keepdims=True) / scale
    return with_error(design, value[..., 0], weights * (top - value * bottom) / scale, variance)


def _unit_weights(design: Design) -> np.ndarray:
    return (design.weights / design.weights.sum(axis=-1, keepdims=True))[..., None, :]


def within_cluster_correlation(design: Design, y: np.ndarray) -> np.ndarray:
    """The correlation of two modules in one cluster, about their cell's mean, by analysis of variance.

    NaN where no cluster has two modules, no cell has two clusters, or nothing varies.
    """
    sizes, cell_sizes = design.rows_in_cluster, design.rows_in_cell
    if design.clusters == design.rows or design.df == 0:
        return np.full(y.shape[:-1], np.nan)
    y = y - y[..., :1]
    cluster_means = design.cluster_sums(y) / sizes
    cell_means = np.add.reduceat(y, design.cell_rows, axis=-1) / cell_sizes
    gaps = cluster_means - np.repeat(cell_means, design.clusters_in_cell, axis=-1)
    between = (sizes * gaps**2).sum(axis=-1) / design.df
    within = np.square(y - np.repeat(cluster_means, sizes, axis=-1)).sum(axis=-1)
    within /= design.rows - design.clusters
    typical_size = (
        design.rows - (np.add.reduceat(sizes**2, design.cell_starts) / cell_sizes).sum()
    ) / design.df
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.maximum((between - within) / (between + (typical_size - 1) * within), -1)


def module_lines(
    starts: np.ndarray, time: np.ndarray, y: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each module's own least-squares line through its rows, which begin at `starts`.

    Returns the values at time 0, the slopes, and how a slope moves with each of its rows.
    """
    counts = np.diff(starts, append=len(time))
    mean_time = np.add.reduceat(time, starts) / counts
    offsets = time - np.repeat(mean_time, counts)
    levers = offsets / np.repeat(np.add.reduceat(offsets**2, starts), counts)
    slopes = np.add.reduceat(levers * y, starts, axis=-1)
    return np.add.reduceat(y, starts, axis=-1) / counts - slopes * mean_time, slopes, levers
