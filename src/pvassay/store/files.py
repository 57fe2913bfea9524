"""Taking files in and dropping them. Each function is one transaction."""

import json
from collections.abc import Collection
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd
import pyarrow as arrow
import pyarrow.compute as compute

from pvassay.errors import StoreError
from pvassay.notes import Note
from pvassay.schemas.inputs import INPUTS
from pvassay.store import staging
from pvassay.store.connection import Connection
from pvassay.store.database import insert, now, reading, value, writing
from pvassay.store.layout import STEM
from pvassay.study import Study


@dataclass(frozen=True)
class InboxFile:
    """A file as it was seen: while `signature` (size and times) and `reading` (settings) stay, it is done."""

    file: str
    kind: str
    signature: str
    reading: str


@dataclass(frozen=True)
class Content:
    """A file's content, read and staged."""

    rows: Path
    rows_read: int
    rejects: pd.DataFrame
    notes: tuple[Note, ...]


def seen(study: Study) -> set[InboxFile]:
    with reading(study) as db:
        paths = db.execute("SELECT file, kind, signature, reading FROM stored.paths").fetchall()
    return {InboxFile(*path) for path in paths}


def contents(study: Study) -> dict[str, tuple[InboxFile, str]]:
    """How each path that is not refused was last seen, and its content's hash."""
    with reading(study) as db:
        paths = db.execute("""
            SELECT file, p.kind, signature, s.reading, sha256
            FROM stored.paths p JOIN stored.sources s USING (source) WHERE refusal IS NULL""").fetchall()
    return {path[0]: (InboxFile(*path[:-1]), path[-1]) for path in paths}


def holds(study: Study, file: InboxFile, sha256: str) -> bool:
    """Whether this content is stored already, as the present settings read it."""
    with reading(study) as db:
        query = "SELECT count(*) FROM stored.sources WHERE kind = ? AND sha256 = ? AND reading = ?"
        return bool(value(db, query, [file.kind, sha256, file.reading]))


def store(study: Study, file: InboxFile, sha256: str, content: Content | None, flow_run: str) -> None:
    """Point the path at its content, in place of what it had. With None, the content is stored already."""
    with writing(study) as db:
        source = value(
            db, "SELECT source FROM stored.sources WHERE kind = ? AND sha256 = ?", [file.kind, sha256]
        )
        if content is not None:
            if source is None:
                source = value(db, "SELECT coalesce(max(source), 0) + 1 FROM stored.sources")
            else:
                _drop_source(db, source, file.kind)
            _add_source(db, source, file, sha256, content, flow_run)
        _point(db, file, source, refusal=None)
        _drop_unnamed_sources(db)


def refuse(study: Study, file: InboxFile, reason: str) -> None:
    """Record why a file was refused. An earlier version of it keeps its rows."""
    with writing(study) as db:
        _point(db, file, value(db, "SELECT source FROM stored.paths WHERE file = ?", [file.file]), reason)


def note_departures(study: Study, present: Collection[str]) -> None:
    """Stop tracking paths that left the inbox, unless one is the only name of stored rows."""
    with reading(study) as db:
        paths = db.execute("SELECT file, source, refusal FROM stored.paths").fetchall()
    still_named = {source for file, source, refusal in paths if file in present and not refusal} | {None}
    absent = [(file, source, refusal) for file, source, refusal in paths if file not in present]
    dropped = [file for file, source, _ in absent if source in still_named]
    cleared = [file for file, _, refusal in absent if refusal]
    if dropped or cleared:
        with writing(study) as db:
            db.execute("DELETE FROM stored.paths WHERE file IN (SELECT unnest(?::VARCHAR[]))", [dropped])
            db.execute(
                "UPDATE stored.paths SET refusal = NULL, signature = '' "
                "WHERE file IN (SELECT unnest(?::VARCHAR[]))",
                [cleared],
            )


def forget(study: Study, file: str) -> list[str]:
    """Drop a file's rows. Returns the paths that are forgotten: the file and its copies."""
    with writing(study) as db:
        source = value(db, "SELECT source FROM stored.paths WHERE file = ?", [file])
        gone = db.execute(
            "DELETE FROM stored.paths WHERE file = ? OR source = ? RETURNING file", [file, source]
        ).fetchall()
        _drop_unnamed_sources(db)
    return sorted(path for (path,) in gone)


