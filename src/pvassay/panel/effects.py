"""One year's weighted least-squares fit, as a table."""

import numpy as np
import pandas as pd

from pvassay.errors import AnalysisError
from pvassay.formula import model_matrices
from pvassay.notes import Note
from pvassay.panel.campaign import Campaign
from pvassay.panel.design import Design, Estimate
from pvassay.panel.estimators import Regressors, least_squares
from pvassay.panel.intervals import corrected_p, p_value, t_interval, yearly_alpha
from pvassay.panel.model import estimable_terms, model_frame, note_saturation, term_names
from pvassay.panel.sample import Sample, at
from pvassay.panel.tables import as_table
from pvassay.schemas.panel import PANEL_EFFECTS
from pvassay.spelling import listing

_FEW_CLUSTERS = 6


def panel_effects(campaign: Campaign) -> pd.DataFrame:
    settings, notes = campaign.settings, campaign.notes
    formula = settings.formula
    if formula is None:
        formula = f"`{campaign.response.name}` ~ 1"
        message = (
            f"With no formula, the model is the mean of {campaign.response.name}; [panel] formula sets one."
        )
        notes.append(Note("no-formula", message, "info"))
    frame, references = model_frame(
        formula, campaign.panel, campaign.panel_strata, campaign.sites, settings, notes
    )
    sample = _complete_sample(campaign, frame)
    model = model_matrices(formula, frame.take(sample.rows), references=references)
    # The fit weighs sites alike, as published. A constant alone is the pooled mean, and is weighed as one.
    design = sample.pooled if model.terms == ("Intercept",) else sample.design
    if settings.variance == "published":
        _require_equal_clusters(campaign, sample)

    terms = estimable_terms(model, references, sample.sites, notes)
    if not terms.estimable.any():
        return as_table(PANEL_EFFECTS)
    note_saturation(model, design, sample.sites, notes)
    x = model.x if len(terms.basis) == len(model.terms) else model.x[:, terms.basis]
    names = term_names(model, references)[terms.basis]
    regressors = Regressors.of(x, terms.triangle)
    fit = least_squares(design, regressors, model.y, settings.variance)
    fit = _without_lone_terms(campaign, sample, regressors, fit, names, terms.estimable)
    _note_thin_terms(campaign, design, regressors, fit, names, terms.estimable)
    fit = Estimate(fit.value[terms.estimable], fit.se[terms.estimable], fit.df[terms.estimable])
    scale = np.abs(model.y).max() * len(x) ** 0.5 / np.linalg.norm(terms.triangle, axis=0)[terms.estimable]
    fit = campaign.checked(design, fit, scale, "the model's terms")

    p = p_value(fit)
    low, high = t_interval(fit, campaign.alpha)
    joint = t_interval(fit, yearly_alpha(campaign.alpha, campaign.campaigns, settings.correction))
    significant = corrected_p(p, campaign.campaigns, settings.correction) < campaign.alpha
    block = {
        "year": campaign.year,
        "term": names[terms.estimable],
        "estimate": fit.value,
        "se": fit.se,
        "df": fit.df,
        "ci_low": low,
        "ci_high": high,
        "p": p,
        "p_sidak": corrected_p(p, campaign.campaigns, "sidak"),
        "p_bonferroni": corrected_p(p, campaign.campaigns, "bonferroni"),
        "joint_low": joint[0],
        "joint_high": joint[1],
        "significant": np.where(np.isnan(p), np.array(None), significant),
        "campaigns": campaign.campaigns,
        "response": model.response,
        "variance": settings.variance,
        "weights": sample.weights,
        "modules": design.rows,
        "clusters": design.clusters,
    }
    return as_table(PANEL_EFFECTS, [block])


def _complete_sample(campaign: Campaign, frame: pd.DataFrame) -> Sample:
    """The sample of the modules that have the response and every other column of the formula."""
    measured = campaign.response.notna().to_numpy()
    complete = measured.copy()
    for name in frame.columns[1:]:
        column = frame[name]
        if pd.api.types.is_numeric_dtype(column):
            empty = ~np.isfinite(column.to_numpy(dtype=float, na_value=np.nan))
        else:
            empty = (
                column.isna() | column.isin([v for v in column.unique() if not str(v).strip()])
            ).to_numpy()
        complete &= ~empty
        if (measured & empty).any() and name in campaign.panel:
            message = (
                f"Left out of the fit, as their {name} is empty: {campaign.units.count(measured & empty)}."
            )
            campaign.notes.append(Note("missing-covariate", message))
    sample = campaign.measured
    if complete[sample.rows].all():
        return sample
    if not complete.any():
        raise AnalysisError(f"No module has a value in each of {listing(frame.columns)}.")
    return campaign.units.sample(complete, campaign.notes)


