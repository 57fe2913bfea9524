"""The results of fusing a lot's flasher list with its laboratory sample."""

from pvassay.schemas.table import FLAG, INTEGER, NUMBER, TEXT, column, table

_LOT = column(TEXT, "The lot.")
_SOURCE = column(TEXT, "`lab` or `flash`.")
_SERIES = column(TEXT, "`all` for the values as measured, `thinned` for those that thinning kept.")
_ESTIMATE = {
    "mean": column(NUMBER, "The lot's mean power.", unit="W"),
    "se": column(NUMBER, "Its standard error; for a Bayesian method, the posterior's spread.", unit="W"),
    "ci_low": column(NUMBER, "Lower limit of its interval, from sampling alone.", unit="W"),
    "ci_high": column(NUMBER, "Upper limit of its interval, from sampling alone.", unit="W"),
    "n_lab": column(INTEGER, "Modules that the laboratory measured."),
    "n_flash": column(INTEGER, "Modules in the flasher list."),
    "n_paired": column(INTEGER, "Modules found in both by their serial number."),
    "offset": column(NUMBER, "Flasher minus laboratory: above 0 it reads high.", unit="W", nullable=True),
    "offset_p": column(NUMBER, "The p-value of the test that the offset is 0.", nullable=True),
    "offset_ci_low": column(NUMBER, "Lower limit of the offset's interval.", unit="W", nullable=True),
    "offset_ci_high": column(NUMBER, "Upper limit of the offset's interval.", unit="W", nullable=True),
}

FUSION = table(
    "fusion",
    "A lot's mean power by each method. Exactly one row of a lot is recommended.",
    {
        "lot": _LOT,
        "method": column(
            TEXT,
            "`lab`, `graybill-deal`, `paired`, `nair`, `bayes-b1` or `bayes-b2`; "
            "`flash` is the list alone, for a lot without usable laboratory values.",
        ),
        "recommended": column(FLAG, "Whether this is the row to quote."),
        **_ESTIMATE,
        "df": column(NUMBER, "Degrees of freedom, where the interval uses Student's t.", nullable=True),
        "deviation_pct": column(NUMBER, "This mean's deviation from the nameplate.", unit="%", nullable=True),
        "verdict": column(TEXT, "In the recommended row: the verdict on the nameplate.", nullable=True),
        "reason": column(TEXT, "In the recommended row: why it is recommended.", nullable=True),
    },
    key=["lot", "method"],
)

FUSION_LOTS = table(
    "fusion_lots",
    "One row for each lot: the recommended estimate, its reason and the flasher's offset.",
    {
        "lot": _LOT,
        "method": column(TEXT, "The recommended method."),
        **_ESTIMATE,
        "offset_se": column(NUMBER, "The offset's standard error.", unit="W", nullable=True),
        "offset_pct": column(NUMBER, "The offset over the laboratory's mean.", unit="%", nullable=True),
        "offset_test": column(TEXT, "`paired` on matched modules, else `welch`.", nullable=True),
        "reason": column(TEXT, "Why this method is recommended."),
    },
    key=["lot"],
)

FUSION_NAMEPLATE = table(
    "fusion_nameplate",
    "A lot's mean power against its nameplate, where that is known. It is no test under any standard.",
    {
        "lot": _LOT,
        "nameplate": column(NUMBER, "The power on the label.", unit="W"),
        "method": column(TEXT, "The recommended method, which gives the deviation."),
        "deviation_pct": column(NUMBER, "The mean's deviation from the nameplate.", unit="%"),
        "sampling_low": column(NUMBER, "Lower limit from sampling alone.", unit="%"),
        "sampling_high": column(NUMBER, "Upper limit from sampling alone.", unit="%"),
        "calibration_low": column(NUMBER, "Lower limit from calibration alone.", unit="%", nullable=True),
        "calibration_high": column(NUMBER, "Upper limit from calibration alone.", unit="%", nullable=True),
        "combined_low": column(
            NUMBER,
            "Lower limit from sampling, calibration and any flasher offset that the data leave possible.",
            unit="%",
            nullable=True,
        ),
        "combined_high": column(NUMBER, "Upper limit of the same.", unit="%", nullable=True),
        "calibration_uncertainty": column(
            NUMBER, "The laboratory's calibration uncertainty at 95 %.", unit="%", nullable=True
        ),
        "calibration_assumed": column(FLAG, "Whether it was assumed, none being given.", nullable=True),
        "verdict": column(TEXT, "`above`, `below` or `cannot tell`, by the combined interval."),
        "reason": column(TEXT, "The verdict in words, with what it rests on."),
    },
    key=["lot"],
)

