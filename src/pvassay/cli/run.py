"""`pvassay run` and `pvassay backfill`."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from pvassay.cli.console import console, fail, printable, say, say_sections
from pvassay.state.outcome import Outcome, RunFailedError
from pvassay.state.scope import Branch, Scope
from pvassay.wording import progress

Verbose = Annotated[bool, Parameter(negative=(), help="Show Prefect's own log too.")]


def run(folder: Path, /, *, verbose: Verbose = False) -> int:
    """Take in new files, compute whatever is stale, and write the report.

    Parameters
    ----------
    folder
        The study's folder.
    """
    from pvassay import api

    return _watch(folder, lambda: api.run(folder), verbose)


def backfill(
    folder: Path,
    /,
    *,
    start: Annotated[str | None, Parameter(name="--from")] = None,
    end: Annotated[str | None, Parameter(name="--to")] = None,
    only: Branch | None = None,
    dry_run: Annotated[bool, Parameter(negative=())] = False,
    verbose: Verbose = False,
) -> int:
    """Take in new files, and recompute a range of years or dates, stale or not.

    Parameters
    ----------
    folder
        The study's folder.
    start
        The first year (2021) or day (2021-06-30).
    end
        The last year or day, included.
    only
        The one branch to recompute.
    dry_run
        Only list what would be recomputed.
    """
    from pvassay import api
    from pvassay.study import Study

    if not dry_run:
        return _watch(folder, lambda: api.backfill(folder, start, end, only=only), verbose)
    from pvassay.state.standing import backfill_plan

    print(printable("\n".join(backfill_plan(Study.open(folder), Scope.of(start, end, only)))))
    return 0


@contextmanager
def narrated(verbose: bool, *, spinning: bool = True) -> Iterator[None]:
    """Show a line for each stage and, on a terminal, the task at hand; and Prefect's log only on request."""
    from rich.text import Text

    if not verbose:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")

    class Narrator(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.levelno > logging.DEBUG:
                say(record.getMessage())
            else:
                spinner.update(Text(printable(record.getMessage()), "dim"))

    narrator, spinner = Narrator(), console.status("")
    progress.setLevel(logging.DEBUG)
    progress.propagate = False
    progress.addHandler(narrator)
    try:
        if spinning and console.is_terminal and not verbose:
            spinner.start()
        yield
    finally:
        spinner.stop()
        progress.removeHandler(narrator)


def _watch(folder: Path, work: Callable[[], Outcome], verbose: bool) -> int:
    with narrated(verbose):
        try:
            outcome = work()
        except RunFailedError as error:
            outcome = error.outcome
    _summarise(folder, outcome)
    return 1 if outcome.problems else 0


def _summarise(folder: Path, outcome: Outcome) -> None:
    from pvassay.state import standing, summary
    from pvassay.store.database import reading
    from pvassay.study import Study

    study = Study.open(folder)
    with reading(study):
        sections = {
            study.name: outcome.done,
            **summary.of_results(study),
            "New since the last run": summary.shortened(outcome.news),
            "Take care": summary.shortened(standing.cautions(study)),
        }
    say_sections(sections)
    say("")
    if study.report.exists():
        say(f"Report: {folder / study.report.relative_to(study.folder)}")
    for problem in summary.shortened(outcome.problems, most=20):
        fail(problem)
