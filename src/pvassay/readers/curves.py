"""I-V files of every layout as one stream of curves."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as arrow
import pyarrow.compute as compute

from pvassay.notes import Note
from pvassay.readers.containers import open_sheets
from pvassay.readers.curve_points import curves_of_points, curves_side_by_side
from pvassay.readers.curve_rows import curves_in_rows
from pvassay.readers.curve_sheet import CurveSheet
from pvassay.readers.finding import in_each_sheet
from pvassay.readers.inbox import stem
from pvassay.readers.layouts import CurveVocabulary, Shape, find_layout
from pvassay.readers.ledger import Ledger, Source
from pvassay.readers.magnitudes import Magnitudes
from pvassay.readers.mapping import check_column_names
from pvassay.readers.messages import naming
from pvassay.readers.part import record_source
from pvassay.schemas.inputs import IV
from pvassay.settings.reading import ReadingSettings

CURVES = arrow.schema(
    {
        "curve": arrow.string(),
        "module": arrow.string(),
        "timestamp": arrow.timestamp("us"),
        "irradiance": arrow.float64(),
        "temperature": arrow.float64(),
        "voltage": arrow.list_(arrow.float64()),
        "current": arrow.list_(arrow.float64()),
        "source_sheet": arrow.string(),
        "source_line": arrow.int64(),
        "source_rows": arrow.int64(),
    }
)
_READERS = {Shape.POINTS: curves_of_points, Shape.SIDE_BY_SIDE: curves_side_by_side}


class CurveFile:
    """A file's curves in its own order, as at least one Arrow batch, read anew on each pass.

    `rows_read`, `rejects` and `notes` are complete once a pass has ended; then `rows_read` is the sum of
    `source_rows` and the rejects. A pass may raise InputError.
    """

    def __init__(
        self, source: Path | pd.DataFrame, columns: Mapping[str, str], settings: ReadingSettings
    ) -> None:
        check_column_names(columns)
        self._name, self._stem = (
            (str(source), stem(source)) if isinstance(source, Path) else ("the frame", "1")
        )
        self._vocabulary = CurveVocabulary(IV, columns)
        self._ledger = Ledger(settings)
        self.share_done = 0.0
        with naming(self._name):
            sheets = open_sheets(source, settings)
            self._found = in_each_sheet(
                sheets, "iv", lambda sheet: find_layout(sheet, self._vocabulary), self._ledger
            )
        self._opening_notes = list(self._ledger.notes)

    @property
    def rows_read(self) -> int:
        return self._ledger.rows_read

    @property
    def rejects(self) -> pd.DataFrame:
        return self._ledger.rejects

    @property
    def notes(self) -> tuple[Note, ...]:
        return self._ledger.notes

    @property
    def sources(self) -> tuple[Source, ...]:
        return tuple(self._ledger.sources)

    def __iter__(self) -> Iterator[arrow.RecordBatch]:
        ledger = self._ledger = Ledger(self._ledger.settings)
        ledger.extend(self._opening_notes)
        count, magnitudes = 0, Magnitudes()
        with naming(self._name):
            for done, (sheet, layout) in enumerate(self._found):
                source = CurveSheet(sheet, layout, self._vocabulary, ledger)
                for columns in _READERS.get(layout.shape, curves_in_rows)(source):
                    name = (sheet.name if len(self._found) > 1 else self._stem) if source.lone else None
                    batch = _batch(columns, sheet.name, count, name)
                    count += batch.num_rows
                    magnitudes.add(batch)
                    self.share_done = (done + sheet.share_done) / len(self._found)
                    if batch.num_rows:
                        yield batch
                _record(source)
                ledger.extend(sheet.notes())
                sheet.release()
        self.share_done = 1.0
        magnitudes.remark(ledger)
        if not count:
            ledger.note("no-rows", "There are no curves below the header.")
            yield arrow.RecordBatch.from_pylist([], CURVES)


def _record(source: CurveSheet) -> None:
    layout = source.layout
    many = {"voltage": layout.voltages, "current": layout.currents}
    first = {
        f"{ours} ({len(each)} columns)": (each[0].position, each[0].unit)
        for ours, each in many.items()
        if each
    }
    rest = [match.position for each in many.values() for match in each]
    record_source(source.sheet, layout.heading, source.ledger, layout.shape.value, first, rest)


def _batch(
    columns: dict[str, arrow.Array], sheet: str | None, before: int, name: str | None
) -> arrow.RecordBatch:
    count = len(columns["voltage"])
    if columns["curve"].null_count:
        numbers = arrow.array(np.arange(before + 1, before + count + 1)).cast(arrow.string())
        columns["curve"] = compute.coalesce(columns["curve"], arrow.array([name]) if name else numbers)
    columns["source_sheet"] = arrow.repeat(arrow.scalar(sheet, arrow.string()), count)
    arrays = [columns.get(field.name, arrow.nulls(count, field.type)) for field in CURVES]
    return arrow.record_batch(arrays, schema=CURVES)


def read_curves(
    path: str | Path | pd.DataFrame,
    *,
    columns: Mapping[str, str] | None = None,
    settings: ReadingSettings | None = None,
) -> CurveFile:
    """Open an I-V file, or a frame, of any layout. `columns` maps our names to its headers.

    Raises InputError if it holds no curves. Memory does not grow with the size of a text or Parquet file.
    """
    source = path if isinstance(path, pd.DataFrame) else Path(path)
    return CurveFile(source, columns or {}, settings or ReadingSettings.of())
