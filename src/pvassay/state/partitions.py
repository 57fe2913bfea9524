"""What each result depends on, and so which results are stale."""

import hashlib
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from pvassay import __version__, cells, fusion, iv, panel
from pvassay.panel.strata import STRATA_SETTINGS
from pvassay.state.memo import Memo
from pvassay.state.scope import Branch, Scope
from pvassay.store import results, tables
from pvassay.store.database import reading
from pvassay.store.inputs import WHOLE, Holding, holdings
from pvassay.store.results import Partition
from pvassay.study import Study

# In the order of computing. Each branch's analyses build on the ones before them.
BRANCHES: dict[Branch, tuple[str, ...]] = {
    "panel": ("strata", "panel", "trend"),
    "fusion": ("fusion",),
    "iv": ("iv", "steps"),
    "cells": ("cells",),
}
BRANCH_OF = {analysis: branch for branch, analyses in BRANCHES.items() for analysis in analyses}
BRANCHES_OF_KIND: dict[str, tuple[Branch, ...]] = {
    "sites": ("panel", "cells"),
    "survey": ("panel",),
    "panel": ("panel",),
    "flash": ("fusion",),
    "lab": ("fusion",),
    "iv": ("iv",),
    "cells": ("cells",),
}
_WHOLE_STUDY = ("strata", "trend", "steps")


@dataclass(frozen=True)
class Plan:
    """An analysis's partitions to compute, and the keys of results whose inputs are gone."""

    due: list[Partition]
    vanished: list[str]

    def __bool__(self) -> bool:
        return bool(self.due or self.vanished)


def plan(study: Study, analysis: str, backfill: Scope | None = None) -> Plan:
    """What is stale or, in a backfill, what lies in its range, stale or not."""
    if backfill and backfill.only not in (None, BRANCH_OF[analysis]):
        return Plan([], [])
    with reading(study):
        wanted, current = _PARTITIONS[analysis](study), results.fingerprints(study, analysis)
    if backfill and analysis not in _WHOLE_STUDY:
        due = [partition for partition in wanted if backfill.covers(partition.first, partition.last)]
    else:
        due = [partition for partition in wanted if current.get(partition.key) != partition.fingerprint]
    return Plan(due, sorted(current.keys() - {partition.key for partition in wanted}))


def pending(study: Study, backfill: Scope | None = None, branch: str | None = None) -> dict[str, Plan]:
    """The plans that have something in them, by analysis, of one branch or of all."""
    analyses = [analysis for analysis, its_branch in BRANCH_OF.items() if branch in (None, its_branch)]
    with reading(study):
        if not backfill and Memo(study, "settled").holds(state := state_of(study)):
            return {}
        plans = {analysis: work for analysis in analyses if (work := plan(study, analysis, backfill))}
    if not (plans or backfill or branch):
        Memo(study, "settled").keep(state)  # Planning hashes every stored row.
    return plans


def state_of(study: Study) -> str:
    """A hash of all that results depend on, and of which results there are."""
    methods = [science.METHOD_VERSION for science in (panel, fusion, iv, cells)]
    return fingerprint(__version__, methods, tables.revision(study), study.settings.model_dump(mode="json"))


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def _strata(study: Study) -> list[Partition]:
    years, survey = holdings(study, "panel", "survey")
    if not years:
        return []
    settings = {
        "strata": study.settings.strata.model_dump(mode="json"),
        "panel": study.settings.panel.model_dump(mode="json", include=STRATA_SETTINGS),
    }
    return [_partition("strata", WHOLE, panel.METHOD_VERSION, settings, years.values(), survey.values())]


def _panel(study: Study) -> list[Partition]:
    years, survey, sites = holdings(study, "panel", "survey", "sites")
    assigned = results.digests(study, "panel_strata", by="year")
    shares = results.digests(study, "survey_shares")
    return [
        _partition(
            "panel",
            year,
            panel.METHOD_VERSION,
            _panel_settings(study, len(years)),
            [rows],
            sites.values(),
            upstream=[assigned[year], shares],
            through=survey.values(),
        )
        for year, rows in years.items()
        if year in assigned
    ]