def _point(db: Connection, file: InboxFile, source: int | None, refusal: str | None) -> None:
    db.execute("DELETE FROM stored.paths WHERE file = ?", [file.file])
    db.execute(
        "INSERT INTO stored.paths VALUES ($file, $kind, $signature, $reading, $source, $refusal)",
        asdict(file) | {"source": source, "refusal": refusal},
    )


def _add_source(
    db: Connection, source: int, file: InboxFile, sha256: str, content: Content, flow_run: str
) -> None:
    free_columns, file_rows = _insert_rows(db, source, file, content.rows)
    insert(db, "rejects", content.rejects, source=source)
    insert(db, "source_notes", pd.DataFrame(map(asdict, content.notes)), source=source)
    if content.rows_read != file_rows + len(content.rejects):
        raise StoreError(
            f"{file.file} was not stored: {content.rows_read} rows were read, but {file_rows} kept and "
            f"{len(content.rejects)} rejected. This is a fault in pvassay; please report it."
        )
    db.execute(
        """INSERT INTO stored.sources BY NAME
        SELECT $source AS source, $kind AS kind, $sha256 AS sha256, $reading AS reading, $read AS rows_read,
            $rejected AS rows_rejected, $free AS free_columns, $now AS ingested_at, $run AS flow_run,
            count(*) AS curves, min(timestamp) AS first_time, max(timestamp) AS last_time,
            sum(greatest(len(voltage), len(current))) AS points
        FROM stored.iv WHERE source = $source""",
        {
            "source": source,
            "kind": file.kind,
            "sha256": sha256,
            "reading": file.reading,
            "read": content.rows_read,
            "rejected": len(content.rejects),
            "free": json.dumps(free_columns),
            "now": now(),
            "run": flow_run,
        },
    )


def _insert_rows(db: Connection, source: int, file: InboxFile, staged: Path) -> tuple[dict[str, bool], int]:
    """Copy staged rows in. Returns whether each free column is numeric, and how many file rows went in."""
    file_rows = 0

    def tallied(batch: arrow.RecordBatch) -> arrow.RecordBatch:
        nonlocal file_rows
        file_rows += (compute.sum(batch["source_rows"]).as_py() or 0) if file.kind == "iv" else batch.num_rows
        return batch

    schema = next(staging.staged([staged])).schema
    ours = {*INPUTS[file.kind].columns, "source_sheet", "source_line", staging.RETESTED, staging.POSITION}
    free = {
        field.name: arrow.types.is_floating(field.type)
        for field in schema
        if field.name not in ours and INPUTS[file.kind].metadata["free_columns"]
    }
    # Users' column names reach DuckDB only as parameters.
    aliases = [name if name in ours else f"free_{place}" for place, name in enumerate(schema.names)]
    selected = {name.strip(): f'"{name}"' for name in aliases if name in ours}
    parameters: list[str] = []
    if "curve" in selected:
        # A curve named after its file takes the name of whichever path stands for it.
        selected["curve"] = f"nullif(curve, {STEM.format('?::VARCHAR')})"
        parameters.append(file.file)
    if free:
        pairs = ", ".join(f"?::VARCHAR, free_{schema.names.index(name)}" for name in free)
        selected["extra"] = f"json_object({pairs})"
        parameters.extend(free)
    rows = staging.staged([staged], mapped=file.kind != "iv")
    batches = (tallied(batch).rename_columns(aliases) for batch in rows)
    db.register("incoming", staging.as_reader(batches))
    columns = ", ".join(f'{expression} AS "{name}"' for name, expression in selected.items())
    db.execute(
        f"INSERT INTO stored.{file.kind} BY NAME SELECT {source} AS source, {columns} FROM incoming",
        parameters,
    )
    return free, file_rows


def _drop_source(db: Connection, source: int, kind: str) -> None:
    for table in (kind, "rejects", "source_notes", "sources"):
        db.execute(f"DELETE FROM stored.{table} WHERE source = ?", [source])


def _drop_unnamed_sources(db: Connection) -> None:
    unnamed = db.execute("SELECT source, kind FROM stored.sources ANTI JOIN stored.paths USING (source)")
    for source, kind in unnamed.fetchall():
        _drop_source(db, source, kind)
