"""One look for every figure."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure

from pvassay.errors import SettingsError

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY = COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#555555",
)


@contextmanager
def styled() -> Iterator[None]:
    """The look, for drawing and for saving; also a decorator. A "$" in users' text stays a "$"."""
    with mpl.rc_context(
        {
            "axes.prop_cycle": cycler(color=COLOURS),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.formatter.useoffset": False,
            "axes.titlesize": 10,
            "grid.color": "#e6e6e6",
            "figure.constrained_layout.use": True,
            "font.size": 9,
            "legend.frameon": False,
            "text.parse_math": False,
            "svg.hashsalt": "pvassay",
        }
    ):
        yield


@styled()
def save(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise SettingsError(f"Cannot draw {path}: the name must end in .png, .svg or .pdf.")
    figure.savefig(path, dpi=150)
