"""Whether each lot meets its nameplate, and whether its flasher reads high."""

from typing import Any

import pandas as pd

from pvassay.report import caveats
from pvassay.report.findings import MOST_STATEMENTS, Finding, Statement, Tone
from pvassay.report.phrases import Interval, agreeing, amount, joined, span
from pvassay.schemas.inputs import DEFAULT_LOT
from pvassay.wording import counted

_TONES: dict[str, Tone] = {"below": "bad", "above": "good", "cannot tell": "open"}
_URGENCY = {"below": 0, "cannot tell": 1, "above": 2}
_NAMED_LOTS = 4
_ON_OFFSET = {"lab-copies-flash", "outlying-pairs", "sources-differ"}


def ranked_lots(lots: pd.DataFrame, nameplates: pd.DataFrame) -> pd.DataFrame:
    """fusion_lots with fusion_nameplate's columns beside it, the lots most in doubt first."""
    both = lots.merge(nameplates.drop(columns="method"), "left", "lot", suffixes=("", "_of_verdict"))
    urgency = both.verdict.map(_URGENCY).astype(float)
    return both.assign(urgency=urgency).sort_values(["urgency", "deviation_pct", "lot"], ignore_index=True)


def lot_name(lot: str) -> str:
    return "The unnamed lot" if lot == DEFAULT_LOT else f"Lot {lot}"


def power_of(lot: Any) -> Interval:
    return Interval(lot.mean, lot.ci_low, lot.ci_high, "W", places=1)


def deviation_of(lot: Any) -> Interval:
    return Interval(lot.deviation_pct, lot.combined_low, lot.combined_high, "%", places=1)


def offset_of(lot: Any) -> Interval:
    return Interval(lot.offset, lot.offset_ci_low, lot.offset_ci_high, "W", places=1)


def nameplate(lots: pd.DataFrame, notes: pd.DataFrame) -> Finding | None:
    """`lots` is what `ranked_lots` gives."""
    if lots.empty:
        return None
    notes = caveats.telling(notes[notes.code != "calibration-assumed"], ["fusion"])
    shown = lots[:MOST_STATEMENTS]
    doubts = {
        lot.lot: [*_grounds(lot), *caveats.sentences(notes[notes.partition == lot.lot])]
        for lot in shown.itertuples()
    }
    common = [
        s for s in doubts[shown.lot.iloc[0]] if len(shown) > 1 and all(s in own for own in doubts.values())
    ]
    statements = [
        _verdict(lot, [s for s in doubts[lot.lot] if s not in common]) for lot in shown.itertuples()
    ]
    if hidden := len(set(notes.partition[~notes.message.isin(common)]) & set(lots.lot[MOST_STATEMENTS:])):
        common.append(
            f"{counted(hidden, 'other lot')} {agreeing(hidden, 'has', 'have')} caveats too: see the notes."
        )

    if len(lots) == 1:
        question = (
            "Does the lot meet its nameplate?" if lots.verdict.notna().all() else "What is the lot's power?"
        )
        return Finding("lots", question, str(statements[0]), caveats=statements[0].caveats)
    question = "Does each lot meet its nameplate?"
    answer = _tally(
        (lots.lot[lots.verdict == "below"], "falls short", "fall short"),
        (lots.lot[lots.verdict == "above"], "meets it", "meet it"),
        (lots.lot[lots.verdict == "cannot tell"], "cannot be decided", "cannot be decided"),
        (lots.lot[lots.verdict.isna()], "gets no verdict", "get no verdict"),
    )
    if lots.verdict.isna().all():
        question = "What is each lot's power?"
        powers = span(amount(lots["mean"].min(), "W", 1), amount(lots["mean"].max(), "W", 1))
        answer = f"The lots average {powers}. None could be compared with a nameplate."
    return Finding("lots", question, answer, statements, common, len(lots) - len(shown))


