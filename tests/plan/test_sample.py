import numpy as np
import pandas as pd
import pytest

from pvassay.errors import AnalysisError, SettingsError
from pvassay.panel import analyse_panel
from pvassay.plan.sample import draw_panel, draw_survey
from pvassay.settings.panel import StrataSettings

STRATA = {"good": 0.7, "cracked": 0.15, "pid": 0.1, "hot": 0.05}
CLASSES = StrataSettings(thresholds=(190, 195), labels=("degraded", "weak", "good"))


def field(rows=40, length=50, sites=("A",)):
    places = [sites, range(1, rows + 1), range(1, length + 1)]
    layout = pd.MultiIndex.from_product(places, names=["site", "row", "position"]).to_frame(index=False)
    rng = np.random.default_rng(0)
    stratum = rng.choice(list(STRATA), len(layout), p=list(STRATA.values()))
    return layout.assign(module=[f"SN{number:05}" for number in layout.index], stratum=stratum)


def panel(layout, **options):
    return draw_panel(layout, year=2024, **options)


def clusters_by_stratum(drawn):
    return drawn.modules.query("anchor == 1")["stratum"].value_counts().to_dict()


def notes(drawn):
    return {note.code: note.message for note in drawn.notes}


@pytest.mark.parametrize(("rows", "length"), [(40, 50), (20, 22), (10, 22)])
def test_clusters_are_separate_runs_of_neighbours_with_one_anchor_of_their_stratum(rows, length):
    layout = field(rows, length)
    drawn = panel(layout)
    assert clusters_by_stratum(drawn) == {"good": 16, "cracked": 8, "pid": 8, "hot": 8}
    assert drawn.modules["module"].is_unique
    installed = layout.set_index("module")
    for _, cluster in drawn.modules.groupby("cluster"):
        true = installed.loc[cluster["module"]]
        assert true["row"].nunique() == 1
        assert np.diff(true["position"]).tolist() == [1, 1, 1, 1]
        assert set(cluster["stratum"]) == {true["stratum"][cluster["anchor"].to_numpy() == 1].item()}


def test_no_cluster_spans_a_gap_and_short_stretches_are_reported():
    layout = field().query("position not in (4, 25)")
    drawn = panel(layout)
    assert (drawn.modules.groupby("cluster")["position"].agg(np.ptp) == 4).all()
    assert drawn.modules["position"].min() > 4
    assert "120 of 1,920 modules" in notes(drawn)["short-stretches"]
    assert "short-stretches" not in notes(panel(layout, flexible_size=True))


@pytest.mark.parametrize("draw", [panel, draw_survey])
def test_only_the_seed_and_the_site_decide_its_sample(draw):
    layout = field(sites=("A", "B"))
    first = draw(layout, seed=3).modules
    assert first.equals(draw(layout.sample(frac=1, random_state=0), seed=3).modules)
    assert not first.equals(draw(layout, seed=4).modules)
    at_a, at_b = (rows["module"].tolist() for _, rows in first.groupby("site"))
    assert at_a == draw(layout.query("site == 'A'"), seed=3).modules["module"].tolist()
    assert [int(name[2:]) - 2000 for name in at_b] != [int(name[2:]) for name in at_a]


@pytest.mark.parametrize(
    ("allocation", "expected"),
    [
        ("4:3:2:1", [16, 12, 8, 4]),
        ("Hot=5, pid=1,cracked=1,good=3", [12, 4, 4, 20]),
        ({"good": 1, "cracked": 1, "pid": 1, "hot": 2}, [8, 8, 8, 16]),
        ("equal", [10, 10, 10, 10]),
        ("proportional", [28, 6, 4, 2]),
    ],
)
def test_any_allocation(allocation, expected):
    assert clusters_by_stratum(panel(field(), allocation=allocation)) == dict(
        zip(STRATA, expected, strict=True)
    )


