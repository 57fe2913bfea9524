import pandas as pd
import pytest

from pvassay.errors import AnalysisError
from pvassay.panel.analysis import fit_year, follow_years
from pvassay.panel.strata import STRATA_SETTINGS, assign_strata
from pvassay.settings.panel import PanelSettings, StrataSettings

CLASSES = StrataSettings.of(thresholds=[190, 195], labels=["low", "mid", "high"])
SURVEY = pd.DataFrame({"module": range(4), "pmp": [189, 190, 195, 200]})


def assign(rows, columns, survey=SURVEY, **settings):
    return assign_strata(
        pd.DataFrame(rows, columns=columns.split()), survey, CLASSES, PanelSettings.of(**settings)
    )


def test_the_anchors_first_class_is_the_clusters_stratum_for_good():
    rows = [(2022, 1, "a", 180), (2022, 1, "b", 195), (2021, 1, "a", 190), (2021, 1, "b", 200)]
    assigned = assign(rows, "year cluster module pmp")
    assert assigned.panel_strata["stratum"].tolist() == ["mid"] * 4
    assert assigned.panel_strata["label"].tolist() == ["low", "high", "mid", "high"]
    assert assigned.survey_shares["share"].tolist() == [0.25, 0.25, 0.5]


def test_a_late_campaign_alone_is_not_passed_off_as_the_first(study, said):
    survey = study.panel.query("year == 2021")[["site", "module", "pmp"]]
    unstratified = study.but(panel=study.panel.drop(columns="stratum"), survey=survey)
    assert "2021" in said(unstratified.fit(thresholds=[197]), "strata-from-anchors").message
    late = unstratified.without("year < 2023").fit(thresholds=[197])
    assert "of the 48 anchors" in said(late, "anchors-reclassed").message


def test_a_marked_anchor_comes_before_the_first_module():
    rows = [(2021, 1, "a", 180, False), (2021, 1, "b", 200, True)]
    assert set(assign(rows, "year cluster module pmp anchor").panel_strata["stratum"]) == {"high"}


def test_cluster_ids_are_local_to_their_site():
    rows = [("A", 2021, 1, "a", 180), ("B", 2021, 1, "a", 200)]
    survey = pd.concat([SURVEY.assign(site=site) for site in "AB"])
    assert assign(rows, "site year cluster module pmp", survey).panel_strata["stratum"].tolist() == [
        "low",
        "high",
    ]


MIXED = [(2021, 1, "a", 200, "high"), (2021, 1, "b", 180, "low")]


def test_one_id_in_several_strata_asks_for_the_setting():
    with pytest.raises(AnalysisError, match="cluster_ids"):
        assign(MIXED, "year cluster module pmp stratum")


@pytest.mark.parametrize(
    ("ids", "strata"), [("per-site", ["high", "high"]), ("per-stratum", ["high", "low"])]
)
def test_the_setting_decides(ids, strata):
    assigned = assign(MIXED, "year cluster module pmp stratum", cluster_ids=ids)
    assert assigned.panel_strata["stratum"].tolist() == strata


def test_a_mixed_cluster_with_an_anchor_needs_no_setting():
    rows = [(*row, anchor) for row, anchor in zip(MIXED, [False, True], strict=True)]
    assert set(assign(rows, "year cluster module pmp stratum anchor").panel_strata["stratum"]) == {"low"}


def test_ids_that_restart_in_each_stratum_give_the_same_fit(one_year):
    restarted = one_year.panel.groupby("stratum")["cluster"].rank(method="dense")
    fit = one_year.but(panel=one_year.panel.assign(cluster=restarted)).fit(cluster_ids="per-stratum")
    pd.testing.assert_frame_equal(fit.panel_effects, one_year.fit().panel_effects)


def test_a_stratum_rewritten_later_changes_no_weight(study, said):
    result = study.setting("stratum", "hot", "year == 2023 and cluster == 1").fit()
    pd.testing.assert_frame_equal(result.panel_effects, study.fit().panel_effects)
    assert "cluster" in said(result, "stratum-changed").message


def test_without_weights_the_classes_are_not_taken_for_strata():
    rows = [(2021, 1, "a", 180), (2021, 2, "b", 200)]
    assert set(assign(rows, "year cluster module pmp", pd.DataFrame()).panel_strata["stratum"]) == {"(all)"}


@pytest.mark.parametrize("dropped", [[], ["stratum"]])
@pytest.mark.parametrize("changed", [2022, 2023])
def test_a_later_years_file_leaves_the_other_years_rows_alone(study, changed, dropped):
    def others(rows):
        survey = study.survey if not dropped else study.panel.query("year == 2021")[["site", "module", "pmp"]]
        settings = PanelSettings.of(formula="pmp ~ site + row")
        rows = rows.assign(row=rows["upper"].map({0: "lower", 1: "upper"})).drop(columns=dropped)
        assigned = assign_strata(rows, survey, CLASSES, settings).panel_strata
        return assigned[assigned["year"] != changed].reset_index(drop=True)

    edited = study.setting("pmp", 150, f"year == {changed}").without(f"year == {changed} and cluster < 3")
    pd.testing.assert_frame_equal(others(edited.panel), others(study.panel))
    pd.testing.assert_frame_equal(others(study.without(f"year == {changed}").panel), others(study.panel))


def test_the_strata_read_no_setting_but_the_declared_ones(study):
    class Declared:
        def __getattr__(self, name):
            read.add(name)
            return getattr(PanelSettings.of(formula="pmp ~ site"), name)

    read = set()
    assign_strata(study.panel, study.survey, CLASSES, Declared())
    assert read == STRATA_SETTINGS


def test_the_flows_three_steps_give_what_the_one_call_gives(study):
    settings = PanelSettings.of(formula="pmp ~ coast + upper")
    assigned = assign_strata(study.panel, study.survey, CLASSES, settings)
    shared = {"survey_shares": assigned.survey_shares, "sites": study.sites, "strata": CLASSES}
    shared |= {"settings": settings, "alpha": 0.05, "campaigns": 3}
    years = [
        fit_year(rows, assigned.panel_strata.loc[rows.index], **shared)
        for _, rows in study.panel.groupby("year")
    ]
    whole = study.analyse(thresholds=CLASSES.thresholds, labels=CLASSES.labels)
    for name in ("panel_effects", "defect_rates", "panel_quantiles"):
        stacked = pd.concat([getattr(year, name) for year in years], ignore_index=True)
        pd.testing.assert_frame_equal(stacked, getattr(whole, name))
    trend = follow_years(study.panel, assigned.panel_strata, panel_effects=whole.panel_effects, **shared)
    pd.testing.assert_frame_equal(trend.degradation, whole.degradation)
    pd.testing.assert_frame_equal(assigned.panel_strata, whole.panel_strata)
    with pytest.raises(AnalysisError, match="do not belong"):
        follow_years(study.panel[::-1], assigned.panel_strata, panel_effects=whole.panel_effects, **shared)
