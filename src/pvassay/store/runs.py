"""One run at a time: the lock, the record of runs, and the findings that they have announced."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple, dataclass

from filelock import FileLock, Timeout

from pvassay.store.database import now, reading, writing
from pvassay.study import Study


@dataclass(frozen=True)
class News:
    """A finding that calls for attention."""

    topic: str
    subject: str
    message: str


@contextmanager
def sole_writer(study: Study, on_wait: Callable[[], None]) -> Iterator[None]:
    """Hold the study's run lock. The system frees it when its holder dies, so it is never stale."""
    lock = _run_lock(study)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        on_wait()
        lock.acquire(poll_interval=0.2)
    try:
        yield
    finally:
        lock.release()


def is_running(study: Study) -> bool:
    try:
        with _run_lock(study).acquire(blocking=False):
            return False
    except Timeout:
        return True
    except OSError:
        return False


def begin(study: Study, flow_run: str) -> list[str]:
    """Record a run's start. Returns the earlier runs that never ended, which have therefore crashed."""
    with writing(study) as db:
        db.execute("DELETE FROM stored.runs WHERE flow_run = ?", [flow_run])
        crashed = db.execute(
            "UPDATE stored.runs SET outcome = 'crashed' WHERE outcome = 'running' RETURNING flow_run"
        ).fetchall()
        db.execute("INSERT INTO stored.runs VALUES (?, ?, NULL, 'running')", [flow_run, now()])
    return [earlier for (earlier,) in crashed]


def unannounced(study: Study, findings: Sequence[News]) -> list[News]:
    with reading(study) as db:
        known = set(db.execute("SELECT topic, subject FROM news").fetchall())
    return [finding for finding in findings if (finding.topic, finding.subject) not in known]


def finish(study: Study, flow_run: str, findings: Sequence[News], *, failed: bool) -> None:
    """Record a run's end and the findings that hold now. One that lapses is news again if it returns."""
    holding = {(finding.topic, finding.subject): finding for finding in findings}
    with writing(study) as db:
        known = set(db.execute("SELECT topic, subject FROM news").fetchall())
        for lapsed in known - holding.keys():
            db.execute("DELETE FROM stored.news WHERE topic = ? AND subject = ?", lapsed)
        for new in holding.keys() - known:
            db.execute("INSERT INTO stored.news VALUES (?, ?, ?, ?)", [*astuple(holding[new]), flow_run])
        db.execute(
            "UPDATE stored.runs SET finished_at = ?, outcome = ? WHERE flow_run = ?",
            [now(), "failed" if failed else "completed", flow_run],
        )


def _run_lock(study: Study) -> FileLock:
    study.workspace.mkdir(exist_ok=True)
    return FileLock(study.workspace / "run.lock")
