"""The store's notes and refusals as sentences, and the finding that each one bears on."""

from collections.abc import Collection

import pandas as pd

from pvassay.report.phrases import joined

ANALYSES = {
    "strata": "Strata",
    "panel": "Panel fit",
    "trend": "Ageing and verdicts",
    "fusion": "Lot",
    "iv": "I-V tags",
    "steps": "Steps over time",
    "cells": "Cell variance",
    "reading": "File",
}
PANEL = ("strata", "panel", "trend")

# The panel's notes that bear on one finding only. Any other is about the sample, and so bears on all.
ON_AGEING = {
    "ageing-not-linear",
    "calibration-assumed",
    "date-astray",
    "module-moved",
    "no-initial-level",
    "not-followed",
    "one-campaign",
}
ON_EFFECTS = {
    "collinear",
    "constant-term",
    "few-clusters-term",
    "fixed-sites",
    "missing-covariate",
    "more-campaigns",
    "one-cluster-term",
    "reference-absent",
    "reference-unused",
    "saturated",
    "site-factor-empty",
    "site-unknown",
}
ON_DEFECTS = {"no-feature"}

_NOTABLE_LOSS = 0.05
# Remarks that change how a result should be read. The others only say what was done.
_TELLING_REMARKS = {"calibration-assumed", "equal-weights", "fixed-sites", "one-campaign"}
_FOR_AN_OWNER = {
    ("trend", "calibration-assumed"): "The intervals assume that the instrument read alike in every year. "
    "A drift in its calibration would look like ageing.",
    ("steps", "unnamed-module"): "The curves that name no module are taken to be one module's. If they are "
    "several, shade cannot be told from damage.",
}


def failures(files: pd.DataFrame, notes: pd.DataFrame) -> list[str]:
    """Each refused file and each analysis that failed, wholly or in part."""
    refused = [
        f"Refused: {row.message if row.file in row.message else f'{row.file}: {row.message}'}"
        for row in files[files.status == "refused"].itertuples()
    ]
    return refused + [f"Failed: {sentence}" for sentence in placed(notes[notes.level == "error"])]


def placed(notes: pd.DataFrame) -> list[str]:
    """Each message once, after the analysis and the years, lots or files that it is about."""
    places: dict[tuple[str, str], list[str]] = {}
    for note in notes.itertuples():
        places.setdefault((note.analysis, note.message), []).extend({note.partition} - {"all"})
    return [
        f"{ANALYSES.get(analysis, analysis)} {joined(keys)}".strip() + f": {message}"
        for (analysis, message), keys in places.items()
    ]


def on_files(files: pd.DataFrame, notes: pd.DataFrame, kinds: Collection[str]) -> list[str]:
    """What went amiss in reading some kinds of file: refusals, a notable loss of rows, and warnings."""
    own = files[files.kind.isin(kinds)]
    doubts = []
    if len(refused := own.file[own.status == "refused"]):
        doubts.append(f"This lacks what could not be read from {joined(refused)}.")
    for fate, name in (("rejected", "rows_rejected"), ("replaced by later ones", "rows_superseded")):
        if len(lossy := own[own[name] > _NOTABLE_LOSS * own.rows_read]):
            lost, read = lossy[name].sum(), lossy.rows_read.sum()
            doubts.append(f"In {joined(lossy.file)}, {lost:,} of {read:,} rows were {fate}.")
    return doubts + placed(telling(notes[notes.partition.isin(own.file)], ["reading"]))


def telling(notes: pd.DataFrame, analyses: Collection[str]) -> pd.DataFrame:
    """The notes of some analyses that a reader of their findings needs, gravest first."""
    own = notes[notes.analysis.isin(analyses) & ((notes.level != "info") | notes.code.isin(_TELLING_REMARKS))]
    return own.sort_values("level", key=lambda level: level.map({"error": 0, "warning": 1}), kind="stable")


def sentences(notes: pd.DataFrame, partitions: Collection[object] = ()) -> tuple[str, ...]:
    """Each message once. One that holds for only some of the `partitions` names them."""
    everywhere = set(map(str, partitions))
    places: dict[str, set[str]] = {}
    for note in notes.itertuples():
        message = _FOR_AN_OWNER.get((note.analysis, note.code), note.message)
        places.setdefault(message, set()).add(note.partition)
    return tuple(
        message
        if not everywhere or "all" in keys or keys == everywhere
        else f"{joined(sorted(keys))}: {message}"
        for message, keys in places.items()
    )
