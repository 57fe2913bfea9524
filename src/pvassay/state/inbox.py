"""What waits in the inbox. A file's size and times tell whether it changed, without opening it."""

import contextlib
import hashlib
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

from pvassay.errors import SettingsError
from pvassay.readers import READER_VERSION
from pvassay.readers.inbox import inbox_files
from pvassay.readers.mapping import check_column_names
from pvassay.state.partitions import fingerprint
from pvassay.store import files
from pvassay.store.files import InboxFile
from pvassay.study import KINDS, Study

# A file that is open for writing but untouched for this long is a log at rest, not a stalled copy.
_STALL_SECONDS = 600


@dataclass(frozen=True)
class Inbox:
    """Paths are relative to the inbox."""

    present: frozenset[str]
    changed: list[InboxFile]
    unread: dict[str, str]
    gone: list[str]


def check_columns(study: Study) -> None:
    """Raise SettingsError for a name under [columns] that is none of ours."""
    try:
        check_column_names(name for kind in KINDS for name in study.settings.columns_for(kind))
    except SettingsError as error:
        raise SettingsError(f"{study.folder / 'study.toml'}: columns: {error}") from None


def look(study: Study) -> Inbox:
    """Compare the inbox with the store."""
    settings = study.settings
    options = settings.reading.model_dump(mode="json")
    reading = {kind: fingerprint(READER_VERSION, options, settings.columns_for(kind)) for kind in KINDS}
    readable, unread = inbox_files(study.inbox)
    now = [
        InboxFile(_name(study, path), kind, stamp, reading[kind])
        for kind, path in readable
        if (stamp := signature(path))
    ]
    seen = files.seen(study) if study.database.exists() else set()
    present = frozenset(file.file for file in now)
    return Inbox(
        present,
        [file for file in now if file not in seen],
        {_name(study, path): reason for path, reason in unread},
        sorted({file.file for file in seen} - present),
    )


def waiting(study: Study) -> list[InboxFile]:
    """The files that would change something. A copied study has new times on the same bytes."""
    changed = look(study).changed
    stored = files.contents(study) if changed and study.database.exists() else {}

    def is_stored(file: InboxFile) -> bool:
        known, sha256 = stored.get(file.file, (None, None))
        if not known or (known.reading, _size(known)) != (file.reading, _size(file)):
            return False
        try:
            return content_hash(study.inbox / file.file) == sha256
        except OSError:
            return False

    return [file for file in changed if not is_stored(file)]


def content_hash(path: Path) -> str:
    with path.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def still_arriving(study: Study, changed: list[InboxFile]) -> list[InboxFile]:
    """The files that keep changing, or that a program on this machine is writing."""
    paths = {file: study.inbox / file.file for file in changed}
    ages = {file: _age(path) for file, path in paths.items()}
    settle = study.settings.execution.settle_seconds
    time.sleep(min(max(settle - min(ages.values(), default=settle), 0), settle))
    recent = {file for file, age in ages.items() if age < _STALL_SECONDS}
    being_written = _being_written() if recent else set()
    return [
        file
        for file, path in paths.items()
        if signature(path) != file.signature or (file in recent and str(path.resolve()) in being_written)
    ]


def signature(path: Path) -> str:
    """Empty if the file is gone. The change time betrays a replacement that keeps the old date."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return ""
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def _size(file: InboxFile) -> str:
    return file.signature.partition(":")[0]


def _age(path: Path) -> float:
    try:
        status = path.stat()
    except FileNotFoundError:
        return 0
    return time.time() - max(status.st_mtime, status.st_ctime)


def _being_written() -> set[str]:
    paths: set[str] = set()
    for process in psutil.process_iter() if psutil.LINUX else ():
        with contextlib.suppress(psutil.Error, OSError):
            paths.update(file.path for file in process.open_files() if file.mode in ("w", "a"))
    return paths


def _name(study: Study, path: Path) -> str:
    # A name that is not valid UTF-8 cannot be stored as text; the reader lists such a file as unread.
    return path.relative_to(study.inbox).as_posix().encode(errors="replace").decode()
