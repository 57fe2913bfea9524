"""`pvassay panel`: the panel's analysis, without a study."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pvassay.cli.console import say, say_notes
from pvassay.cli.lists import Names, Numbers
from pvassay.cli.output import Output, emit
from pvassay.cli.reading import ReadingOptions
from pvassay.errors import AnalysisError, SettingsError
from pvassay.settings.panel import ClusterIds, Correction, RateInterval, Variance

if TYPE_CHECKING:
    import pandas as pd

Table = Literal[
    "panel_effects",
    "panel_verdicts",
    "defect_rates",
    "degradation",
    "attrition",
    "panel_means",
    "panel_quantiles",
    "panel_distribution",
    "design_effects",
    "panel_strata",
    "survey_shares",
]
_DEFAULT_READING = ReadingOptions()


def panel(
    file: Path,
    /,
    *more_files: Path,
    formula: str | None = None,
    survey: Path | None = None,
    sites: Path | None = None,
    table: Table = "panel_effects",
    variance: Variance | None = None,
    feature: str | None = None,
    thresholds: Numbers = None,
    labels: Names = None,
    alpha: float = 0.05,
    campaigns: int | None = None,
    correction: Correction | None = None,
    references: Names = None,
    cluster_ids: ClusterIds | None = None,
    rate_interval: RateInterval | None = None,
    quantiles: Numbers = None,
    campaign_uncertainty: float | None = None,
    output: Output = None,
    reading: ReadingOptions = _DEFAULT_READING,
) -> int:
    """Fit the weighted panel model to each year.

    Parameters
    ----------
    file
        The measurements: year (or date), cluster, module, and perhaps site, stratum, anchor and weight.
    more_files
        Further years or sites.
    formula
        The response and its terms, as in "pmp ~ location + inverter". The default is the feature's mean.
    survey
        The initial random sample, whose strata give the weights.
    sites
        One row for each site, with the site factors and perhaps modules_installed.
    table
        What to print. defect_rates needs --thresholds, and degradation two years or more.
    variance
        two-phase (the default) allows for the clusters and the survey's sampling error, linearized for the
        clusters only, and published is the paper's, for equal clusters.
    feature
        The column that the thresholds apply to. The default is pmp.
    thresholds
        Rising class limits, as in 190 195; a value on one belongs to the class above.
    labels
        The classes' names, lowest first.
    alpha
        The tests' error rate; the intervals cover one minus this.
    campaigns
        The planned number of campaigns, which the correction allows for. The default is the years observed.
    correction
        How verdicts and simultaneous intervals allow for the campaigns. The default is sidak.
    references
        The levels that a factor's others are compared with, as in inverter=string.
    cluster_ids
        What one id under several strata means: a mixed cluster (per-site) or ids that restart (per-stratum).
    rate_interval
        The interval of a defect rate. The default is korn-graubard.
    quantiles
        The probabilities of panel_quantiles.
    campaign_uncertainty
        The standard uncertainty of one campaign's calibration, in %; it widens the degradation's interval.
    """
    from pvassay.panel import analyse_panel

    if table == "defect_rates" and not thresholds:
        raise SettingsError("Defect rates need the classes' limits, as in --thresholds 190 195.")
    if table == "survey_shares" and survey is None:
        raise SettingsError("The survey's shares need a --survey.")
    levels = _levels(references or [])
    rows = _rows([file, *more_files], reading)
    try:
        result = analyse_panel(
            rows,
            formula,
            None if survey is None else reading.table(survey, "survey"),
            None if sites is None else reading.table(sites, "sites"),
            tables=[table],
            alpha=alpha,
            campaigns=campaigns,
            variance=variance,
            feature=feature,
            thresholds=thresholds,
            labels=labels,
            correction=correction,
            references=levels,
            cluster_ids=cluster_ids,
            rate_interval=rate_interval,
            quantiles=quantiles,
            campaign_uncertainty=campaign_uncertainty,
        )
    except AnalysisError as error:
        raise AnalysisError(f"{file}{' and the other files' * bool(more_files)}: {error}") from None
    emit(getattr(result, table), output)
    say_notes(result.notes)
    if table == "panel_verdicts" and result.panel_verdicts.empty:
        say("Note: There are no verdicts, as no term but the constant was tested; --formula names terms.")
    return int(any(note.level == "error" for note in result.notes))


def _rows(files: list[Path], reading: ReadingOptions) -> "pd.DataFrame":
    import pandas as pd

    return pd.concat([reading.table(file, "panel") for file in files], ignore_index=True)


def _levels(references: list[str]) -> dict[str, str]:
    pairs = [reference.partition("=") for reference in references]
    for factor, _, level in pairs:
        if not (factor and level):
            raise SettingsError(
                f"--references takes FACTOR=LEVEL, as in inverter=string, not {factor + level!r}."
            )
    return {factor.strip(): level.strip() for factor, _, level in pairs}
