"""Steps in I-V curves."""

from typing import Any

import pandas as pd

from pvassay.report.figures import steps
from pvassay.report.figures.canvas import adopted
from pvassay.report.figures.curves import draw_curves
from pvassay.report.findings_iv import flagged, module_name
from pvassay.report.phrases import percent
from pvassay.report.sections.parts import Block, Picture, Section, Table
from pvassay.store.digest import Digest
from pvassay.wording import counted


def section(stored: Digest) -> Section | None:
    totals, periods, times = stored["step_totals"], stored["step_periods"], stored["step_times"]
    suspects, examples = stored["suspects"], stored["example_curves"]
    if examples.empty and suspects.empty:
        return None
    overview, maps = [], {}
    if times.stepped.any():
        if len(periods):
            caption = "Only periods with usable curves are shown."
            overview.append(
                Picture.of(steps.shares_over_time(periods), "Curves with steps, over time", caption)
            )
        caption = "Shade makes a band at one time of day; damage fills whole days. White has no usable curve."
        overview.append(Picture.of(steps.time_of_day_map(times), "Steps by date and time of day", caption))
    for name in suspects.module if totals.modules.sum() > 1 else ():
        if len(own := times[times.name == name]):
            title = f"{module_name(name)}: when it has steps"
            maps[module_name(name)] = Picture.of(steps.time_of_day_map(own), title)

    pictures = []
    for curve in examples.itertuples():
        if curve.steps and module_name(curve.module) in maps:
            pictures.append(maps.pop(module_name(curve.module)))
        pictures.append(_example(curve))
    headers = ["Module", "Looks like", ">Curves with steps", ">Step depth", "Since", "Last seen"]
    table = Table.of(headers, map(_row, suspects.itertuples()), flagged(totals), "step_modules")
    text = (
        "A sound module's current-voltage (I-V) curve is smooth. A step appears when part of the module "
        "gives less current than the rest, because of shade, dirt or a broken cell."
    )
    blocks = [
        Block(pictures=overview, table=table),
        _deepest(stored["deepest_unnamed"]),
        Block(
            "Examples",
            "A dashed line marks a step, with its voltage and depth; the ring is the point of most power.",
            pictures=[*pictures, *maps.values()],
        ),
    ]
    return Section("curves", "I-V curves", "Steps in the I-V curves", text, blocks)


def _deepest(curves: pd.DataFrame) -> Block:
    rows = (
        (
            row.curve,
            row.file,
            "" if pd.isna(row.timestamp) else f"{row.timestamp:%Y-%m-%d %H:%M}",
            row.steps,
            percent(row.depth),
        )
        for row in curves.itertuples()
    )
    table = Table.of(["Curve", "File", "Time", ">Steps", ">Deepest"], rows, len(curves), "iv_tags")
    return Block("The deepest steps in curves that name no module", table=table)


def _row(module: Any) -> tuple[str, ...]:
    ended = pd.notna(module.ongoing) and not module.ongoing
    return (
        module.module,
        module.pattern + ", ended" * ended,
        f"{module.stepped:,} of {module.usable:,}",
        "" if pd.isna(module.step_depth) else percent(module.step_depth),
        *("" if pd.isna(time) else f"{time:%Y-%m-%d}" for time in (module.began, module.last_seen)),
    )


def _example(curve: Any) -> Picture:
    [axes] = draw_curves([curve._asdict()]).axes
    caption = axes.get_title().splitlines()[0]
    title = "For comparison: a curve without steps"
    if curve.steps:
        title = f"{module_name(curve.module)}: a curve with {counted(curve.steps, 'step')}"
    axes.figure.legends.clear()
    return Picture.of(adopted(axes), title, f"{caption}.")
