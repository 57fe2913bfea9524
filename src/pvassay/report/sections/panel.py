"""Ageing, factors and defect rates."""

import pandas as pd

from pvassay.report.figures import canvas, panel
from pvassay.report.findings_panel import classes_of_concern, effect_of, mean_of, rate_of, share_of
from pvassay.report.phrases import Quantity, overall, single_sites, site_name, span
from pvassay.report.sections.parts import Block, Picture, Section, Table, first_of
from pvassay.report.terms import describe
from pvassay.settings.panel import StrataSettings
from pvassay.store.digest import Digest

_MOST_SITES = 3 * panel.SITES_A_FIGURE
_MOST_TERMS = 12
_MOST_CLASSES = 4


def ageing(stored: Digest) -> Section | None:
    means, rates = stored["panel_means"], stored["degradation"]
    if means.empty:
        return None
    quantity = Quantity.of(means.response.iloc[0])
    title = f"Mean {quantity.name} by site and year"
    pictures = _by_site(means, "mean", title, quantity.axis("Mean"))
    if len(rates):
        ranked = _ranked(rates, "rate")
        drawn = list(ranked[: _MOST_SITES + 1].itertuples())
        axes = canvas.forest(
            [site_name(row.site) for row in drawn],
            [rate_of(row) for row in drawn],
            f"Change in {quantity.name} (% a year)",
            stressed=[rate_of(row).excludes_zero for row in drawn],
            reference=0,
            height=3.2,
        )
        pictures.append(Picture.of(axes, "Rate of ageing", "The further left, the faster the loss."))
        headers = ["Site", ">Change a year", ">Interval", "Years", ">Modules"]
        rows = (
            (
                site_name(r.site),
                rate_of(r).point(True),
                rate_of(r).limits(True),
                span(r.first_year, r.last_year),
                r.modules,
            )
            for r in ranked.itertuples()
        )
        table = Table.of(headers, rows, len(ranked), "degradation")
    else:
        ranked = _ranked(means[means.year == means.year.max()], "mean")
        levels = (
            (site_name(r.site), mean_of(r).point(), mean_of(r).limits(), r.modules)
            for r in ranked.itertuples()
        )
        table = Table.of(["Site", ">Mean", ">Interval", ">Modules"], levels, len(ranked), "panel_means")
    text = "Each mean is estimated from a sample of the site's modules."
    text += " The rate follows the same modules from year to year." * bool(len(rates))
    text += first_of(len(single_sites(means).site.unique()), _MOST_SITES, "sites")
    heading = "Ageing" if len(rates) else quantity.name[:1].upper() + quantity.name[1:]
    return Section("ageing", heading, f"{heading} by site", text, [Block(pictures=pictures, table=table)])


def factors(stored: Digest) -> Section | None:
    effects = stored["panel_effects"]
    effects = effects[effects.term != "Intercept"]
    if effects.empty:
        return None
    terms, quantity = effects.term.unique().tolist(), Quantity.of(effects.response.iloc[0])
    ranked = sorted(terms, key=lambda term: not effects.significant[effects.term == term].any())
    drawn = {}
    for name in ranked[:_MOST_TERMS]:
        term, rows = describe(name, terms, stored.levels), effects[effects.term == name]
        intervals = [effect_of(row, term) for row in rows.itertuples()]
        clear = rows.significant.fillna(False).tolist()
        drawn[term] = panel.effect_by_year(
            rows.year.tolist(), intervals, clear, quantity.axis("Difference in")
        )
    # A slope has another unit than a difference, and keeps its own scale.
    compared = [axes for term, axes in drawn.items() if term.between_levels]
    limits = [limit for axes in compared for limit in axes.get_ylim()]
    for axes in compared:
        axes.set_ylim(min(limits), max(limits))
    pictures = [Picture.of(axes, term.title) for term, axes in drawn.items()]
    text = (
        "Each figure shows the difference that one factor makes when the others are equal. A filled point is "
        "clearly away from zero. The intervals are wide enough to hold for all of a factor's years at once "
        f"({effects.campaigns.max()} are allowed for), so looking again each year raises no false alarms "
        "beyond the stated rate."
    )
    text += " For a factor coded −1 and +1 the difference is twice the coefficient in the tables." * any(
        term.scale != 1 for term in drawn
    )
    text += first_of(len(terms), _MOST_TERMS, "terms")
    return Section("factors", "Factors", "Factors, year by year", text, [Block(pictures=pictures)])


def defects(stored: Digest, strata: StrataSettings) -> Section | None:
    rates, classes = stored["defect_rates"], classes_of_concern(strata)
    rates = rates[rates.label.isin(classes)]
    if rates.empty:
        return None
    labels = [label for label in classes if (rates.label == label).any()][:_MOST_CLASSES]
    pictures = [
        picture
        for label in labels
        for picture in _by_site(
            rates[rates.label == label],
            "share",
            f"Modules {classes[label]}" + (f" ({label})" if strata.labels else ""),
            "Share of the modules (%)",
            scale=100,
        )
    ]
    year = rates.year.max()
    latest = rates[rates.year == year]
    shares = {(row.site, row.label): f"{share_of(row)}" for row in latest.itertuples()}
    sites = _ranked(latest[latest.label == labels[0]], "share", ascending=False).site
    rows = ([site_name(site), *(shares.get((site, label), "") for label in labels)] for site in sites)
    table = Table.of(
        [f"Site, in {year}", *(f">{label if strata.labels else classes[label]}" for label in labels)],
        rows,
        len(sites),
        "defect_rates",
    )
    text = "Each year's measurements are sorted into classes, to estimate each class's share of the site."
    text += first_of(len(sites) - 1, _MOST_SITES, "sites")
    return Section("defects", "Defects", "Defect rates", text, [Block(pictures=pictures, table=table)])


def _ranked(rows: pd.DataFrame, by: str, ascending: bool = True) -> pd.DataFrame:
    return pd.concat([overall(rows), single_sites(rows).sort_values(by, ascending=ascending, kind="stable")])


def _by_site(rows: pd.DataFrame, value: str, title: str, y_label: str, scale: float = 1) -> list[Picture]:
    rows = single_sites(rows) if len(single_sites(rows)) else overall(rows)
    sites, each = sorted(rows.site.unique())[:_MOST_SITES], panel.SITES_A_FIGURE
    drawn = [
        panel.by_site_and_year(rows[rows.site.isin(sites[start : start + each])], value, y_label, scale)
        for start in range(0, len(sites), each)
    ]
    limits = [limit for axes in drawn for limit in axes.get_ylim()]
    for axes in drawn:
        axes.set_ylim(0 if value == "share" else min(limits), max(limits))
    return [Picture.of(axes, title, "The upright lines are the intervals.") for axes in drawn]
