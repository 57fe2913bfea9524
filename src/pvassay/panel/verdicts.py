"""The verdict on each term over all campaigns."""

import pandas as pd

from pvassay.panel.design import Estimate
from pvassay.panel.intervals import corrected_p, t_interval, yearly_alpha
from pvassay.panel.tables import as_table
from pvassay.schemas.panel import PANEL_VERDICTS
from pvassay.settings.panel import Correction


def panel_verdicts(
    effects: pd.DataFrame, alpha: float, campaigns: int, correction: Correction
) -> pd.DataFrame:
    """An effect exists if any year rejects at the corrected level."""
    if effects.empty:
        return as_table(PANEL_VERDICTS)
    tested = effects[(effects["term"] != "Intercept") & effects["p"].notna()].sort_values(
        "year", kind="stable"
    )
    blocks = []
    for term, years in tested.groupby("term", sort=False):
        p = corrected_p(years["p"].to_numpy(dtype=float), campaigns, correction)
        best = years.iloc[[years["p"].to_numpy().argmin()]]
        estimate = Estimate(*(best[name].to_numpy(dtype=float) for name in ("estimate", "se", "df")))
        low, high = t_interval(estimate, yearly_alpha(alpha, campaigns, correction))
        blocks.append(
            {
                "term": term,
                "significant": p.min() < alpha,
                "p": p.min(),
                "year": int(best["year"].iloc[0]),
                "estimate": estimate.value,
                "joint_low": low,
                "joint_high": high,
                "years_significant": (p < alpha).sum(),
                "years_tested": len(years),
                "campaigns": campaigns,
                "correction": correction,
            }
        )
    return as_table(PANEL_VERDICTS, blocks)
