"""What is wrong with a study right now, and which of its results are out of date."""

from pvassay.spelling import listing
from pvassay.state import inbox, partitions
from pvassay.state.news import refusal
from pvassay.state.partitions import Plan
from pvassay.state.scope import Scope
from pvassay.store import tables
from pvassay.study import Study
from pvassay.wording import counted

_SUBJECTS = {
    "strata": "the strata",
    "panel": "the panel fit of {}",
    "trend": "the verdicts and ageing rates",
    "fusion": "lot {}",
    "iv": "the tags of {}",
    "steps": "the steps over time",
    "cells": "the cell variance of {}",
    "reading": "{}",
}


def subject(analysis: str, *keys: str) -> str:
    """Some partitions of an analysis, in words."""
    noun = {"fusion": "lot", "iv": "file", "reading": "file"}.get(analysis)
    if noun and len(keys) > 3:
        return _SUBJECTS[analysis].removeprefix("lot ").format(counted(len(keys), noun))
    several = "lots {}" if analysis == "fusion" and len(keys) > 1 else _SUBJECTS[analysis]
    return several.format(listing(keys)).removesuffix(" of all")


def problems(study: Study, branch: str | None = None) -> list[str]:
    """Refused files and failed analyses, of one branch or of all. They stand until something changes."""
    files, notes = tables.several(study, "files", "notes")
    return [
        *(
            f"Refused {refusal(row.file, row.message)}"
            for row in files[files.status == "refused"].itertuples()
            if branch in (None, *partitions.BRANCHES_OF_KIND[row.kind])
        ),
        *(
            f"For {subject(row.analysis, row.partition)}: {row.message}"
            for row in notes[notes.level == "error"].itertuples()
            if branch in (None, partitions.BRANCH_OF.get(row.analysis))
        ),
    ]


def strays(study: Study) -> list[str]:
    """Files in the inbox that are not read, and stored files that have left it."""
    found = inbox.look(study)
    gone = [f"Gone from the inbox, but counted until `pvassay forget`: {listing(found.gone)}."]
    unread = [f"Not read: {file}: {reason.rstrip('.')}." for file, reason in found.unread.items()]
    return (gone if found.gone else []) + unread


def outdated(study: Study, branch: str | None = None) -> list[str]:
    """Why the stored results, of one branch or of all, are not what a run would give now."""
    waiting = [
        file.file
        for file in inbox.waiting(study)
        if branch in (None, *partitions.BRANCHES_OF_KIND[file.kind])
    ]
    arrivals = [f"Not read yet, or changed since: {listing(waiting)}."] if waiting else []
    plans = partitions.pending(study, branch=branch) if study.database.exists() else {}
    return arrivals + [f"Out of date: {work(analysis, plan)}." for analysis, plan in plans.items()]


def work(analysis: str, plan: Plan) -> str:
    return subject(analysis, *(partition.key for partition in plan.due), *plan.vanished)


def cautions(study: Study) -> list[str]:
    """What bears on whether the results can be trusted."""
    effects, lots, notes = tables.several(study, "panel_effects", "fusion_lots", "notes")
    years, planned = effects.year.nunique(), study.settings.study.planned_campaigns
    sentences = [
        f"{counted(count, 'row')} of {file} {'is' if count == 1 else 'are'} superseded by the same modules "
        "in another file. If they are different modules, give them different names, lots or sites."
        for file, count in tables.superseded_between_files(study).items()
    ]
    if unknown := sorted(study.settings.fusion.lots.keys() - set(lots.lot)):
        sentences.append(f"[fusion.lots] has settings for {listing(unknown)}, but there is no such lot.")
    if planned and years > planned:
        sentences.append(
            f"The panel has {years} years, but planned_campaigns is {planned}. The correction allows for "
            f"{years}, so earlier verdicts may have changed."
        )
    for (analysis, message), rows in notes[notes.level == "warning"].groupby(["analysis", "message"]):
        sentences.append(f"For {subject(analysis, *rows.partition)}: {message}")
    return sentences


def backfill_plan(study: Study, scope: Scope) -> list[str]:
    """What a backfill would do. Nothing is changed."""
    waiting = [file.file for file in inbox.waiting(study)]
    plans = partitions.pending(study, scope) if study.database.exists() else {}
    lines = [
        f"Would {verb} {subject(analysis, key)}."
        for analysis, plan in plans.items()
        for verb, keys in (
            ("recompute", [partition.key for partition in plan.due]),
            ("retire", plan.vanished),
        )
        for key in keys
    ]
    if waiting:
        lines.insert(0, f"Would first take in {listing(waiting)}, and recompute what they add to the range.")
    return lines or ["Nothing lies in this range."]
