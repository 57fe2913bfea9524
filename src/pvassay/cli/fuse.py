"""`pvassay fuse`: a lot's power from a laboratory report and a flasher list."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Group, Parameter

from pvassay.cli.console import fail, say, say_notes
from pvassay.cli.output import Output, emit
from pvassay.cli.reading import ReadingOptions
from pvassay.errors import AnalysisError, InputError, SettingsError
from pvassay.settings.fusion import Criterion, FusionSettings, Method, Quantile, Serial, SourceName, Variance

if TYPE_CHECKING:
    import pandas as pd

    from pvassay.fusion import LotResult

Table = Literal[
    "fusion",
    "fusion_lots",
    "fusion_nameplate",
    "fusion_diagnostics",
    "fusion_quantiles",
    "fusion_autocorrelation",
    "fusion_thinning",
    "fusion_pairs",
    "fusion_unmatched",
]

_ESTIMATORS = Parameter(group=Group("Estimators", sort_key=1), negative=())
_SERIES = Parameter(group=Group("Serial correlation", sort_key=2))
_PRIORS = Parameter(group=Group("Bayesian priors", sort_key=3), negative=())
_OWN_COLUMNS = Parameter(group="Reading files", negative=(), show_default=False)
_ONE_SOURCE = ("no-lab", "no-flash")


def fuse(
    lab: Path,
    flash: Path,
    /,
    *,
    nameplate: float | None = None,
    calibration_uncertainty: float | None = None,
    lot: str | None = None,
    alpha: float = 0.05,
    table: Table = "fusion",
    output: Output = None,
    method: Annotated[list[Method] | None, _ESTIMATORS] = None,
    variance: Annotated[Variance | None, _ESTIMATORS] = None,
    quantile: Annotated[Quantile | None, _ESTIMATORS] = None,
    more_precise: Annotated[SourceName | None, _ESTIMATORS] = None,
    serial: Annotated[Serial | None, _SERIES] = None,
    blocks: Annotated[int | None, _SERIES] = None,
    thin_step: Annotated[int | None, _SERIES] = None,
    search_rate: Annotated[int | None, _SERIES] = None,
    search_grids: Annotated[int | None, _SERIES] = None,
    search_lags: Annotated[int | None, _SERIES] = None,
    search_criterion: Annotated[Criterion | None, _SERIES] = None,
    seed: Annotated[int | None, _SERIES] = None,
    prior_mean: Annotated[float | None, _PRIORS] = None,
    prior_sd: Annotated[float | None, _PRIORS] = None,
    sigma_range: Annotated[tuple[float, float] | None, _PRIORS] = None,
    lab_column: Annotated[tuple[str, ...], _OWN_COLUMNS] = (),
    flash_column: Annotated[tuple[str, ...], _OWN_COLUMNS] = (),
    reading: ReadingOptions = ReadingOptions(),  # noqa: B008
) -> int:
    """Estimate each lot's mean power, and whether its flasher reads high.

    Parameters
    ----------
    lab
        The laboratory's values: pmp, and perhaps serial, lot, measured_at and nameplate.
    flash
        The manufacturer's flasher list, with the same columns.
    nameplate
        The power on the label, in W, for a verdict. Default: the files' nameplate column.
    calibration_uncertainty
        The laboratory's expanded (95 %) uncertainty of power, in %. Default: 2 is assumed.
    lot
        The lot of rows that name none and that no serial number places.
    alpha
        One minus the intervals' confidence level.
    table
        The result table to write.
    method
        A row to add to lab, graybill-deal and paired. Repeat it for several.
    variance
        Of graybill-deal and nair. Default: jackknife.
    quantile
        Of their intervals. Default: auto, which is t with blocks or under ten values, and else normal.
    more_precise
        The source that nair takes to scatter less. Default: lab.
    serial
        The remedy for correlated neighbours. Default: auto, which uses blocks if a test finds any.
    blocks
        The number of blocks. Default: 10.
    thin_step
        thin-every keeps one value in this many. Default: 6.
    search_rate
        thin-search keeps one value in this many. Default: 3.
    search_grids
        The random grids that it tries. Default: 1000.
    search_lags
        The autocorrelations that it keeps small. Default: 8.
    search_criterion
        What it minimises. Default: max.
    seed
        Seeds the search. Default: 1.
    prior_mean
        In W. Default: the fused mean.
    prior_sd
        In W. Default: a ninth of the prior's mean.
    sigma_range
        LOW HIGH: the standard deviations that bayes-b2 allows, in W. Default: around those observed.
    lab_column
        As --column, for the laboratory's file alone.
    flash_column
        As --column, for the flasher list alone.
    """
    given = {name: value for name, value in locals().items() if name in FusionSettings.model_fields}
    settings = FusionSettings.of(methods=method, **given)

    from pvassay import fusion
    from pvassay.settings.section import check_alpha

    check_alpha(alpha)
    if lab.resolve() == flash.resolve():
        raise SettingsError(f"{lab} is given twice. Name the laboratory's file first, then the flasher list.")
    lab_rows = _read(replace(reading, column=reading.column + lab_column), lab, "lab")
    flash_rows = _read(replace(reading, column=reading.column + flash_column), flash, "flash")
    if lab_rows is None and flash_rows is None:
        return 1
    refused = lab_rows is None or flash_rows is None
    try:
        result = fusion.fuse(lab_rows, flash_rows, settings, alpha=alpha, lot=lot)
    except AnalysisError as error:
        raise AnalysisError(f"{lab} and {flash}: {error}") from None
    emit(getattr(result, table), output)
    for line in _summary(result, alpha):
        say(line)
    say_notes(note for note in result.notes if not (refused and note.code in _ONE_SOURCE))
    return int(refused or any(note.level == "error" for note in result.notes))


def _read(reading: ReadingOptions, path: Path, kind: str) -> "pd.DataFrame | None":
    """A refused file leaves the other one's own figure."""
    try:
        return reading.table(path, kind)
    except InputError as error:
        fail(str(error))
        return None


def _summary(result: "LotResult", alpha: float) -> Iterator[str]:
    verdicts = {row.lot: row for row in result.fusion_nameplate.itertuples()}
    for lot in result.fusion_lots.itertuples():
        digits = _decimals(lot.se)
        yield (
            f"Lot {lot.lot}: {lot.mean:.{digits}f} W, {100 - 100 * alpha:g} % interval "
            f"{lot.ci_low:.{digits}f} to {lot.ci_high:.{digits}f} W ({lot.method}). {lot.reason}"
        )
        if isinstance(lot.offset_test, str):
            finding = "reads high" if lot.offset > 0 else "reads low"
            watts = f"+.{_decimals(lot.offset_se)}f"
            yield (
                f"  The flasher {finding if lot.offset_p < alpha else 'shows no clear offset'}: "
                f"{lot.offset:{watts}} W ({lot.offset_pct:+.2f} %), interval {lot.offset_ci_low:{watts}} to "
                f"{lot.offset_ci_high:{watts}} W, p = {lot.offset_p:.2g}."
            )
        if verdict := verdicts.get(lot.lot):
            yield f"  Against the nameplate: {verdict.verdict}. {verdict.reason}"


def _decimals(se: float) -> int:
    return max(2, -math.floor(math.log10(se)))
