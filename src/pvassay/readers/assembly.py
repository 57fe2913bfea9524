"""A file's typed parts as one table: dates settled, rules applied, retests superseded."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pandera.pandas as pa
import pyarrow as arrow
from pandera.errors import SchemaErrors

from pvassay.errors import InputError
from pvassay.notes import Note
from pvassay.readers import doubts, flashes, retests
from pvassay.readers.dates import NOT_A_TIME, ORDERS, Times, order_named_in
from pvassay.readers.finding import year_in
from pvassay.readers.ledger import Ledger, Source
from pvassay.readers.mapping import Vocabulary
from pvassay.readers.messages import by_setting, counted
from pvassay.readers.values import Typed, is_incidental
from pvassay.schemas.table import INTEGER, TEXT, TIME


@dataclass(frozen=True)
class Reading:
    """A file's table. `rows_read` is the sum of the rows that count, the superseded and the rejected.

    Rows have all the schema's columns, then the user's own, then `source_sheet` and `source_line`.
    """

    rows: pd.DataFrame
    superseded: pd.DataFrame
    rejects: pd.DataFrame
    rows_read: int
    notes: tuple[Note, ...]
    sources: tuple[Source, ...]


class Table:
    """All parts of a file as one frame, from which rows are rejected in their part's name."""

    def __init__(self, pieces: list[Typed], vocabulary: Vocabulary, ledger: Ledger) -> None:
        self.parts = [piece.part for piece in pieces]
        self.vocabulary, self.schema, self.ledger = vocabulary, vocabulary.schema, ledger
        self.time = next((ours for ours in self.schema.columns if vocabulary.dtype(ours) == TIME), "")
        self.choices, self.question = self._settle_dates(pieces)
        self.frame = _joined([self._frame_of(piece) for piece in pieces], list(self.schema.columns))
        if self.time:
            self.frame[self.time] = self.choices[0]

    @property
    def alive(self) -> np.ndarray:
        return np.concatenate([part.alive for part in self.parts])

    def _split(self, rows: np.ndarray) -> list[np.ndarray]:
        return np.split(rows, np.cumsum([len(part.alive) for part in self.parts])[:-1])

    def reject(self, rows: np.ndarray, ours: str, reason: str) -> None:
        for part, own in zip(self.parts, self._split(rows), strict=True):
            part.reject(own, part.position(ours), reason)

    def _settle_dates(self, pieces: list[Typed]) -> tuple[list[np.ndarray], str]:
        """The ways in which the file's dates can be read, and what to ask if there are several."""
        each = [piece.times or Times.none(len(piece.part.alive)) for piece in pieces]
        whole = (
            each[0]
            if len(each) == 1
            else Times(
                {order: np.concatenate([times.readings[order] for times in each]) for order in ORDERS},
                np.concatenate([times.bad for times in each]),
            )
        )
        dated = [(part, at) for part in self.parts if (at := part.position(self.time)) is not None]
        if not dated:
            return [whole.readings[ORDERS[0]]], ""
        setting = order_named_in(dated[0][0].heading.names[dated[0][1]], self.ledger.settings.date_order)
        choices = [whole.readings[ORDERS[0]]] if whole.plain else whole.choices(whole.orders(), setting)
        for part, *own in zip(self.parts, *map(self._split, choices[:2]), strict=True):
            if len(own) > 1 and not np.array_equal(own[0], own[1], equal_nan=True):
                return choices, part.date_question(part.position(self.time) or 0, own)
        return choices[:1], ""

    def _frame_of(self, piece: Typed) -> pd.DataFrame:
        part, index = piece.part, pd.RangeIndex(len(piece.part.alive))
        absent = {
            ours: _repeated(None, index, self.vocabulary.dtype(ours))
            for ours in self.schema.columns
            if ours not in piece.columns
        }
        if "year" in absent and piece.times is None and (year := year_in(part.sheet.name)):
            absent["year"] = pd.Series(year, index, INTEGER)
            self.ledger.note("year-from-sheet", "The year was taken from the sheet's name.", "info")
        source = {
            "source_sheet": _repeated(part.sheet.name, index, TEXT),
            "source_line": part.block.lines.copy(),
        }
        frame = pd.DataFrame(piece.columns | absent | source, index, copy=False)
        if piece.times is not None:
            at = part.position(self.time) or 0
            if "year" in frame:
                part.reject(piece.times.bad & frame["year"].isna().to_numpy(), at, "date is not a date")
            part.leave_empty(piece.times.bad, at, "a date")
        if "serial" in frame and "pmp" in frame:
            flashes.screen_serials(part, frame)
        return frame

    def reading(self) -> Reading:
        frame, of_flashes = self.frame, {"serial", "pmp"} <= self.schema.columns.keys()
        if self.time and "year" in self.schema.columns:
            self._take_years_from_dates()
        self._reject_empty_cells()
        if "year" in self.schema.columns:
            self._reject_short_years()
        if of_flashes:
            flashes.screen_powers(frame, self.alive, self.reject)
        self._apply_schema()
        alive = self.alive
        replaced = np.zeros(len(frame), bool)
        replaced[self._superseded(alive)] = True
        rows, superseded = (_chosen(frame, keep) for keep in (alive & ~replaced, replaced))
        if of_flashes:
            flashes.remark_on(rows, self.ledger)
        doubts.remark_on_spellings(rows, self.schema.metadata["key"], self.ledger)
        if len(superseded):
            self._remark_on_repeats(len(rows), superseded)
        if not self.ledger.rows_read:
            self.ledger.note("no-rows", "There are no rows below the header.")
        ledger = self.ledger
        return Reading(
            rows, superseded, ledger.rejects, ledger.rows_read, ledger.notes, tuple(ledger.sources)
        )

    def _ask_for_the_date_order(self, because: str) -> InputError:
        advice = by_setting("date_order", *ORDERS[:2])
        return InputError(f"{self.question}, and that decides {because}. {advice}")

    def _take_years_from_dates(self) -> None:
        needed = self.frame["year"].isna()
        first, *others = (pd.Series(times).dt.year.astype(INTEGER)[needed] for times in self.choices)
        if not all(first.equals(other) for other in others):
            raise self._ask_for_the_date_order("the year")
        self.frame.loc[needed, "year"] = first

    def _reject_short_years(self) -> None:
        """Campaigns may be numbered 1, 2, 3; but 21 beside 2021 would be a campaign of its own."""
        years = self.frame["year"].to_numpy(float, na_value=np.nan)
        if (years[self.alive] >= 1900).any():
            self.reject((years >= 0) & (years < 1000), "year", "year must have four digits, as others have")

    def _reject_empty_cells(self) -> None:
        for ours, column in self.schema.columns.items():
            if not column.nullable or ours in ("site", "year"):
                empty = self.frame[ours].isna().to_numpy()
                # A row without its site, among rows that have one, would pass for a site of its own.
                if not column.nullable or (~empty & self.alive).any():
                    self.reject(empty, ours, f"{ours} is empty")

    def _apply_schema(self) -> None:
        checked = {ours: column for ours, column in self.schema.columns.items() if column.checks}
        cells, alive = self.frame[list(checked)], self.alive
        try:
            pa.DataFrameSchema(checked).validate(cells if alive.all() else cells[alive], lazy=True)
        except SchemaErrors as errors:
            for (ours, rule), cases in errors.failure_cases.groupby(["column", "check"], sort=False):
                failed = np.zeros(len(self.frame), bool)
                failed[cases["index"].to_numpy(int)] = True
                if not is_incidental(ours, self.vocabulary):
                    self.reject(failed, ours, f"{ours} {rule}")
                    continue
                self.frame.loc[failed, ours] = np.nan
                for part, own in zip(self.parts, self._split(failed), strict=True):
                    part.leave_empty(own, part.position(ours) or 0, "in its range")

    def _superseded(self, alive: np.ndarray) -> np.ndarray:
        rows, groups = retests.group_numbers(self.frame, self.schema.metadata["key"], alive)
        first, *others = (retests.superseded(rows, groups, times) for times in self.choices)
        if not all(np.array_equal(first, other) for other in others):
            raise self._ask_for_the_date_order("which of a module's measurements is the last")
        if len(rows) and {"serial", "pmp"} <= self.schema.columns.keys():
            repeats = self.frame[["pmp", "source_sheet", "source_line"]].take(rows)
            doubts.remark_on_drops(repeats, groups, ~np.isin(rows, first), self.ledger)
        if others:
            self.frame[self.time] = np.full(len(self.frame), NOT_A_TIME)
            message = (
                f"At {self.question}. Nothing in this file depends on it, and the dates were left empty."
            )
            self.ledger.note("date-order-open", f"{message} {by_setting('date_order', *ORDERS[:2])}")
        return first

    def _remark_on_repeats(self, kept: int, superseded: pd.DataFrame) -> None:
        key = [ours for ours in self.schema.metadata["key"] if superseded[ours].notna().any()]
        message = f"{counted(len(superseded), 'row')} gave way to a later one with the same {', '.join(key)}."
        if len(superseded) * 2 > kept or "serial" not in key:
            self.ledger.note(
                "repeated-rows", f"{message} If these are no repeats, a column is missing or mistaken."
            )
        else:
            self.ledger.note("superseded", message, "info")


def _repeated(value: str | None, index: pd.Index, dtype: object) -> pd.Series:
    if dtype != TEXT:
        return pd.Series(value, index, dtype)
    return pd.Series(arrow.repeat(arrow.scalar(value, arrow.large_string()), len(index)), index, TEXT)


def _chosen(frame: pd.DataFrame, keep: np.ndarray) -> pd.DataFrame:
    if keep.all():
        return frame
    return pd.DataFrame({name: column.array[keep] for name, column in frame.items()}, copy=False)


def _joined(frames: list[pd.DataFrame], ours: list[str]) -> pd.DataFrame:
    """One frame, our columns first. A column of numbers in one sheet and words in another is words."""
    for name in {name for frame in frames for name in frame.columns if name not in ours}:
        having = [frame for frame in frames if name in frame]
        if len({str(frame[name].dtype) for frame in having}) > 1:
            for frame in (frame for frame in having if frame[name].dtype == float):
                frame[name] = frame[name].map("{:.15g}".format, na_action="ignore").astype(TEXT)
    whole = frames[0] if len(frames) == 1 else pd.concat(frames, ignore_index=True)
    source = ["source_sheet", "source_line"]
    return whole[[*ours, *(name for name in whole.columns if name not in (*ours, *source)), *source]]
