"""One year's defect rates, means, distribution and design effects, by site and pooled."""

import numpy as np
import pandas as pd

from pvassay.notes import Note
from pvassay.panel.campaign import Campaign
from pvassay.panel.classes import threshold_classes
from pvassay.panel.design import Design, Estimate
from pvassay.panel.estimators import mean, within_cluster_correlation
from pvassay.panel.intervals import has_no_spread, korn_graubard, published_interval, t_interval
from pvassay.panel.sample import at
from pvassay.panel.tables import as_table
from pvassay.schemas.panel import (
    DEFECT_RATES,
    DESIGN_EFFECTS,
    PANEL_DISTRIBUTION,
    PANEL_MEANS,
    PANEL_QUANTILES,
)
from pvassay.settings.panel import Variance

_DISTRIBUTION_POINTS = 201
# A cumulative sum of weights that should equal a probability may miss it by rounding.
_ROUNDING = 1e-12


def defect_rates(campaign: Campaign) -> pd.DataFrame:
    classes, notes = campaign.strata.classes, campaign.notes
    if not classes:
        message = "There are no defect rates, as no [strata] thresholds (--thresholds) are set."
        notes.append(Note("no-thresholds", message, "info"))
        return as_table(DEFECT_RATES)
    label = threshold_classes(campaign.panel, campaign.strata)
    if (label < 0).all():
        notes.append(
            Note("no-feature", f"No module has a {campaign.strata.feature}, so there are no defect rates.")
        )
        return as_table(DEFECT_RATES)

    blocks = []
    for about, design, rows in campaign.parts(campaign.units.sample(label >= 0, notes)):
        members = label[rows] == np.arange(len(classes))[:, None]
        share = shares(design, members, campaign.settings.variance)
        linearized = shares(design, members, "linearized")
        low, high = _rate_interval(campaign, design, share)
        linearized_low, linearized_high = korn_graubard(design, linearized, campaign.alpha)
        block = {
            "label": classes,
            "share": share.value,
            "count": members.sum(axis=1),
            "se": share.se,
            "ci_low": low,
            "ci_high": high,
            "se_linearized": linearized.se,
            "ci_low_linearized": linearized_low,
            "ci_high_linearized": linearized_high,
        }
        if design.df == 0:
            campaign.checked(design, share, 1, f"the defect rates{at(str(about['site']))}")
            block |= {name: np.nan for name in block if name.startswith(("se", "ci"))}
        blocks.append(about | block)
    return as_table(DEFECT_RATES, blocks)


def shares(design: Design, members: np.ndarray, variance: Variance) -> Estimate:
    """The weighted shares of the rows in `members[..., k, :]`, exactly 0 or 1 where they should be."""
    share = mean(design, members, variance)
    value = np.where(members.all(axis=-1), 1, share.value)
    return Estimate(value, np.where(has_no_spread(share), 0, share.se), share.df)


def _rate_interval(campaign: Campaign, design: Design, share: Estimate) -> tuple[np.ndarray, np.ndarray]:
    low, high = korn_graubard(design, share, campaign.alpha)
    if campaign.settings.rate_interval == "korn-graubard":
        return low, high
    flat = has_no_spread(share)
    if flat.any():
        message = "Where the published interval has no width, as at a share of 0, Korn–Graubard's is given."
        campaign.notes.append(Note("published-interval-flat", message, "info"))
    published = published_interval(share, campaign.alpha)
    return np.where(flat, low, published[0]), np.where(flat, high, published[1])


def panel_means(campaign: Campaign) -> pd.DataFrame:
    blocks = []
    for about, design, rows in campaign.parts(campaign.measured):
        average = _checked_mean(campaign, design, rows, str(about["site"]))
        low, high = t_interval(average, campaign.alpha)
        block = {"mean": average.value, "se": average.se, "df": average.df, "ci_low": low, "ci_high": high}
        blocks.append(about | block | {"response": campaign.response.name})
    return as_table(PANEL_MEANS, blocks)


