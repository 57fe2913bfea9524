"""The fixed effects over all sites, with their intervals and caveats."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import fdtri, stdtr, stdtrit

from pvassay.cells import covariance
from pvassay.cells.covariance import Estimates
from pvassay.cells.nesting import Floats, triangular_factor
from pvassay.cells.sample import Sample
from pvassay.errors import AnalysisError
from pvassay.notes import Note
from pvassay.settings.cells import Covariance
from pvassay.spelling import listing

_COLLINEAR = 1e-5
_ROUNDING = 1e-12
_CHOOSE = "(--covariance, or covariance under [cells])"


def fit_effects(sample: Sample, kind: Covariance, alpha: float) -> tuple[pd.DataFrame, list[Note]]:
    """Estimate the formula's coefficients. A term that earlier ones determine is left out, with a note."""
    kept = _independent_columns(sample.data.terms)
    if not kept:
        raise AnalysisError("every term of the formula is zero throughout")
    terms = np.array(sample.terms)[kept]
    data = replace(sample.data, terms=sample.data.terms[:, kept])
    sites = [(rows, sample.site(rows)) for rows in sample.site_rows.values()]
    estimates = {
        "nested": lambda: covariance.nested(data, sites),
        "robust": lambda: covariance.robust(data),
        "published": lambda: covariance.published(data, sites, sample.identity.codes[3]),
        "reml": lambda: covariance.mixed_model(data),
    }[kind]()

    rounding = (_ROUNDING * np.abs(data.response).max() / np.abs(data.terms).max(axis=0)) ** 2
    known = estimates.variances > rounding
    se = np.sqrt(np.where(known, estimates.variances, np.nan))
    df = np.where(known, estimates.df, np.nan)
    margin = stdtrit(df, 1 - alpha / 2) * se
    table = pd.DataFrame(
        {
            "term": terms,
            "estimate": estimates.coefficients,
            "se": se,
            "df": df,
            "ci_low": estimates.coefficients - margin,
            "ci_high": estimates.coefficients + margin,
            "p": 2 * stdtr(df, -np.abs(estimates.coefficients) / se),
            "covariance": kind,
        }
    )

    notes = _site_notes(sample, data.terms)
    if left_out := [term for place, term in enumerate(sample.terms) if place not in kept]:
        message = (
            f"Left out of the model: {listing(left_out)}. Each is constant or follows from the terms before "
            "it, which therefore carry its effect too."
        )
        notes.append(Note("collinear-terms", message))
    if not known.all():
        message = (
            f"No standard error for {listing(terms[~known])}: each rests on a single batch, "
            "or on values without scatter."
        )
        notes.append(Note("no-standard-error", message))
    # The constant is the mean of the sites at hand, however much they differ.
    if kind in ("nested", "reml") and (checked := known & (terms != "Intercept")).any():
        robust = covariance.robust(data)
        if estimates.between_batches is not None:
            robust = replace(robust, variances=estimates.between_batches)
        notes += _understated(terms, estimates, robust, checked)
    return table, notes


def _independent_columns(terms: Floats) -> list[int]:
    columns = terms.copy()
    if np.ptp(terms[:, 0]) == 0 and terms[0, 0] != 0:
        columns[:, 1:] -= terms[0, 1:]
    triangle = triangular_factor(columns)
    kept: list[int] = []
    for place, column in enumerate(triangle.T):
        basis = np.linalg.qr(triangle[:, kept]).Q
        if np.linalg.norm(column - basis @ (basis.T @ column)) > _COLLINEAR * np.linalg.norm(column):
            kept.append(place)
    return kept


def _site_notes(sample: Sample, terms: Floats) -> list[Note]:
    of_sites = np.all([np.ptp(terms[rows], axis=0) == 0 for rows in sample.site_rows.values()], axis=0)
    count = len(sample.site_rows)
    if count == 1 or of_sites.sum() < count or sample.has_site_term:
        return []
    message = (
        f"The model is saturated: with as many site terms as sites ({count}), a factor's effect cannot be "
        "told from any other difference between those sites."
    )
    return [Note("saturated", message)]


def _understated(terms: np.ndarray, model: Estimates, robust: Estimates, known: np.ndarray) -> list[Note]:
    """Warn where the batches disagree about a term more than equal correlation allows."""
    chance = fdtri(robust.df, model.df, 1 - 0.01 / len(terms))
    doubtful = known & (robust.variances > np.maximum(chance, 1.2) * model.variances)
    if not doubtful.any():
        return []
    factor = np.sqrt(np.max(robust.variances[doubtful] / model.variances[doubtful]))
    message = (
        f"Batches or sites disagree about {listing(terms[doubtful])} more than the nested model allows. "
        f"The robust covariance {_CHOOSE} allows for that, with standard errors up to {factor:.1f} times "
        "as large."
    )
    return [Note("effects-vary", message)]
