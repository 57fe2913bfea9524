"""A study from Python: what the commands of the same names do."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from pvassay.state.outcome import Outcome
from pvassay.state.scope import Branch, Scope
from pvassay.study import Study
from pvassay.wording import progress

if TYPE_CHECKING:
    import pandas as pd


def run(folder: str | Path) -> Outcome:
    """Take in the study's new files, compute whatever is stale, and write the report.

    No Prefect server is needed. Raises RunFailedError, after doing all the rest, if a file is refused or
    an analysis fails.
    """
    with _prefect(folder) as study:
        from pvassay.flows import run_study

        return run_study(study.folder)


def backfill(
    folder: str | Path,
    start: int | str | date | None = None,
    end: int | str | date | None = None,
    *,
    only: Branch | None = None,
) -> Outcome:
    """Like `run`, but recompute the years or days from `start` to `end`, stale or not, and no others."""
    scope = Scope.of(start, end, only)
    with _prefect(folder) as study:
        from pvassay.flows import backfill_study

        first, last = (day.isoformat() if day else None for day in (scope.first, scope.last))
        outcome = backfill_study(study.folder, first, last, only or "all")
    assert outcome is not None
    return outcome


def table(folder: str | Path, name: str) -> "pd.DataFrame":
    """A stored table, such as "panel_effects" or "fusion"."""
    from pvassay.store import tables

    return tables.table(Study.open(folder), name)


def query(folder: str | Path, sql: str) -> "pd.DataFrame":
    """The result of one read-only SQL statement on the study's database."""
    from pvassay.store import database, staging, tables

    return database.as_frame(staging.as_reader(tables.query(Study.open(folder), sql)).read_all())


@contextmanager
def _prefect(folder: str | Path) -> Iterator[Study]:
    study = Study.open(folder)
    if study.settings.columns:  # The check loads pandas, which otherwise loads while the server starts.
        from pvassay.state.inbox import check_columns

        check_columns(study)
    from pvassay.server.session import prefect_session

    progress.debug("starting Prefect")
    with prefect_session(study, preload="pvassay.flows") as session:
        if session.ui:
            progress.info("Follow this run at %s", session.ui)
        yield study
