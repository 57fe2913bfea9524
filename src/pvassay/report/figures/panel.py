"""The panel's figures."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from pvassay.report.figures.canvas import MARKERS, label, legend, new_axes, whole_ticks
from pvassay.report.figures.style import BLUE, COLOURS, GREY
from pvassay.report.phrases import Interval, site_name

SITES_A_FIGURE = len(MARKERS)


def by_site_and_year(rows: pd.DataFrame, value: str, y_label: str, scale: float = 1) -> Axes:
    """A line for each of a few sites, from the columns site, year, `value`, ci_low and ci_high."""
    axes = new_axes("Year", y_label, height=3.2)
    sites = rows.site.unique().tolist()
    for place, site in enumerate(sites):
        own = rows[rows.site == site].sort_values("year")
        x = own.year.to_numpy(float) + 0.055 * (place - (len(sites) - 1) / 2)
        colour, name = COLOURS[place], f" {label(site_name(site), 20)}"
        axes.vlines(x, scale * own.ci_low, scale * own.ci_high, colour, linewidth=1, alpha=0.7)
        axes.plot(
            x,
            scale * own[value],
            color=colour,
            marker=MARKERS[place],
            ms=4,
            linewidth=1.2,
            label=name,
            clip_on=False,
        )
    whole_ticks(axes, rows.year.tolist())
    legend(axes, 3 if max(map(len, sites)) <= 12 else 2)
    return axes


def effect_by_year(
    years: Sequence[int], effects: Sequence[Interval], significant: Sequence[bool], y_label: str
) -> Axes:
    axes = new_axes("Year", y_label, height=2.3)
    x, clear = np.array(years), np.array(significant)
    value, low, high = np.array([(effect.value, effect.low, effect.high) for effect in effects]).T
    axes.axhline(0, color=GREY, linewidth=0.9, linestyle="--")
    for chosen, colour, face in ((clear, BLUE, BLUE), (~clear, GREY, "w")):
        axes.vlines(x[chosen], low[chosen], high[chosen], colour, linewidth=1.5)
        axes.plot(x[chosen], value[chosen], "o", color=colour, markerfacecolor=face, ms=5)
    whole_ticks(axes, years)
    return axes
