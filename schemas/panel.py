"""The panel's results. Figures without a unit are in the unit of the response."""

import pandera.pandas as pa

from pvassay.schemas.inputs import FLASH, PANEL
from pvassay.schemas.table import FLAG, INTEGER, NUMBER, TEXT, column, table

POOLED = "(all)"

_YEAR = column(INTEGER, "The campaign's year.")
_SITE = column(TEXT, f'The site, or "{POOLED}" for all sites together.')
_STRATUM_SITE = column(TEXT, f'The site as the panel spells it; "{POOLED}" if it names none.')
_TERM = column(TEXT, "The model's term; the constant is Intercept.")
_RESPONSE = column(TEXT, "The column that was analysed.")
_DF = column(NUMBER, "Degrees of freedom of the t quantile; inf for the normal one.", nullable=True)
_COUNTS = {
    "modules": column(INTEGER, "Modules behind the figure."),
    "clusters": column(INTEGER, "Clusters behind the figure."),
}


def _se(unit: str = "") -> pa.Column:
    return column(NUMBER, "Standard error; empty, with a note, if there is none.", unit=unit, nullable=True)


def _interval(what: str = "confidence interval", name: str = "ci_{}", unit: str = "") -> dict[str, pa.Column]:
    return {
        name.format(end): column(NUMBER, f"{side} limit of the {what}.", unit=unit, nullable=True)
        for end, side in (("low", "Lower"), ("high", "Upper"))
    }


PANEL_STRATA = table(
    "panel_strata",
    "Each panel row's design stratum, which carries its weight, and its threshold class in that year.",
    {
        "site": _STRATUM_SITE,
        "year": _YEAR,
        "cluster": column(TEXT, "The cluster."),
        "module": column(TEXT, "The module."),
        "stratum": column(
            TEXT, f'The design stratum; "{POOLED}" without strata, empty if unknown.', nullable=True
        ),
        "label": column(TEXT, "The threshold class of this measurement.", nullable=True),
        "reference_levels": column(
            TEXT, "The reference levels of the panel's named factors over all years, as JSON.", nullable=True
        ),
    },
)

SURVEY_SHARES = table(
    "survey_shares",
    "Each stratum's share of a site in the initial survey.",
    {
        "site": _STRATUM_SITE,
        "stratum": column(TEXT, "The design stratum."),
        "modules": column(INTEGER, "Surveyed modules in the stratum."),
        "surveyed": column(INTEGER, "Surveyed modules at the site."),
        "share": column(NUMBER, "The stratum's share, as a fraction."),
    },
    key=["site", "stratum"],
)

PANEL_EFFECTS = table(
    "panel_effects",
    "The weighted least-squares fit of each year.",
    {
        "year": _YEAR,
        "term": _TERM,
        "estimate": column(NUMBER, "The coefficient; the levels of a ±1 factor differ by twice this."),
        "se": _se(),
        "df": _DF,
        **_interval(),
        "p": column(NUMBER, "Two-sided p-value for this year alone.", nullable=True),
        "p_sidak": column(NUMBER, "p with Šidák's correction for the campaigns.", nullable=True),
        "p_bonferroni": column(NUMBER, "p with Bonferroni's correction for the campaigns.", nullable=True),
        **_interval("interval that holds for all campaigns at once", "joint_{}"),
        "significant": column(FLAG, "Whether p is below alpha after the chosen correction.", nullable=True),
        "campaigns": column(INTEGER, "The campaigns that the corrections allow for."),
        "response": _RESPONSE,
        "variance": column(TEXT, "two-phase, linearized or published."),
        "weights": column(TEXT, "Where the weights came from: survey, given or equal."),
        **_COUNTS,
    },
    key=["year", "term"],
)

DEFECT_RATES = table(
    "defect_rates",
    "The weighted share of modules in each threshold class.",
    {
        "year": _YEAR,
        "site": _SITE,
        "label": column(TEXT, "The threshold class."),
        "share": column(NUMBER, "The class's share, as a fraction."),
        "se": _se(),
        **_interval(),
        "se_linearized": column(NUMBER, "Standard error if the survey's shares were exact.", nullable=True),
        **_interval("Korn–Graubard interval if the survey's shares were exact", "ci_{}_linearized"),
        "count": column(INTEGER, "Measured modules in the class, unweighted."),
        **_COUNTS,
    },
    key=["year", "site", "label"],
)

PANEL_MEANS = table(
    "panel_means",
    "The weighted mean of the response.",
    {
        "year": _YEAR,
        "site": _SITE,
        "response": _RESPONSE,
        "mean": column(NUMBER, "The weighted mean."),
        "se": _se(),
        "df": _DF,
        **_interval(),
        **_COUNTS,
    },
    key=["year", "site"],
)

