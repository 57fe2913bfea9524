"""Showing the results: the report, and artifacts in the Prefect UI."""

import json
import re

import pandas as pd
from prefect import get_run_logger
from prefect.artifacts import create_link_artifact, create_markdown_artifact, create_table_artifact
from prefect.settings import get_current_settings

from pvassay.server import address
from pvassay.state import reporting, standing, summary
from pvassay.store import tables
from pvassay.store.database import reading
from pvassay.tasks.base import Run, step

_MOST_ROWS = 500

# The artifact's key, its description, and the table and columns that it shows.
_TABLES = {
    "ingestion": (
        "Files",
        "files",
        "file status rows_read rows_stored rows_superseded rows_rejected message",
    ),
    "rejects": ("Rejected rows", "rejects", "file sheet line column raw reason"),
    "effects": ("Effects", "panel_effects", "year term estimate se ci_low ci_high p p_sidak significant"),
    "lots": ("Lots", "fusion_lots", "lot method mean ci_low ci_high n_lab n_flash offset offset_p"),
    "step-shares": (
        "Step shares",
        "step_modules",
        "module pattern curves usable stepped stepped_share began",
    ),
}


@step("write the report")
def write_report(run: Run) -> None:
    """Write the report again if anything in it has changed."""
    written = reporting.refresh(run.study)
    get_run_logger().info("%s %s", "Wrote" if written else "Nothing has changed in", run.study.report)


@step("show the results")
def show_results(run: Run) -> None:
    """Leave a summary, the main tables and a link to the report as artifacts."""
    study = run.study
    prefix = re.sub(r"[^a-z0-9]+", "-", study.folder.name.lower()).strip("-") or "study"
    with reading(study):
        sections = {
            "This run": summary.of_run(study, run.id),
            "Problems": summary.shortened(standing.problems(study)),
            **summary.of_results(study),
        }
        shown = tables.several(study, *(name for _, name, _ in _TABLES.values()), limit=_MOST_ROWS + 1)
    create_markdown_artifact(_markdown(sections), key=f"{prefix}-summary", description="Summary")
    for (key, (title, name, columns)), rows in zip(_TABLES.items(), shown, strict=True):
        if len(rows):
            cut = f": the first {_MOST_ROWS}; `pvassay export` gives all of {name}" * (len(rows) > _MOST_ROWS)
            records = _plain(rows[columns.split()].head(_MOST_ROWS))
            create_table_artifact(records, key=f"{prefix}-{key}", description=title + cut)
    # A browser follows no file link from a web page, so our own server also serves the report.
    link = (
        address.REPORT_ROUTE
        if address.is_own(study, get_current_settings().api.url)
        else study.report.as_uri()
    )
    create_link_artifact(
        link, "Open the report", f"{prefix}-report", f"Report: {_escaped(str(study.report))}"
    )


def _plain(rows: pd.DataFrame) -> list[dict[str, object]]:
    """Table artifacts take JSON's types only."""
    rounded = rows.map(lambda cell: float(f"{cell:.5g}") if isinstance(cell, float) else cell)
    return json.loads(
        rounded.to_json(orient="records", date_format="iso", date_unit="s", double_precision=15)
    )


def _markdown(sections: dict[str, list[str]]) -> str:
    return "\n\n".join(
        "\n".join([f"### {heading}", *(f"- {_escaped(line)}" for line in lines)])
        for heading, lines in sections.items()
        if lines
    )


def _escaped(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>&|~#!$:@])", r"\\\1", " ".join(text.split()))
