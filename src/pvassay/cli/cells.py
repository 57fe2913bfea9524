"""`pvassay cells`: variance components, without a study."""

from pathlib import Path
from typing import Literal

from pvassay.cli.console import say, say_notes
from pvassay.cli.output import Output, emit
from pvassay.cli.reading import ReadingOptions
from pvassay.errors import AnalysisError
from pvassay.settings.cells import CellsSettings, Covariance

Table = Literal["variance_components", "cell_tests", "cell_effects", "cell_quantiles"]


def cells(
    file: Path,
    /,
    *more_files: Path,
    formula: str | None = None,
    sites: Path | None = None,
    covariance: Covariance | None = None,
    alpha: float = 0.05,
    table: Table = "variance_components",
    output: Output = None,
    reading: ReadingOptions = ReadingOptions(),  # noqa: B008
) -> int:
    """Split the variance of cell measurements by batch, module and cell.

    Parameters
    ----------
    file
        One row for each cell: batch, module, cell, intensity, and perhaps site, year and covariates.
    more_files
        Further years or sites.
    formula
        The response and its fixed effects, as in "intensity ~ inverter + edge_cell".
    sites
        One row for each site, with the site factors that the formula names.
    covariance
        The errors' covariance behind the fixed effects. The default is nested.
    alpha
        One minus the intervals' confidence level.
    table
        The components; the tests of each level and of normality; the fixed effects; or the quantile plot.
    """
    import pandas as pd

    from pvassay.cells import split_variance

    settings = CellsSettings.of(formula=formula, covariance=covariance)
    rows = pd.concat([reading.table(path, "cells") for path in (file, *more_files)], ignore_index=True)
    factors = None if sites is None else reading.table(sites, "sites")
    try:
        result = split_variance(rows, factors, settings, alpha=alpha)
    except AnalysisError as error:
        raise AnalysisError(f"{file}{' and the other files' * bool(more_files)}: {error}") from None
    emit(getattr(result, table), output)
    say_notes(result.notes)
    if formula and table == "variance_components":
        say("Note: These are the variances beside the formula's effects; --table cell_effects shows those.")
    return int(any(note.level == "error" for note in result.notes))
