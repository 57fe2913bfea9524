import numpy as np
import pandas as pd
import pytest


def rates(study, **options):
    return study.analyse(tables=["degradation"], **options)


def pooled(study, **options):
    return rates(study, **options).degradation.iloc[-1]


def test_the_planted_loss_is_recovered_at_each_site(study):
    table = rates(study, alpha=0.05 / 4).degradation  # four intervals at once
    assert table["site"].tolist() == ["A", "B", "C", "(all)"]
    truth = -200 / table["initial"]
    assert ((table["ci_low"] < truth) & (truth < table["ci_high"])).all()
    assert (table["se"] < 0.03).all()


def test_losing_weak_modules_does_not_pose_as_a_gain(study, said):
    weak = study.panel.query("year == 2021 and site == 'A'").groupby("cluster")["pmp"].idxmin()
    lost = study.panel.loc[weak, "module"].tolist()
    result = rates(study.without(f"site == 'A' and year > 2021 and module in {lost}"))
    assert result.degradation["slope"].iloc[0] == pytest.approx(-2, abs=0.08)
    row = result.attrition.set_index(["year", "site"]).loc[2023, "A"]
    assert row[["initial", "retained", "missing", "added", "share_missing"]].tolist() == [64, 48, 16, 0, 0.25]
    assert row["missing_offset"] < -0.5
    assert "25% at A in 2023" in said(result, "attrition").message


def test_a_replacement_is_a_new_module(study):
    swapped = "site == 'A' and year == 2023 and cluster == 1"
    rows = study.setting("pmp", 260, swapped).setting("module", "new" + study.panel["module"], swapped)
    result = rates(rows)
    assert result.degradation["slope"].iloc[0] == pytest.approx(-2, abs=0.08)
    assert result.attrition.set_index(["year", "site"]).loc[(2023, "A"), ["missing", "added"]].tolist() == [
        4,
        4,
    ]


def test_dates_set_the_time_between_campaigns(study):
    two = study.without("year == 2023")
    dates = pd.to_datetime(two.panel["year"].map({2021: "2021-03-01", 2022: "2022-09-01"}))
    dated = pooled(two.but(panel=two.panel.assign(date=dates)))
    assert dated["rate"] == pytest.approx(pooled(two)["rate"] * 365.25 / 549)


def test_ids_local_to_a_cluster_or_stripped_of_zeros_are_still_followed(study):
    place = study.panel["module"].str[-1]
    number = (4 * study.panel["cluster"] + place.astype(int)).astype(str)
    for ids in (place, number.where(study.panel["year"] == 2022, number.str.zfill(5))):
        renamed = pooled(study.but(panel=study.panel.assign(module=ids)))
        assert renamed[["rate", "se"]].tolist() == pytest.approx(pooled(study)[["rate", "se"]].tolist())


def test_weights_in_a_later_year_alone_leave_the_surveys(study):
    rows = study.panel.assign(weight=np.where(study.panel["year"] == 2023, 1, np.nan))
    assert pooled(study.but(panel=rows))["rate"] == pooled(study)["rate"]


def test_new_ids_each_year_give_a_message_and_no_rate(study, said):
    rows = study.panel.assign(module=np.arange(len(study.panel)))
    result = rates(study.but(panel=rows))
    assert result.degradation.empty
    assert "same id" in said(result, "not-followed").message


def test_calibration_uncertainty_adds_to_the_sampling_error(study):
    plain, widened = pooled(study), pooled(study, campaign_uncertainty=0.5)
    # The slope over three yearly values is half the last less the first.
    assert widened["se"] == pytest.approx(np.hypot(plain["se"], 0.5 / np.sqrt(2)), rel=0.02)
    assert widened["rate"] == plain["rate"]


def test_a_campaign_off_the_line_is_pointed_out(study, said):
    assert said(rates(study), "calibration-assumed")
    shifted = study.setting("pmp", study.panel["pmp"] * 1.01, "year == 2022 and site == 'B'")
    assert "at B:" in said(rates(shifted), "ageing-not-linear").message
