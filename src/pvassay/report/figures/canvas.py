"""The report's figures are small, so that two fit a page side by side and one fits a phone."""

import io
import re
import textwrap
import warnings
from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import MaxNLocator

from pvassay.report.figures.style import BLUE, GREY, styled
from pvassay.report.phrases import Interval

MARKERS = "os^Dv<"

_WIDTH = 4.2
_PAGE_FONT = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif"


def new_axes(x_label: str, y_label: str = "", height: float = 2.8) -> Axes:
    axes = Figure().add_subplot(xlabel=label(x_label, 55), ylabel=label(y_label, 36))
    return adopted(axes, height)


def adopted(axes: Axes, height: float = 2.8) -> Axes:
    """Give a figure's only axes the report's size and look. The page shows its title."""
    assert isinstance(axes.figure, Figure)
    axes.figure.set_size_inches(_WIDTH, height)
    axes.set_title("")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.tick_params(length=0, pad=5)
    axes.spines[:].set_color("#b8bec4")
    return axes


def label(text: object, most: int = 22) -> str:
    """A user's text, cut in the middle to fit and without the control characters that XML forbids."""
    clean = "".join(letter if letter.isprintable() else " " for letter in str(text))
    return clean if len(clean) <= most else f"{clean[: most // 2]}…{clean[-((most - 1) // 2) :]}"


def legend(axes: Axes, columns: int = 3) -> None:
    """Below the plot, where it hides nothing. Names are labelled " name", as "_name" would be dropped."""
    if axes.get_legend_handles_labels()[0]:
        axes.figure.legend(loc="outside lower center", ncols=columns, columnspacing=1, handletextpad=0.2)


def whole_ticks(axes: Axes, values: Sequence[int]) -> None:
    axes.set_xlim(min(values) - 0.5, max(values) + 0.5)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axes.grid(False, axis="x")


def named_ticks(axes: Axes, names: Sequence[str], most: int = 4) -> None:
    """Name a few evenly spaced places of the x axis."""
    every = -(-len(names) // most)
    places = range(every // 2, len(names), every)
    axes.set_xticks(places, [names[place] for place in places])


def forest(
    names: Sequence[str],
    intervals: Sequence[Interval],
    x_label: str,
    *,
    stressed: Sequence[bool],
    reference: float | None = None,
    height: float = 0,
) -> Axes:
    """Named intervals from top to bottom, with the `stressed` ones filled and in colour."""
    axes = new_axes(x_label, height=max(height, 1.0 + 0.24 * len(names)))
    for place, (interval, strong) in enumerate(zip(intervals, stressed, strict=True)):
        colour = BLUE if strong else GREY
        axes.plot([interval.low, interval.high], [place, place], color=colour, linewidth=1.5)
        axes.plot(interval.value, place, "o", color=colour, markerfacecolor=colour if strong else "w", ms=5)
    if reference is not None:
        axes.axvline(reference, color=GREY, linewidth=0.9, linestyle="--", zorder=1.8)
    axes.set_yticks(np.arange(len(names)), [textwrap.fill(label(name, 40), 22) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(False, axis="y")
    axes.spines["left"].set_visible(False)
    return axes


@styled()
def as_svg(axes: Axes) -> bytes:
    """Text stays text, so that the browser draws any script in a font that has it."""
    sink = io.StringIO()
    with (
        mpl.rc_context({"svg.fonttype": "none", "figure.constrained_layout.use": False}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        assert isinstance(axes.figure, Figure)
        # With a layout engine, saving would draw the figure twice.
        ConstrainedLayoutEngine().execute(axes.figure)
        axes.figure.set_layout_engine(None)
        axes.figure.savefig(sink, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = sink.getvalue()
    return re.sub(r"'DejaVu Sans'[^;\"]*", _PAGE_FONT, svg[svg.index("<svg") :]).encode()
