"""From the inbox into the store. Reading may happen on any worker; storing is the single writer's."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as arrow
from prefect import get_run_logger

from pvassay.errors import InputError
from pvassay.readers import CurveFile, read_curves, read_table
from pvassay.state import inbox
from pvassay.store import files, staging
from pvassay.store.files import Content, InboxFile
from pvassay.study import Study
from pvassay.tasks.base import Run, step, tell
from pvassay.wording import progress
from pvassay.writers import as_batches

STILL_ARRIVING = "it is still being written, and is left for the next run"

_SECONDS_BETWEEN_LOGS = 5


@dataclass(frozen=True)
class Arrival:
    """A file that was read. `content` is None for one whose content is stored already."""

    sha256: str
    content: Content | None


@step("look in the inbox")
def find_files(run: Run) -> list[InboxFile]:
    """Find the new and changed files that are ready to be read."""
    inbox.check_columns(run.study)
    found = inbox.look(run.study)
    arriving = inbox.still_arriving(run.study, found.changed)
    get_run_logger().info("%d files, %d of them new or changed", len(found.present), len(found.changed))
    for name, reason in (found.unread | {file.file: STILL_ARRIVING for file in arriving}).items():
        tell(f"Not read: {name}: {reason.rstrip('.')}.")
    return [file for file in found.changed if file not in arriving]


@step("read {file.file}")
def read_file(run: Run, file: InboxFile) -> Arrival | None:
    """Read and validate a file into the staging area. None if it changed meanwhile."""
    path = run.study.inbox / file.file
    try:
        sha256 = inbox.content_hash(path)
        arrival = Arrival(sha256, None if files.holds(run.study, file, sha256) else _read(run.study, file))
    except (InputError, FileNotFoundError):
        if inbox.signature(path) == file.signature:
            raise
        return None
    return arrival if inbox.signature(path) == file.signature else None


@step("store {file.file}")
def store_file(run: Run, file: InboxFile, arrival: Arrival) -> None:
    """Put a file's rows and rejects into the database, in one transaction."""
    content, log = arrival.content, get_run_logger()
    files.store(run.study, file, arrival.sha256, content, run.id)
    if content is None:
        log.info("This content is stored already")
        return
    content.rows.unlink()
    log.info("Read %d rows and rejected %d", content.rows_read, len(content.rejects))
    for note in content.notes:
        getattr(log, note.level)("%s", note.message)


@step("refuse {file.file}")
def refuse_file(run: Run, file: InboxFile, reason: str) -> None:
    """Record why a file cannot be used. It is not read again until it or the settings change."""
    files.refuse(run.study, file, reason.replace(str(run.study.inbox / file.file), file.file))


@step("follow moved files")
def follow_moves(run: Run) -> None:
    """Drop the old path of a file whose content is now stored under a new one."""
    files.note_departures(run.study, inbox.look(run.study).present)


def _read(study: Study, file: InboxFile) -> Content:
    path = study.inbox / file.file
    columns, settings = study.settings.columns_for(file.kind), study.settings.reading
    if file.kind == "iv":
        curves = read_curves(path, columns=columns, settings=settings)
        rows = staging.stage(study, staging.numbered(_with_progress(curves, file.file)))
        return Content(rows, curves.rows_read, curves.rejects, tuple(curves.notes))
    table = read_table(path, file.kind, columns=columns, settings=settings)
    both = pd.concat([table.rows, table.superseded]) if len(table.superseded) else table.rows
    both = both.assign(**{staging.RETESTED: np.arange(len(both)) >= len(table.rows)})
    rows = staging.stage(study, staging.numbered(as_batches(both)))
    return Content(rows, table.rows_read, table.rejects, table.notes)


def _with_progress(curves: CurveFile, name: str) -> Iterator[arrow.RecordBatch]:
    logged = time.monotonic()
    for batch in curves:
        yield batch
        progress.debug("read %s (%.0f %%)", name, 100 * curves.share_done)
        if time.monotonic() - logged > _SECONDS_BETWEEN_LOGS:
            logged = time.monotonic()
            get_run_logger().info("%.0f %% read", 100 * curves.share_done)
