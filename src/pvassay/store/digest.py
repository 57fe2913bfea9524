"""All that the report shows, read at one moment, and bounded however many curves or cells there are."""

import json
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pvassay.schemas.iv import UNNAMED_MODULE
from pvassay.schemas.results import RESULTS
from pvassay.store import results
from pvassay.store.connection import Connection
from pvassay.store.database import frame, reading, value
from pvassay.study import Study

MAP_SITES, MAP_BATCHES, MAP_MODULES, MAP_CELLS = 4, 40, 12, 160
_LISTED_MODULES, _DRAWN_MODULES, _LISTED_CURVES = 40, 3, 8
_MOST_LEVELS = 100
_FEWEST_MONTHS = 4
_MOST_REASONS, _ROWS_A_REASON = 15, 3

_QUERIES = {
    **{name: results.in_order(name) for name in RESULTS},
    "files": "FROM files ORDER BY file",
    "rejects": "FROM rejects ORDER BY file, sheet, line",
    "notes": "FROM notes ORDER BY ALL",
    "computations": "FROM computations WHERE is_current ORDER BY computation",
}
# These grow with the input. The report reads aggregates of them.
_UNBOUNDED = {"iv_tags", "step_shares", "step_hours", "step_modules", "panel_strata", "rejects"}
_MODULE = f"coalesce(module, '{UNNAMED_MODULE}')"


@dataclass(frozen=True)
class Digest:
    """`rows` counts every table; `tables` lacks those that grow with the input once they are large.

    `aggregates` are this module's summaries, and `levels` the values of each factor and covariate.
    """

    rows: dict[str, int]
    tables: dict[str, pd.DataFrame]
    aggregates: dict[str, pd.DataFrame]
    levels: dict[str, list[str]]

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.aggregates[name] if name in self.aggregates else self.tables[name]

    def settings(self, analysis: str) -> dict[str, Any]:
        """What an analysis was last computed with, which study.toml may since have left behind."""
        computed = self["computations"]
        used = computed.settings[computed.analysis == analysis]
        return json.loads(used.iloc[-1]) if len(used) else {}


def load(study: Study, most_rows: int) -> Digest:
    """Read the digest in one visit. A table that grows with the input is loaded up to `most_rows` rows."""
    with reading(study) as db:
        rows = {name: value(db, f"SELECT count(*) FROM main.{name}") for name in _UNBOUNDED}
        tables = {name: frame(db, sql) for name, sql in _QUERIES.items() if rows.get(name, 0) <= most_rows}
        rows = {name: len(tables[name]) if name in tables else rows[name] for name in _QUERIES}
        suspects = _suspects(db)
        drawn = suspects.module[:_DRAWN_MODULES].tolist()
        aggregates = {
            "suspects": suspects,
            "step_totals": _step_totals(db),
            "step_periods": _step_periods(db),
            "step_times": _step_times(db, drawn),
            "example_curves": _example_curves(db, drawn),
            "deepest_unnamed": _deepest_unnamed(db),
            "unusable_curves": _unusable_curves(db),
            "cell_map": _cell_map(db),
            "reject_reasons": _reject_reasons(db),
        }
        return Digest(rows, tables, aggregates, _levels(db))


def _suspects(db: Connection) -> pd.DataFrame:
    """The rows of step_modules to inspect, most urgent first: damage, unclear, shade, then what has ended."""
    sql = f"""
        FROM step_modules WHERE pattern != 'none' AND stepped > 0
        ORDER BY NOT coalesce(ongoing, true), list_position(['damage', 'unclear', 'shade'], pattern),
            step_depth * if(pattern = 'damage', 1, stepped_share) DESC, module
        LIMIT {_LISTED_MODULES}"""
    return frame(db, sql)


def _step_totals(db: Connection) -> pd.DataFrame:
    """Modules and their curves by state: a pattern, "ended", or "unjudged" without a usable curve."""
    sql = """
        SELECT CASE WHEN NOT ongoing THEN 'ended' WHEN usable = 0 THEN 'unjudged'
                WHEN stepped = 0 THEN 'none' ELSE pattern END AS state,
            count(*) AS modules, sum(curves)::BIGINT AS curves, sum(usable)::BIGINT AS usable,
            sum(stepped)::BIGINT AS stepped, min(first_curve) AS first_curve, max(last_curve) AS last_curve
        FROM step_modules GROUP BY state ORDER BY state"""
    return frame(db, sql)


def _step_periods(db: Connection) -> pd.DataFrame:
    """Usable curves, and the shares with one step and more: by month or, for a short record, by day."""
    monthly = """
        SELECT month AS period, sum(usable)::BIGINT AS curves,
            sum(share_ii * usable) / sum(usable) AS one,
            sum(share_iii * usable) / sum(usable) AS more
        FROM step_shares WHERE month IS NOT NULL AND usable > 0 GROUP BY period ORDER BY period"""
    daily = """
        SELECT timestamp::DATE::VARCHAR AS period, count(*) AS curves,
            avg((steps = 1)::INT) AS one, avg((steps > 1)::INT) AS more
        FROM iv_tags WHERE usable AND timestamp IS NOT NULL GROUP BY timestamp::DATE ORDER BY period"""
    months = frame(db, monthly)
    return months if len(months) >= _FEWEST_MONTHS else frame(db, daily)


