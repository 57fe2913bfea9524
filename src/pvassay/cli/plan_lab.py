"""`pvassay plan lab`: how many modules to send to the laboratory."""

from pathlib import Path

from pvassay.cli.console import say, say_notes
from pvassay.cli.output import Output, emit
from pvassay.cli.reading import ReadingOptions
from pvassay.errors import AnalysisError


def lab(
    flash: Path,
    /,
    *,
    width: float | None = None,
    width_pct: float | None = None,
    flasher_error: float | None = None,
    lab_error: float | None = None,
    alpha: float = 0.05,
    draw: Path | None = None,
    seed: int = 1,
    output: Output = None,
    reading: ReadingOptions = ReadingOptions(),  # noqa: B008
) -> int:
    """Find how many modules to send to the laboratory for an interval of a wanted width.

    Parameters
    ----------
    flash
        The manufacturer's flasher list.
    width
        The wanted width in W, from the lower limit to the upper: 2 for ± 1 W.
    width_pct
        The same in % of the list's mean, in place of --width.
    flasher_error
        The standard deviation of the flasher's random error, in W. Default: half that of the modules.
    lab_error
        The same for the laboratory. Default: a quarter of that of the modules.
    alpha
        One minus the interval's confidence level.
    draw
        Also draw the modules at random, and write them to this .csv, .parquet or .xlsx file.
    seed
        Seeds the draw.
    """
    import pandas as pd

    from pvassay.plan.laboratory import lab_sample_size

    rows = reading.table(flash, "flash")
    errors = {"flasher_error": flasher_error, "lab_error": lab_error}
    try:
        plan = lab_sample_size(rows, width=width, width_pct=width_pct, alpha=alpha, seed=seed, **errors)
    except AnalysisError as error:
        raise AnalysisError(f"{flash}: {error}") from None
    emit(plan.sizes, output)
    if draw is not None:
        emit(plan.sample, draw)
    for row in plan.sizes[plan.sizes["recommended"]].itertuples():
        if not pd.isna(row.modules_safe) and row.modules_safe <= row.n_flash:
            how = " and have their serial numbers reported" if row.method == "paired" else ""
            say(
                f"Lot {row.lot}: send {row.modules_safe:,} modules drawn at random{how}. The interval is "
                f"then at most {row.width:.3g} W wide nine times in ten; with {row.modules:,} modules, about "
                "half of the time."
            )
    say("Note: The laboratory's calibration uncertainty comes on top, and more modules do not lessen it.")
    say_notes(plan.notes)
    return int(any(note.level == "error" for note in plan.notes))
