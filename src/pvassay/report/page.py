"""The report's page: what goes on it, and in which order."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from pvassay import __version__
from pvassay.report import caveats, findings_cells, findings_iv, findings_lots, findings_panel, workbook
from pvassay.report.figures.style import styled
from pvassay.report.findings import Finding
from pvassay.report.phrases import amount, day, single_sites, span
from pvassay.report.sections import cells, curves, lots, panel, provenance, quality
from pvassay.report.sections.parts import Section
from pvassay.settings.panel import StrataSettings
from pvassay.store.digest import Digest
from pvassay.wording import counted

_MOST_ALERTS, _MOST_CAVEATS = 12, 6
_KINDS_BEHIND = {
    "ageing": ("sites", "survey", "panel"),
    "lots": ("flash", "lab"),
    "curves": ("iv",),
    "cells": ("cells",),
}


def render(title: str, stored: Digest, stale: Sequence[str] = ()) -> str:
    templates = Environment(
        loader=PackageLoader("pvassay.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["shown"] = lambda cell: f"{cell:,}" if isinstance(cell, Integral) else cell
    computed = stored["computations"].computed_at.max()
    return templates.get_template("report.html").render(
        title=title,
        scope=_scope(stored),
        computed="" if pd.isna(computed) else day(computed),
        failures=caveats.failures(stored["files"], stored["notes"]),
        stale=stale,
        most_alerts=_MOST_ALERTS,
        most_caveats=_MOST_CAVEATS,
        confidence=_confidence(stored),
        findings=findings(stored),
        sections=_sections(stored),
        workbook=workbook.NAME,
        version=__version__,
    )


def findings(stored: Digest) -> list[Finding]:
    notes, ranked = stored["notes"], _lots(stored)
    found = [
        findings_panel.ageing(stored["degradation"], stored["panel_means"], notes),
        findings_panel.factors(stored["panel_effects"], stored["panel_verdicts"], stored.levels, notes),
        findings_panel.defects(stored["defect_rates"], _strata(stored), notes),
        findings_lots.nameplate(ranked, notes),
        findings_lots.flasher(ranked, notes, stored.settings("fusion").get("alpha", 0)),
        findings_iv.inspection(
            stored["suspects"],
            stored["step_totals"],
            stored["step_periods"],
            stored["unusable_curves"],
            notes,
        ),
        findings_cells.variation(stored["variance_components"], stored["cell_effects"], stored.levels, notes),
    ]
    # A doubt about files is told once, with the first finding that rests on them.
    kinds = dict(_KINDS_BEHIND)
    return [
        replace(
            each,
            caveats=[*each.caveats, *caveats.on_files(stored["files"], notes, kinds.pop(each.section, ()))],
        )
        for each in found
        if each
    ]


@styled()
def _sections(stored: Digest) -> list[Section]:
    sections = [
        panel.ageing(stored),
        panel.factors(stored),
        panel.defects(stored, _strata(stored)),
        lots.section(stored, _lots(stored)),
        curves.section(stored),
        cells.section(stored),
        quality.section(stored),
        provenance.section(stored),
    ]
    return [section for section in sections if section]


def _lots(stored: Digest) -> pd.DataFrame:
    return findings_lots.ranked_lots(stored["fusion_lots"], stored["fusion_nameplate"])


def _strata(stored: Digest) -> StrataSettings:
    return StrataSettings.model_validate(stored.settings("panel").get("strata", {}))


def _confidence(stored: Digest) -> str:
    alphas = {used["alpha"] for used in map(stored.settings, caveats.ANALYSES) if "alpha" in used}
    return " or ".join(amount(100 * (1 - alpha), "%") for alpha in sorted(alphas))


def _scope(stored: Digest) -> list[str]:
    means, totals = stored["panel_means"], stored["step_totals"]
    scope = []
    if len(means):
        sites = counted(max(single_sites(means).site.nunique(), 1), "site")
        scope.append(f"{sites}, {span(means.year.min(), means.year.max())}")
    if lot_count := len(stored["fusion_lots"]):
        scope.append(counted(lot_count, "lot"))
    if len(totals):
        first, last = totals.first_curve.min(), totals.last_curve.max()
        period = "" if pd.isna(first) else f", {span(day(first), day(last))}"
        scope.append(counted(totals.curves.sum(), "I-V curve") + period)
    return scope
