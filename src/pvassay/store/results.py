"""Saving and loading results. Nothing is overwritten: a new computation retires the one before it."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from pvassay import __version__
from pvassay.notes import Note
from pvassay.schemas.results import RESULTS
from pvassay.store import staging
from pvassay.store.connection import Connection
from pvassay.store.database import frame, insert, now, reading, value, writing
from pvassay.store.layout import names
from pvassay.study import Study

_TAGS_AT_ONCE = 1_000_000
_IN_ORDER = "ORDER BY partition, position"


@dataclass(frozen=True)
class Partition:
    """One unit of work, with everything that its result depends on."""

    analysis: str
    key: str
    fingerprint: str | None
    method_version: int
    settings: dict[str, Any] = field(repr=False)
    files: dict[str, str] = field(repr=False)
    rows: int = 0
    first: date | None = None
    last: date | None = None


def fingerprints(study: Study, analysis: str) -> dict[str, str | None]:
    """The fingerprint of each partition's current result."""
    with reading(study) as db:
        query = "SELECT partition, fingerprint FROM computations WHERE is_current AND analysis = ?"
        return dict(db.execute(query, [analysis]).fetchall())


def save(
    study: Study,
    partition: Partition,
    flow_run: str,
    tables: Mapping[str, pd.DataFrame],
    notes: Iterable[Note],
) -> None:
    checked = {name: RESULTS[name].validate(rows) for name, rows in tables.items() if len(rows)}
    with writing(study) as db:
        computation = _record(db, partition, flow_run)
        for name, rows in checked.items():
            insert(db, name, rows, computation=computation)
        insert(db, "result_notes", pd.DataFrame(map(asdict, notes)), computation=computation)


def save_tags(study: Study, partition: Partition, flow_run: str, parts: Sequence[Path]) -> None:
    """Save a file's staged tags, given in the file's order."""
    with writing(study) as db:
        computation = _record(db, partition, flow_run)
        db.register("incoming", staging.as_reader(staging.numbered(staging.staged(parts))))
        columns = f'{computation} AS computation, * RENAME ("{staging.POSITION}" AS position)'
        db.execute(f"INSERT INTO stored.iv_tags BY NAME SELECT {columns} FROM incoming")


def save_failure(study: Study, partition: Partition, flow_run: str, cause: str) -> None:
    """Record that there is no result, so that an outdated one does not pass for it."""
    with writing(study) as db:
        _record(db, partition, flow_run, cause)


def retire(study: Study, analysis: str, keys: Collection[str]) -> None:
    """Move partitions that no longer have any input to the history."""
    if keys:
        with writing(study) as db:
            _retire(db, analysis, keys)


def load(study: Study, table: str, year: int | None = None) -> pd.DataFrame:
    """A table's current rows in the order of saving, of one year or of all."""
    with reading(study) as db:
        of_year = "" if year is None else f" AND year = {year:d}"
        return frame(db, f"SELECT {names(RESULTS[table].columns)} {_current(table)}{of_year} {_IN_ORDER}")


def digests(study: Study, table: str, by: str = "'all'") -> dict[str, str]:
    """A hash of a table's current rows for each value of `by`, for the results that build on them."""
    with reading(study) as db:
        query = f"""
            SELECT key, sum(hash(place, {names(RESULTS[table].columns)}))::VARCHAR FROM (
                SELECT *, {by}::VARCHAR AS key, row_number() OVER (PARTITION BY key {_IN_ORDER}) AS place
                {_current(table)}
            ) GROUP BY key ORDER BY key"""
        return dict(db.execute(query).fetchall())


def tags_by_module(study: Study) -> Iterator[pd.DataFrame]:
    """The current I-V tags in frames of bounded size that never split a module."""
    with reading(study) as db:
        groups = db.execute(f"""
            SELECT list(module) FROM (
                SELECT module, sum(count(*)) OVER (ORDER BY module) // {_TAGS_AT_ONCE + 1} AS part
                FROM main.iv_tags GROUP BY module
            ) GROUP BY part ORDER BY part""").fetchall()
    for (modules,) in groups:
        with reading(study) as db:
            tags = frame(
                db,
                f"""SELECT {names(RESULTS["iv_tags"].columns)} {_current("iv_tags")}
                AND EXISTS (
                    FROM (SELECT unnest(?::VARCHAR[]) AS wanted) WHERE wanted IS NOT DISTINCT FROM module
                ) {_IN_ORDER}""",
                [modules],
            )
        yield tags


def in_order(table: str) -> str:
    """The query for a result table as users see it."""
    file = ", partition AS file" if table == "iv_tags" else ""
    return f"SELECT {names(RESULTS[table].columns)}{file} {_current(table)} {_IN_ORDER}"


def _current(table: str) -> str:
    return (
        f"FROM stored.{table} JOIN (SELECT computation, partition FROM stored.computations WHERE is_current) "
        "USING (computation) WHERE true"
    )


def _retire(db: Connection, analysis: str, keys: Collection[str]) -> None:
    db.execute(
        "UPDATE stored.computations SET is_current = false "
        "WHERE is_current AND analysis = ? AND partition IN (SELECT unnest(?::VARCHAR[]))",
        [analysis, list(keys)],
    )


def _record(db: Connection, partition: Partition, flow_run: str, failure: str | None = None) -> int:
    _retire(db, partition.analysis, [partition.key])
    computation = value(db, "SELECT coalesce(max(computation), 0) + 1 FROM stored.computations")
    record = {
        "computation": computation,
        "analysis": partition.analysis,
        "partition": partition.key,
        "is_current": True,
        "computed_at": now(),
        "failure": failure,
        "inputs": json.dumps(partition.files, ensure_ascii=False),
        "settings": json.dumps(partition.settings, ensure_ascii=False),
        "fingerprint": partition.fingerprint,
        "method_version": partition.method_version,
        "package_version": __version__,
        "flow_run": flow_run,
    }
    places = ", ".join("?" * len(record))
    db.execute(f"INSERT INTO stored.computations ({names(record)}) VALUES ({places})", list(record.values()))
    return computation
