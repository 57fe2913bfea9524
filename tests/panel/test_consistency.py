"""Slips that show only across years, sites or tables."""

import numpy as np
import pandas as pd
import pytest

WEIGHTS = {"good": 0.7 / 32, "cracked": 0.2 / 16, "hot": 0.1 / 16}


def warnings_of(result):
    return {note.code for note in result.notes if note.level != "info"}


@pytest.fixture
def weighted(study):
    return study.but(panel=study.panel.assign(weight=study.panel["stratum"].map(WEIGHTS)), survey=None)


def test_a_tidy_study_has_no_warning(study, weighted):
    for each in (study, weighted):
        assert not warnings_of(
            each.analyse("pmp ~ 1", thresholds=[192, 196], labels=["hot", "cracked", "good"])
        )


@pytest.mark.parametrize(("where", "place"), [("year == 2023", "2023 at A"), ("site == 'B'", "2021 at B")])
def test_a_campaign_in_kilowatts_is_named(study, said, where, place):
    result = study.setting("pmp", study.panel["pmp"] / 1000, where).analyse(tables=["degradation"])
    assert place in said(result, "units-differ").message


def test_thresholds_in_kilowatts(study):
    assert "thresholds-astray" in warnings_of(study.analyse(thresholds=[0.19], tables=["defect_rates"]))


def test_labels_from_highest_to_lowest(study):
    options = {"thresholds": [194, 198], "labels": ["good", "cracked", "hot"]}
    assert "labels-reversed" in warnings_of(study.fit(**options))
    first = study.panel.query("year == 2021")
    by_class = study.but(
        panel=study.panel.drop(columns="stratum"), survey=first[["site", "module", "stratum"]]
    )
    assert "anchors-reclassed" in warnings_of(by_class.fit(**options))


def test_a_stratum_that_loses_its_given_weights_is_named(weighted, said):
    gone = "year == 2023 and site == 'A' and stratum == 'hot'"
    for study in (weighted.without(gone), weighted.setting("pmp", np.nan, gone)):
        result = study.analyse(thresholds=[190], tables=["defect_rates"])
        assert "hot at A from 10.0% to 0.0% in 2023" in said(result, "weights-moved").message


def test_given_weights_do_not_claim_to_make_up_for_missing_modules(weighted, said):
    result = weighted.setting("pmp", np.nan, "year == 2023 and module == '1-0'").fit()
    assert "weights stay as they are" in said(result, "missing-response").message


def test_a_slip_in_one_year_is_named_beside_the_rate(study, said):
    slipped = study.setting("pmp", 159.0, "year == 2023 and site == 'B' and module == '2-1'")
    assert "2-1 at B" in said(slipped.analyse(tables=["degradation"]), "far-out-slope").message


def test_the_spelling_of_cluster_ids_changes_no_error(study):
    ids = study.panel["cluster"].astype("str")
    by_case = np.where(study.panel["upper"] == 1, "c", "C") + ids
    by_year = ids.where(study.panel["year"] < 2023, ids + ".0")
    expected = study.analyse()
    for cluster in (by_case, by_year):
        result = study.but(panel=study.panel.assign(cluster=cluster)).analyse()
        pd.testing.assert_frame_equal(result.panel_effects, expected.panel_effects)
        assert result.notes == expected.notes
