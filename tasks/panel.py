"""The panel branch's tasks."""

from typing import Any

from pvassay.panel import analysis, strata
from pvassay.store import inputs, results
from pvassay.store.results import Partition
from pvassay.tasks.base import Run, step
from pvassay.tasks.results import keep


@step("assign strata")
def assign_strata(run: Run, whole: Partition) -> None:
    """Give each measurement its design stratum and its threshold class."""
    rows, survey = inputs.rows(run.study, "panel"), inputs.rows(run.study, "survey")
    settings = run.study.settings
    keep(run, whole, lambda: strata.assign_strata(rows, survey, settings.strata, settings.panel))


@step("fit {year.key}")
def fit_year(run: Run, year: Partition) -> None:
    """Fit the weighted model to one year, and estimate its defect rates."""
    rows = inputs.rows(run.study, "panel", year.key)
    assigned = results.load(run.study, "panel_strata", year=int(year.key))
    keep(run, year, lambda: analysis.fit_year(rows, assigned, **_design(run, year)))


@step("follow the years")
def follow_years(run: Run, whole: Partition) -> None:
    """Give the verdict on each term over all years, and the rate of ageing."""
    rows = inputs.rows(run.study, "panel")
    assigned, effects = results.load(run.study, "panel_strata"), results.load(run.study, "panel_effects")
    design = _design(run, whole)
    keep(run, whole, lambda: analysis.follow_years(rows, assigned, panel_effects=effects, **design))


def _design(run: Run, partition: Partition) -> dict[str, Any]:
    return {
        "survey_shares": results.load(run.study, "survey_shares"),
        "sites": inputs.rows(run.study, "sites"),
        "strata": run.study.settings.strata,
        "settings": run.study.settings.panel,
        "alpha": partition.settings["alpha"],
        "campaigns": partition.settings["campaigns"],
    }
