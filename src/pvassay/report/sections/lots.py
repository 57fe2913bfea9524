"""The lots: all of them in one figure and table, and those most in doubt in detail."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from pvassay.report.figures import canvas
from pvassay.report.figures import lots as figures
from pvassay.report.findings_lots import deviation_of, lot_name, offset_of, power_of
from pvassay.report.phrases import Interval, amount
from pvassay.report.sections.parts import Block, Picture, Section, Table
from pvassay.store.digest import Digest

_DETAILED, _NAMED, _LISTED = 8, 20, 500

_METHODS = {
    "lab": "Laboratory alone",
    "flash": "Flasher alone",
    "paired": "Matched by serial",
    "graybill-deal": "Fused (Graybill-Deal)",
    "nair": "Fused (Nair)",
    "bayes-b1": "Fused (Bayes B1)",
    "bayes-b2": "Fused (Bayes B2)",
}


def section(stored: Digest, lots: pd.DataFrame) -> Section | None:
    """`lots` is what `ranked_lots` gives."""
    if lots.empty:
        return None
    text = (
        "A manufacturer's flasher measures every module, and an independent laboratory a few. Each lot's "
        "mean power is estimated from both where that is safe."
    )
    if lots.verdict.notna().any():
        text += " A verdict is on the lot's mean, and is no conformity test under any standard."
    if len(lots) > _DETAILED:
        text += f" Of the {len(lots):,} lots, the {_DETAILED} most in doubt have figures of their own."
    headers = ["Lot", "Against nameplate", ">Mean power", ">Deviation", ">Flasher minus laboratory"]
    table = Table.of(headers, map(_row, lots.itertuples()), len(lots), "fusion_lots", _LISTED)
    details = [
        Block(lot_name(lot.lot), _basis(lot), list(_pictures(stored, lot)))
        for lot in lots[:_DETAILED].itertuples()
    ]
    overview = Block(pictures=list(_overview(lots)) if len(lots) > 1 else [], table=table)
    # A long table would bury the figures.
    blocks = [overview, *details]
    if len(lots) > _NAMED:
        blocks = [Block(pictures=overview.pictures), *details, Block("All lots", table=table)]
    return Section("lots", "Lots", "The lots' power", text, blocks)


def _row(lot: Any) -> tuple[str, ...]:
    if pd.isna(lot.verdict):
        verdict = deviation = ""
    else:
        verdict, deviation = f"{lot.verdict} ({amount(lot.nameplate, 'W')})", f"{deviation_of(lot):+}"
    return (
        lot.lot,
        verdict,
        f"{power_of(lot)}",
        deviation,
        "" if pd.isna(lot.offset) else f"{offset_of(lot):+}",
    )


def _basis(lot: Any) -> str:
    return (
        f"{lot.reason} (Modules measured: {lot.n_lab:,} by the laboratory, {lot.n_flash:,} by the flasher.)"
    )


def _overview(lots: pd.DataFrame) -> Iterator[Picture]:
    judged, compared = lots[lots.verdict.notna()], lots[lots.offset.notna()]
    title, caption = "Deviation from the nameplate", "The intervals allow for the laboratory's calibration."
    if len(judged) > _NAMED:
        yield Picture.of(figures.many_lots(judged), title, caption)
    elif len(judged):
        deviations = [deviation_of(lot) for lot in judged.itertuples()]
        yield Picture.of(_around_zero(judged, deviations, "Mean power against the label (%)"), title, caption)
    if len(compared):
        shown = compared if len(compared) <= _NAMED else compared.nlargest(_DETAILED, "offset_pct")
        axes = _around_zero(
            shown, [offset_of(lot) for lot in shown.itertuples()], "Flasher minus laboratory (W)"
        )
        title = (
            "The flasher's offset" if len(shown) == len(compared) else "The highest offsets of the flasher"
        )
        yield Picture.of(axes, title, "To the right of the dashed line, the flasher reads high.")


def _around_zero(lots: pd.DataFrame, intervals: list[Interval], x_label: str) -> Any:
    clear = [interval.excludes_zero for interval in intervals]
    return canvas.forest(lots.lot.tolist(), intervals, x_label, stressed=clear, reference=0)


def _pictures(stored: Digest, lot: Any) -> Iterator[Picture]:
    methods, pairs, quantiles, lags, search = (
        stored[name][stored[name].lot == lot.lot]
        for name in (
            "fusion",
            "fusion_pairs",
            "fusion_quantiles",
            "fusion_autocorrelation",
            "fusion_thinning",
        )
    )
    labelled = pd.notna(lot.nameplate)
    axes = canvas.forest(
        [_METHODS.get(method, method) for method in methods.method],
        [power_of(row) for row in methods.itertuples()],
        "Mean power (W)",
        stressed=methods.recommended.tolist(),
        reference=lot.nameplate if labelled else None,
        height=2.8 if len(methods) > 1 else 0,
    )
    caption = "The filled point is the one to quote." + " The dashed line is the nameplate." * labelled
    caption += " These intervals leave calibration aside"
    caption += ", and the fused ones trust the flasher." if methods.method.eq("graybill-deal").any() else "."
    yield Picture.of(axes, "Mean power by each method", caption)

    matched = quantiles[quantiles.series == "all"].dropna(subset=["lab", "flash"])
    if len(points := pairs if len(pairs) > 2 else matched):
        caption = "Each point is one module." if points is pairs else "Each point is one quantile of both."
        caption += " Below the dashed line, the flasher reads high."
        yield Picture.of(figures.lab_against_flasher(points), "Laboratory against flasher", caption)
    if len(quantiles):
        caption = "Points on a straight line are normally distributed; a bend shows sorting or outliers."
        yield Picture.of(figures.normal_quantiles(quantiles), "Quantile-quantile plot", caption)
    if len(lags):
        source, name = ("flash", "flasher list") if (lags.source == "flash").any() else ("lab", "laboratory")
        caption = "Points outside the band show that modules made one after another are alike."
        yield Picture.of(
            figures.autocorrelation(lags[lags.source == source]), f"Autocorrelation, {name}", caption
        )
    if len(search):
        caption = "The search keeps the subset of modules that looks most independent."
        yield Picture.of(figures.thinning(search), "Thinning", caption)
