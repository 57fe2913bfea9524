"""The subflows: ingestion, and one for each branch of the analysis."""

from collections.abc import Callable
from itertools import chain, islice
from typing import Any

from prefect import Flow, Task

from pvassay.errors import InputError
from pvassay.flows.tally import Problems, tracked
from pvassay.flows.workers import anywhere, here
from pvassay.state.standing import subject
from pvassay.store.results import Partition
from pvassay.tasks import cells, fusion, ingest, iv, panel
from pvassay.tasks.base import Run, call, tell
from pvassay.tasks.results import find_due
from pvassay.wording import counted


def subflow(name: str) -> Callable[[Callable[[Run, Problems], None]], Flow[[Run], None]]:
    """Make a subflow that does all it can, and fails at its end if anything went wrong."""

    def decorate(function: Callable[[Run, Problems], None]) -> Flow[[Run], None]:
        def body(run: Run) -> None:
            problems = Problems()
            function(run, problems)
            problems.raise_if_any()

        return Flow(
            body,
            name=f"pvassay {name}",
            description=function.__doc__,
            flow_run_name=name,
            validate_parameters=False,
            persist_result=False,
        )

    return decorate


@subflow("ingest")
def ingest_files(run: Run, problems: Problems) -> None:
    """Read, validate and store each new or changed file."""
    files = call(ingest.find_files, run)
    tables = [file for file in files if file.kind != "iv"]
    curves = [file for file in files if file.kind == "iv"]
    arrivals = chain(here(ingest.read_file, run, tables), anywhere(ingest.read_file, run, curves))
    for file in tracked(tables + curves, f"Reading {counted(len(files), 'file')}"):
        arrival = next(arrivals)
        with problems.catching(file.file):
            if isinstance(arrival, InputError):
                call(ingest.refuse_file, run, file, str(arrival))
            if isinstance(arrival, Exception):
                raise arrival
            if arrival is None:
                tell(f"Not read: {file.file}: {ingest.STILL_ARRIVING}.")
            else:
                call(ingest.store_file, run, file, arrival)
    call(ingest.follow_moves, run)


@subflow("panel")
def analyse_panel(run: Run, problems: Problems) -> None:
    """Assign strata, fit each year, and follow the modules over the years."""
    _compute(run, problems, "strata", panel.assign_strata)
    _compute(run, problems, "panel", panel.fit_year)
    _compute(run, problems, "trend", panel.follow_years)


@subflow("fusion")
def fuse_lots(run: Run, problems: Problems) -> None:
    """Fuse each lot's flasher list with its laboratory values."""
    _compute(run, problems, "fusion", fusion.fuse_lot)


@subflow("iv")
def tag_curves(run: Run, problems: Problems) -> None:
    """Tag each file's I-V curves, and follow the steps over time."""
    files = call(find_due, run, "iv")
    parts = {file.key: iv.parts_of(file, run.study.settings.execution.curves_per_task) for file in files}
    staged = anywhere(iv.tag_part, run, chain.from_iterable(parts.values()))
    for file in tracked(files, f"Tagging {counted(sum(file.rows for file in files), 'curve')}"):
        tagged = list(islice(staged, len(parts[file.key])))
        with problems.catching(subject("iv", file.key)):
            for error in (part for part in tagged if isinstance(part, Exception)):
                raise error
            call(iv.store_tags, run, file, tagged)
    _compute(run, problems, "steps", iv.follow_steps)


@subflow("cells")
def analyse_cells(run: Run, problems: Problems) -> None:
    """Split the variance of each year's cell measurements."""
    _compute(run, problems, "cells", cells.split_variance)


def _compute(run: Run, problems: Problems, analysis: str, task: Task[[Run, Partition], Any]) -> None:
    due = call(find_due, run, analysis)
    for partition in tracked(due, f"Computing {subject(analysis, *(partition.key for partition in due))}"):
        with problems.catching(subject(analysis, partition.key)):
            call(task, run, partition)
