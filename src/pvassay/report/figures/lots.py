"""A lot's figures, each from its rows of one fusion table."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from pvassay.report.figures.canvas import legend, new_axes, whole_ticks
from pvassay.report.figures.style import BLUE, GREEN, GREY, VERMILION

_SOURCES = {"lab": ("Laboratory", BLUE, "o"), "flash": ("Flasher", VERMILION, "s")}
_VERDICTS = {"below": (VERMILION, "v"), "cannot tell": (GREY, "o"), "above": (GREEN, "^")}


def many_lots(lots: pd.DataFrame) -> Axes:
    """The deviations from the nameplate in order, for more lots than can be named."""
    axes = new_axes("Lots, from lowest to highest", "Deviation from nameplate (%)")
    ranked = lots.sort_values("deviation_pct").assign(place=np.arange(len(lots)) + 1)
    axes.axhline(0, color=GREY, linewidth=0.9, linestyle="--")
    for verdict, (colour, marker) in _VERDICTS.items():
        if len(own := ranked[ranked.verdict == verdict]):
            axes.vlines(own.place, own.combined_low, own.combined_high, colour, linewidth=0.6, alpha=0.35)
            axes.plot(own.place, own.deviation_pct, marker, color=colour, ms=2.5, label=verdict)
    legend(axes)
    return axes


def lab_against_flasher(points: pd.DataFrame) -> Axes:
    axes = new_axes("Flasher (W)", "Laboratory (W)")
    values = points[["lab", "flash"]].to_numpy(float)
    ends = [values.min(), values.max()]
    axes.plot(ends, ends, color=GREY, linewidth=0.9, linestyle="--")
    axes.plot(points.flash, points.lab, "o", color=BLUE, ms=4, alpha=0.8)
    return axes


def normal_quantiles(quantiles: pd.DataFrame) -> Axes:
    axes = new_axes("Normal quantile (standard deviations)", "Power (W)")
    for series, rows in quantiles.groupby("series"):
        for source, (name, colour, marker) in _SOURCES.items():
            if rows[source].notna().any():
                face, name = (colour, name) if series == "all" else ("none", f"{name}, thinned")
                axes.plot(rows.normal, rows[source], marker, color=colour, mfc=face, ms=3.5, label=name)
    legend(axes, 2)
    return axes


def autocorrelation(lags: pd.DataFrame) -> Axes:
    """One source's autocorrelations, as measured and as thinned, each between its limits."""
    axes = new_axes("Distance in production order (modules)", "Correlation")
    for series, rows in lags.groupby("series"):
        colour, marker, shift = (BLUE, "o", 0) if series == "all" else (VERMILION, "s", 0.3)
        limit, name = rows["limit"].iloc[0], "As measured" if series == "all" else "Thinned"
        axes.axhspan(-limit, limit, color=colour, alpha=0.1, linewidth=0)
        axes.vlines(rows.lag + shift, 0, rows.autocorrelation, colour, linewidth=1)
        axes.plot(rows.lag + shift, rows.autocorrelation, marker, color=colour, ms=3, label=name)
    axes.axhline(0, color=GREY, linewidth=0.8)
    whole_ticks(axes, lags.lag.tolist())
    if lags.series.nunique() > 1:
        legend(axes)
    return axes


def thinning(trajectory: pd.DataFrame) -> Axes:
    axes = new_axes("Random grids tried", "Autocorrelation left (criterion)")
    for source, rows in trajectory.groupby("source"):
        name, colour, marker = _SOURCES[source]
        axes.step(rows.iteration, rows.objective, where="post", color=colour, marker=marker, ms=3, label=name)
    axes.set_ylim(bottom=0)
    legend(axes)
    return axes
