"""Visits to a study's database: read, or write in one transaction."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as arrow

from pvassay.errors import StoreError
from pvassay.store import migrations
from pvassay.store.connection import Connection, connect, turn
from pvassay.study import Study

_NULLABLE_TYPES = {arrow.int64(): pd.Int64Dtype(), arrow.bool_(): pd.BooleanDtype()}


class _Visit(NamedTuple):
    path: Path
    db: Connection
    answers: dict[str, pd.DataFrame]


_visit: ContextVar[_Visit | None] = ContextVar("visit", default=None)


def prepare(study: Study) -> None:
    """Create the database if there is none, and migrate it if it is old. A newer one is only read."""
    with turn(study):
        if not study.database.exists():
            migrations.create(study.database)
    with reading(study):
        pass


@contextmanager
def reading(study: Study) -> Iterator[Connection]:
    """A read-only visit. Those inside it share its connection and its view; none of them may write."""
    if (outer := _visit.get()) and outer.path == study.database:
        yield outer.db
        return
    with _opened_for_reading(study) as db:
        token = _visit.set(_Visit(study.database, db, {}))
        try:
            yield db
        finally:
            _visit.reset(token)


@contextmanager
def _opened_for_reading(study: Study) -> Iterator[Connection]:
    if not study.database.exists():
        raise StoreError(f"Nothing is stored yet. Start with: pvassay run {study.folder}")
    with turn(study):
        with connect(study.database, write=False) as db:
            version = migrations.version_of(db, study.database)
            if version == migrations.FORMAT_VERSION:
                yield db
                return
        migrations.migrate(study.database, version)
        with connect(study.database, write=False) as db:
            yield db


@contextmanager
def writing(study: Study) -> Iterator[Connection]:
    """One transaction on a prepared database: all of it is stored, or none."""
    with turn(study), connect(study.database, write=True) as db:
        # Every row carries its position, so all cores may store them in any order.
        db.execute("SET preserve_insertion_order = false").begin()
        yield db
        db.commit()


def frame(db: Connection, sql: str, parameters: Sequence[Any] = ()) -> pd.DataFrame:
    """A query's result in the schemas' types."""
    visit = _visit.get()
    # Nothing changes during a read-only visit, and some views go through every stored row.
    answers = visit.answers if visit and visit.db is db and not parameters else {}
    if sql not in answers:
        answers[sql] = as_frame(db.sql(sql, params=parameters or None).to_arrow_table())
    return answers[sql].copy(deep=False)


def as_frame(rows: arrow.Table) -> pd.DataFrame:
    return rows.to_pandas(types_mapper=_pandas_type)


def value(db: Connection, sql: str, parameters: Sequence[Any] = ()) -> Any:
    """The first cell of a query's result, or None if it has no row."""
    rows = db.execute(sql, parameters).fetchall()
    return rows[0][0] if rows else None


def insert(db: Connection, table: str, rows: pd.DataFrame, **constants: int) -> None:
    """Append a frame, numbering its rows, with the given columns held constant."""
    if len(rows):
        numbered = rows.assign(position=range(len(rows)), **constants)
        db.register("incoming", arrow.Table.from_pandas(numbered, preserve_index=False))
        db.execute(f"INSERT INTO stored.{table} BY NAME SELECT * FROM incoming")


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def _pandas_type(kind: arrow.DataType) -> object:
    if arrow.types.is_list(kind):
        return pd.ArrowDtype(arrow.list_(kind.value_type))
    return _NULLABLE_TYPES.get(kind)
