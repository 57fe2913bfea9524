"""I-V curves as they were measured, with their steps marked."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pvassay.report.figures.style import BLUE, GREEN, GREY, VERMILION, styled

Curve = Mapping[str, Any]

_COLUMNS = 3
_TITLE_CHARACTERS = 44


@styled()
def draw_curves(curves: Sequence[Curve]) -> Figure:
    """A panel for each of one or more curves: rows of `iv_tags` with their `voltage` and `current` added."""
    columns = min(len(curves), _COLUMNS if len(curves) != 4 else 2)
    rows = math.ceil(len(curves) / columns)
    width, height = (6.0, 4.0) if len(curves) == 1 else (3.6, 2.6)
    figure = Figure(figsize=(width * columns, height * rows + 0.3))
    marks: dict[str, Artist] = {}
    for place, curve in enumerate(curves, 1):
        axes = figure.add_subplot(rows, columns, place)
        _draw(axes, curve)
        handles, labels = axes.get_legend_handles_labels()
        marks |= dict(zip(labels, handles, strict=True))
    figure.legend(list(marks.values()), list(marks), loc="outside lower center", ncols=3)
    return figure


def _draw(axes: Axes, curve: Curve) -> None:
    voltage, current = _points(curve)
    axes.plot(
        voltage, current, ".", color=BLUE, markersize=3, label="Measured", rasterized=len(voltage) > 1000
    )
    axes.set(xlabel="Voltage (V)", ylabel="Current (A)")
    if not curve["usable"]:
        axes.set_title(f"{_name(curve)}\nUnusable: {curve['reason']}", color=GREY)
        return
    steps = int(curve["steps"])
    axes.set_title(f"{_name(curve)}\nType {curve['type']}: {steps or 'no'} step{'s' * (steps != 1)}")
    axes.update_datalim([(0, 0)])
    for foot, depth in zip(curve["step_voltages"], curve["step_depths"], strict=True):
        axes.axvline(foot, color=VERMILION, linewidth=0.9, linestyle="--", label="Step (voltage, depth)")
        axes.annotate(
            f"{foot:.4g} V, {100 * depth:.1f} %",
            (foot, 0.03),
            xycoords=axes.get_xaxis_transform(),
            xytext=(-2, 0),
            textcoords="offset points",
            rotation=90,
            ha="right",
            va="bottom",
            color=VERMILION,
            fontsize=8,
        )
    if pd.notna(curve.get("vmp")):
        axes.plot(curve["vmp"], curve["imp"], "o", color=GREEN, fillstyle="none", label="Maximum power")


def _points(curve: Curve) -> tuple[np.ndarray, np.ndarray]:
    """The readable points; those of a usable curve with the signs that its features have."""
    voltage, current = (
        np.array([] if curve[name] is None else curve[name], float) for name in ("voltage", "current")
    )
    if len(voltage) != len(current):
        return voltage[:0], current[:0]
    readable = (np.abs(voltage) < 1e30) & (np.abs(current) < 1e30)
    voltage, current = voltage[readable], current[readable]
    if not curve["usable"]:
        return voltage, current
    voltage = voltage * (np.sign(voltage.sum()) or 1)
    return voltage, current * (np.sign(np.median(current[voltage <= np.quantile(voltage, 0.25)])) or 1)


def _name(curve: Curve) -> str:
    stamp = curve.get("timestamp")
    given = [curve.get("module"), f"{stamp:%Y-%m-%d %H:%M}" if pd.notna(stamp) else None]
    parts = [str(part) for part in given if pd.notna(part)]
    if pd.notna(label := curve.get("curve")):
        parts.insert(0, f"Curve {label}")
    name = " ".join("".join(c if c.isprintable() else " " for c in ", ".join(parts)).split())
    return name if len(name) <= _TITLE_CHARACTERS else f"{name[:21]}…{name[-22:]}"
