"""Which lot each row belongs to, and what to say when the two sources' lots do not meet."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pvassay.fusion.columns import serials_of, text_of
from pvassay.fusion.serial_numbers import loosely, rows_in
from pvassay.notes import Note
from pvassay.schemas.inputs import DEFAULT_LOT
from pvassay.spelling import listing, respellings


@dataclass(frozen=True)
class Lots:
    """Both sources' rows by lot. `unplaced` are laboratory rows that belong to none for certain."""

    lab: dict[str, pd.DataFrame]
    flash: dict[str, pd.DataFrame]
    unplaced: pd.DataFrame
    notes: tuple[Note, ...]

    @property
    def names(self) -> list[str]:
        return sorted({*self.lab, *self.flash})


def sort_into_lots(lab: pd.DataFrame, flash: pd.DataFrame, unnamed: str | None = None) -> Lots:
    """`unnamed` is the lot of rows that neither name one nor are placed by their serial number."""
    lab, notes = lab.reset_index(drop=True), []
    lab_names, flash_names = lots_of(lab), lots_of(flash)
    if unnamed is None and len(lab) and len(flash) and (unnamed := _only_lot(lab_names, flash_names)):
        silent, other = ("laboratory", "flasher list")[:: 1 if lab_names is None else -1]
        message = f"The {silent} names no lot, so its rows are taken to be of the {other}'s, {unnamed}."
        notes.append(Note("lot-taken-over", message, "info"))
    flash_lots = split(flash, flash_names, unnamed or DEFAULT_LOT)
    names = pd.Series(None, lab.index, "str") if lab_names is None else _respelt(lab_names, flash_lots, notes)

    left_out = pd.Series(False, lab.index)
    if names.hasnans and len(flash_lots) > 1:
        found = _lots_by_serial(lab[names.isna()], flash_lots)
        names = names.fillna(found)
        if unnamed is None and found.notna().any() and DEFAULT_LOT not in flash_lots:
            left_out = names.isna()
        notes += _placement_notes(found.count(), lab[left_out])
    lab_lots = split(lab[~left_out], names[~left_out], unnamed or DEFAULT_LOT)
    return Lots(lab_lots, flash_lots, lab[left_out], (*notes, *_names_that_differ(lab_lots, flash_lots)))


def lots_of(rows: pd.DataFrame) -> pd.Series | None:
    """Each row's lot, under one spelling where only case, spaces or leading zeros differ."""
    if (names := text_of(rows, "lot")) is None:
        return None
    changes = respellings(sorted(names.dropna().unique()))
    return names.replace(changes) if changes else names


def split(frame: pd.DataFrame, names: pd.Series | None, unnamed: str) -> dict[str, pd.DataFrame]:
    if names is None or not len(frame):
        return {unnamed: frame} if len(frame) else {}
    names = names.fillna(unnamed)
    if (names == names.iloc[0]).all():
        return {names.iloc[0]: frame}
    return {str(name): rows for name, rows in frame.groupby(names.array)}


def why_one_source(lot: str, absent: str) -> str:
    """The likely cause, and its fix, when a lot has no rows of the kind `absent`: lab or flash."""
    titles = {"lab": "the laboratory's report", "flash": "the flasher list"}
    present = "flash" if absent == "lab" else "lab"
    if lot == DEFAULT_LOT:
        cause, kind = f"{titles[present].capitalize()} names no lot; if {titles[absent]} does", present
    else:
        cause, kind = f"If {titles[absent]} names no lot, or spells it otherwise", absent
    return (
        f"{cause}, the two do not meet: give {titles[kind]} a lot column with the same names, or in a study "
        f"put it in the lot's own folder, inbox/{kind}/LOT/."
    )


def _only_lot(lab: pd.Series | None, flash: pd.Series | None) -> str | None:
    named = [names for names in (lab, flash) if names is not None]
    if len(named) == 1 and not named[0].hasnans and (named[0] == named[0].iloc[0]).all():
        return named[0].iloc[0]
    return None


def _respelt(names: pd.Series, flash_lots: Collection[str], notes: list[Note]) -> pd.Series:
    """The laboratory's lots as the list spells them, where only case, spaces or leading zeros differ."""
    if changes := respellings([*flash_lots, *names.dropna().unique()]):
        pairs = listing(f"{own} as {listed}" for own, listed in sorted(changes.items()))
        notes.append(Note("lot-respelt", f"The laboratory's lots are read as in the list: {pairs}.", "info"))
    return names.replace(changes)


def _lots_by_serial(lab: pd.DataFrame, flash_lots: dict[str, pd.DataFrame]) -> pd.Series:
    """Each row's lot, if exactly one lot's list has its serial number."""
    found = pd.Series(None, lab.index, "str")
    if (own := serials_of(lab)) is None:
        return found
    lists = {name: serials for name, rows in flash_lots.items() if (serials := serials_of(rows)) is not None}
    unseen = np.ones(len(lab), bool)
    for spelt in (lambda serials: serials, loosely):
        wanted = spelt(own)
        holders = np.zeros(len(lab), int)
        for name, serials in lists.items():
            first_rows = rows_in(spelt(serials), wanted)
            held = unseen & np.isin(rows_in(wanted, wanted), first_rows[first_rows >= 0])
            found[held] = name
            holders += held
        found[holders > 1] = None
        unseen &= holders == 0
        if not unseen.any():
            break
    return found


def _placement_notes(placed: int, left_out: pd.DataFrame) -> Iterator[Note]:
    if placed:
        message = f"Laboratory rows without a lot were placed by their serial number: {placed:,}."
        yield Note("placed-by-serial", message, "info")
    if len(left_out):
        serials = left_out["serial"].astype("str").fillna("one without a serial")
        message = (
            "Left out, because they name no lot and their serial number is in no lot's list, or in several: "
            f"the laboratory's modules {listing(serials, 10)}. Correct the serials, or add a lot column."
        )
        yield Note("lot-unknown", message)


def _names_that_differ(lab_lots: Collection[str], flash_lots: Collection[str]) -> Iterator[Note]:
    only_lab, only_flash = sorted({*lab_lots} - {*flash_lots}), sorted({*flash_lots} - {*lab_lots})
    if not only_lab or not flash_lots:
        return
    if DEFAULT_LOT in only_lab:
        cause = (
            f"The laboratory's rows name no lot, and no serial places them in one of {listing(flash_lots)}"
        )
    elif DEFAULT_LOT in only_flash:
        cause = f"The flasher list's rows name no lot, while the laboratory names {listing(only_lab)}"
    else:
        cause = f"The laboratory names {listing(only_lab)}, but the list {listing(only_flash or flash_lots)}"
    fix = "Give both files a lot column with the same names; --lot names the lot of rows without one."
    yield Note("lot-names-differ", f"{cause}, so these are not fused. {fix}")
