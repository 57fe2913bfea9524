"""Whole tables and users' queries, for `export`, `query` and the report."""

import tempfile
from collections.abc import Iterator
from difflib import get_close_matches
from itertools import chain

import duckdb
import pandas as pd
import pyarrow as arrow

from pvassay.errors import SettingsError, StoreError
from pvassay.schemas.inputs import INPUTS, REJECTS
from pvassay.schemas.results import RESULTS
from pvassay.store import results, staging
from pvassay.store.database import frame, reading
from pvassay.store.layout import names, value_columns
from pvassay.study import Study

_QUERIES = {
    **{name: results.in_order(name) for name in RESULTS},
    "files": "FROM files ORDER BY file",
    "rejects": f"SELECT file, {names(REJECTS.columns)} FROM stored.rejects "
    "JOIN stored.named_sources USING (source) ORDER BY file, position",
    "notes": "FROM notes ORDER BY ALL",
    "news": "FROM news ORDER BY topic, subject",
    "computations": "FROM computations ORDER BY computation",
    "runs": "FROM runs ORDER BY started_at",
    **{
        kind: f"SELECT {names(value_columns(kind))}, file, source_sheet, source_line "
        f"FROM stored.{kind}_rows WHERE NOT superseded ORDER BY file, position"
        for kind in INPUTS
    },
}
NAMES = tuple(_QUERIES)


def table(study: Study, name: str) -> pd.DataFrame:
    """A table's current rows, in a fixed order."""
    return several(study, name)[0]


def several(study: Study, *wanted: str, limit: int | None = None) -> list[pd.DataFrame]:
    """Tables as they all are at one moment, whole or their first rows."""
    queries = [_query_for(name) + ("" if limit is None else f" LIMIT {limit:d}") for name in wanted]
    with reading(study) as db:
        return [frame(db, sql) for sql in queries]


def computed_by(study: Study, flow_run: str) -> dict[str, list[str]]:
    """The partitions for which a run stored a result, by analysis."""
    with reading(study) as db:
        sql = """SELECT analysis, list(partition ORDER BY computation) FROM computations
            WHERE flow_run = ? AND failure IS NULL GROUP BY analysis ORDER BY min(computation)"""
        return dict(db.execute(sql, [flow_run]).fetchall())


def reject_reasons(study: Study) -> pd.DataFrame:
    """Each file's count of rejected rows, with the first of them."""
    with reading(study) as db:
        sql = """SELECT file, count(*) AS rejected, arg_min(line, position) AS line,
            arg_min(reason, position) AS reason FROM stored.rejects JOIN stored.named_sources USING (source)
            GROUP BY file ORDER BY file"""
        return frame(db, sql)


def superseded_between_files(study: Study) -> dict[str, int]:
    """How many rows of each file give way to another file's."""
    rows = " UNION ALL ".join(
        f"SELECT file FROM stored.{kind}_rows WHERE superseded AND NOT retested"
        for kind, schema in INPUTS.items()
        if schema.metadata["key"]
    )
    with reading(study) as db:
        return dict(db.execute(f"SELECT file, count(*) FROM ({rows}) GROUP BY file ORDER BY file").fetchall())


def revision(study: Study) -> str:
    """A hash that changes with any file or result."""
    with reading(study) as db:
        sql = """SELECT (SELECT sum(hash(computation, computed_at)) FROM computations WHERE is_current),
            (SELECT sum(hash(file, reading, source, refusal)) FROM stored.paths),
            (SELECT max(ingested_at) FROM stored.sources)"""
        return str(db.execute(sql).fetchall())


def stream(study: Study, name: str) -> Iterator[arrow.RecordBatch]:
    """The same rows as `table`, in bounded memory."""
    return query(study, _query_for(name))


def query(study: Study, sql: str) -> Iterator[arrow.RecordBatch]:
    """Stream the result of SQL that can change nothing and touch no other file.

    The result is spooled first, so that a slow reader of it does not keep a run from the database.
    """
    with tempfile.TemporaryFile() as spool:
        with reading(study) as db:
            db.execute("SET enable_external_access = false; SET lock_configuration = true")
            try:
                statements = db.extract_statements(sql)
                if len(statements) != 1 or statements[0].type.name not in ("SELECT", "EXPLAIN"):
                    raise SettingsError("Give one statement that only reads, such as: SELECT * FROM files")
                result = db.sql(sql).to_arrow_reader(100_000)
                empty = arrow.RecordBatch.from_pylist([], result.schema)
                staging.write_stream(chain([empty], result), spool)
            except (duckdb.ProgrammingError, duckdb.DataError, duckdb.PermissionException) as error:
                raise SettingsError(f"The query failed. {error}") from None
            except duckdb.Error as error:
                raise StoreError(f"The query failed. {error}") from None
        spool.seek(0)
        yield from _never_empty(arrow.ipc.open_stream(spool))


def _never_empty(batches: arrow.RecordBatchReader) -> Iterator[arrow.RecordBatch]:
    """Drop the empty batch that leads the spool, unless it is the only one."""
    empty = batches.read_next_batch()
    yield next(batches, empty)
    yield from batches


def _query_for(name: str) -> str:
    if name not in _QUERIES:
        nearest = get_close_matches(name, NAMES, n=1, cutoff=0)[0]
        raise SettingsError(
            f"There is no table {name!r}; did you mean {nearest!r}? Tables: {', '.join(NAMES)}."
        )
    return _QUERIES[name]