@pytest.mark.parametrize(("length", "flexible"), [(22, False), (22, True)])
def test_the_weighted_mean_is_unbiased_though_defects_and_row_ends_are_weak(length, flexible):
    layout = field(20, length)
    power = 200 - 20 * (layout["stratum"] == "hot") - 10 * layout["position"].isin([1, length])
    power.index = layout["module"]
    weighted, plain = [], []
    for seed in range(64):
        drawn = panel(layout, clusters=20, flexible_size=flexible, seed=seed).modules
        weighted.append(drawn["weight"] @ power[drawn["module"]].to_numpy())
        plain.append(power[drawn["module"]].mean())
    assert np.mean(weighted) == pytest.approx(power.mean(), abs=3 * np.std(weighted) / 8)
    assert np.mean(plain) < power.mean() - 0.3


def clumped():
    """Of 40 weak modules, 30 stand in six whole blocks and ten alone."""
    layout = field(20, 25).assign(stratum="good")
    layout.loc[[*range(30), *range(52, 500, 45)], "stratum"] = "weak"
    return layout


def test_weights_are_the_papers_where_there_is_room():
    layout = field()
    drawn = panel(layout).modules
    expected = layout["stratum"].value_counts(normalize=True) / drawn["stratum"].value_counts()
    assert drawn["weight"].tolist() == pytest.approx(drawn["stratum"].map(expected).tolist())


def test_weights_undo_the_low_chance_of_defects_that_stand_together():
    layout = clumped()
    weak = layout.set_index("module")["stratum"] == "weak"
    shares = []
    for seed in range(30):
        drawn = panel(layout, allocation="good=24,weak=16", seed=seed).modules
        shares.append(drawn["weight"] @ weak[drawn["module"]].to_numpy())
    # Share over number measured would give 0.08 × 40 / 80.
    assert shares == pytest.approx([0.08] * 30, abs=0.003)


def test_a_crowded_draw_from_a_survey_carries_weights_and_says_why():
    layout = clumped()
    drawn = panel(layout, survey=draw_survey(layout).modules)
    assert drawn.modules["weight"].sum() == pytest.approx(1)
    assert "replaces the survey's shares" in notes(drawn)["uneven-chances"]


def test_a_small_field_gives_what_it_has_on_request():
    drawn = panel(field(2, 50).drop(columns="stratum"), redistribute=True)
    assert len(drawn.modules) == 100
    assert "gives 20 cluster(s), not 40" in notes(drawn)["stratum-short"]


def test_a_small_stratum_is_refused_or_redistributed():
    layout = field()
    layout["stratum"] = layout["stratum"].replace("hot", "good")
    layout.loc[[10, 500, 1500], "stratum"] = "hot"
    with pytest.raises(AnalysisError, match=r"at A: stratum hot is too small.*--redistribute"):
        panel(layout, allocation="2:1:1:1")
    drawn = panel(layout)
    assert drawn.modules.equals(panel(layout, allocation="2:1:1:1", redistribute=True).modules)
    assert clusters_by_stratum(drawn) == {"good": 19, "cracked": 9, "pid": 9, "hot": 3}
    assert "hot gives 3 cluster(s), not 8" in notes(drawn)["stratum-short"]


def test_a_stratum_that_one_site_lacks_is_reported():
    layout = field(sites=("A", "B"))
    layout.loc[(layout["site"] == "B") & (layout["stratum"] == "hot"), "stratum"] = "good"
    drawn = panel(layout)
    assert drawn.modules.groupby("site").size().tolist() == [200, 200]
    assert "at B is known to be hot" in notes(drawn)["stratum-absent"]


def test_row_and_position_are_enough():
    drawn = panel(field()[["row", "position"]], response="voc").modules
    assert drawn.columns.tolist() == ["year", "cluster", "module", "row", "position", "anchor", "voc"]
    assert (drawn["module"] == "R" + drawn["row"] + "-P" + drawn["position"].astype(str)).all()


def test_ids_that_restart_in_each_row_give_way_to_places():
    drawn = panel(field().assign(module=lambda layout: layout["position"]))
    assert drawn.modules["module"].is_unique
    assert "module-ids-repeat" in notes(drawn)


