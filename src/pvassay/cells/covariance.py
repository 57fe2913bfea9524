"""The variance of the fixed effects under each covariance of the errors.

A coefficient is a weighted sum of the responses; `influence` holds those weights, one column a term.

References
----------
Pepelyshev, Sovetkin and Steland (2016), Panel-based stratified cluster sampling and analysis for
photovoltaic outdoor measurements, Applied Stochastic Models in Business and Industry, section 4.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pvassay.cells.intervals import normal_df
from pvassay.cells.likelihood import Likelihood
from pvassay.cells.moments import Anova, analyse_variance
from pvassay.cells.nesting import BATCH, Floats, Integers, Nested
from pvassay.errors import AnalysisError

_MOST_POSITIONS = 500
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Estimates:
    """One entry for each term; the variance is NaN where the data cannot give one.

    `between_batches` is the variance that the batches' own contributions show, as a check on the model's.
    """

    coefficients: Floats
    variances: Floats
    df: Floats
    between_batches: Floats | None = None


def nested(data: Nested, sites: Sequence[tuple[slice, Nested]]) -> Estimates:
    """Least squares under equation 4.1, with each site's own moment estimates of the components.

    If a site cannot estimate every level, all sites share the components of the whole model.
    """
    influence = _least_squares_influence(data.terms)
    whole = analyse_variance(data)
    try:
        sources = [(rows, site, analyse_variance(site)) for rows, site in sites]
    except AnalysisError:
        sources = []
    if not sources or any(anova.names != whole.names for *_, anova in sources):
        sources = [(slice(None), data, whole)]
    parts = [_variance_parts(site, anova, anova.variances, influence[rows]) for rows, site, anova in sources]
    variances, uncertainty = np.sum(parts, axis=0)
    return _satterthwaite(influence.T @ data.response, variances, uncertainty)


def mixed_model(data: Nested) -> Estimates:
    """Generalised least squares at the REML components, as lme4 fits it."""
    anova = analyse_variance(data)
    if anova.mean_squares[-1] == 0:
        raise AnalysisError(
            f"the mixed model needs scatter at the {anova.names[-1]} level, and there is none"
        )
    likelihood = Likelihood(data, anova)
    fit = likelihood.maximise(restricted=True)
    basis, triangle = np.linalg.qr(data.terms)
    weighted = likelihood.solve(fit.ratios, basis)
    influence = weighted @ np.linalg.inv(basis.T @ weighted) @ np.linalg.inv(triangle).T
    parts = _variance_parts(data, anova, fit.variances(anova), influence)
    shown = np.sum(data.batches.sums(influence * fit.residuals[:, None]) ** 2, axis=0)
    return replace(_satterthwaite(influence.T @ data.response, *parts), between_batches=shown)


def robust(data: Nested) -> Estimates:
    """Least squares with any covariance within a batch: the bias-reduced sandwich and its df.

    References
    ----------
    Bell and McCaffrey (2002), Bias reduction in standard errors for linear regression with multi-stage
    samples, Survey Methodology 28, 169–181.
    """
    basis, triangle = np.linalg.qr(data.terms)
    contrasts = np.linalg.inv(triangle).T
    count = basis.shape[1]
    variances, trace, trace_of_square, unseen = np.zeros((4, count))
    overlap = np.zeros((count, count, count))
    for start, size in zip(data.batches.starts, data.batches.sizes, strict=True):
        batch = basis[start : start + size]
        leverages, directions = np.linalg.eigh(batch.T @ batch)
        loadings = directions.T @ contrasts
        # What one batch alone determines leaves no residual to show its variance.
        seen = leverages < 1 - _NEGLIGIBLE
        unseen += np.sum(loadings[~seen] ** 2, axis=0)
        leverages, directions = leverages[seen, None], directions[:, seen]
        inflated = loadings[seen] / np.sqrt(1 - leverages)
        variances += (data.residuals[start : start + size] @ batch @ directions @ inflated) ** 2
        projected = (directions @ (leverages * inflated)).T
        own, shared = np.sum(leverages * inflated**2, axis=0), np.sum(projected**2, axis=1)
        trace += own - shared
        trace_of_square += own**2 - 2 * own * shared
        overlap += projected[:, :, None] * projected[:, None, :]
    trace_of_square += np.sum(overlap**2, axis=(1, 2))
    known = unseen <= _NEGLIGIBLE * np.sum(contrasts**2, axis=0)
    df = np.divide(trace**2, trace_of_square, out=np.full(count, np.nan), where=known)
    return Estimates(contrasts.T @ (basis.T @ data.response), np.where(known, variances, np.nan), df)


def published(data: Nested, sites: Sequence[tuple[slice, Nested]], positions: Integers) -> Estimates:
    """Least squares under equation 4.1 with free Γ₀ and Γ: each site's mean products of residuals."""
    influence = _least_squares_influence(data.terms)
    variances = np.sum(
        [_by_positions(site, positions[rows], data.residuals[rows], influence[rows]) for rows, site in sites],
        axis=0,
    )
    known = ~np.isnan(robust(data).variances)
    return Estimates(
        influence.T @ data.response, np.where(known, variances, np.nan), np.full(len(variances), np.inf)
    )


def _by_positions(site: Nested, positions: Integers, residuals: Floats, influence: Floats) -> Floats:
    found, position = np.unique(positions, return_inverse=True)
    module = site.modules.spread(np.arange(len(site.modules)))
    if len(found) > _MOST_POSITIONS or len(np.unique(module * len(found) + position)) < len(position):
        raise AnalysisError(
            "the published covariance needs `cell` to name positions that recur in every module, "
            f"{_MOST_POSITIONS} at most"
        )

    def products(values: Floats) -> Floats:
        """Sums of products by pair of positions: in one module, and in two modules of one batch."""
        grid = np.zeros((len(site.modules), len(found)))
        grid[module, position] = values
        totals = site.modules.within(site.batches).sums(grid)
        own = grid.T @ grid
        return np.array([own, totals.T @ totals - own])

    gammas = products(residuals) / np.maximum(products(np.ones(len(position))), 1)
    return np.array([np.sum(gammas * products(weights)) for weights in influence.T])


def _least_squares_influence(terms: Floats) -> Floats:
    basis, triangle = np.linalg.qr(terms)
    return basis @ np.linalg.inv(triangle).T


def _variance_parts(data: Nested, anova: Anova, components: Floats, influence: Floats) -> Floats:
    """The coefficients' variances, and half the sampling variance of those."""
    loads = np.array([np.sum(level.sums(influence) ** 2, axis=0) for level in data.levels])
    estimated = loads[list(anova.levels)]
    by_mean_square = (anova.weights.T @ estimated) * (anova.expectation @ components)[:, None]
    df = np.array([normal_df(data, anova, place) for place in range(len(anova.levels))])
    variances = components @ estimated
    if anova.levels[0] != BATCH:
        above = loads[: anova.levels[0]].max(axis=0)
        variances[above > _NEGLIGIBLE * loads[-1]] = np.nan
    return np.array([variances, (1 / df) @ by_mean_square**2])


def _satterthwaite(coefficients: Floats, variances: Floats, uncertainty: Floats) -> Estimates:
    df = np.divide(variances**2, uncertainty, out=np.full(len(variances), np.nan), where=uncertainty > 0)
    return Estimates(coefficients, variances, np.maximum(df, 1))
