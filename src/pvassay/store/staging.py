"""Work in transit. Slow steps write Arrow files here, so that the database is held only to copy them in."""

import shutil
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from uuid import uuid4

import pyarrow as arrow

from pvassay.study import Study

# Readers strip the spaces around a header, so no user's column can have these names.
POSITION, RETESTED = " position", " retested"


def stage(study: Study, batches: Iterable[arrow.RecordBatch]) -> Path:
    """Write at least one batch to a new file. Each try has its own, so a worker may die at any time."""
    folder = study.workspace / "staging"
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{uuid4().hex}.arrows"
    try:
        with path.open("wb") as sink:
            write_stream(batches, sink)
    except BaseException:
        path.unlink(missing_ok=True)
        raise
    return path


def write_stream(batches: Iterable[arrow.RecordBatch], sink: object) -> None:
    reader = as_reader(batches)
    with arrow.ipc.new_stream(sink, reader.schema) as writer:
        for batch in reader:
            writer.write_batch(batch)


def staged(paths: Iterable[Path], *, mapped: bool = False) -> Iterator[arrow.RecordBatch]:
    """`mapped` saves a copy, but the whole file stays in memory, and open, while any batch is in use."""
    for path in paths:
        with (arrow.memory_map if mapped else arrow.OSFile)(str(path)) as source:
            yield from arrow.ipc.open_stream(source)


def numbered(batches: Iterable[arrow.RecordBatch]) -> Iterator[arrow.RecordBatch]:
    """Add each row's POSITION in the whole stream."""
    start = 0
    for batch in batches:
        yield batch.append_column(POSITION, arrow.arange(start, start + batch.num_rows))
        start += batch.num_rows


def as_reader(batches: Iterable[arrow.RecordBatch]) -> arrow.RecordBatchReader:
    stream = iter(batches)
    first = next(stream)
    return arrow.RecordBatchReader.from_batches(first.schema, chain([first], stream))


def clear(study: Study) -> None:
    """Drop what a run left behind. Only the holder of the run lock may call this."""
    shutil.rmtree(study.workspace / "staging", ignore_errors=True)
