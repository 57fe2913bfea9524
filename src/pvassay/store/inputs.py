"""Loading stored input rows, and summing up what a partition holds."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd
import pyarrow as arrow

from pvassay.schemas.inputs import INPUTS
from pvassay.spelling import respellings
from pvassay.store.connection import Connection
from pvassay.store.database import frame, reading
from pvassay.store.layout import names, value_columns
from pvassay.study import Study

WHOLE = "all"

_POINTS_AT_ONCE = 4_000_000
_YEAR = f"coalesce(year::VARCHAR, '{WHOLE}')"
_YEAR_SPAN = "make_date(min(year), 1, 1), make_date(max(year), 12, 31)"
_LOT = ("lot", "min(measured_at)::DATE, max(measured_at)::DATE")
_UNDIVIDED = (f"'{WHOLE}'", "NULL, NULL")
# Each kind's partition key, and its first and last day.
_PARTITIONING = {"panel": (_YEAR, _YEAR_SPAN), "cells": (_YEAR, _YEAR_SPAN), "flash": _LOT, "lab": _LOT}


@dataclass(frozen=True)
class Holding:
    """One kind's rows in one partition. `digest` changes when their values or their order do."""

    digest: str
    rows: int
    files: dict[str, str]
    first: date | None
    last: date | None


def holdings(study: Study, *kinds: str) -> list[dict[str, Holding]]:
    """For each kind, what it holds in each partition: a year, a lot, an I-V file, or the whole."""
    with reading(study) as db:
        return [
            {key: Holding(str(digest), *rest) for key, digest, *rest in _holdings(db, kind).fetchall()}
            for kind in kinds
        ]


def _holdings(db: Connection, kind: str) -> Connection:
    if kind == "iv":
        return db.execute("""
            SELECT file, sha256 || reading, curves, map([file], [sha256]), first_time::DATE, last_time::DATE
            FROM stored.named_sources WHERE kind = 'iv' AND curves > 0 ORDER BY file""")
    source, parameters = _keyed_rows(db, kind)
    _, span = _PARTITIONING.get(kind, _UNDIVIDED)
    query = f"""
        SELECT key, sum(hash(place, {names(value_columns(kind))})), count(*),
            map_from_entries(list_sort(list(DISTINCT (file, sha256)))), {span}
        FROM (SELECT *, row_number() OVER (PARTITION BY key ORDER BY file, position) AS place FROM {source})
        GROUP BY key ORDER BY key"""
    return db.execute(query, parameters)


def _keyed_rows(db: Connection, kind: str) -> tuple[str, list[Any]]:
    """A subquery of the rows that count, each with its partition as `key`, and the subquery's parameters."""
    key, _ = _PARTITIONING.get(kind, _UNDIVIDED)
    parameters = []
    if key == "lot" and (changes := _respelt_lots(db)):
        key = "coalesce(map(?::VARCHAR[], ?::VARCHAR[])[lot], lot)"
        parameters = [list(changes), list(changes.values())]
    return f"(SELECT *, {key} AS key FROM stored.{kind}_rows WHERE NOT superseded)", parameters


def _respelt_lots(db: Connection) -> dict[str, str]:
    """The lots that are another's name in another spelling. A flasher list's spelling stands."""
    spellings = frame(
        db,
        "SELECT DISTINCT 1 AS rank, lot FROM stored.flash_rows "
        "UNION ALL SELECT DISTINCT 2, lot FROM stored.lab_rows ORDER BY ALL",
    )
    return respellings(spellings.lot)


def rows(study: Study, kind: str, partition: str | None = None) -> pd.DataFrame:
    """The rows that count, of one partition or of all, as a reader gives them and in file order."""
    ours = list(INPUTS[kind].columns)
    with reading(study) as db:
        source, chosen = _keyed_rows(db, kind)
        where = f"FROM {source}" + ("" if partition is None else " WHERE key = ?")
        chosen += [] if partition is None else [partition]
        free = _free_columns(db, where, chosen) if INPUTS[kind].metadata["free_columns"] else {}
        selected = [names(ours)]
        for place, numeric in enumerate(free.values()):
            cell = "json_extract_string(extra, ?::VARCHAR)"
            selected.append(f"{cell}{'::DOUBLE' if numeric == {True} else ''} AS free_{place}")
        pointers = ["/" + name.replace("~", "~0").replace("/", "~1") for name in free]
        loaded = frame(db, f"SELECT {', '.join(selected)} {where} ORDER BY file, position", pointers + chosen)
    loaded.columns = [*ours, *free]
    for name, numeric in free.items():
        if len(numeric) > 1:
            # Numbers in one file and text in another are levels, and "1" is one level in both.
            loaded[name] = loaded[name].str.replace(r"^(-?\d+)\.0$", r"\1", regex=True)
    return loaded


def _free_columns(db: Connection, where: str, chosen: list[Any]) -> dict[str, set[bool]]:
    """Each free column of the chosen rows' files, with whether those files have it as numbers."""
    query = f"""
        SELECT free_columns FROM stored.named_sources WHERE source IN (SELECT source {where}) ORDER BY file"""
    free: dict[str, set[bool]] = {}
    for (columns,) in db.execute(query, chosen).fetchall():
        for name, numeric in json.loads(columns).items():
            free.setdefault(name, set()).add(numeric)
    return free


def curves(study: Study, file: str, start: int, stop: int) -> Iterator[arrow.RecordBatch]:
    """Stream a file's curves from `start` up to `stop`. The database is free between batches."""
    columns = names(INPUTS["iv"].columns)
    while start < stop:
        with reading(study) as db:
            [(source, count, points)] = db.execute(
                "SELECT source, curves, points FROM stored.named_sources WHERE file = ?", [file]
            ).fetchall()
            end = min(stop, start + max(_POINTS_AT_ONCE * count // max(points or 0, count * 40), 1))
            loaded = db.sql(
                f"SELECT position, {columns} FROM stored.iv_rows "
                "WHERE source = ? AND position >= ? AND position < ?",
                params=[source, start, end],
            ).to_arrow_table()
        yield from _in_order(loaded).drop_columns("position").combine_chunks().to_batches()
        start = end


def _in_order(table: arrow.Table) -> arrow.Table:
    """Sort only if need be: DuckDB sorts long lists slowly, and a scan is often in order."""
    position = table["position"].to_numpy()
    return table if (position[1:] > position[:-1]).all() else table.sort_by("position")
