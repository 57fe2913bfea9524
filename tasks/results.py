"""Finding what an analysis has to do, and keeping what it gives."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import pandas as pd
from prefect import get_run_logger

from pvassay.errors import AnalysisError
from pvassay.state import partitions
from pvassay.store import results
from pvassay.store.results import Partition
from pvassay.tasks.base import PASSING_ERRORS, Run, explain, step


@step("plan {analysis}")
def find_due(run: Run, analysis: str) -> list[Partition]:
    """Find the partitions to compute, and retire the results whose inputs are gone."""
    plan = partitions.plan(run.study, analysis, run.backfill)
    results.retire(run.study, analysis, plan.vanished)
    get_run_logger().info("%d to compute, %d retired", len(plan.due), len(plan.vanished))
    return plan.due


def keep(run: Run, partition: Partition, compute: Callable[[], Any]) -> None:
    """Compute and store a result whose frames are named as their tables, and log its notes.

    A failure is stored in the result's place. Bad data is not tried again until something changes.
    """
    try:
        result = compute()
        parts = {field.name: getattr(result, field.name) for field in fields(result)}
        tables = {name: part for name, part in parts.items() if isinstance(part, pd.DataFrame)}
        results.save(run.study, partition, run.id, tables, result.notes)
    except PASSING_ERRORS:
        raise
    except Exception as error:
        settled = partition if isinstance(error, AnalysisError) else replace(partition, fingerprint=None)
        results.save_failure(run.study, settled, run.id, explain(error))
        raise
    log = get_run_logger()
    log.info("Stored rows: %s", ", ".join(f"{name} {len(rows):,}" for name, rows in tables.items()))
    for note in result.notes:
        getattr(log, note.level)("%s", note.message)
    if errors := [note.message for note in result.notes if note.level == "error"]:
        raise AnalysisError(" ".join(errors))