FUSION_DIAGNOSTICS = table(
    "fusion_diagnostics",
    "The shape and the serial correlation of each source.",
    {
        "lot": _LOT,
        "source": _SOURCE,
        "n": column(INTEGER, "Modules."),
        "mean": column(NUMBER, "Their mean power.", unit="W"),
        "sd": column(NUMBER, "Their standard deviation.", unit="W", nullable=True),
        "skewness": column(NUMBER, "Their skewness.", nullable=True),
        "shapiro_w": column(NUMBER, "Shapiro-Wilk's W, on at most 5,000 of them.", nullable=True),
        "shapiro_p": column(NUMBER, "Its p-value; a small one speaks against normality.", nullable=True),
        "outliers": column(INTEGER, "Values far from the others. They stay in every estimate."),
        "ordered_by": column(TEXT, "`time`, `serial`, `file`, or `none` if only sorted by power."),
        "serial_p": column(NUMBER, "The p-value of the test for serial correlation.", nullable=True),
        "remedy": column(TEXT, "`none`, `blocks`, `thin-every` or `thin-search`."),
        "n_used": column(INTEGER, "The values, or block means, that the estimators were given."),
        "n_effective": column(NUMBER, "Independent modules that would be as precise.", nullable=True),
    },
    key=["lot", "source"],
)

FUSION_QUANTILES = table(
    "fusion_quantiles",
    "At most 100 points a series for quantile-quantile plots, source against source or against normal.",
    {
        "lot": _LOT,
        "series": _SERIES,
        "probability": column(NUMBER, "The quantile's probability."),
        "normal": column(NUMBER, "The standard normal quantile."),
        "lab": column(NUMBER, "The laboratory's quantile.", unit="W", nullable=True),
        "flash": column(NUMBER, "The flasher list's quantile.", unit="W", nullable=True),
    },
    key=["lot", "series", "probability"],
)

FUSION_AUTOCORRELATION = table(
    "fusion_autocorrelation",
    "Autocorrelations in production order, at up to 20 lags.",
    {
        "lot": _LOT,
        "source": _SOURCE,
        "series": _SERIES,
        "lag": column(INTEGER, "The distance in the series."),
        "autocorrelation": column(NUMBER, "The sample autocorrelation."),
        "limit": column(NUMBER, "Independent values stay within ± this at all lags, 95 times in 100."),
    },
    key=["lot", "source", "series", "lag"],
)

FUSION_THINNING = table(
    "fusion_thinning",
    "The random search's trajectory, as a step function: each grid that beat all before it, and the last.",
    {
        "lot": _LOT,
        "source": _SOURCE,
        "iteration": column(INTEGER, "Grids tried."),
        "objective": column(NUMBER, "The lowest value of the criterion so far."),
    },
    key=["lot", "source", "iteration"],
)

FUSION_PAIRS = table(
    "fusion_pairs",
    "The modules that both sources measured; of more than 500, those spread evenly over the differences.",
    {
        "lot": _LOT,
        "serial": column(TEXT, "The serial number, as the laboratory has it."),
        "lab": column(NUMBER, "The laboratory's value.", unit="W"),
        "flash": column(NUMBER, "The flasher's value.", unit="W"),
    },
    key=["lot", "serial"],
)

FUSION_UNMATCHED = table(
    "fusion_unmatched",
    "The laboratory's serial numbers that the flasher list lacks.",
    {
        "lot": _LOT,
        "serial": column(TEXT, "The serial number."),
        "lab": column(NUMBER, "The laboratory's value.", unit="W"),
    },
    key=["lot", "serial"],
)

TABLES = (
    FUSION,
    FUSION_LOTS,
    FUSION_NAMEPLATE,
    FUSION_DIAGNOSTICS,
    FUSION_QUANTILES,
    FUSION_AUTOCORRELATION,
    FUSION_THINNING,
    FUSION_PAIRS,
    FUSION_UNMATCHED,
)
