"""Which remedy for serial correlation a source gets, and the sample that results."""

from dataclasses import dataclass

import numpy as np

from pvassay.fusion import serial
from pvassay.fusion.samples import Floats, Positions, Sample, varies
from pvassay.fusion.sources import Source
from pvassay.notes import Note
from pvassay.settings.fusion import FusionSettings

# A laboratory sample is seldom a series, and a short one has no degrees of freedom to spare.
SHORTEST_SERIES = {"flash": 20, "lab": 30}
_FEWEST_AFTER_THINNING = 10


@dataclass(frozen=True)
class Treated:
    """A source as the estimators get it. `kept` and `trajectory` come from thinning."""

    source: Source
    sample: Sample
    serial_p: float = np.nan
    remedy: str = "none"
    kept: Positions | None = None
    trajectory: Floats | None = None
    notes: tuple[Note, ...] = ()

    @property
    def is_correlated(self) -> bool:
        return self.serial_p < serial.SERIAL_TEST_LEVEL


def treat(source: Source, settings: FusionSettings) -> Treated:
    """Test one source for serial correlation and apply `settings.serial`."""
    values, choice = source.values, settings.serial
    is_series = source.ordered_by != "none" and values.size >= SHORTEST_SERIES[source.name] and varies(values)
    if not is_series:
        return Treated(source, Sample(values), notes=_untested(source, choice))
    p = min(serial.serial_p(values) * source.orders_tried, 1)
    is_correlated = p < serial.SERIAL_TEST_LEVEL
    finding = f"Neighbours in {source.title} are correlated (p = {p:.2g}, in {source.ordered_by} order)"
    notes: tuple[Note, ...] = ()
    if choice in ("thin-every", "thin-search"):
        if thinned := _thinned(source, p, settings):
            return thinned
        notes = (Note("too-few-to-thin", f"Thinning would leave too little of {source.title}.", "info"),)
    if choice == "ignore" and is_correlated:
        message = f"{finding}, and this was ignored: intervals are too narrow. Use {_AUTO}."
        notes = (Note("serial-correlation-ignored", message),)
    elif is_correlated or choice == "blocks":
        sample = serial.in_blocks(values, settings.blocks)
        if is_correlated and not sample.is_plain:
            message = f"{finding}, so its precision is judged from the means of {sample.size} blocks."
            notes += (Note("serial-correlation", message, "info"),)
        return Treated(source, sample, p, "none" if sample.is_plain else "blocks", notes=notes)
    return Treated(source, Sample(values), p, notes=notes)


_AUTO = '--serial auto (serial = "auto" under [fusion])'


def _thinned(source: Source, p: float, settings: FusionSettings) -> Treated | None:
    values = source.values
    rate = settings.thin_step if settings.serial == "thin-every" else settings.search_rate
    if values.size // rate < _FEWEST_AFTER_THINNING:
        return None
    if settings.serial == "thin-every":
        kept, trajectory = serial.thin_every(values.size, rate), None
    else:
        search = serial.thin_search(
            values,
            values.size // rate,
            grids=settings.search_grids,
            lags=settings.search_lags,
            criterion=settings.search_criterion,
            seed=settings.seed,
        )
        kept, trajectory = search.kept, search.trajectory
    if not varies(values[kept]):
        return None
    message = f"Thinning kept {kept.size:,} of the {values.size:,} values in {source.title}."
    note = Note("thinned", message, "info")
    if p < serial.SERIAL_TEST_LEVEL:
        caveat = f"Its neighbours are correlated, and thinning may leave the intervals too narrow; {_AUTO}"
        note = Note("thinned", f"{message} {caveat} is safer.")
    return Treated(source, Sample(values[kept]), p, settings.serial, kept, trajectory, (note,))


def _untested(source: Source, choice: str) -> tuple[Note, ...]:
    if choice == "ignore" or not varies(source.values):
        return ()
    if source.values.size < SHORTEST_SERIES[source.name]:
        message = f"There are too few values in {source.title} for {choice}, so they count as independent."
        return () if choice == "auto" else (Note("too-few-for-a-series", message, "info"),)
    message = (
        f"The rows of {source.title} are sorted by power, and neither times nor serial numbers give the "
        "order of production. Its values are taken as independent; if the line drifted, the intervals are "
        "too narrow. Add a measured_at or serial column, or use the unsorted file."
    )
    return (Note("sorted-by-power", message),)