PANEL_QUANTILES = table(
    "panel_quantiles",
    "Weighted quantiles of the response. A limit is empty where it lies beyond the measured values.",
    {
        "year": _YEAR,
        "site": _SITE,
        "probability": column(NUMBER, "The share of modules at or below the quantile."),
        "quantile": column(NUMBER, "The least value at which the distribution reaches that share."),
        **_interval(),
    },
    key=["year", "site", "probability"],
)

PANEL_DISTRIBUTION = table(
    "panel_distribution",
    "The weighted distribution function of the response, at up to 201 of its values.",
    {
        "year": _YEAR,
        "site": _SITE,
        "value": column(NUMBER, "A measured value."),
        "share": column(NUMBER, "The share of modules at or below it."),
    },
    key=["year", "site", "value"],
)

DESIGN_EFFECTS = table(
    "design_effects",
    "What clusters, strata and weights do to the precision of the mean response.",
    {
        "year": _YEAR,
        "site": _SITE,
        "correlation": column(
            NUMBER, "Correlation within clusters, in a stratum; empty for single modules.", nullable=True
        ),
        "design_effect": column(
            NUMBER, "The mean's variance over that of a simple random sample as large.", nullable=True
        ),
        "effective_modules": column(NUMBER, "The simple random sample that is as precise.", nullable=True),
        "equivalent_modules": column(
            NUMBER, "The sample in the same strata, without clusters, that is as precise.", nullable=True
        ),
        **_COUNTS,
    },
    key=["year", "site"],
)

PANEL_VERDICTS = table(
    "panel_verdicts",
    "For each term but the constant: is there an effect in any year?",
    {
        "term": _TERM,
        "significant": column(FLAG, "Whether any year rejects after the correction."),
        "p": column(NUMBER, "The least corrected p-value."),
        "year": column(INTEGER, "The year with the least p-value."),
        "estimate": column(NUMBER, "That year's coefficient."),
        **_interval("simultaneous interval in that year", "joint_{}"),
        "years_significant": column(INTEGER, "Years that reject."),
        "years_tested": column(INTEGER, "Years in which the term could be tested."),
        "campaigns": column(INTEGER, "The campaigns that the correction allows for."),
        "correction": column(TEXT, "sidak or bonferroni."),
    },
    key=["term"],
)

DEGRADATION = table(
    "degradation",
    "The yearly change of the response, from the same modules over time.",
    {
        "site": _SITE,
        "rate": column(NUMBER, "The change as a share of `initial`; a loss is negative.", unit="%/year"),
        "se": _se("%/year"),
        "df": _DF,
        **_interval(unit="%/year"),
        "p": column(NUMBER, "Two-sided p-value for no change.", nullable=True),
        "slope": column(NUMBER, "The mean change in a year."),
        "initial": column(NUMBER, "The fitted mean at the site's first campaign."),
        "response": _RESPONSE,
        "first_year": column(INTEGER, "The first campaign."),
        "last_year": column(INTEGER, "The last campaign."),
        **_COUNTS,
    },
    key=["site"],
)

ATTRITION = table(
    "attrition",
    "What became of the modules that were measured in a site's first campaign.",
    {
        "year": _YEAR,
        "site": _SITE,
        "initial": column(INTEGER, "Modules measured in the first campaign."),
        "retained": column(INTEGER, "Those of them measured in this year."),
        "missing": column(INTEGER, "Those of them not measured in this year."),
        "added": column(INTEGER, "Modules measured in this year but not in the first."),
        "share_missing": column(NUMBER, "Missing over initial, as a fraction."),
        "missing_offset": column(
            NUMBER, "How far the missing modules began above their strata's means.", nullable=True
        ),
    },
    key=["year", "site"],
)

HISTORY = table(
    "history",
    "Past measurements, from which a power simulation draws its errors. Further columns are responses.",
    {
        **{name: PANEL.columns[name] for name in ("site", "stratum", "pmp")},
        "year": column(INTEGER, "The year of the measurement.", required=False),
        "lot": FLASH.columns["lot"],
    },
    free_columns=True,
)

STRATA_TABLES = (PANEL_STRATA, SURVEY_SHARES)
YEAR_TABLES = (PANEL_EFFECTS, DEFECT_RATES, PANEL_MEANS, PANEL_QUANTILES, PANEL_DISTRIBUTION, DESIGN_EFFECTS)
TREND_TABLES = (PANEL_VERDICTS, DEGRADATION, ATTRITION)
TABLES = (*STRATA_TABLES, *YEAR_TABLES, *TREND_TABLES)
