"""What only a list of flashes has: dummies, failed flashes, unlabelled means and mixed power classes."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from pvassay.readers import labels, subtotals
from pvassay.readers.grid import as_cells, is_blank, matches, matches_among
from pvassay.readers.ledger import Ledger
from pvassay.readers.names import key
from pvassay.readers.part import Part
from pvassay.readers.screening import REMARK, SUMMARY
from pvassay.readers.sieves import is_long_serial, letters
from pvassay.spelling import listing

# As shares of the lot's median. A module with two of its three substrings dead still gives a third.
FAILED_BELOW = 0.1
IMPOSSIBLE_ABOVE = 5.0
_SMALLEST_MODULE_W = 3.0
_ENOUGH_ROWS = 20_000
_MODEL_COLUMN = re.compile("(module?|product)?(type?|tipo|model|modelo|class|klasse|bin)|(组件)?型号")
_REMARK_COLUMN = re.compile("type?|tipo|remarks?|comments?|notes?|status|result|bemerkung|备注|类型|结果")


def _screen_other_columns(part: Part, frame: pd.DataFrame) -> None:
    for at, name in enumerate(part.heading.names):
        if _MODEL_COLUMN.fullmatch(key(name)) and part.position("nameplate") is None:
            _remark_on_models(part, at, frame["lot"])
        if _REMARK_COLUMN.fullmatch(key(name)):
            cells = part.trimmed(at)
            marked = matches(
                cells, r"(?i)^(?:(?:ref\.?|reference|referenz|calibration) ?(?:module?)?|dummy|标板)$"
            )
            if marked.sum() * 2 < len(marked):
                part.reject(marked, at, "a dummy or reference module")
            failed = matches(
                cells,
                r"(?i)^(?:(?:fail|failed|ng|nok|n\.?i\.?o\.?|invalid|void|error|ungültig)(?:$|\W)|不合格)",
            )
            part.warn(failed, at, "marked-as-failed", "Rows marked as failed were kept, as they have a power")


def screen_serials(part: Part, frame: pd.DataFrame) -> None:
    """Reject what is not one of the lot's modules. A serial that the scanner failed to read is emptied."""
    _screen_other_columns(part, frame)
    at, powers = part.position("serial"), frame["pmp"].to_numpy()
    _remark_on_lot_titles(part, powers)
    if at is None:
        unnumbered = _lacks_its_first_cell(part)
        subtotals.reject_subtotals(part, powers, unnumbered)
        last = np.logical_and.accumulate((unnumbered | ~part.alive)[::-1])[::-1]
        subtotals.reject_statistics_of_all(part, powers, _set_apart(part) | last, ("mean", "sum"))
        return
    serials, named = as_cells(frame["serial"]), frame["serial"].notna().to_numpy()
    text = letters(serials)
    ordinary = is_long_serial(serials) & all(word not in text for word in labels.NOT_A_PRODUCT_ANYWHERE)
    odd = matches_among(
        serials, ~ordinary, f"(?:{labels.NOT_A_PRODUCT})|(?:{labels.UNREAD_SERIAL})|^[^0-9]*$"
    )
    dummy = matches_among(serials, odd, labels.NOT_A_PRODUCT)
    unread = matches_among(serials, odd, labels.UNREAD_SERIAL)
    zero = matches_among(serials, odd, "^0+$")
    if zero.any() and frame["serial"].str.fullmatch("0*1").any():
        dummy, unread = dummy & ~zero, unread & ~zero
    # A laboratory may well call all its samples Test 1, Test 2, …
    stems = frame["serial"][dummy].str.replace(r"[\W\d_]+\w?$", "", regex=True)
    sizes = frame["serial"][dummy].groupby(stems).transform("nunique").to_numpy()
    dummy[dummy] = sizes <= (named & ~dummy & part.alive).sum()
    part.reject(dummy, at, "a dummy or reference module")
    part.reject(matches_among(serials, ~ordinary, labels.RATING), None, REMARK)
    part.leave_empty(unread, at, "a serial")
    if unread.any():
        frame.loc[unread, "serial"] = None
    wordy = matches_among(serials, odd & ~unread, "^[^0-9]*$")
    proper = named & ~wordy & ~unread & part.alive
    if proper.sum() >= max(3, 2 * (wordy & part.alive).sum()):
        outside = np.ones(len(proper), bool)
        outside[proper.argmax() : len(proper) - proper[::-1].argmax()] = False
        part.reject(wordy & (outside | matches_among(serials, wordy, " ")), None, REMARK)
        statistics = ("mean", "sum", "min", "max", "median", "std", "count")
        if not named.all():
            blank = is_blank(part.block.text(at))
            subtotals.reject_subtotals(part, powers, blank)
            subtotals.reject_statistics_of_all(part, powers, outside & blank, statistics)
    if ordinary.sum() * 2 > len(ordinary):
        part.reject(matches_among(serials, ~ordinary, labels.QUANTILE), None, SUMMARY)


def _remark_on_lot_titles(part: Part, powers: np.ndarray) -> None:
    """A title between the rows is rejected, and the rows below it would silently join those above."""
    if part.position("lot") is None and (powerless := np.isnan(powers)).any():
        titles = matches_among(part.block.text(part.heading.first), powerless, labels.LOT_TITLE)
        if titles.any() and not powerless[titles.argmax() :].all():
            where = part.cite(int(titles.argmax()), part.heading.first)
            message = f"A title names another lot at {where}, but titles are not read. Add a column Lot."
            part.ledger.note("lot-title", message)


