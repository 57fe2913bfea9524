"""Data quality: the files, what was rejected or lost, and the analyses' notes."""

from typing import Any

import pandas as pd

from pvassay.report import caveats
from pvassay.report.phrases import overall, percent, single_sites, site_name
from pvassay.report.sections.parts import Block, Section, Table
from pvassay.store.digest import Digest
from pvassay.wording import counted

_MOST_NOTES = 30
_MOST_RAW = 60


def section(stored: Digest) -> Section | None:
    files, unusable = stored["files"], stored["unusable_curves"]
    if files.empty:
        return None
    read, kept, superseded, rejected = (
        files[f"rows_{name}"].sum() for name in ("read", "stored", "superseded", "rejected")
    )
    text = f"Read: {counted(read, 'row')} in {counted(len(files), 'file')}. Used: {kept:,}."

    text += f" Replaced by a later row for the same module: {superseded:,}." if superseded else ""
    text += f" Rejected: {rejected:,}." if rejected else " None was rejected."
    curves = Table(["Reason", ">Curves"], list(unusable.itertuples(index=False)))
    blocks = [
        _files(files),
        _rejects(stored["reject_reasons"], stored.rows["rejects"]),
        Block("Curves that could not be used", "They are stored, and count in no share.", table=curves),
        _attrition(stored["attrition"]),
        _notes(stored["notes"]),
    ]
    return Section("quality", "Data quality", "Data quality", text, blocks)


def _files(files: pd.DataFrame) -> Block:
    ranked = files.assign(sound=files.status != "refused")
    ranked = ranked.sort_values(["sound", "rows_rejected"], ascending=[True, False], kind="stable")
    rows = (
        (row.file, row.status, row.rows_read, row.rows_stored, row.rows_superseded, row.rows_rejected)
        for row in ranked.itertuples()
    )
    headers = ["File", "Status", ">Rows", ">Used", ">Replaced", ">Rejected"]
    return Block("Files", table=Table.of(headers, rows, len(files), "files"))


def _rejects(reasons: pd.DataFrame, rejected: int) -> Block:
    rows = [
        (
            example["reason"],
            "" if number else reason.rejected,
            _place(example),
            (example["raw"] or "")[:_MOST_RAW],
        )
        for reason in reasons.itertuples()
        for number, example in enumerate(reason.examples)
    ]
    more = f"These are {len(rows):,} of {rejected:,}. All are in the table rejects." * (rejected > len(rows))
    table = Table(["Reason", ">Rows like it", "Place", "#Text"], rows, more)
    return Block("Rejected rows, by reason", table=table)


def _place(reject: dict[str, Any]) -> str:
    within = (f"{part} {reject[part]}" for part in ("sheet", "line", "column") if reject[part] is not None)
    return ", ".join([reject["file"], *within])


def _attrition(attrition: pd.DataFrame) -> Block:
    later = attrition[attrition.year > attrition.groupby("site").year.transform("min")]
    last = later.sort_values("year").groupby("site").tail(1)
    ranked = pd.concat(
        [overall(last), single_sites(last).sort_values(["share_missing", "site"], ascending=[False, True])]
    )
    rows = (
        (
            site_name(row.site),
            str(row.year),
            row.initial,
            f"{row.missing:,} ({percent(row.share_missing)})",
            row.added,
        )
        for row in ranked.itertuples()
    )
    headers = ["Site", "Year", ">At the start", ">Missing", ">Added"]
    text = (
        "Modules of a site's first campaign that its latest one lacks. "
        "If the worst go missing, the site looks better than it is."
    )
    return Block("Attrition", text, table=Table.of(headers, rows, len(ranked), "attrition"))


def _notes(notes: pd.DataFrame) -> Block:
    ranked = notes.sort_values(
        "level", key=lambda level: level.map({"error": 0, "warning": 1}), kind="stable"
    )
    items = caveats.placed(ranked)
    more = [f"… and {len(items) - _MOST_NOTES:,} more in the table notes."] * (len(items) > _MOST_NOTES)
    return Block(
        "Notes", "What the readers and analyses remarked, gravest first.", items=items[:_MOST_NOTES] + more
    )
