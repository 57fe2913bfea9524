"""Opening the database. DuckDB admits one process at a time, so every visit is short and takes its turn."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb
from filelock import FileLock

from pvassay.errors import StoreBusyError, StoreError
from pvassay.study import Study

Connection = duckdb.DuckDBPyConnection

_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    # The default format does not open in DuckDB 1.x, which users' SQL tools still have.
    "storage_compatibility_version": "v1.4.0",
    "memory_limit": "1GB",
}


@contextmanager
def turn(study: Study) -> Iterator[None]:
    """Wait until no other pvassay thread or process has the database open.

    Whoever waits holds the queue lock, so a run that opens the database again and again cannot
    starve a `status` or an `export`.
    """
    with ExitStack() as held:
        try:
            study.workspace.mkdir(exist_ok=True)
            with FileLock(study.workspace / "queue.lock").acquire(poll_interval=0.01):
                held.enter_context(FileLock(study.workspace / "database.lock").acquire(poll_interval=0.01))
        except OSError:
            pass  # A read-only study takes no lock files; DuckDB's own lock still guards it.
        yield


@contextmanager
def connect(path: Path, *, write: bool) -> Iterator[Connection]:
    """Open a database file, and turn DuckDB's I/O failures into ours."""
    try:
        with duckdb.connect(path, read_only=not write, config=_CONFIG) as connection:
            connection.execute("SET enable_progress_bar = false")
            yield connection
    except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        raise _explained(path, str(error)) from None


def _explained(path: Path, message: str) -> Exception:
    if re.search(r"Could not set lock|used by another process|already open", message):
        holder = re.search(r"(?:held|open) in\s+(.+?\(PID \d+\))", message)
        return StoreBusyError(
            f"{path} is held by {holder[1] if holder else 'another program'}. "
            "Close its connection to the database and try again."
        )
    if re.search(r"not a valid DuckDB|[Cc]orrupt|version number", message):
        return StoreError(f"{path} cannot be read as a study's database; restore it from a backup. {message}")
    return OSError(f"{path} could not be read or written; is the disk full? {message}")
