"""A study's results in a few lines, for the terminal and the Prefect UI."""

from collections.abc import Iterable, Iterator

import pandas as pd

from pvassay.schemas.panel import POOLED
from pvassay.spelling import listing
from pvassay.state.standing import subject
from pvassay.store import runs, tables
from pvassay.study import Study
from pvassay.wording import counted


def of_run(study: Study, flow_run: str) -> list[str]:
    """What one run took in and computed."""
    files, computed = tables.table(study, "files"), tables.computed_by(study, flow_run)
    new = files[(files.flow_run == flow_run) & (files.status == "stored")]
    done = "; ".join(subject(analysis, *keys) for analysis, keys in computed.items())
    return [
        f"Took in {_file_counts(new)}." if len(new) else "No new files.",
        f"Computed {done}." if done else "Nothing to recompute.",
    ]


def of_results(study: Study) -> dict[str, list[str]]:
    """The current results, by heading. A part with no data is left out."""
    names = ("files", "panel_verdicts", "degradation", "panel_means", "fusion_lots", "fusion_nameplate")
    files, verdicts, rates, means, lots, nameplates, modules, components = tables.several(
        study, *names, "step_modules", "variance_components"
    )
    level = f"{100 * (1 - study.settings.study.alpha):g} % intervals"
    sections = {
        "Files": _files(files, tables.reject_reasons(study)),
        f"Panel ({level})": _panel(verdicts, rates, means),
        f"Lots ({level})": _lots(lots, nameplates),
        "I-V curves": _curves(modules),
        "Cells": _cells(components),
    }
    return {heading: kept for heading, lines in sections.items() if (kept := shortened(lines))}


def of_runs(study: Study) -> list[str]:
    """When the study last ran, and how that went."""
    record = tables.table(study, "runs") if study.database.exists() else pd.DataFrame()
    lines = ["It has not been run yet."]
    for last in record.tail(1).itertuples():
        killed = last.outcome == "running" and not runs.is_running(study)
        state = "was interrupted" if killed else {"running": "is under way"}.get(last.outcome, last.outcome)
        lines = [f"The last run began at {last.started_at:%Y-%m-%d %H:%M} UTC, and {state}."]
    return lines


def latest_news(study: Study) -> list[str]:
    news, record = tables.several(study, "news", "runs")
    return news.message[news.flow_run.isin(record.flow_run.tail(1))].tolist()


def shortened(lines: Iterable[str], most: int = 8) -> list[str]:
    whole = list(lines)
    return whole if len(whole) <= most + 1 else [*whole[:most], f"… and {len(whole) - most:,} more."]


def _file_counts(files: pd.DataFrame) -> str:
    return (
        f"{counted(len(files), 'file')}: {counted(files.rows_stored.sum(), 'row')} stored, "
        f"{files.rows_superseded.sum():,} superseded, {files.rows_rejected.sum():,} rejected"
    )


def _files(files: pd.DataFrame, reasons: pd.DataFrame) -> Iterator[str]:
    if len(stored := files[files.status == "stored"]):
        yield f"{_file_counts(stored)}."
    if len(copies := files[files.status == "copy"]):
        yield f"Skipped as {'a copy' if len(copies) == 1 else 'copies'}: {listing(copies.file)}."
    for row in reasons.itertuples():
        more = f" ({counted(row.rejected - 1, 'more row')} of this file too)" if row.rejected > 1 else ""
        yield f"Rejected {row.file}, line {row.line}: {row.reason}{more}"


def _panel(verdicts: pd.DataFrame, rates: pd.DataFrame, means: pd.DataFrame) -> Iterator[str]:
    for row in _overall(means).tail(1).itertuples():
        yield f"Mean {row.response} in {row.year}: {row.mean:.5g}{_limits(row.ci_low, row.ci_high, '.5g')}."
    for row in _overall(rates).itertuples():
        yield f"Ageing: {row.rate:+.2f} % a year{_limits(row.ci_low, row.ci_high, '+.2f')}."
    if len(unproven := verdicts[~verdicts.significant]):
        yield f"Not significant: {listing(unproven.term, 12)}."
    for row in verdicts[verdicts.significant].itertuples():
        yield (
            f"Significant: {row.term}, in {row.years_significant} of {counted(row.years_tested, 'year')}; "
            f"coefficient {row.estimate:+.3g}{_limits(row.joint_low, row.joint_high, '+.3g')} in {row.year}."
        )


def _lots(lots: pd.DataFrame, nameplates: pd.DataFrame) -> Iterator[str]:
    against = {row.lot: row for row in nameplates.itertuples()}
    for row in lots.itertuples():
        parts = [f"{row.lot}: {row.mean:.2f} W{_limits(row.ci_low, row.ci_high, '.2f')}, method {row.method}"]
        if pd.notna(row.offset):
            limits = _limits(row.offset_ci_low, row.offset_ci_high, "+.2f")
            parts.append(f"flasher minus laboratory {row.offset:+.2f} W{limits}")
        if label := against.get(row.lot):
            parts.append(f"{label.deviation_pct:+.1f} % against {label.nameplate:g} W: {label.verdict}")
        yield "; ".join(parts) + "."


def _curves(modules: pd.DataFrame) -> Iterator[str]:
    if modules.empty:
        return
    usable, stepped = modules.usable.sum(), modules.stepped.sum()
    share = f", {stepped:,} of those with steps ({100 * stepped / usable:.1f} %)" if usable else ""
    yield f"{counted(modules.curves.sum(), 'curve')}, {usable:,} usable{share}."
    for pattern, meaning in (
        ("damage", "all day, as from damage"),
        ("shade", "at certain hours, as from shade"),
    ):
        if len(found := modules[modules.pattern == pattern]):
            yield f"Steps {meaning}: {listing(found.module)}."


def _cells(components: pd.DataFrame) -> Iterator[str]:
    for year, rows in _overall(components[components.method == "reml"]).groupby("year", dropna=False):
        shares = ", ".join(f"{row.component} {100 * row.share:.0f} %" for row in rows.itertuples())
        yield f"Share of the variance{'' if pd.isna(year) else f' in {year}'}: {shares}."


def _overall(rows: pd.DataFrame) -> pd.DataFrame:
    """The pooled rows, or the only site's."""
    return rows if rows.site.nunique() == 1 else rows[rows.site == POOLED]


def _limits(low: float, high: float, style: str) -> str:
    return " (no interval)" if pd.isna(low) or pd.isna(high) else f" ({low:{style}} to {high:{style}})"
