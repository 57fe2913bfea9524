"""Findings from results that the demo does not have."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

from pvassay.fusion import fuse_lot
from pvassay.panel import analyse_panel
from pvassay.report import findings_iv, findings_lots, findings_panel
from pvassay.schemas.records import NOTES
from pvassay.settings.fusion import FusionSettings
from pvassay.settings.panel import StrataSettings


def note_table(analysis, **notes_by_partition):
    rows = [
        {"analysis": analysis, "partition": partition, **asdict(note)}
        for partition, notes in notes_by_partition.items()
        for note in notes
    ]
    return pd.DataFrame(rows, columns=list(NOTES.columns), dtype="str")


def plain(text):
    return str(text).replace("\N{NO-BREAK SPACE}", " ")


def panel(years=(2021, 2022), slope=-2.0, **options):
    """Two sites that are 6 W apart, and so a saturated model for a factor coded -1 and +1."""
    rows = pd.MultiIndex.from_product([["N", "S"], years, range(60)], names=["site", "year", "module"])
    rows = rows.to_frame(index=False)
    noise = np.random.default_rng(1).normal(0, 0.5, len(rows))
    rows = rows.assign(
        cluster=rows.module // 2, pmp=200 + 6 * (rows.site == "S") + slope * (rows.year - 2021) + noise
    )
    result = analyse_panel(rows, sites=pd.DataFrame({"site": ["N", "S"], "place": [-1, 1]}), **options)
    return result, note_table("trend", all=result.notes)


def test_a_saturated_model_is_in_the_answer_and_a_coded_factor_counts_twice():
    result, notes = panel(formula="pmp ~ place")
    levels = {"place": ["-1.0", "1.0"]}
    finding = findings_panel.factors(result.panel_effects, result.panel_verdicts, levels, notes)
    assert "too few" in finding.answer
    assert any("saturated" in caveat for caveat in finding.caveats)
    assert float(finding.statements[0].text.split()[2]) == pytest.approx(6, abs=0.3)
    ageing = findings_panel.ageing(result.degradation, result.panel_means, notes)
    assert not any("saturated" in caveat for caveat in ageing.caveats)


@pytest.mark.parametrize(("slope", "words"), [(0, "shows no clear change"), (2, "gains"), (-2, "loses")])
def test_the_verb_follows_the_interval(slope, words):
    result, notes = panel(slope=slope)
    assert words in findings_panel.ageing(result.degradation, result.panel_means, notes).answer


def test_a_rate_without_an_interval_is_not_called_a_loss():
    result, notes = panel()
    rates = result.degradation.assign(ci_low=np.nan, ci_high=np.nan)
    answer = findings_panel.ageing(rates, result.panel_means, notes).answer
    assert "no interval" in answer
    assert "loses" not in answer


def test_one_campaign_gives_the_level_and_says_why():
    result, notes = panel(years=[2021])
    finding = findings_panel.ageing(result.degradation, result.panel_means, notes)
    assert "In 2021 the modules' power averages 20" in finding.answer
    assert any("second campaign" in caveat for caveat in finding.caveats)


def test_the_top_class_is_sound_only_where_more_is_better():
    power, cracks = (StrataSettings.of(feature=name, thresholds=[2]) for name in ("pmp", "cracks"))
    assert [plain(text) for text in findings_panel.classes_of_concern(power).values()] == ["below 2 W"]
    assert len(findings_panel.classes_of_concern(cracks)) == 2


def lots(*offsets, lab_modules=12, **settings):
    results = {}
    for number, offset in enumerate(offsets):
        rng = np.random.default_rng(number)
        flash = pd.DataFrame({"serial": [f"S{n:03d}" for n in range(40)], "pmp": rng.normal(400, 2, 40)})
        lab = flash[::3][:lab_modules]
        lab = lab.assign(pmp=lab.pmp - offset + rng.normal(0, 0.3, len(lab)))
        results[f"L{number}"] = fuse_lot(f"L{number}", lab, flash, FusionSettings.of(**settings))
    tables = (
        pd.concat(getattr(each, name) for each in results.values())
        for name in ("fusion_lots", "fusion_nameplate")
    )
    notes = note_table("fusion", **{name: result.notes for name, result in results.items()})
    return findings_lots.ranked_lots(*tables), notes


def test_a_flasher_list_alone_earns_no_verdict_and_no_offset():
    ranked, notes = lots(0, lab_modules=0, nameplate=380)
    finding = findings_lots.nameplate(ranked, notes)
    assert "no laboratory measurement checks the flasher" in finding.answer
    assert "above" not in finding.answer
    assert findings_lots.flasher(ranked, notes, 0.05) is None


def test_an_assumed_calibration_is_said_once_for_all_lots():
    finding = findings_lots.nameplate(*lots(0, 20, nameplate=400))
    assert sum("an assumed calibration uncertainty of 2 %" in plain(c) for c in finding.caveats) == 1
    assert not any("calibration" in c for statement in finding.statements for c in statement.caveats)


def test_many_lots_are_counted_with_the_worst_first():
    ranked, notes = lots(*[-20] * 10, 15, 25, nameplate=400)
    finding = findings_lots.nameplate(ranked, notes)
    assert finding.answer == "Lots L10 and L11 fall short. 10 lots meet it."
    assert [statement.subject for statement in finding.statements[:2]] == ["Lot L11", "Lot L10"]
    assert len(finding.statements) + finding.more == 12
    offsets = findings_lots.flasher(ranked, notes, 0.05)
    assert offsets.answer == "Lots L10 and L11 were flashed too high. 10 lots were flashed too low."
    assert any("by chance" in caveat for caveat in offsets.caveats)


@pytest.mark.parametrize(
    ("state", "usable", "answer"),
    [
        ("unjudged", 0, "No curve could be used, of 50 measured."),
        ("none", 20, "no step in 20 usable curves."),
    ],
)
def test_curves_without_steps_say_how_much_was_seen(state, usable, answer):
    totals = pd.DataFrame([{"state": state, "modules": 1, "curves": 50, "usable": usable, "stepped": 0}])
    unusable = pd.DataFrame([{"reason": "too noisy", "curves": 50 - usable}])
    periods = pd.DataFrame(columns=["period", "curves", "one", "more"])
    finding = findings_iv.inspection(pd.DataFrame(), totals, periods, unusable, note_table("steps"))
    assert finding.answer.endswith(answer)
    assert "too noisy" in finding.caveats[0]
