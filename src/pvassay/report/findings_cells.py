"""Where the cells' differences arise."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from pvassay.report import caveats
from pvassay.report.findings import MOST_STATEMENTS, Finding, Statement
from pvassay.report.phrases import Interval, joined, overall, percent
from pvassay.report.terms import describe

_MEMBERS = {"batch": "batches", "module": "modules", "cell": "cells"}
_WITHIN = {"module": " of a batch", "cell": " of a module"}


def latest(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the last year, or all if they have none."""
    return rows[rows.year == rows.year.max()] if rows.year.notna().any() else rows


def level_name(component: str) -> str:
    """As "between the modules of a batch"."""
    levels = component.split("+")
    members = joined(_MEMBERS.get(level, level) for level in levels)
    return f"between the {members}{_WITHIN[levels[0]]}" if levels[0] in _WITHIN else f"between {members}"


def spread_of(row: Any) -> Interval:
    return Interval(row.sd, math.sqrt(max(row.ci_low, 0)), math.sqrt(row.ci_high))


def variation(
    components: pd.DataFrame, effects: pd.DataFrame, levels: Mapping[str, Sequence[str]], notes: pd.DataFrame
) -> Finding | None:
    """The latest year's variance components over all sites, and its fixed effects."""
    rows = overall(latest(components[components.method == "reml"]))
    if rows.empty:
        return None
    year = rows.year.iloc[0]
    when = "" if pd.isna(year) else f" in {year}"
    largest = next(rows.sort_values("share", ascending=False).itertuples())
    answer = (
        f"The largest part of the variation{when}, {percent(largest.share)}, "
        f"lies {level_name(largest.component)}."
        if largest.variance > 0
        else "The measurements do not vary."
    )
    statements = [
        Statement(
            f"{level_name(row.component).capitalize()}:",
            f"{percent(row.share)} of the variance, with a standard deviation of {spread_of(row)}.",
        )
        for row in rows.itertuples()
        if largest.variance > 0
    ]
    effects = latest(effects)
    for row in effects[effects.term != "Intercept"].itertuples():
        term = describe(row.term, effects.term.tolist(), levels)
        effect = Interval(row.estimate, row.ci_low, row.ci_high).times(term.scale)
        verdict = "a clear" if effect.excludes_zero else "no clear"
        statements.append(Statement(f"{term.title}:", f"{verdict} difference, {effect:+}."))
    own = caveats.telling(notes[notes.partition == ("all" if pd.isna(year) else str(year))], ["cells"])
    more = max(len(statements) - MOST_STATEMENTS, 0)
    question = "Where do the cells differ in electroluminescence?"
    return Finding("cells", question, answer, statements[:MOST_STATEMENTS], caveats.sentences(own), more)
