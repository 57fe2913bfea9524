"""The cells' electroluminescence."""

import pandas as pd

from pvassay.report.figures import cells
from pvassay.report.findings_cells import latest, level_name, spread_of
from pvassay.report.phrases import overall, percent, site_name
from pvassay.report.sections.parts import Block, Picture, Section, Table, first_of
from pvassay.store.digest import MAP_CELLS, MAP_MODULES, MAP_SITES, Digest


def section(stored: Digest) -> Section | None:
    components = stored["variance_components"]
    components = components[components.method == "reml"].sort_values("year", ascending=False, kind="stable")
    if components.empty:
        return None
    pictures = [_map(rows) for _, rows in stored["cell_map"].groupby("site_rank")]
    if len(quantiles := overall(latest(stored["cell_quantiles"]))):
        caption = (
            "Points on the dashed line are normally distributed; a low tail means a few very dark cells."
        )
        pictures.append(
            Picture.of(cells.residual_quantiles(quantiles), "Quantile plot of the residuals", caption)
        )
    rows = (
        (
            site_name(row.site) + ("" if pd.isna(row.year) else f", {row.year}"),
            level_name(row.component),
            percent(row.share) if row.share >= 0 else "",
            f"{spread_of(row)}",
        )
        for row in components.itertuples()
    )
    headers = ["Site", "Variation", ">Share", ">Standard deviation"]
    table = Table.of(headers, rows, len(components), "variance_components")
    text = (
        "A cell glows when current is fed into it, and a weak one glows less. The more of the variation lies "
        "between batches of neighbouring modules, the more a survey gains from visiting many batches."
    )
    text += first_of(latest(components).site.nunique() - 1, MAP_SITES, "sites")
    return Section(
        "cells", "Cells", "Cell electroluminescence", text, [Block(pictures=pictures, table=table)]
    )


def _map(rows: pd.DataFrame) -> Picture:
    site, year, batches = (rows[name].iloc[0] for name in ("site", "year", "batches"))
    title = ", ".join(str(part) for part in ("Cell intensity", site, year) if pd.notna(part))
    caption = "Each stripe is one cell."
    if batches > (shown := rows.batch_rank.max() + 1):
        caption += f" These are the first {shown} of {batches:,} batches."
    if rows.module_rank.max() + 1 == MAP_MODULES or rows.cell_rank.max() + 1 == MAP_CELLS:
        caption += f" At most {MAP_MODULES} modules of a batch and {MAP_CELLS} cells of a module are drawn."
    return Picture.of(cells.intensity_map(rows), title, caption)