def _checked_mean(campaign: Campaign, design: Design, rows: np.ndarray, site: str) -> Estimate:
    y = campaign.response.to_numpy()[None, rows]
    average = mean(design, y, campaign.settings.variance)
    return campaign.checked(design, average, np.abs(y).max(), f"the mean {campaign.response.name}{at(site)}")


def design_effects(campaign: Campaign) -> pd.DataFrame:
    """Kish's design effect (R's `deff = "replace"`), and the paper's equivalent sample size."""
    blocks = []
    for about, design, rows in campaign.parts(campaign.measured):
        y, n = campaign.response.to_numpy()[rows], design.rows
        average = _checked_mean(campaign, design, rows, str(about["site"]))
        simple = np.average((y - average.value) ** 2, weights=design.weights) / max(n - 1, 1)
        effect = average.se**2 / simple if simple > 0 else np.nan
        correlation = within_cluster_correlation(design, y)
        neighbours = (design.rows_in_cluster**2).sum() / n - 1
        block = {
            "correlation": correlation,
            "design_effect": effect,
            "effective_modules": n / effect,
            "equivalent_modules": n / (1 + neighbours * np.maximum(correlation, 0)) if neighbours else n,
        }
        blocks.append(about | block)
    return as_table(DESIGN_EFFECTS, blocks)


def panel_distribution(campaign: Campaign) -> pd.DataFrame:
    blocks = []
    for about, design, rows in campaign.parts(campaign.measured):
        values, cumulative = _distribution(design, campaign.response.to_numpy()[rows])
        kept = np.arange(len(values))
        if len(values) > _DISTRIBUTION_POINTS:
            kept = np.unique(np.searchsorted(cumulative, np.linspace(0, 1, _DISTRIBUTION_POINTS)))
        blocks.append(about | {"value": values[kept], "share": cumulative[kept]})
    return as_table(PANEL_DISTRIBUTION, blocks)


def panel_quantiles(campaign: Campaign) -> pd.DataFrame:
    """Quantiles with Woodruff's (1952) limits: the quantiles at the limits of the share below each one."""
    probabilities = np.unique(campaign.settings.quantiles)
    blocks = []
    for about, design, rows in campaign.parts(campaign.measured):
        y = campaign.response.to_numpy()[rows]
        values, cumulative = _distribution(design, y)
        quantiles = values[np.searchsorted(cumulative, probabilities - _ROUNDING)]
        share = shares(design, y <= quantiles[:, None], campaign.settings.variance)
        # Centred on the probability that was asked for, which tied values can put far below the share.
        limits = korn_graubard(design, Estimate(probabilities, share.se, share.df), campaign.alpha)
        below, above = (np.searchsorted(cumulative, limit - _ROUNDING) for limit in limits)
        # A limit on the quantile's own value moves out to the next one, so that the interval has a width.
        place = np.searchsorted(values, quantiles)
        below, above = np.minimum(below, place - 1), np.maximum(above, place + 1)
        beyond = np.concatenate([values, [np.nan]]) if design.df else np.full(len(values) + 1, np.nan)
        block = {"probability": probabilities, "quantile": quantiles}
        blocks.append(about | block | {"ci_low": beyond[below], "ci_high": beyond[above]})
    table = as_table(PANEL_QUANTILES, blocks)
    if table[["ci_low", "ci_high"]].isna().any(axis=None):
        message = "Some quantiles have an empty limit: too few modules lie beyond them to set one."
        campaign.notes.append(Note("quantile-unbounded", message, "info"))
    return table


def _distribution(design: Design, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values, rising, and the weighted share of rows at or below each."""
    values, places = np.unique(y, return_inverse=True)
    cumulative = np.bincount(places, design.weights).cumsum()
    return values, cumulative / cumulative[-1]
