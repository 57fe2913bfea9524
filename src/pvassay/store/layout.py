"""The database's tables and views, generated from the schemas.

`stored` holds the tables. `main` has the views that users query: what counts today. `history` has
every result ever stored, beside its provenance.

Rows belong to a source, which is a file's content, and a path only points at a source. So copies,
moves and the order of arrival cannot change what is stored.
"""

from collections.abc import Iterable

import pandera.pandas as pa

from pvassay.schemas import records
from pvassay.schemas.inputs import DEFAULT_LOT, INPUTS, REJECTS
from pvassay.schemas.results import RESULTS
from pvassay.schemas.table import FLAG, INTEGER, NUMBER, NUMBERS, TEXT, TIME

_SQL_TYPES = {
    TEXT: "VARCHAR",
    NUMBER: "DOUBLE",
    INTEGER: "BIGINT",
    FLAG: "BOOLEAN",
    TIME: "TIMESTAMP",
    NUMBERS: "DOUBLE[]",
}

STEM = r"regexp_replace({}, '^.*/|\.[^./]*(\.gz)?$', '', 'gi')"

# What a row leaves empty and its file's path supplies.
_FROM_PATH = {
    "lot": f"coalesce(nullif(regexp_extract(file, '^[^/]+/([^/]+)/', 1), ''), '{DEFAULT_LOT}')",
    "curve": STEM.format("file"),
}


def names(columns: Iterable[str]) -> str:
    """Our own column names as an SQL list. Users' names never pass through here."""
    return ", ".join(f'"{name}"' for name in columns)


def value_columns(kind: str) -> list[str]:
    """An input table's columns in the database; the user's further columns are JSON in `extra`."""
    schema = INPUTS[kind]
    return [*schema.columns, *(["extra"] if schema.metadata["free_columns"] else [])]


def tables() -> list[str]:
    """The statements that create the tables."""
    origin = "source BIGINT, position BIGINT"
    definitions = {
        "format": "version INTEGER",
        "sources": """source BIGINT, kind VARCHAR, sha256 VARCHAR, reading VARCHAR, rows_read BIGINT,
            rows_rejected BIGINT, free_columns JSON, curves BIGINT, points BIGINT, first_time TIMESTAMP,
            last_time TIMESTAMP, ingested_at TIMESTAMP, flow_run VARCHAR""",
        "paths": "file VARCHAR, kind VARCHAR, signature VARCHAR, reading VARCHAR, source BIGINT, "
        "refusal VARCHAR",
        "rejects": f"{origin}, {_declared(REJECTS)}",
        "source_notes": f"{origin}, level VARCHAR, code VARCHAR, message VARCHAR",
        "result_notes": "computation BIGINT, position BIGINT, level VARCHAR, code VARCHAR, message VARCHAR",
    }
    for schema in (records.COMPUTATIONS, records.RUNS, records.NEWS):
        definitions[schema.name] = _declared(schema)
    for kind, schema in INPUTS.items():
        definitions[kind] = (
            f"{origin}, source_sheet VARCHAR, source_line BIGINT, retested BOOLEAN, {_declared(schema)}"
            + (", extra JSON" if schema.metadata["free_columns"] else "")
        )
    for name, schema in RESULTS.items():
        definitions[name] = f"computation BIGINT, position BIGINT, {_declared(schema)}"
    return [
        "CREATE SCHEMA stored",
        "CREATE SCHEMA history",
        *(f"CREATE TABLE stored.{name} ({columns})" for name, columns in definitions.items()),
    ]