def _require_equal_clusters(campaign: Campaign, sample: Sample) -> None:
    design = sample.design
    smallest = np.minimum.reduceat(design.rows_in_cluster, design.cell_starts)
    largest = np.maximum.reduceat(design.rows_in_cluster, design.cell_starts)
    if (smallest < largest).any():
        cell = (smallest < largest).argmax()
        row = sample.rows[design.cell_rows[cell : cell + 1]]
        place = campaign.units.cells(campaign.units.site[row], campaign.units.stratum[row])
        raise AnalysisError(
            f"The published variance needs equal cluster sizes, but {place} has clusters of {smallest[cell]} "
            f'to {largest[cell]} measured modules. Set [panel] variance (--variance) to "two-phase" or '
            '"linearized".'
        )


def _without_lone_terms(
    campaign: Campaign, sample: Sample, x: Regressors, fit: Estimate, names: np.ndarray, reported: np.ndarray
) -> Estimate:
    """Withhold the error of a term that one cluster decides: its residual there is zero by construction."""
    for cluster, decided in _deciding_clusters(sample.design, x):
        if not (decided & reported).any() or sample.design.df == 0:
            continue
        row = campaign.panel_strata.iloc[sample.rows[sample.design.cluster_starts[cluster]]]
        message = (
            f"There is no interval for {listing(names[decided & reported])}: cluster {row['cluster']}"
            f"{at(row['site'])} alone has that site or level, so its sampling error is unknown. "
            "Measure a second such cluster, or take the term out of the formula."
        )
        campaign.notes.append(Note("one-cluster-term", message, "error"))
        fit = fit.without_error(decided)
    return fit


def _note_thin_terms(
    campaign: Campaign, design: Design, x: Regressors, fit: Estimate, names: np.ndarray, reported: np.ndarray
) -> None:
    """Warn of terms that rest on far fewer clusters than their degrees of freedom suppose.

    References
    ----------
    Carter, Schnepel and Steigerwald (2017), Review of Economics and Statistics 99, 698–709.
    """
    # The most that one cluster can have of any term's variance; a large panel is spared the rest.
    most = (design.weights.max() / design.weights.min()) ** 2 * design.cluster_sums(x.leverages).max()
    if most < 1 / _FEW_CLUSTERS:
        return
    levers = x.to_terms @ np.linalg.inv(x.basis * design.weights @ x.basis.T) @ x.basis
    levers *= design.weights
    pull = design.cluster_sums(np.square(levers, out=levers))
    clusters = pull.sum(axis=1) ** 2 / np.square(pull).sum(axis=1)
    if (thin := reported & (clusters < _FEW_CLUSTERS) & (fit.df > 2 * clusters)).any():
        message = (
            f"In effect, fewer than {_FEW_CLUSTERS} clusters decide {listing(names[thin])}, so the interval "
            "is too narrow and the p-value too small. A rare level, a far-out covariate or a very large "
            "weight does that. Measure more such clusters, or merge the level with another."
        )
        campaign.notes.append(Note("few-clusters-term", message))


def _deciding_clusters(design: Design, x: Regressors) -> list[tuple[int, np.ndarray]]:
    """The clusters without which some terms could not be estimated, each with a mask of those terms."""
    basis, to_terms = x.basis.T, x.to_terms
    found = []
    for cluster in np.flatnonzero(design.cluster_sums(x.leverages) > 1 - 1e-9):
        block = basis[design.cluster_starts[cluster] :][: design.rows_in_cluster[cluster]]
        leverages, directions = np.linalg.eigh(block.T @ block)
        moves = np.linalg.norm(to_terms @ directions[:, leverages > 1 - 1e-9], axis=1)
        found.append((int(cluster), moves > 1e-6 * np.linalg.norm(to_terms, axis=1)))
    return found
