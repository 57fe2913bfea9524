"""The entry points: one lot, or all lots of two tables."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from pvassay.errors import AnalysisError
from pvassay.fusion.assessment import Assessment
from pvassay.fusion.caveats import caveats
from pvassay.fusion.columns import Measurements, as_rows
from pvassay.fusion.diagnostics import Rows
from pvassay.fusion.lot_names import sort_into_lots
from pvassay.fusion.nameplate import compare_with_nameplate
from pvassay.fusion.recommendation import recommend
from pvassay.fusion.results import LotResult, as_result, lot_rows, unplaced_rows
from pvassay.fusion.sources import TITLES, as_source, in_watts, match_serials
from pvassay.notes import Note
from pvassay.settings.fusion import FusionSettings
from pvassay.settings.section import check_alpha
from pvassay.spelling import listing


def fuse_lot(
    lot: str, lab: pd.DataFrame, flash: pd.DataFrame, settings: FusionSettings, *, alpha: float = 0.05
) -> LotResult:
    """Estimate one lot's mean power and its flasher's offset.

    Parameters
    ----------
    lot
        The lot's name, which also selects its own settings.
    lab, flash
        The lot's rows in file order: `pmp` in W, and perhaps `serial`, `measured_at` and `nameplate`.
        Either may be empty.
    alpha
        Intervals cover 1 − alpha.

    Raises
    ------
    AnalysisError
        If neither source has two values that differ.
    """
    lab, flash = as_rows(lab, TITLES["lab"]), as_rows(flash, TITLES["flash"])
    rows, notes = _findings(lot, lab, flash, settings, alpha)
    return as_result([rows], notes)


def fuse(
    lab: Measurements,
    flash: Measurements,
    settings: FusionSettings | None = None,
    *,
    alpha: float = 0.05,
    lot: str | None = None,
    **options: Any,
) -> LotResult:
    """Fuse every lot of a laboratory sample and a flasher list, as `fuse_lot` does one.

    A laboratory row without a lot goes to the one lot whose list has its serial number. A table that
    names no lot at all joins the other's lot if that has just one. Other such rows form the lot "default".
    With several lots, notes begin with their lots' names, and a lot that fails leaves an error note.

    Parameters
    ----------
    lab, flash
        Power values in W in production order, or a DataFrame with `pmp` and perhaps `lot`, `serial`,
        `measured_at` and `nameplate`. Either may be None.
    alpha
        Intervals cover 1 − alpha.
    lot
        The lot of rows that name none and that no serial number places.
    options
        Keys of [fusion], such as `nameplate=400` or `methods=["nair"]`. They override `settings`.

    Raises
    ------
    AnalysisError
        If no lot gives a result.
    """
    check_alpha(alpha)
    settings = FusionSettings.overriding(settings, options)
    lots = sort_into_lots(as_rows(lab, TITLES["lab"]), as_rows(flash, TITLES["flash"]), lot or None)
    if not lots.names:
        raise AnalysisError("Neither the laboratory sample nor the flasher list has any rows.")
    results, notes_by_lot, no_rows = [], {}, pd.DataFrame()
    for name in lots.names:
        try:
            rows, notes_by_lot[name] = _findings(
                name, lots.lab.get(name, no_rows), lots.flash.get(name, no_rows), settings, alpha
            )
            results.append(rows)
        except AnalysisError as error:
            notes_by_lot[name] = [Note("lot-failed", str(error), "error")]
    notes = [*lots.notes, *_settings_without_a_lot(settings, lots.names), *under_lot_names(notes_by_lot)]
    if not results:
        raise AnalysisError(" ".join(note.message for note in notes))
    return as_result([*results, unplaced_rows(lots.unplaced)], notes)


def under_lot_names(notes_by_lot: Mapping[str, Iterable[Note]]) -> list[Note]:
    """Each note once, beginning with the lots that it is about if there are several."""
    about: dict[Note, list[str]] = {}
    for name, notes in notes_by_lot.items():
        for note in dict.fromkeys(notes):
            about.setdefault(note, []).append(name)
    if len(notes_by_lot) == 1:
        return list(about)
    return [
        replace(note, message=f"Lot{'s' * (len(names) > 1)} {', '.join(names)}: {note.message}")
        for note, names in about.items()
    ]


def _findings(
    name: str, lab: pd.DataFrame, flash: pd.DataFrame, settings: FusionSettings, alpha: float
) -> tuple[dict[str, list[Rows]], list[Note]]:
    check_alpha(alpha)
    settings = settings.for_lot(name)
    x, y = as_source("lab", lab), as_source("flash", flash)
    x, y = in_watts(x, y, settings.nameplate), in_watts(y, x, settings.nameplate)
    lot = Assessment(x, y, match_serials(x, y), settings, alpha, name)
    best = recommend(lot)
    comparison, on_nameplate = compare_with_nameplate(lot, best)
    return lot_rows(lot, best, comparison), [*caveats(lot), *on_nameplate]


def _settings_without_a_lot(settings: FusionSettings, names: list[str]) -> list[Note]:
    if unknown := sorted({*settings.lots} - {*names}):
        message = f"There are settings for the lots {listing(unknown)}, but no rows. Check the names."
        return [Note("unknown-lot-in-settings", message)]
    return []
