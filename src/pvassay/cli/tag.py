"""`pvassay tag`: steps and features of the I-V curves in some files."""

import gc
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from pvassay.cli.console import fail, progress, say, say_notes
from pvassay.cli.output import Output, emit
from pvassay.cli.reading import ReadingOptions, say_account
from pvassay.errors import InputError, SettingsError
from pvassay.settings.iv import IVSettings

if TYPE_CHECKING:
    import pyarrow as arrow

_PLOTTED, _MOST_PLOTTED = 12, 60


def tag(
    files: Annotated[list[Path], Parameter(negative=())],
    /,
    *,
    min_depth: float | None = None,
    method: Literal["default", "published"] = "default",
    t_threshold: float | None = None,
    table: Literal["iv_tags", "step_modules", "step_shares", "step_hours"] = "iv_tags",
    output: Output = None,
    plot: Path | None = None,
    plot_curve: Annotated[tuple[str, ...], Parameter(negative=(), show_default=False)] = (),
    reading: ReadingOptions = ReadingOptions(),  # noqa: B008
) -> int:
    """Find the steps and features of I-V curves: one row for each curve, in file order.

    Parameters
    ----------
    files
        Files of I-V curves, in any layout.
    min_depth
        The least depth that counts as a step, as a share of Isc. Default: 0.008.
    method
        How steps are found; published is Loach's recipe, which is slower and less accurate.
    t_threshold
        The t value from which a breakpoint counts in the published method. Default: 20.
    table
        The table to write. The step_ tables follow each module over time, and hold all tags in memory.
    plot
        Draw up to twelve curves, the first of each type, to a .png, .svg or .pdf file.
    plot_curve
        Draw this curve instead, named as in the column curve. Repeatable.
    """
    settings = IVSettings.of(min_depth=min_depth, method=method, t_threshold=t_threshold)
    if min_depth is not None and method == "published":
        raise SettingsError("--min-depth belongs to the default method; the published one has --t-threshold.")
    if t_threshold is not None and method != "published":
        raise SettingsError("--t-threshold needs --method published; the default method has --min-depth.")
    _check_plot(plot, plot_curve)

    tally = _Tally(plot is not None, plot_curve)
    batches = _tag_files(files, reading, settings, tally)
    with _without_garbage_collection():
        first = next(batches, None)
    if first is None:
        return 1
    if table == "iv_tags":
        emit(chain([first], batches), output)
    else:
        _emit_history([first, *batches], table, output)
    say(tally.summary())
    drawn = plot is None or _draw(tally, plot)
    return int(tally.refused or not drawn)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """The first batch loads the libraries. Searching their objects for garbage takes as long as that does."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _check_plot(plot: Path | None, chosen: tuple[str, ...]) -> None:
    """A mistake in these would otherwise show only after all curves are tagged."""
    if plot is None:
        if chosen:
            raise SettingsError("--plot-curve needs --plot FILE.")
    elif plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise SettingsError(f"Cannot draw {plot}: the name must end in .png, .svg or .pdf.")
    elif not plot.parent.is_dir():
        raise SettingsError(f"Cannot draw {plot}: the folder {plot.parent} does not exist.")
    elif len(chosen) > _MOST_PLOTTED:
        raise SettingsError(f"One figure holds at most {_MOST_PLOTTED} curves.")


class _Tally:
    """What is kept of the curves as they stream by: counts, and a few of each type to draw."""

    def __init__(self, drawing: bool, chosen: tuple[str, ...]) -> None:
        self.drawing, self.chosen = drawing, chosen
        self.refused = False
        self.outcomes: Counter[str] = Counter()
        self.kept: dict[str, list[tuple[int, dict[str, Any]]]] = {}

    def add(self, curves: "arrow.RecordBatch", tags: "arrow.RecordBatch") -> None:
        import pyarrow.compute as compute

        outcomes = compute.coalesce(tags["type"], tags["reason"])
        counts = {each["values"]: each["counts"] for each in outcomes.value_counts().to_pylist()}
        keys = tags["curve"] if self.chosen else outcomes
        for key in (self.chosen or counts) if self.drawing else ():
            kept = self.kept.setdefault(key, [])
            for row in compute.indices_nonzero(compute.equal(keys, key))[: _PLOTTED - len(kept)].to_pylist():
                curve = curves.slice(row, 1).to_pylist()[0] | tags.slice(row, 1).to_pylist()[0]
                kept.append((self.outcomes.total() + row, curve))
        self.outcomes.update(counts)

    def to_draw(self) -> list[dict[str, Any]]:
        """The kinds take turns, with one curve for each reason unless room is left; then file order."""
        keys = self.chosen or sorted(self.kept, key=lambda key: key not in ("I", "II", "III"))
        lists = [self.kept[key] for key in dict.fromkeys(keys)]
        turns = [each for turn in zip_longest(*lists) for each in turn if each]
        if not self.chosen:
            turns[len(lists) :] = sorted(turns[len(lists) :], key=lambda each: not each[1]["usable"])
        return [curve for _, curve in sorted(turns[: _MOST_PLOTTED if self.chosen else _PLOTTED])]

    def summary(self) -> str:
        reasons = self.outcomes.copy()
        types = {name: reasons.pop(name, 0) for name in ("I", "II", "III")}
        total, usable = self.outcomes.total(), sum(types.values())
        line = f"{total:,} curve{'s' * (total != 1)}, {usable:,} usable"
        if usable:
            line += ": " + ", ".join(f"{count:,} Type {name}" for name, count in types.items())
            line += f"; {100 * (usable - types['I']) / usable:.1f} % have steps"
        if reasons:
            line += ". Unusable: " + ", ".join(f"{count:,} {name}" for name, count in reasons.most_common())
        return f"{line}."


def _tag_files(
    files: list[Path], reading: ReadingOptions, settings: IVSettings, tally: _Tally
) -> "Iterator[arrow.RecordBatch]":
    import pyarrow as arrow

    from pvassay.iv import tag_batch
    from pvassay.readers.threads import ahead

    for path in files:
        count = 0
        try:
            curves = reading.curves(path)
            with progress(f"Tagging {path.name}") as advance:
                for batch, tags in ahead((batch, tag_batch(batch, settings)) for batch in curves):
                    tally.add(batch, tags)
                    count += tags.num_rows
                    advance(curves.share_done)
                    yield tags.append_column("file", arrow.repeat(str(path), tags.num_rows))
        except (InputError, OSError) as error:
            message = str(error) if isinstance(error, InputError) else f"{path}: {error.strerror or error}"
            fail(message + (f" Only its first {count:,} curves are tagged." if count else ""))
            tally.refused = True
        else:
            say_account(path, curves)


def _emit_history(batches: "list[arrow.RecordBatch]", table: str, output: Path | None) -> None:
    import pandas as pd
    import pyarrow as arrow

    from pvassay.iv import follow_steps

    tags = arrow.Table.from_batches(batches)
    history = follow_steps(
        tags.to_pandas(types_mapper=lambda kind: pd.ArrowDtype(kind) if arrow.types.is_list(kind) else None)
    )
    emit(getattr(history, table), output)
    say_notes(history.notes)


def _draw(tally: _Tally, path: Path) -> bool:
    """Whether all that was asked for is drawn."""
    from pvassay.report.figures.curves import draw_curves
    from pvassay.report.figures.style import save

    missing = [name for name in tally.chosen if not tally.kept[name]]
    if missing:
        names = ", ".join(map(repr, missing))
        fail(f"No curve is named {names}. --plot-curve takes a value of the column curve.")
    if curves := tally.to_draw():
        save(draw_curves(curves), path)
        say(f"Drew {len(curves)} of {tally.outcomes.total():,} curves in {path}.")
    elif not missing:
        fail(f"There is no curve to draw in {path}.")
    return bool(curves) and not missing
