"""Steps over time."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator

from pvassay.report.figures.canvas import legend, named_ticks, new_axes
from pvassay.report.figures.style import SKY, VERMILION

_MOST_COLUMNS = 120


def shares_over_time(periods: pd.DataFrame) -> Axes:
    """Stacked bars from the columns period, one and more."""
    axes = new_axes("Month" if len(periods.period.iloc[0]) == 7 else "Day", "Share of usable curves (%)")
    x, one = np.arange(len(periods)), 100 * periods.one
    axes.bar(x, one, color=SKY, label=" One step")
    axes.bar(x, 100 * periods.more, bottom=one, color=VERMILION, label=" Two or more")
    axes.set_ylim(0, min(max(110 * (periods.one + periods.more).max(), 1), 100))
    axes.grid(False, axis="x")
    named_ticks(axes, periods.period.tolist(), 3)
    legend(axes)
    return axes


def time_of_day_map(times: pd.DataFrame) -> Axes:
    """The stepped share by day and time, from the columns day, half_hour, usable and stepped.

    Only days with curves take room, so that a gap or a stray date does not squeeze the rest.
    """
    days, column = np.unique(times.day.to_numpy("datetime64[D]"), return_inverse=True)
    together = -(-len(days) // _MOST_COLUMNS)
    half_hours = times.half_hour.to_numpy(int)
    # An hourly tracer would leave every other half hour blank.
    halves = 2 if len(np.unique(half_hours)) < 1.5 * len(np.unique(half_hours // 2)) else 1
    row = half_hours // halves
    counts = np.zeros((2, np.ptp(row) + 1, column.max() // together + 1))
    for layer, name in zip(counts, ("stepped", "usable"), strict=True):
        np.add.at(layer, (row - row.min(), column // together), times[name].to_numpy(float))
    share = 100 * counts[0] / np.where(counts[1] > 0, counts[1], np.nan)

    axes = new_axes("Days with curves", "Hour, on the files' clock")
    extent = (-0.5, share.shape[1] - 0.5, row.min() * halves / 2, (row.max() + 1) * halves / 2)
    colours = LinearSegmentedColormap.from_list("steps", ["#dde7ee", SKY, "#002b4a"])
    image = axes.imshow(
        share,
        colours,
        vmin=0,
        vmax=100,
        origin="lower",
        aspect="auto",
        extent=extent,
        interpolation="nearest",
    )
    axes.grid(False)
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    named_ticks(axes, [str(day) for day in days[::together]], 3)
    axes.figure.colorbar(image, label="Curves with steps (%)").outline.set_visible(False)
    return axes
