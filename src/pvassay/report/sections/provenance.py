"""Provenance: methods, versions, settings and hashes, as they were when the results were computed."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from pvassay.report.caveats import ANALYSES
from pvassay.report.sections.parts import Block, Section, Table
from pvassay.spelling import listing
from pvassay.store.digest import Digest

_METHODS = {
    "strata": "Design strata and threshold classes of the panel's modules.",
    "panel": "Weighted least squares for each year of a stratified cluster panel, after Pepelyshev, Sovetkin "
    "and Steland (2016), with weighted defect rates.",
    "trend": "Each term's tests corrected for the number of campaigns; a straight line through each module's "
    "measurements.",
    "fusion": "A lot's mean from its laboratory sample and flasher list, after Steland (2017), or by "
    "regression on the modules in both.",
    "iv": "Steps as the kinks where a bypass diode stops conducting, in the types of Loach (2016).",
    "steps": "Shade told from damage by the days and hours at which a module's steps occur.",
    "cells": "Nested variance components of batch, module and cell, by restricted maximum likelihood.",
}


def section(stored: Digest) -> Section | None:
    computed, files = stored["computations"], stored["files"].dropna(subset="sha256")
    if computed.empty and files.empty:
        return None
    methods = [
        (
            ANALYSES[analysis],
            method,
            listing(sorted(own.method_version.unique())),
            listing(sorted(own.package_version.unique())),
            f"{own.computed_at.max():%Y-%m-%d %H:%M}",
        )
        for analysis, method in _METHODS.items()
        if len(own := computed[computed.analysis == analysis])
    ]
    hashes = Table.of(["File", "#SHA-256"], zip(files.file, files.sha256, strict=True), len(files), "files")
    blocks = [
        Block("Methods", table=Table(["Step", "Method", ">Version", ">pvassay", ">Computed (UTC)"], methods)),
        Block("Settings", "Those that are not set are left out.", table=_settings(computed)),
        Block("File hashes", table=hashes),
    ]
    return Section(
        "provenance", "Provenance", "Provenance", "What it takes to compute these results again.", blocks
    )


def _settings(computed: pd.DataFrame) -> Table:
    used: dict[str, dict[str, dict[str, None]]] = {}
    for settings in computed.settings.unique():
        for part, key, value in _flat(json.loads(settings)):
            used.setdefault(part, {}).setdefault(key, {})[json.dumps(value, ensure_ascii=False)] = None
    rows = [
        (f"[{part}]", "; ".join(f"{key} = {_either(list(values))}" for key, values in keys.items()))
        for part, keys in used.items()
    ]
    return Table(["Part", "#Values"], rows)


def _either(values: list[str]) -> str:
    """A setting may differ between lots, or between results that are not all up to date."""
    return " or ".join(values[:4] + ["others"] * (len(values) > 4))


def _flat(settings: dict[str, Any]) -> Iterator[tuple[str, str, object]]:
    for name, part in settings.items():
        section, values = (name, part) if isinstance(part, dict) else ("study", {name: part})
        yield from ((section, key, value) for key, value in values.items() if value not in (None, [], {}))
