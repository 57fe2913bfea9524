"""The two flows that users start: a run, and a backfill."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

from prefect import flow, runtime
from pydantic import Field

from pvassay.flows import branches
from pvassay.flows.tally import BranchError
from pvassay.flows.workers import workers
from pvassay.state.outcome import Outcome, RunFailedError
from pvassay.state.scope import Branch, Scope
from pvassay.state.standing import backfill_plan
from pvassay.store.runs import sole_writer
from pvassay.study import Study
from pvassay.tasks import publish, runs
from pvassay.tasks.base import Run, call, explain, tell
from pvassay.wording import WAITING

YearOrDate = Annotated[str, Field(pattern=r"^(\d{4}(-\d\d-\d\d)?)?$")] | int | None

_BRANCHES = {
    "panel": branches.analyse_panel,
    "fusion": branches.fuse_lots,
    "iv": branches.tag_curves,
    "cells": branches.analyse_cells,
}


def _run_name() -> str:
    kind = "backfill" if "dry_run" in runtime.flow_run.parameters else "run"
    return f"{kind} {Path(runtime.flow_run.parameters['folder']).resolve().name}"


@flow(name="pvassay run", flow_run_name=_run_name, persist_result=False)
def run_study(folder: Path) -> Outcome:
    """Take in a study's new files, compute whatever is stale, and write the report.

    Args:
        folder: The study's folder, which holds study.toml.
    """
    return _conduct(folder, None)


@flow(name="pvassay backfill", flow_run_name=_run_name, persist_result=False)
def backfill_study(
    folder: Path,
    start: YearOrDate = "",
    end: YearOrDate = "",
    only: Literal["all", Branch] = "all",
    dry_run: bool = False,
) -> Outcome | None:
    """Take in a study's new files, and recompute a range of years or dates, stale or not.

    Args:
        folder: The study's folder, which holds study.toml.
        start: The first year (2021) or day (2021-06-30). Empty: from the beginning.
        end: The last year or day, included. Empty: to the end.
        only: The one branch to recompute, or all.
        dry_run: Only list in the log what would be recomputed.
    """
    scope = Scope.of(start, end, None if only == "all" else only)
    if not dry_run:
        return _conduct(folder, scope)
    for line in backfill_plan(Study.open(folder), scope):
        tell(line)
    return None


def _conduct(folder: Path, backfill: Scope | None) -> Outcome:
    with sole_writer(Study.open(folder), on_wait=lambda: tell(WAITING)):
        run = Run(Study.open(folder), runtime.flow_run.id, backfill)
        call(runs.begin_run, run)
        with workers(run.study):
            mishaps = _attempt(branches.ingest_files, run)
            for branch in call(runs.find_branches, run):
                mishaps += _attempt(_BRANCHES[branch], run)
        mishaps += _attempt(call, publish.write_report, run)
        mishaps += _attempt(call, publish.show_results, run)
        outcome = call(runs.finish_run, run, mishaps)
    if outcome.problems:
        raise RunFailedError(outcome)
    return outcome


def _attempt(stage: Callable[..., object], *arguments: Any) -> list[str]:
    """Run a stage whose failure must not stop the next. Returns the problems that the store does not know."""
    try:
        stage(*arguments)
    except BranchError as error:
        return list(error.unrecorded)
    except Exception as error:
        return [explain(error)]
    return []
