"""The database's format: making it, checking it and bringing an older one up to date."""

import shutil
from pathlib import Path

import duckdb

from pvassay.errors import StoreError
from pvassay.store import layout
from pvassay.store.connection import Connection, connect
from pvassay.writers import replacing

FORMAT_VERSION = 1

# The statements that turn format N into N + 1, under N. Any change to a stored table needs an entry,
# and a change to a view an empty one: the views are renewed after the last step.
MIGRATIONS: dict[int, list[str]] = {}


def create(path: Path) -> None:
    """Make an empty database. It appears whole or not at all."""
    # A log left by a deleted database would be replayed into the new one.
    path.with_name(f"{path.name}.wal").unlink(missing_ok=True)
    with replacing(path) as scratch, connect(scratch, write=True) as db:
        db.execute(";".join(["BEGIN", *layout.tables(), *layout.views()]))
        db.execute("INSERT INTO stored.format VALUES (?)", [FORMAT_VERSION]).commit().checkpoint()


def version_of(db: Connection, path: Path) -> int:
    """The database's format version. Raises StoreError if this release cannot open it."""
    try:
        [(version,)] = db.execute("SELECT version FROM stored.format").fetchall()
    except duckdb.CatalogException:
        raise StoreError(f"{path} is not a pvassay database. Move it away, and run again.") from None
    if version > FORMAT_VERSION:
        raise StoreError(
            f"{path} has format {version}, from a newer pvassay; this one reads up to format "
            f"{FORMAT_VERSION}. Upgrade pvassay. The database was not changed."
        )
    return version


def migrate(path: Path, version: int) -> None:
    """Back the database up beside itself, then upgrade it in one transaction."""
    with connect(path, write=True) as db:
        db.checkpoint()
    with replacing(path.with_name(f"{path.stem}.format-{version}{path.suffix}")) as backup:
        shutil.copyfile(path, backup)
    steps = [statement for old in range(version, FORMAT_VERSION) for statement in MIGRATIONS[old]]
    with connect(path, write=True) as db:
        db.execute(";".join(["BEGIN", *steps, *layout.views()]))
        db.execute("UPDATE stored.format SET version = ?", [FORMAT_VERSION]).commit()