def _grounds(lot: Any) -> list[str]:
    """What a lot's figures rest on, where a reader would not expect it."""
    grounds = []
    if lot.method == "graybill-deal":
        grounds.append(
            "The interval in watts takes the flasher on trust: no offset shows, and too few serial numbers "
            "match to check it module by module."
        )
    if deviation_of(lot).known:
        grounds.append(
            f"The interval in % allows for {'an assumed' if lot.calibration_assumed else 'a'} calibration "
            f"uncertainty of {amount(lot.calibration_uncertainty, '%')} at the laboratory."
        )
    return grounds


def _verdict(lot: Any, doubts: list[str]) -> Statement:
    text, deviation = f"averages {power_of(lot)}.", deviation_of(lot)
    if deviation.known:
        label, size = f"its nameplate of {amount(lot.nameplate, 'W')}", deviation.size()
        text = f"is {size.point()} {lot.verdict} {label} ({size.limits()}). It {text}"
        if lot.verdict == "cannot tell":
            text = f"may lie on either side of {label}: {deviation:+}. It averages {power_of(lot)}."
    elif pd.notna(lot.verdict):
        text += f" {lot.reason_of_verdict}"
    return Statement(lot_name(lot.lot), text, _TONES.get(lot.verdict, "plain"), tuple(doubts))


def flasher(lots: pd.DataFrame, notes: pd.DataFrame, alpha: float) -> Finding | None:
    """`lots` is what `ranked_lots` gives. A lot whose sources cannot be compared is left out."""
    notes = notes[(notes.analysis == "fusion") & notes.code.isin(_ON_OFFSET)]
    copied = notes.partition[notes.code == "lab-copies-flash"]
    tested = lots[lots.offset.notna() & lots.offset_p.notna() & ~lots.lot.isin(copied)]
    if tested.empty:
        return None
    tested = tested.assign(clear=tested.offset_p < alpha).sort_values(
        ["clear", "offset_pct"], ascending=False
    )
    answer = _tally(
        (
            tested.lot[tested.clear & (tested.offset > 0)],
            "was flashed too high",
            "were flashed too high",
        ),
        (
            tested.lot[tested.clear & (tested.offset < 0)],
            "was flashed too low",
            "were flashed too low",
        ),
        (tested.lot[~tested.clear], "shows no clear offset", "show no clear offset"),
    )
    statements = [
        _offset(lot, caveats.sentences(notes[notes.partition == lot.lot]))
        for lot in tested[:MOST_STATEMENTS].itertuples()
    ]
    doubts = []
    if tested.clear.any():
        doubts.append(
            "An offset is measured against the laboratory, and includes any error in its calibration."
        )
        if (chance := round(alpha * len(tested))) >= 1:
            doubts.append(f"Of {len(tested):,} lots, about {chance:,} would show an offset by chance alone.")
    return Finding(
        "lots", "Does the flasher read high?", answer, statements, doubts, len(tested) - len(statements)
    )


def _offset(lot: Any, doubts: tuple[str, ...]) -> Statement:
    offset, subject = offset_of(lot), f"{lot_name(lot.lot)}:"
    if not lot.clear:
        return Statement(
            subject, f"flasher and laboratory do not clearly differ: {offset:+}.", "open", doubts
        )
    size, side = offset.size(), "higher" if lot.offset > 0 else "lower"
    text = (
        f"the flasher reads {size.point()} {side} than the laboratory ({size.limits()}), "
        f"or {amount(abs(lot.offset_pct), '%', 1 if abs(lot.offset_pct) >= 1 else 2)}."
    )
    return Statement(subject, text, "bad" if lot.offset > 0 else "plain", doubts)


def _tally(*groups: tuple[pd.Series, str, str]) -> str:
    """A sentence for each (lots, singular predicate, plural predicate) that has any lots."""
    sentences = []
    for names, singular, plural in groups:
        if len(names) == 1:
            sentences.append(f"{lot_name(names.iloc[0])} {singular}.")
        elif len(names) > _NAMED_LOTS:
            sentences.append(f"{len(names):,} lots {plural}.")
        elif len(names):
            sentences.append(f"Lots {joined(sorted(names))} {plural}.")
    return " ".join(sentences)
