"""How many modules of a lot to send to the laboratory, judged from its flasher list.

The list's variance is that of the modules plus that of the flasher's random error. A laboratory value
is a module's power plus the laboratory's own random error.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from pvassay.errors import AnalysisError, SettingsError
from pvassay.fusion.assessment import PAIRED_FROM, shortcoming
from pvassay.fusion.columns import Measurements, as_rows
from pvassay.fusion.lot_names import lots_of, split
from pvassay.fusion.lots import under_lot_names
from pvassay.fusion.matched import list_variance, prediction_df
from pvassay.fusion.posterior import module_sd
from pvassay.fusion.remedies import treat
from pvassay.fusion.samples import Sample, critical_value
from pvassay.fusion.shape import Shape
from pvassay.fusion.sources import TITLES, Source, as_source, in_watts
from pvassay.notes import Note
from pvassay.schemas.inputs import DEFAULT_LOT
from pvassay.settings.fusion import FusionSettings
from pvassay.settings.section import check_alpha

SAFE_CHANCE = 0.9
_FEWEST_ALONE = 3
_MOST_MODULES = 10**7
# As shares of the modules' standard deviation.
_ASSUMED_FLASHER_ERROR, _ASSUMED_LAB_ERROR = 0.5, 0.25


@dataclass(frozen=True)
class LabPlan:
    """`sizes` has a row for each lot and method, `sample` the modules drawn, in the order of the draw.

    With `modules` the interval is narrow enough about half of the time, with `modules_safe` nine times
    in ten. Both are empty where the method cannot reach the width.
    """

    sizes: pd.DataFrame
    sample: pd.DataFrame
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class _Outlook:
    """What the laboratory's values will be like. Variances are in W²."""

    whole_list: Sample
    listed: int
    slope: float
    lab_variance: float
    residual_variance: float
    alpha: float

    def width(self, method: str, modules: int, chance: float) -> float:
        """The width that the interval stays under with this chance."""
        df = modules - (1 if method == "lab" else 2)
        luck = special.chdtri(df, 1 - chance) / df
        if method == "lab":
            return 2 * critical_value(self.alpha, df) * np.sqrt(luck * self.lab_variance / modules)
        # The mean of k (Ȳ − ȳ)²/S_yy over draws from the list.
        leverage = (1 - modules / self.listed) / (modules - 3)
        from_line = self.residual_variance * (1 + leverage) / modules
        from_list = list_variance(self.slope, self.whole_list)
        # Chance moves both parts independently: the line's by its residuals, the list's by the slope.
        slope_se = np.sqrt(self.residual_variance / (modules - 3)) / module_sd(self.whole_list)
        by_slope = special.ndtri(chance) * 2 * from_list * slope_se / self.slope
        variance = from_line + from_list + np.sign(luck - 1) * np.hypot((luck - 1) * from_line, by_slope)
        total_df = prediction_df(luck * from_line, df, from_list, self.whole_list)
        return 2 * critical_value(self.alpha, total_df) * np.sqrt(variance)

    def modules(self, method: str, width: float, chance: float) -> int | None:
        sizes = (
            range(_FEWEST_ALONE, _MOST_MODULES) if method == "lab" else range(PAIRED_FROM, self.listed + 1)
        )
        first = bisect_left(sizes, True, key=lambda size: self.width(method, size, chance) <= width)
        return sizes[first] if first < len(sizes) else None


def lab_sample_size(
    flash: Measurements,
    *,
    width: float | None = None,
    width_pct: float | None = None,
    flasher_error: float | None = None,
    lab_error: float | None = None,
    alpha: float = 0.05,
    seed: int = 1,
) -> LabPlan:
    """Find how many modules the laboratory must measure for an interval of a wanted width, and draw them.

    The method `paired` applies if the laboratory reports the list's serial numbers, and `lab` if not.
    Graybill and Deal's interval is not planned for: it is narrow only because it trusts the flasher.

    Parameters
    ----------
    flash
        The flasher list, as `pvassay.fusion.fuse` takes it.
    width, width_pct
        From the interval's lower limit to its upper one, in W or in % of the list's mean. Give one.
    flasher_error, lab_error
        The standard deviations of their random errors, in W. Default: half and a quarter of the modules'.
    alpha
        The interval covers 1 − alpha.
    seed
        Seeds the draw.
    """
    check_alpha(alpha)
    if (width is None) == (width_pct is None):
        raise SettingsError("Give the interval's wanted width: either --width in W, or --width-pct in %.")
    if not 0 < (width or width_pct or 0) < np.inf:
        raise SettingsError("The wanted width must be a number above 0.")
    if not all(0 <= (error or 0) < np.inf for error in (flasher_error, lab_error)):
        raise SettingsError("--flasher-error and --lab-error are standard deviations: 0 or more, in W.")
    if seed < 0:
        raise SettingsError("--seed must be 0 or more.")
    rows = as_rows(flash, TITLES["flash"])
    sizes, sample, notes = [], [], {}
    for lot, listed in split(rows, lots_of(rows), DEFAULT_LOT).items():
        shape = Shape(in_watts(as_source("flash", listed), Source("lab", np.empty(0))))
        if not shape.varies or shape.ranked.size < _FEWEST_ALONE:
            message = f"The modules' spread is unknown, because {shortcoming(shape)}."
            notes[lot] = [Note("lot-failed", message, "error")]
            continue
        outlook, notes[lot] = _outlook(shape, flasher_error, lab_error, alpha)
        mean = float(shape.ranked.mean())
        wanted = width or mean * (width_pct or 0) / 100
        own = list(_sizes(outlook, wanted, has_serials=shape.source.serials is not None))
        facts = {"width": wanted, "width_pct": 100 * wanted / mean, "n_flash": outlook.listed, "sd": shape.sd}
        sizes += [{"lot": lot} | row | facts for row in own]
        notes[lot] += _limits(outlook, own, shape.source)
        count = next(row["modules_safe"] or row["modules"] or 0 for row in own if row["recommended"])
        sample.append(_draw(lot, shape.source, count, seed))
    if not sizes:
        causes = " ".join(note.message for note in under_lot_names(notes))
        raise AnalysisError(causes or "The flasher list has no rows.")
    table = pd.DataFrame(sizes).astype({"modules": "Int64", "modules_safe": "Int64"})
    return LabPlan(table, pd.concat(sample, ignore_index=True), tuple(under_lot_names(notes)))


