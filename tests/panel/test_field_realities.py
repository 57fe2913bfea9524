"""Untidy studies get the right answer, or a message that names the cause."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pvassay.errors import AnalysisError, SettingsError
from pvassay.panel import analyse_panel


def assert_same_fit(result, other):
    pd.testing.assert_frame_equal(result.panel_effects, other.panel_effects)


def test_missing_responses_are_as_if_the_rows_were_absent(one_year, said):
    gaps = "site == 'B' and (cluster == 2 or module == '9-1')"
    result = one_year.setting("pmp", np.nan, gaps).fit()
    assert_same_fit(result, one_year.without(gaps).fit())
    assert "5 modules at B" in said(result, "missing-response").message


def test_missing_covariates_are_reweighted_and_reported(one_year, said):
    result = one_year.setting("upper", np.nan, "module == '3-0'").fit()
    assert_same_fit(result, one_year.without("module == '3-0'").fit())
    assert "upper is empty" in said(result, "missing-covariate").message


@pytest.mark.parametrize(("weight", "code"), [(0, "zero-weight"), (np.nan, "no-weight")])
def test_rows_without_weight_do_not_count_as_clusters(one_year, said, weight, code):
    weighted = one_year.but(panel=one_year.panel.assign(weight=2.0), survey=None)
    result = weighted.setting("weight", weight, "cluster == 1").fit()
    assert_same_fit(result, weighted.without("cluster == 1").fit())
    assert "4 modules at A" in said(result, code).message


def test_all_weights_zero(one_year):
    with pytest.raises(AnalysisError, match="both a measurement and a weight"):
        one_year.but(panel=one_year.panel.assign(weight=0.0)).fit()


def test_without_survey_or_weights_the_output_says_so(one_year, said):
    result = one_year.but(survey=None).fit("pmp ~ 1")
    assert result.panel_effects[["estimate", "weights"]].iloc[0].tolist() == [
        pytest.approx(one_year.panel["pmp"].mean()),
        "equal",
    ]
    assert said(result, "equal-weights").level == "warning"


def test_the_published_variance_refuses_unequal_clusters(one_year):
    with pytest.raises(AnalysisError, match="stratum good at A has clusters of 3 to 4"):
        one_year.without("module == '1-0'").fit(variance="published")


def test_a_heavy_lonely_cluster_does_not_hide_its_error(one_year, said):
    full = one_year.analyse().panel_means.set_index("site")
    result = one_year.without("site == 'A' and stratum == 'good' and cluster > 1").analyse()
    assert result.panel_means.set_index("site").loc["A", "se"] > 1.5 * full.loc["A", "se"]
    assert "stratum good at A" in said(result, "lonely-cluster").message


def test_a_surveyed_stratum_without_panel_modules(one_year, said):
    result = one_year.without("site == 'C' and stratum == 'hot'").analyse()
    assert "stratum hot at C, which is 10.0%" in said(result, "stratum-not-measured").message
    means = one_year.panel.query("site == 'C'").groupby("stratum")["pmp"].mean()
    expected = (0.7 * means["good"] + 0.2 * means["cracked"]) / 0.9
    assert result.panel_means.set_index("site").loc["C", "mean"] == pytest.approx(expected)


def test_a_stratum_that_the_survey_missed_has_no_weight(one_year, said):
    result = one_year.but(survey=one_year.survey.query("site != 'A' or stratum != 'hot'")).fit()
    assert "stratum hot at A" in said(result, "stratum-not-surveyed").message
    assert set(result.panel_effects["modules"]) == {192 - 16}


def test_a_site_absent_in_one_year_spoils_only_what_needs_it(study, said):
    result = study.without("site == 'A' and year == 2022").analyse()
    assert result.panel_effects.query("year == 2022")["term"].tolist() == ["Intercept", "upper"]
    assert said(result, "constant-term").message.startswith("2022: No effect can be estimated for coast")
    assert "A in 2022" in said(result, "site-skipped").message
    assert result.panel_verdicts["years_tested"].tolist() == [2, 3]


def test_an_absent_reference_level_is_named_in_the_term(study):
    fit = study.without("site == 'A' and year == 2022").fit("pmp ~ site").panel_effects
    assert fit.query("year == 2022")["term"].tolist()[1:] == ["site[T.C] (against site = B)"]


def test_collinear_factors_are_withheld_and_the_rest_stands(one_year, said):
    result = one_year.but(sites=one_year.sites.assign(salt=[2, -2, -2])).fit("pmp ~ coast + salt + upper")
    assert "coast, salt cannot be told apart" in said(result, "collinear").message
    expected = one_year.fit().panel_effects.query("term != 'coast'").reset_index(drop=True)
    pd.testing.assert_frame_equal(result.panel_effects, expected)


def test_more_terms_than_sites(one_year):
    with pytest.raises(AnalysisError, match="4 terms, and only 3 sites"):
        one_year.but(sites=one_year.sites.assign(tilt=[10, 25, 31])).fit("pmp ~ coast + inverter + tilt")


def test_a_saturated_model_says_so(one_year, said):
    assert "3 sites" in said(one_year.fit("pmp ~ coast + inverter"), "saturated").message
    assert "saturated" not in {note.code for note in one_year.fit().notes}


def test_a_level_that_one_cluster_holds_gets_no_interval(one_year, said):
    rows = one_year.panel.assign(shaded=one_year.panel.eval("site == 'A' and cluster == 3").astype(int))
    result = one_year.but(panel=rows).fit("pmp ~ coast + shaded")
    assert result.panel_effects["se"].isna().tolist() == [False, False, True]
    assert "cluster 3 at A" in said(result, "one-cluster-term").message


def test_a_level_that_two_clusters_hold_is_not_to_be_trusted(one_year, said):
    rows = one_year.panel.assign(shaded=one_year.panel.eval("site == 'A' and cluster < 3").astype(int))
    assert (
        "decide shaded, so"
        in said(one_year.but(panel=rows).fit("pmp ~ coast + shaded"), "few-clusters-term").message
    )
    assert "few-clusters-term" not in {note.code for note in one_year.fit().notes}


def test_sites_spelled_in_other_case_and_spacing_are_the_same(one_year):
    survey, sites = (f.assign(site=" " + f["site"].str.lower()) for f in (one_year.survey, one_year.sites))
    assert_same_fit(one_year.but(survey=survey, sites=sites).fit(), one_year.fit())


@pytest.mark.parametrize(("table", "code"), [("survey", "site-not-surveyed"), ("sites", "site-unknown")])
def test_a_site_with_another_name_is_an_error_that_shows_both(one_year, said, table, code):
    note = said(one_year.but(**{table: getattr(one_year, table).replace({"B": "Berlin"})}).fit(), code)
    assert note.level == "error"
    assert "Site B is left out" in note.message
    assert "Berlin" in note.message


def test_a_constant_response_gives_no_interval_of_no_width(one_year):
    result = one_year.but(panel=one_year.panel.assign(pmp=200.1)).analyse()
    assert result.panel_effects["ci_low"].isna().all()
    assert result.panel_means["ci_low"].isna().all()
    assert any("do not differ at all" in note.message for note in result.notes)


def test_a_slip_of_the_decimal_point_is_pointed_out(one_year, said):
    result = one_year.setting("pmp", 2001.5, "site == 'C' and module == '2-2'").fit()
    assert "2-2 at C (2001.5)" in said(result, "far-out").message


def test_frames_with_other_spellings_types_and_index(one_year):
    rows = one_year.panel.astype({"site": "category", "upper": object, "cluster": float, "pmp": "Float64"})
    rows = rows.drop(columns="year").assign(Date="2021-06-30").rename(columns={"stratum": "Stratum"})
    rows.index = [5] * len(rows)
    before = rows.copy()
    assert_same_fit(one_year.but(panel=rows).fit(), one_year.fit())
    pd.testing.assert_frame_equal(rows, before)


def test_one_years_rows_may_have_dates_in_place_of_the_year(study):
    late = study.panel["year"] == 2023
    rows = pd.concat([study.panel[~late], study.panel[late].drop(columns="year").assign(date="2023-05-01")])
    assert_same_fit(study.but(panel=rows).fit(), study.fit())


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda s: s.but(panel=s.panel.iloc[:0]), "no rows"),
        (lambda s: s.but(panel=s.panel.drop(columns="cluster")), "no cluster column"),
        (
            lambda s: s.but(panel=pd.concat([s.panel, s.panel.tail(1)])),
            "1 repeated row, the first for site C",
        ),
        (lambda s: s.but(panel=s.panel.assign(weight=-1)), "negative"),
        (lambda s: s.but(panel=s.panel.assign(anchor="no")), "anchor"),
        (lambda s: s.but(panel=s.panel.assign(date="01/02/2021")), "date column"),
        (lambda s: s.but(panel=s.panel.assign(year=2021.5)), "whole numbers"),
        (lambda s: s.but(panel=s.panel.assign(pmp="n/a")), "holds text"),
        (lambda s: s.but(sites=s.sites.replace({"B": "a"})), "sites table has 1 repeated row"),
        (lambda s: s.but(sites=None), "Site factors come from a sites table"),
        (lambda s: s.but(survey=s.survey.drop(columns="site")), "survey names no site"),
        (lambda s: s.but(survey=s.survey.replace({"hot": "hotspot"})), "strata hot are not in the survey"),
    ],
)
def test_refusals_name_the_cause(one_year, spoil, message):
    with pytest.raises(AnalysisError, match=message):
        spoil(one_year).fit()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"threshold": [1]}, "'thresholds'"), ({"alpha": 5}, "alpha"), ({"tables": ["rates"]}, "defect_rates")],
)
def test_wrong_options(one_year, options, message):
    with pytest.raises(SettingsError, match=message):
        one_year.analyse(**options)


_ROW = st.tuples(
    st.sampled_from("AB"),
    st.integers(2020, 2022),
    st.integers(0, 5),
    st.integers(0, 2),
    st.sampled_from([0.0, 1.0, np.nan]),
    st.sampled_from([np.nan, 190.0, 195.0, 199.5, 203.0]),
)


@settings(max_examples=40)
@given(st.lists(_ROW, min_size=1, max_size=60, unique_by=lambda row: row[:4]), st.booleans())
def test_no_study_gives_a_zero_width_interval_or_a_silent_gap(rows, surveyed):
    panel = pd.DataFrame(rows, columns=["site", "year", "cluster", "module", "upper", "pmp"])
    panel["stratum"] = np.where(panel["cluster"] < 4, "good", "bad")
    survey = pd.DataFrame(
        {"site": list("AAABBB"), "module": range(6), "stratum": ["good", "good", "bad"] * 2}
    )
    try:
        result = analyse_panel(panel, "pmp ~ upper", survey if surveyed else None, thresholds=[195])
    except AnalysisError:
        return
    for table in (result.panel_effects, result.defect_rates, result.panel_means, result.degradation):
        assert not (table["ci_high"] - table["ci_low"] < 1e-9).any()
        if table[["se", "ci_low", "ci_high"]].isna().any(axis=None):
            assert any(note.level == "error" for note in result.notes)
