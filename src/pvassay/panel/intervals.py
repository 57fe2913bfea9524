"""Intervals, p-values and their corrections for testing in every campaign."""

import numpy as np
from scipy import special

from pvassay.panel.design import Design, Estimate
from pvassay.settings.panel import Correction


def t_quantile(df: np.ndarray | float, alpha: float) -> np.ndarray:
    """The two-sided critical value; the normal one for infinite `df`."""
    return np.where(np.isinf(df), -special.ndtri(alpha / 2), -special.stdtrit(df, alpha / 2))


def t_interval(estimate: Estimate, alpha: float) -> tuple[np.ndarray, np.ndarray]:
    margin = t_quantile(estimate.df, alpha) * estimate.se
    return estimate.value - margin, estimate.value + margin


def p_value(estimate: Estimate) -> np.ndarray:
    """Two-sided, for a true value of zero."""
    return 2 * special.stdtr(estimate.df, -np.abs(estimate.value / estimate.se))


def corrected_p(p: np.ndarray, campaigns: int, correction: Correction) -> np.ndarray:
    """Šidák's 1 − (1 − p)^T, or Bonferroni's T·p."""
    if correction == "bonferroni":
        return np.minimum(p * campaigns, 1)
    with np.errstate(divide="ignore"):
        return -np.expm1(campaigns * np.log1p(-p))


def yearly_alpha(alpha: float, campaigns: int, correction: Correction) -> float:
    """The level of each year's test that gives `alpha` over all the campaigns."""
    return alpha / campaigns if correction == "bonferroni" else float(-np.expm1(np.log1p(-alpha) / campaigns))


def korn_graubard(design: Design, share: Estimate, alpha: float) -> tuple[np.ndarray, np.ndarray]:
    """Clopper–Pearson limits at the effective sample size p(1−p)/se² · (t_{n−1}/t_{clusters−strata})².

    Where the sample shows no spread, as at p = 0 or 1, Kish's effective size takes its place.

    References
    ----------
    Korn and Graubard (1998), Survey Methodology 24, 193–201; R's `svyciprop(method = "beta")`.
    """
    p = np.clip(share.value, 0, 1)
    weights = design.weights
    kish = (weights.sum(axis=-1) ** 2 / (weights**2).sum(axis=-1))[..., None]
    few_clusters = (t_quantile(max(design.rows - 1, 1), alpha) / t_quantile(max(design.df, 1), alpha)) ** 2
    flat = has_no_spread(share)
    size = np.where(flat, kish, p * (1 - p) / np.where(flat, 1, share.se) ** 2 * few_clusters)
    low = special.betaincinv(size * p, size * (1 - p) + 1, alpha / 2)
    high = special.betaincinv(size * p + 1, size * (1 - p), 1 - alpha / 2)
    return np.where(p > 0, low, 0), np.where(p < 1, high, 1)


def published_interval(share: Estimate, alpha: float) -> tuple[np.ndarray, np.ndarray]:
    """The paper's p ± z·se, cut to the range of a share."""
    margin = t_quantile(np.inf, alpha) * share.se
    return np.maximum(share.value - margin, 0), np.minimum(share.value + margin, 1)


def has_no_spread(estimate: Estimate, scale: np.ndarray | float = 1) -> np.ndarray:
    """Whether a standard error is only rounding error, for data of the given size."""
    return estimate.se <= 1e-12 * scale
