"""`pvassay status`, `report`, `export` and `query`. All of them work while a run is under way."""

from pathlib import Path
from typing import TYPE_CHECKING

from pvassay.cli.console import say, say_sections
from pvassay.cli.output import Output, emit

if TYPE_CHECKING:
    from pvassay.study import Study


def status(folder: Path, /) -> None:
    """Show what is stored, what waits in the inbox and what is stale.

    Parameters
    ----------
    folder
        The study's folder.
    """
    from pvassay.state import standing, summary
    from pvassay.store.database import reading
    from pvassay.study import Study

    study = Study.open(folder)
    sections = {study.name: summary.of_runs(study)}
    if study.database.exists():
        with reading(study):
            sections |= summary.of_results(study)
            sections["New in the last run"] = summary.shortened(summary.latest_news(study))
            sections["Take care"] = summary.shortened(standing.cautions(study))
            sections["Problems"] = summary.shortened(standing.problems(study), most=20)
    sections["Inbox"] = summary.shortened(standing.strays(study))
    sections["To do"] = standing.outdated(study) or ["Nothing: everything is up to date."]
    say_sections(sections, to_output=True)


def report(folder: Path, /) -> None:
    """Write the report again from the stored results.

    Parameters
    ----------
    folder
        The study's folder.
    """
    from pvassay.state import reporting
    from pvassay.study import Study

    study = Study.open(folder)
    reporting.refresh(study, always=True)
    _warn_if_outdated(study, None)
    say(f"Report: {folder / study.report.relative_to(study.folder)}")


def export(folder: Path, table: str, /, *, output: Output = None) -> None:
    """Write out a stored table.

    Parameters
    ----------
    folder
        The study's folder.
    table
        panel_effects, defect_rates, degradation, fusion, iv_tags, step_modules, variance_components,
        rejects, files, notes, or another one; a wrong name lists them all.
    """
    from pvassay.schemas.results import BRANCH_OF_TABLE
    from pvassay.store import tables
    from pvassay.study import Study

    study = Study.open(folder)
    emit(tables.stream(study, table), output)
    if table in BRANCH_OF_TABLE:
        _warn_if_outdated(study, BRANCH_OF_TABLE[table])


def query(folder: Path, sql: str, /, *, output: Output = None) -> None:
    """Run read-only SQL on the study's database.

    Parameters
    ----------
    folder
        The study's folder.
    sql
        One statement in DuckDB's SQL. The tables are those of `export`; earlier results are in history.TABLE.
    """
    from pvassay.store import tables
    from pvassay.study import Study

    emit(tables.query(Study.open(folder), sql), output)


def _warn_if_outdated(study: "Study", branch: str | None) -> None:
    from pvassay.state import standing, summary

    for sentence in [*summary.shortened(standing.problems(study, branch)), *standing.outdated(study, branch)]:
        say(f"Warning: {sentence}", "yellow")