def _outlook(
    shape: Shape, flasher_error: float | None, lab_error: float | None, alpha: float
) -> tuple[_Outlook, list[Note]]:
    treated = treat(shape.source, FusionSettings.of())
    notes = [*shape.source.notes, *shape.notes(), *treated.notes]
    if len(shape.source.nameplates) > 1:
        notes.append(Note("mixed-power-classes", "The list mixes nameplates: give each class its own lot."))
    assumed = flasher_error is None or lab_error is None
    if flasher_error is None:
        flasher_error = shape.sd * _ASSUMED_FLASHER_ERROR / np.hypot(1, _ASSUMED_FLASHER_ERROR)
    slope = 1 - (flasher_error / shape.sd) ** 2
    if slope <= 0:
        slope = 1
        message = (
            f"The list scatters less ({shape.sd:.3g} W) than the flasher's error, as a narrow power class "
            "may. The plan allows for the worst: that the laboratory's values scatter by both."
        )
        notes.append(Note("list-narrower-than-error", message))
    if lab_error is None:
        lab_error = _ASSUMED_LAB_ERROR * shape.sd * np.sqrt(slope)
    if assumed:
        message = (
            f"The plan takes random errors of {flasher_error:.2g} W for the flasher and {lab_error:.2g} W "
            "for the laboratory. If you know better, give --flasher-error and --lab-error."
        )
        notes.append(Note("errors-assumed", message))
    residual = slope * flasher_error**2 + lab_error**2
    lab_variance = slope**2 * shape.sd**2 + residual
    return _Outlook(treated.sample, shape.ranked.size, slope, lab_variance, residual, alpha), notes


def _sizes(outlook: _Outlook, width: float, *, has_serials: bool) -> Iterator[dict]:
    needs = {
        method: [outlook.modules(method, width, chance) for chance in (0.5, SAFE_CHANCE)]
        for method in ("lab", "paired")
    }
    # `fuse` quotes the paired interval whenever it has the matches, so that is the one to plan for.
    can_pair = has_serials and needs["paired"][0] and (needs["lab"][1] or np.inf) >= PAIRED_FROM
    for method, (typical, safe) in needs.items():
        recommended = method == ("paired" if can_pair else "lab")
        yield {"method": method, "recommended": recommended, "modules": typical, "modules_safe": safe}


def _limits(outlook: _Outlook, sizes: list[dict], source: Source) -> Iterator[Note]:
    lab, paired = sizes
    if paired["modules_safe"] is None and outlook.listed >= PAIRED_FROM:
        message = (
            f"Pairing gives about {outlook.width('paired', outlook.listed, 0.5):.3g} W at best, even with "
            f"all {outlook.listed:,} modules measured. Ask for a wider interval, or for a longer list."
        )
        yield Note("width-out-of-reach", message)
    if lab["recommended"] and (lab["modules_safe"] or np.inf) > outlook.listed:
        yield Note("more-than-listed", f"This may take more modules than the {outlook.listed:,} in the list.")
    if source.serials is None and paired["modules"]:
        yield Note(
            "no-serials", "The paired row needs a list with serial numbers; this one has none.", "info"
        )


def _draw(lot: str, source: Source, count: int, seed: int) -> pd.DataFrame:
    positions = np.random.default_rng(seed).permutation(source.values.size)[:count]
    serials = pd.Series(source.serials_at(positions), dtype="str")
    return pd.DataFrame({"lot": lot, "serial": serials, "pmp": source.values[positions]})