def _step_times(db: Connection, modules: list[str]) -> pd.DataFrame:
    """Usable and stepped curves by day and half hour, for each of `modules` and for the rest (no name)."""
    sql = f"""
        SELECT if(list_contains(?::VARCHAR[], {_MODULE}), {_MODULE}, NULL) AS name,
            date_trunc('day', timestamp) AS day, 2 * hour(timestamp) + minute(timestamp) // 30 AS half_hour,
            count(*) AS usable, count(*) FILTER (steps > 0) AS stepped
        FROM iv_tags WHERE usable AND timestamp IS NOT NULL GROUP BY ALL ORDER BY ALL"""
    return frame(db, sql, [modules])


def _example_curves(db: Connection, modules: list[str]) -> pd.DataFrame:
    """A typical stepped curve of each module, and a bright one without steps: its tags and its points."""
    # A file that has changed since it was tagged no longer has the curves that the tags describe.
    tags = """(
        SELECT t.*, source FROM stored.iv_tags t JOIN stored.computations c USING (computation)
        JOIN stored.named_sources s ON s.file = c.partition
        WHERE is_current AND contains(inputs, sha256)
    )"""
    typical = f"""
        SELECT t.* FROM {tags} t JOIN (FROM step_modules WHERE module = $1) m
            ON t.steps = len(m.step_voltages)
        WHERE coalesce(t.module, '{UNNAMED_MODULE}') = $1 AND coalesce(timestamp >= began, true)
        ORDER BY round(5 * abs(list_max(step_depths) / step_depth - 1)), isc DESC, timestamp, curve LIMIT 1"""
    bright = f"""
        FROM {tags} WHERE steps = 0 AND pmp <= (SELECT quantile_disc(pmp, 0.9) FROM iv_tags WHERE steps = 0)
        ORDER BY pmp DESC, timestamp, curve LIMIT 1"""
    found = [*(frame(db, typical, [module]) for module in modules), frame(db, bright)]
    chosen = pd.concat(found, ignore_index=True)
    sql = "SELECT voltage, current FROM stored.iv WHERE source = ? AND position = ?"
    points = [
        db.execute(sql, [int(row.source), int(row.position)]).fetchall()[0] for row in chosen.itertuples()
    ]
    return chosen.join(pd.DataFrame(points, columns=["voltage", "current"]))


def _deepest_unnamed(db: Connection) -> pd.DataFrame:
    """The curves with the deepest steps, of those that only their own name leads back to."""
    sql = f"""
        SELECT curve, file, timestamp, steps, list_max(step_depths) AS depth FROM iv_tags
        WHERE module IS NULL AND steps > 0 ORDER BY depth DESC, file, curve LIMIT {_LISTED_CURVES}"""
    return frame(db, sql)


def _unusable_curves(db: Connection) -> pd.DataFrame:
    sql = "SELECT reason, count(*) AS curves FROM iv_tags WHERE NOT usable GROUP BY ALL ORDER BY 2 DESC, 1"
    return frame(db, sql)


def _cell_map(db: Connection) -> pd.DataFrame:
    """The first cells, modules and batches of the first sites in the latest year, each with its rank."""

    def rank(level: str, *within: str) -> str:
        partition = f"PARTITION BY {', '.join(within)}" if within else ""
        return f"dense_rank() OVER ({partition} ORDER BY length({level}), {level}) - 1 AS {level}_rank"

    sql = f"""
        WITH latest AS (
            SELECT site, year, batch, module, cell, intensity FROM cells
            WHERE year IS NOT DISTINCT FROM (SELECT max(year) FROM variance_components)
        ), batches AS (
            SELECT site, batch, dense_rank() OVER (ORDER BY site) - 1 AS site_rank, {rank("batch", "site")},
                count(*) OVER (PARTITION BY site) AS batches
            FROM (SELECT DISTINCT site, batch FROM latest)
            QUALIFY site_rank < {MAP_SITES} AND batch_rank < {MAP_BATCHES}
        )
        SELECT b.*, year, intensity, {rank("module", "site_rank", "batch_rank")},
            {rank("cell", "site_rank", "batch_rank", "module")}
        FROM latest l JOIN batches b ON l.site IS NOT DISTINCT FROM b.site AND l.batch = b.batch
        QUALIFY module_rank < {MAP_MODULES} AND cell_rank < {MAP_CELLS}
        ORDER BY site_rank, batch_rank, module_rank, cell_rank"""
    return frame(db, sql)


def _reject_reasons(db: Connection) -> pd.DataFrame:
    """The commonest reasons for rejects, the values that they quote aside, each with its first rows."""
    sql = rf"""
        SELECT count(*) AS rejected,
            min(struct_pack(file, sheet, line, "column", raw, reason), {_ROWS_A_REASON}) AS examples
        FROM rejects GROUP BY regexp_replace(reason, '''.*''|".*"|-?\d[\d.,]*', '', 'g')
        ORDER BY rejected DESC, examples LIMIT {_MOST_REASONS}"""
    return pd.DataFrame(db.execute(sql).fetchall(), columns=["rejected", "examples"])


def _levels(db: Connection) -> dict[str, list[str]]:
    sql = f"""
        SELECT key, min(level, {_MOST_LEVELS}) FROM (
            SELECT key, value ->> '$' AS level
            FROM (SELECT extra FROM sites UNION SELECT extra FROM panel), json_each(extra)
            UNION SELECT 'site', site FROM panel
        ) WHERE level IS NOT NULL GROUP BY key"""
    return dict(db.execute(sql).fetchall())