def views() -> list[str]:
    """The statements that create or renew the views."""
    queries = {
        # Of the paths with one content, the shortest names it.
        "stored.named_sources": """
            SELECT * FROM stored.sources JOIN (
                SELECT source, first(file ORDER BY length(file), file) AS file
                FROM stored.paths GROUP BY source
            ) USING (source)""",
    }
    for kind, schema in INPUTS.items():
        queries[f"stored.{kind}_rows"] = _input_rows(kind, schema)
        queries[f"main.{kind}"] = (
            f"SELECT {names(value_columns(kind))}, file, source_sheet, source_line "
            f"FROM stored.{kind}_rows WHERE NOT superseded"
        )
    for name, schema in RESULTS.items():
        own = ", ".join(f'r."{column}"' for column in schema.columns)
        own += ", c.partition AS file" if name == "iv_tags" else ""
        joined = f"FROM stored.{name} r JOIN stored.computations c USING (computation)"
        queries[f"main.{name}"] = f"SELECT {own} {joined} WHERE c.is_current"
        queries[f"history.{name}"] = f"SELECT {own}, computation, c.is_current, c.computed_at {joined}"
    queries["main.files"] = _files()
    queries["main.rejects"] = (
        f"SELECT file, {names(REJECTS.columns)} FROM stored.rejects JOIN stored.named_sources USING (source)"
    )
    queries["main.notes"] = """
        SELECT analysis, partition, level, code, message
        FROM stored.result_notes JOIN stored.computations USING (computation) WHERE is_current
        UNION ALL SELECT analysis, partition, 'error', 'failed', failure
        FROM stored.computations WHERE is_current AND failure IS NOT NULL
        UNION ALL SELECT 'reading', file, level, code, message
        FROM stored.source_notes JOIN stored.named_sources USING (source)"""
    for name in ("computations", "runs", "news"):
        queries[f"main.{name}"] = f"SELECT * FROM stored.{name}"
    return [f"CREATE OR REPLACE VIEW {name} AS {query}" for name, query in queries.items()]


def _declared(schema: pa.DataFrameSchema) -> str:
    return ", ".join(
        f'"{name}" {_SQL_TYPES[column.metadata["dtype"]]}' for name, column in schema.columns.items()
    )


def _input_rows(kind: str, schema: pa.DataFrameSchema) -> str:
    """All of a kind's rows. Between files, the latest measurement of a key counts, then the last path."""
    values = ", ".join(
        f'coalesce(r."{name}", {_FROM_PATH[name]}) AS "{name}"' if name in _FROM_PATH else f'r."{name}"'
        for name in value_columns(kind)
    )
    rows = f"""
        SELECT file, sha256, source, position, source_sheet, source_line, retested, {values}
        FROM stored.{kind} r JOIN stored.named_sources USING (source)"""
    key = schema.metadata["key"]
    if not key:
        return f"SELECT *, false AS superseded FROM ({rows})"
    times = [f'"{name}" DESC NULLS LAST' for name, c in schema.columns.items() if c.metadata["dtype"] == TIME]
    latest = ", ".join(["retested", *times, "file DESC", "position DESC"])
    return f"""
        SELECT *, retested OR (
            "{key[-1]}" IS NOT NULL AND row_number() OVER (PARTITION BY {names(key)} ORDER BY {latest}) > 1
        ) AS superseded FROM ({rows})"""


def _files() -> str:
    superseded = " UNION ALL ".join(
        f"SELECT source, count(*) AS superseded FROM stored.{kind}_rows WHERE superseded GROUP BY source"
        for kind, schema in INPUTS.items()
        if schema.metadata["key"]
    )
    return f"""
        SELECT p.file, p.kind,
            CASE WHEN refusal IS NOT NULL THEN 'refused' WHEN p.file = s.file THEN 'stored' ELSE 'copy' END
                AS status,
            if(p.file = s.file, rows_read, 0) AS rows_read,
            if(p.file = s.file, rows_read - rows_rejected - coalesce(superseded, 0), 0) AS rows_stored,
            if(p.file = s.file, coalesce(superseded, 0), 0) AS rows_superseded,
            if(p.file = s.file, rows_rejected, 0) AS rows_rejected,
            CASE WHEN refusal IS NOT NULL
                THEN refusal || if(p.source IS NULL, '', ' The rows of its earlier version still count.')
                WHEN p.file != s.file THEN 'A copy of ' || s.file || '.' END AS message,
            sha256, ingested_at, flow_run
        FROM stored.paths p
        LEFT JOIN stored.named_sources s ON p.source = s.source
        LEFT JOIN ({superseded}) u ON p.source = u.source"""
