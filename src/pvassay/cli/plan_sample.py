"""`pvassay plan sites`, `survey` and `panel`: which sites to choose and which modules to measure."""

from datetime import date
from pathlib import Path

from pvassay.cli.console import say_notes
from pvassay.cli.lists import Names, Numbers
from pvassay.cli.output import Output, emit
from pvassay.cli.reading import ReadingOptions
from pvassay.errors import AnalysisError
from pvassay.settings.panel import StrataSettings


def sites(sites: str, factors: str, *, seed: int = 0, output: Output = None) -> None:
    """Choose ±1 factor levels for the sites, as nearly orthogonal as can be.

    The table is in the form that inbox/sites reads.

    Parameters
    ----------
    sites
        The number of sites, or their names with commas between.
    factors
        The number of factors, or their names with commas between.
    seed
        Decides which site gets which levels.
    """
    from pvassay.plan.site_design import design_sites

    design = design_sites(_count_or_names(sites), _count_or_names(factors), seed=seed)
    emit(design.sites, output)
    say_notes(design.notes)


def survey(
    layout: Path,
    /,
    *,
    modules: int = 400,
    response: str = "pmp",
    seed: int = 0,
    output: Output = None,
    reading: ReadingOptions = ReadingOptions(),  # noqa: B008
) -> None:
    """Draw the initial random sample from a module layout.

    Fill in each module's stratum or its measurement, and the list is ready for inbox/survey.

    Parameters
    ----------
    layout
        One row for each installed module: row and position, and perhaps site, module and stratum.
    modules
        How many to draw at each site.
    response
        The name of the empty column for the measurement.
    seed
        The same seed and layout give the same sample.
    """
    from pvassay.plan.sample import draw_survey
    from pvassay.schemas.layout import LAYOUT

    rows = reading.table(layout, LAYOUT)
    try:
        drawn = draw_survey(rows, modules=modules, response=response, seed=seed)
    except AnalysisError as error:
        raise AnalysisError(f"{layout}: {error}") from None
    emit(drawn.modules, output)
    say_notes(drawn.notes)


def panel(
    layout: Path,
    /,
    *,
    survey: Path | None = None,
    feature: str | None = None,
    thresholds: Numbers = None,
    labels: Names = None,
    clusters: int = 40,
    cluster_size: int = 5,
    allocation: str | None = None,
    flexible_size: bool = False,
    redistribute: bool = False,
    year: int | None = None,
    response: str = "pmp",
    seed: int = 0,
    output: Output = None,
    reading: ReadingOptions = ReadingOptions(),  # noqa: B008
) -> None:
    """Draw the panel's clusters from a module layout.

    Fill in each module's measurement, and the list is ready for inbox/panel.

    Parameters
    ----------
    layout
        One row for each installed module: row and position, and perhaps site, module and stratum.
    survey
        The filled-in survey. Anchors are then drawn among its modules, in its strata.
    feature
        The survey's column that the thresholds apply to. The default is pmp.
    thresholds
        Rising class limits for the survey; a value on one belongs to the class above.
    labels
        The classes' names, lowest first.
    clusters
        How many to draw at each site.
    cluster_size
        The neighbours in a cluster, its anchor included.
    allocation
        The strata's parts: 2:1:1:1 (commonest first), good=2,cracked=1, equal or proportional. By default
        the commonest stratum has two parts and every other one, as far as each has room.
    flexible_size
        Let the clusters' sizes vary so that they fill every row; all modules then have the same chance.
    redistribute
        Come as near to --allocation and --clusters as the field allows, instead of refusing.
    year
        The first campaign's year. The default is this year.
    response
        The name of the empty column for the measurement.
    seed
        The same seed and files give the same sample.
    """
    from pvassay.plan.sample import draw_panel
    from pvassay.schemas.layout import LAYOUT

    strata = StrataSettings.of(feature=feature, thresholds=thresholds, labels=labels)
    rows = reading.table(layout, LAYOUT)
    surveyed = None if survey is None else reading.table(survey, "survey")
    try:
        drawn = draw_panel(
            rows,
            year=date.today().year if year is None else year,
            survey=surveyed,
            strata=strata,
            clusters=clusters,
            cluster_size=cluster_size,
            allocation=allocation,
            flexible_size=flexible_size,
            redistribute=redistribute,
            response=response,
            seed=seed,
        )
    except AnalysisError as error:
        raise AnalysisError(f"{layout}: {error}") from None
    emit(drawn.modules, output)
    say_notes(drawn.notes)


def _count_or_names(text: str) -> int | list[str]:
    try:
        return int(text)
    except ValueError:
        return [name.strip() for name in text.split(",")]
