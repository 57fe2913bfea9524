"""The entry points: one lot, or all lots of two tables."""

from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from pvassay.errors import AnalysisError
from pvassay.fusion.assessment import Assessment
from pvassay.fusion.caveats import caveats
from pvassay.fusion.diagnostics import Rows
from pvassay.fusion.nameplate import compare_with_nameplate
from pvassay.fusion.recommendation import recommend
from pvassay.fusion.results import LotResult, as_result, lot_rows
from pvassay.fusion.samples import check_alpha
from pvassay.fusion.shape import listed
from pvassay.fusion.sources import as_source, in_watts, match_serials
from pvassay.notes import Note
from pvassay.schemas.inputs import DEFAULT_LOT
from pvassay.settings.fusion import FusionSettings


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
    rows, notes = _findings(lot, lab, flash, settings, alpha)
    return as_result([rows], notes)


def fuse(
    lab: pd.DataFrame,
    flash: pd.DataFrame,
    settings: FusionSettings | None = None,
    *,
    alpha: float = 0.05,
    lot: str | None = None,
) -> LotResult:
    """Fuse every lot of a laboratory table and a flasher list, as `fuse_lot` does one.

    Rows with no `lot` belong to the lot that `lot` names. Without it, a table that names no lot at all
    joins the other's lot if that has just one, and otherwise such rows form the lot "default".
    With several lots, notes begin with their lot's name, and a lot that fails leaves an error note.

    Raises
    ------
    AnalysisError
        If no lot gives a result.
    """
    check_alpha(alpha)
    settings = settings or FusionSettings.of()
    lab_names, flash_names = _lot_names(lab), _lot_names(flash)
    unnamed = lot or _only_lot(lab_names, flash_names) or DEFAULT_LOT
    lab_lots, flash_lots = _split(lab, lab_names, unnamed), _split(flash, flash_names, unnamed)
    names = sorted({*lab_lots, *flash_lots})
    if not names:
        raise AnalysisError("Neither the laboratory sample nor the flasher list has any rows.")
    notes = list(lot_name_notes(lab_lots, flash_lots, settings))
    results = []
    for name in names:
        try:
            rows, own = _findings(
                name, lab_lots.get(name, lab[:0]), flash_lots.get(name, flash[:0]), settings, alpha
            )
            results.append(rows)
        except AnalysisError as error:
            own = [Note("lot-failed", str(error), "error")]
        notes += [replace(note, message=f"Lot {name}: {note.message}") if names[1:] else note for note in own]
    if not results:
        raise AnalysisError(" ".join(note.message for note in notes))
    return as_result(results, notes)


def lot_name_notes(
    lab_lots: Collection[str], flash_lots: Collection[str], settings: FusionSettings
) -> tuple[Note, ...]:
    """Warn where lots' names keep laboratory values from their list, or settings from their lot."""
    only_lab, only_flash = sorted({*lab_lots} - {*flash_lots}), sorted({*flash_lots} - {*lab_lots})
    notes = []
    if only_lab and flash_lots:
        fix = "Add a lot column, or in a study put the file in a sub-folder with the lot's name."
        if DEFAULT_LOT in only_lab:
            message = (
                f"The laboratory's rows name no lot, while the flasher list names "
                f"{listed(sorted(flash_lots))}, so they were not fused. {fix}"
            )
        elif DEFAULT_LOT in only_flash:
            message = (
                f"The flasher list's rows name no lot, while the laboratory names {listed(only_lab)}, so "
                f"they were not fused. {fix}"
            )
        else:
            message = (
                f"The lots' names differ: the laboratory has {listed(only_lab)}, which the flasher list "
                f"lacks (it has {listed(only_flash or sorted(flash_lots))}), so these were not fused. Spell "
                "each lot the same in both lot columns, or in a study's sub-folders."
            )
        notes.append(Note("lot-names-differ", message))
    if unknown := sorted({*settings.lots} - {*lab_lots, *flash_lots}):
        message = (
            f"[fusion.lots] has settings for {listed(unknown)}, but no rows have that lot. Check the name."
        )
        notes.append(Note("unknown-lot-in-settings", message))
    return tuple(notes)


def _findings(
    name: str, lab: pd.DataFrame, flash: pd.DataFrame, settings: FusionSettings, alpha: float
) -> tuple[dict[str, list[Rows]], list[Note]]:
    check_alpha(alpha)
    x, y = as_source("lab", lab), as_source("flash", flash)
    x, y = in_watts(x, y), in_watts(y, x)
    lot = Assessment(x, y, match_serials(x, y), settings.for_lot(name), alpha)
    best = recommend(lot)
    comparison, on_nameplate = compare_with_nameplate(lot, best)
    return lot_rows(name, lot, best, comparison), [*caveats(lot), *on_nameplate]


def _lot_names(frame: pd.DataFrame) -> pd.Series | None:
    """Each row's lot as text, or None if no row has one."""
    if "lot" not in frame:
        return None
    column = frame["lot"]
    names = (column.convert_dtypes() if column.dtype.kind == "f" else column).astype("str")
    names = names.mask(names == "")
    return names if names.notna().any() else None


def _only_lot(lab: pd.Series | None, flash: pd.Series | None) -> str | None:
    named = [names for names in (lab, flash) if names is not None]
    if len(named) == 1 and named[0].nunique(dropna=False) == 1:
        return named[0].iloc[0]
    return None


def _split(frame: pd.DataFrame, names: pd.Series | None, unnamed: str) -> dict[str, pd.DataFrame]:
    if names is None:
        return {unnamed: frame} if len(frame) else {}
    names = names.fillna(unnamed)
    if (names == names.iloc[0]).all():
        return {names.iloc[0]: frame}
    return {str(name): rows for name, rows in frame.groupby(names.array, sort=False)}
