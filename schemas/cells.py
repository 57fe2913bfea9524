"""The results of splitting the variance of cell measurements."""

from pvassay.schemas.table import INTEGER, NUMBER, TEXT, column, table

_SITE = column(TEXT, "The site; (all) for all sites together, and where the data name none.")
_YEAR = column(INTEGER, "The campaign's year, where the data have one.", nullable=True)

VARIANCE_COMPONENTS = table(
    "variance_components",
    "How much of the cells' variance lies between batches, between modules and within modules.",
    {
        "site": _SITE,
        "year": _YEAR,
        "method": column(TEXT, "The estimator: reml (recommended), ml or moments."),
        "component": column(
            TEXT, "batch, module or cell; levels that the data cannot tell apart are joined, as batch+module."
        ),
        "variance": column(NUMBER, "The component's variance, in the response's unit squared."),
        "sd": column(NUMBER, "The square root of the variance, in the response's unit."),
        "share": column(NUMBER, "The component's fraction of the sum of the components."),
        "ci_low": column(NUMBER, "The variance's lower confidence limit.", nullable=True),
        "ci_high": column(
            NUMBER, "The variance's upper confidence limit; empty if the values do not vary.", nullable=True
        ),
        "n": column(INTEGER, "How many batches, modules or cells there are at this level."),
    },
    key=["site", "year", "method", "component"],
)

CELL_TESTS = table(
    "cell_tests",
    "Whether batches and modules differ at all, and whether each level is normally distributed.",
    {
        "site": _SITE,
        "year": _YEAR,
        "component": column(TEXT, "The level that is tested."),
        "hypothesis": column(TEXT, "What a small p speaks against: no-variance or normal."),
        "test": column(TEXT, "likelihood-ratio, f, shapiro-wilk or, above 5,000 values, jarque-bera."),
        "statistic": column(NUMBER, "The test's statistic."),
        "p": column(NUMBER, "The p value."),
    },
    key=["site", "year", "component", "test"],
)

CELL_EFFECTS = table(
    "cell_effects",
    "The fixed effects on the cell measurements, over all sites.",
    {
        "year": _YEAR,
        "term": column(TEXT, "The model's term; the constant is Intercept."),
        "estimate": column(NUMBER, "The coefficient, in the response's unit."),
        "se": column(NUMBER, "Its standard error; empty if the data cannot give one.", nullable=True),
        "df": column(NUMBER, "Degrees of freedom of the t quantile; inf for the normal one.", nullable=True),
        "ci_low": column(NUMBER, "The lower confidence limit.", nullable=True),
        "ci_high": column(NUMBER, "The upper confidence limit.", nullable=True),
        "p": column(NUMBER, "The two-sided p value for a coefficient of zero.", nullable=True),
        "covariance": column(TEXT, "The errors' covariance: nested, robust, published or reml."),
    },
    key=["year", "term"],
)

CELL_QUANTILES = table(
    "cell_quantiles",
    "At most 200 points of each site's normal quantile plot of the residuals, with both extremes.",
    {
        "site": _SITE,
        "year": _YEAR,
        "theoretical": column(NUMBER, "The standard normal quantile."),
        "residual": column(NUMBER, "The residual of that rank, in standard deviations."),
    },
)

TABLES = (VARIANCE_COMPONENTS, CELL_TESTS, CELL_EFFECTS, CELL_QUANTILES)
