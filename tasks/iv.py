"""The I-V branch's tasks. Tagging may happen on any worker; storing is the single writer's."""

from dataclasses import dataclass, fields
from pathlib import Path

import pandas as pd
from prefect import get_run_logger

from pvassay import iv
from pvassay.readers.threads import ahead
from pvassay.store import inputs, results, staging
from pvassay.store.results import Partition
from pvassay.tasks.base import Run, step
from pvassay.tasks.results import keep


@dataclass(frozen=True)
class Part:
    """Some of a file's curves, by position."""

    file: str
    start: int
    stop: int
    name: str


def parts_of(file: Partition, size: int) -> list[Part]:
    starts = range(0, file.rows, size)
    return [
        Part(
            file.key,
            start,
            min(start + size, file.rows),
            f"{file.key}, part {number} of {len(starts)}" if len(starts) > 1 else file.key,
        )
        for number, start in enumerate(starts, 1)
    ]


@step("tag {part.name}")
def tag_part(run: Run, part: Part) -> Path:
    """Tag stored curves into the staging area."""
    curves = ahead(inputs.curves(run.study, part.file, part.start, part.stop))
    staged = staging.stage(run.study, (iv.tag_batch(batch, run.study.settings.iv) for batch in curves))
    get_run_logger().info("Tagged %d curves", part.stop - part.start)
    return staged


@step("store tags of {file.key}")
def store_tags(run: Run, file: Partition, parts: list[Path]) -> None:
    """Put all of a file's tags into the database, in one transaction."""
    results.save_tags(run.study, file, run.id, parts)
    for part in parts:
        part.unlink()


@step("follow steps over time")
def follow_steps(run: Run, whole: Partition) -> None:
    """Sum the tags up by module and month, and tell shade from damage."""
    groups = results.tags_by_module(run.study)
    keep(run, whole, lambda: _joined([iv.follow_steps(tags) for tags in groups]))


def _joined(histories: list[iv.StepHistory]) -> iv.StepHistory:
    tables = {
        field.name: pd.concat([getattr(history, field.name) for history in histories], ignore_index=True)
        for field in fields(iv.StepHistory)
        if field.name != "notes"
    }
    notes = tuple(dict.fromkeys(note for history in histories for note in history.notes))
    return iv.StepHistory(**tables, notes=notes)