def _remark_on_models(part: Part, at: int, lots: pd.Series) -> None:
    """A module's type spells out its power class: TSM-400, TSM-405."""
    rated = part.alive & matches(part.block.text(at), "[1-7][0-9][05]")
    models = pd.DataFrame({"lot": lots, "model": part.trimmed(at).to_pandas()})[rated].drop_duplicates()
    if len(mixed := models[models.duplicated("lot", keep=False)]["model"]):
        _warn_of_classes(part.ledger, listing(sorted(set(mixed))))


def _warn_of_classes(ledger: Ledger, which: str) -> None:
    if not any(note.code == "several-power-classes" for note in ledger.notes):
        message = f"One lot holds several power classes ({which}), whose mean means nothing. Make each a lot."
        ledger.note("several-power-classes", message)


def _set_apart(part: Part) -> np.ndarray:
    """The last rows, if a blank line parts them from a table that has no other."""
    gaps = np.flatnonzero(np.diff(part.block.lines) > 1)
    return np.arange(len(part.block)) > (gaps[0] if len(gaps) == 1 else len(part.block))


def _lacks_its_first_cell(part: Part) -> np.ndarray:
    """Where there are no serials, a running number or a pallet may still tell modules from their sums."""
    blank = is_blank(part.block.text(part.heading.first))
    return blank & (blank.sum() * 2 < len(blank))


def screen_powers(
    frame: pd.DataFrame, alive: np.ndarray, reject: Callable[[np.ndarray, str, str], None]
) -> None:
    powers = frame["pmp"].to_numpy()
    reject(powers <= 0, "pmp", "a failed flash: pmp must be above 0")
    sound = frame["pmp"].where(alive & (powers >= _SMALLEST_MODULE_W))
    if sound.count() * 4 < (alive & (powers > 0)).sum() and sound.count() < 3:
        sound = frame["pmp"].where(alive & (powers > 0))
    usual = np.full(len(frame), sound.median())
    if frame["lot"].notna().any():
        of_lot = sound.groupby(frame["lot"], dropna=False, sort=False).transform("median").to_numpy()
        usual = np.where(np.isnan(of_lot), usual, of_lot)
    reject(powers < FAILED_BELOW * usual, "pmp", "a failed flash: pmp is under a tenth of the lot's median")
    reason = "pmp is over five times the lot's median: a total, or a slip of the unit or decimal mark"
    reject(powers > IMPOSSIBLE_ABOVE * usual, "pmp", reason)


def _falls_into_classes(powers: np.ndarray) -> bool:
    """Whether a gap parts two groups, each a tenth of the lot or more, by over four times their scatter."""
    ordered = np.sort(powers)
    least = max(len(ordered) // 10, 4)
    if len(ordered) < 2 * least:
        return False
    gaps = np.diff(ordered)[least - 1 : len(ordered) - least]
    cut = int(gaps.argmax()) + least
    scatter = sorted(group.std() for group in np.split(ordered, [cut]))
    # A few modules leave gaps by chance, so theirs must be wider.
    smallest = ordered[cut] * (0.005 if len(ordered) >= 40 else 0.05)
    return bool(gaps.max() > max(smallest, 4 * scatter[0], scatter[1] / 2))


def remark_on(rows: pd.DataFrame, ledger: Ledger) -> None:
    if not len(rows):
        return
    if swapped := int((rows["imp"].abs() > rows["isc"].abs()).sum()):
        message = (
            f"Imp is above Isc in {swapped:,} of {len(rows):,} rows, which cannot be. Their power was kept."
        )
        ledger.note("imp-above-isc", message)
    some = rows.iloc[:: len(rows) // _ENOUGH_ROWS + 1]
    usual = some["pmp"].median()
    if not 1 <= usual <= 1500:
        message = (
            f"The median power is {usual:g} W. If the unit is another, write it in the header: Pmax (kW)."
        )
        ledger.note("unusual-power", message)
    ratio = (some["pmp"] / (some["imp"] * some["vmp"]).abs()).dropna()
    if len(ratio) and not 0.97 < ratio.median() < 1.03:
        message = f"The power is typically {ratio.median():.3g} times Imp × Vmp. Check the columns and units."
        ledger.note("power-disagrees", message)
    if len(rows) >= 5 and usual % 5 == 0 and (some["pmp"] % 5 == 0).all():
        ledger.note(
            "label-values", "Every power is a multiple of 5 W. Are these label values, not measurements?"
        )
    if rows["nameplate"].nunique() > 1:
        classes = rows[["lot", "nameplate"]].dropna(subset="nameplate").drop_duplicates()
        mixed = classes[classes.duplicated("lot", keep=False)]["nameplate"]
        if len(mixed):
            _warn_of_classes(ledger, listing(f"{value:g} W" for value in sorted(set(mixed))))
    elif any(
        _falls_into_classes(each.to_numpy()) for _, each in some["pmp"].groupby(some["lot"], dropna=False)
    ):
        _warn_of_classes(ledger, "to judge by the gap in its powers")
    if 0 < (without := int(rows["lot"].isna().sum())) < len(rows):
        ledger.note(
            "lot-missing", f"{without:,} of {len(rows):,} rows have no lot, and are a lot of their own."
        )
