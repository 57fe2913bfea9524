"""The power of a planned panel."""

from typing import Literal

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from pvassay.report.figures.style import GREY, styled


@styled()
def power_figure(
    curves: pd.DataFrame,
    answers: pd.DataFrame,
    along: Literal["effect", "modules"],
    target: float | None = None,
) -> Figure:
    """Power along the effect, a line for each panel size, or the other way round. Dots mark the answers."""
    figure = Figure(figsize=(6.4, 4))
    axes = figure.subplots()
    across = "modules" if along == "effect" else "effect"
    for value, curve in curves.groupby(across):
        label = f"{value:,} modules a site" if across == "modules" else f"effect {value:g}"
        [line] = axes.plot(curve[along], curve["power"], label=label)
        margin = 2 * curve["power_se"]
        band = curve["power"] - margin, curve["power"] + margin
        axes.fill_between(curve[along], *band, color=line.get_color(), alpha=0.2, linewidth=0)
        marked = answers[answers[across] == value]
        axes.plot(marked[along], marked["power"], "o", color=line.get_color(), markersize=4, clip_on=False)
    if target is not None:
        axes.axhline(target, color=GREY, linestyle="--", linewidth=0.8, label="wanted power")
    axes.set(
        title="Simulated power, with two standard errors of the simulation shaded",
        xlabel="True effect, in the response's unit" if along == "effect" else "Panel modules at each site",
        ylabel="Studies that find the effect",
        ylim=(0, 1.02),
    )
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="best")
    return figure