def test_partly_known_strata_get_no_weights_and_a_warning():
    drawn = panel(field().replace({"stratum": {"good": None}}))
    assert "weight" not in drawn.modules
    assert "sound module" in notes(drawn)["strata-partly-known"]


def test_the_survey_reaches_every_part_of_the_field_and_no_module_twice():
    drawn = draw_survey(field(sites=("A", "B"))).modules
    assert drawn.groupby("site")["module"].nunique().tolist() == [400, 400]
    assert drawn["position"].mean() == pytest.approx(25.5, abs=1.5)
    assert drawn["row"].astype(int).mean() == pytest.approx(20.5, abs=1.2)
    assert "whole-site" in notes(draw_survey(field(5, 20)))


@pytest.mark.parametrize("layout_has_other_strata", [False, True])
def test_a_survey_by_thresholds_leads_to_a_panel_that_finds_the_fields_mean(layout_has_other_strata):
    layout = field()
    power = pd.Series(np.random.default_rng(1).normal(197, 5, len(layout)), index=layout["module"])
    layout = layout if layout_has_other_strata else layout.drop(columns="stratum")
    survey = draw_survey(layout).modules.assign(pmp=lambda rows: rows["module"].map(power))
    drawn = panel(layout, survey=survey, strata=CLASSES)
    assert clusters_by_stratum(drawn) == {"good": 20, "weak": 10, "degraded": 10}
    measured = drawn.modules.assign(pmp=lambda rows: rows["module"].map(power))
    anchors = measured.query("anchor == 1")
    assert anchors["module"].isin(survey["module"]).all()
    assert anchors.query("stratum == 'weak'")["pmp"].between(190, 195).all()
    mean = analyse_panel(measured, survey=survey, **CLASSES.model_dump()).panel_effects.iloc[0]
    assert mean["ci_low"] < power.mean() < mean["ci_high"]


def test_a_survey_is_matched_whatever_its_spelling_and_strays_are_named():
    layout = field()
    survey = draw_survey(layout).modules.assign(site=" a", module=lambda rows: rows["module"].str.lower())
    survey.loc[0, "module"] = "spare"
    assert "spare" in notes(panel(layout, survey=survey))["survey-unplaced"]


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda survey: survey.assign(site="B"), {}, "No surveyed module is in the layout"),
        (lambda survey: survey.assign(stratum=None), {}, "gives no strata"),
        (lambda survey: survey, {"strata": CLASSES}, "survey has no value"),
    ],
)
def test_a_survey_that_cannot_guide_the_draw_is_refused(spoil, options, message):
    with pytest.raises(AnalysisError, match=message):
        panel(field(), survey=spoil(draw_survey(field()).modules), **options)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda layout: layout[:0], "lists no module"),
        (lambda layout: layout.drop(columns="row"), "no column row"),
        (lambda layout: layout.assign(position=layout["position"] + 0.5), "whole number"),
        (lambda layout: layout.assign(position=2 * layout["position"]), "side by side"),
        (lambda layout: pd.concat([layout[["row", "position"]]] * 2), "row 1, position 1 more than once"),
        (lambda layout: layout.assign(site=layout["site"].mask(layout.index == 3)), "Fill in every site"),
        (lambda layout: pd.concat([layout, layout.assign(site="B", stratum=None)]), "stratum at B"),
        (lambda layout: layout[:100].drop(columns="stratum"), "room for 20"),
    ],
)
def test_a_faulty_layout_is_refused_with_the_cause(spoil, message):
    with pytest.raises(AnalysisError, match=message):
        panel(spoil(field()))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"allocation": "2:1"}, "has 2 parts"),
        ({"allocation": "2:1:1:0"}, "above zero"),
        ({"allocation": "2:1:1:many"}, "not a number"),
        ({"allocation": "good=2,broken=1"}, "each of these strata once"),
        ({"cluster_size": 0}, "at least"),
        ({"seed": -1}, "negative"),
        ({"response": "Weight"}, "name of its own"),
        ({"strata": CLASSES}, "--survey"),
    ],
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(SettingsError, match=message):
        panel(field(), **options)