def _trend(study: Study) -> list[Partition]:
    years, survey, sites = holdings(study, "panel", "survey", "sites")
    upstream = [results.digests(study, name) for name in ("panel_strata", "survey_shares", "panel_effects")]
    if not years or not upstream[0]:
        return []
    settings = _panel_settings(study, len(years))
    return [
        _partition(
            "trend",
            WHOLE,
            panel.METHOD_VERSION,
            settings,
            years.values(),
            sites.values(),
            upstream=upstream,
            through=survey.values(),
        )
    ]


def _panel_settings(study: Study, years_observed: int) -> dict[str, Any]:
    settings = study.settings
    return {
        "alpha": settings.study.alpha,
        # The family is the whole study's, whichever years are being computed.
        "campaigns": max(settings.study.planned_campaigns or 0, years_observed),
        "strata": settings.strata.model_dump(mode="json"),
        "panel": settings.panel.model_dump(mode="json"),
    }


def _fusion(study: Study) -> list[Partition]:
    lab, flash = holdings(study, "lab", "flash")
    return [
        _partition(
            "fusion",
            lot,
            fusion.METHOD_VERSION,
            {
                "alpha": study.settings.study.alpha,
                "fusion": study.settings.fusion.for_lot(lot).model_dump(mode="json"),
            },
            [source[lot] for source in (lab, flash) if lot in source],
            upstream=[lot in lab, lot in flash],
        )
        for lot in sorted(lab.keys() | flash.keys())
    ]


def _iv(study: Study) -> list[Partition]:
    [files] = holdings(study, "iv")
    settings = {"iv": study.settings.iv.model_dump(mode="json")}
    return [_partition("iv", file, iv.METHOD_VERSION, settings, [curves]) for file, curves in files.items()]


def _steps(study: Study) -> list[Partition]:
    [files] = holdings(study, "iv")
    tagged = {file: made for file, made in results.fingerprints(study, "iv").items() if file in files}
    if not tagged:
        return []
    settings = {"iv": study.settings.iv.model_dump(mode="json")}
    through = [files[file] for file in tagged]
    return [_partition("steps", WHOLE, iv.METHOD_VERSION, settings, [], upstream=tagged, through=through)]


def _cells(study: Study) -> list[Partition]:
    years, sites = holdings(study, "cells", "sites")
    settings = {"alpha": study.settings.study.alpha, "cells": study.settings.cells.model_dump(mode="json")}
    factors = sites.values() if study.settings.cells.formula else []
    return [
        _partition("cells", year, cells.METHOD_VERSION, settings, [rows], factors)
        for year, rows in years.items()
    ]


def _partition(
    analysis: str,
    key: str,
    method_version: int,
    settings: dict[str, Any],
    own: Iterable[Holding],
    shared: Iterable[Holding] = (),
    *,
    upstream: object = None,
    through: Iterable[Holding] = (),
) -> Partition:
    """A partition of `own` rows, which also reads `shared` rows and the results hashed in `upstream`.

    The files of `through` act only by way of those results: they are provenance, not fingerprint.
    """
    own, shared = list(own), list(shared)
    inputs = [[holding.digest for holding in group] for group in (own, shared)]
    return Partition(
        analysis,
        key,
        fingerprint(method_version, settings, inputs, upstream),
        method_version,
        settings,
        files={file: sha for holding in (*own, *shared, *through) for file, sha in holding.files.items()},
        rows=sum(holding.rows for holding in own),
        first=min((holding.first for holding in own if holding.first), default=None),
        last=max((holding.last for holding in own if holding.last), default=None),
    )


_PARTITIONS: dict[str, Callable[[Study], list[Partition]]] = {
    "strata": _strata,
    "panel": _panel,
    "trend": _trend,
    "fusion": _fusion,
    "iv": _iv,
    "steps": _steps,
    "cells": _cells,
}
