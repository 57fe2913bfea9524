import numpy as np
import pandas as pd
import pytest

from pvassay.fusion import fuse


def test_ordinary_lots_seldom_get_a_warning(make_lot):
    results = [fuse(*make_lot(seed=seed)) for seed in range(40)]
    assert sum(any(note.level != "info" for note in result.notes) for result in results) <= 4


@pytest.mark.parametrize("in_kw", [(0,), (1,), (0, 1)])
def test_kilowatts_are_converted(make_lot, notes, in_kw):
    sources = make_lot()
    scaled = [rows.assign(pmp=rows["pmp"] / 1000) if i in in_kw else rows for i, rows in enumerate(sources)]
    result = fuse(*scaled, nameplate=400)
    assert "kilowatts" in notes(result)
    pd.testing.assert_frame_equal(result.fusion, fuse(*sources, nameplate=400).fusion)


def test_kilowatts_with_nothing_to_compare_are_suspected(make_lot, notes):
    assert "perhaps-kilowatts" in notes(fuse(*(rows["pmp"] / 1000 for rows in make_lot())))


def test_another_quantity_is_not_fused(make_lot):
    lab, flash = make_lot()
    result = fuse(lab, flash.assign(pmp=flash["pmp"] / 10))
    assert result.fusion["method"].tolist() == ["lab"]
    assert ("sources-differ", "error") in [(note.code, note.level) for note in result.notes]


@pytest.mark.parametrize(
    ("change", "code", "method"),
    [
        (lambda lab, flash: (lab, flash.assign(pmp=400.0)), "zero-variance", "lab"),
        (lambda lab, flash: (lab.assign(pmp=400.0), flash), "zero-variance", "flash"),
        (lambda lab, flash: (lab[:2], flash), "too-few-values", "lab"),
        (lambda lab, flash: (flash, lab), "perhaps-swapped", "paired"),
        (lambda lab, flash: (lab, flash.assign(pmp=flash["pmp"] + 3)), "common-mean-rejected", "paired"),
        (
            lambda lab, flash: (lab.assign(serial=flash["serial"][:20]), flash),
            "matches-are-neighbours",
            "paired",
        ),
        (lambda lab, flash: (lab[:1], flash), "too-few-values", "flash"),
        (lambda lab, flash: (flash[::10], flash), "lab-copies-flash", "lab"),
        (lambda lab, flash: (lab["pmp"], flash["pmp"] // 5 * 5), "coarse-rounding", "lab"),
        (lambda lab, flash: (pd.concat([lab["pmp"]] * 2), None), "copied-rows", "lab"),
        (lambda lab, flash: (400 - np.geomspace(0.05, 6, 12) ** 1.3, None), "small-skewed-sample", "lab"),
    ],
)
def test_doubtful_data_get_the_possible_result_and_a_warning(make_lot, notes, change, code, method):
    result = fuse(*change(*make_lot()))
    assert code in notes(result)
    assert result.fusion_lots["method"].tolist() == [method]


def test_an_outlier_is_named_and_kept(make_lot, notes):
    lab, flash = make_lot()
    lab.loc[3, "pmp"] = 360
    result = fuse(lab, flash)
    assert lab.loc[3, "serial"] in notes(result)["outliers"]
    assert result.fusion["mean"][0] == pytest.approx(lab["pmp"].mean())


def test_mixed_classes_show_in_the_values_or_in_the_labels(make_lot, notes):
    lab, flash = make_lot()
    step = 20 * (flash.index % 2)
    assert "groups" in notes(fuse(lab, flash.assign(pmp=flash["pmp"] + step)))["mixed-power-classes"]
    labelled = fuse(lab, flash.assign(nameplate=400 + step), nameplate=380)
    assert "400, 420" in notes(labelled)["mixed-power-classes"]
    assert labelled.fusion_nameplate["verdict"].tolist() == ["cannot tell"]


@pytest.mark.parametrize(
    ("nameplate", "calibration", "verdict"),
    [
        (390, 1, "above"),
        (410, 1, "below"),
        (403, 1, "cannot tell"),
        (403, 0, "below"),
        (405, None, "cannot tell"),
    ],
)
def test_the_verdict_allows_for_sampling_and_calibration(make_lot, nameplate, calibration, verdict):
    result = fuse(*make_lot(offset=5, nameplate=nameplate), calibration_uncertainty=calibration)
    lot, row = result.fusion_lots.iloc[0], result.fusion_nameplate.iloc[0]
    sampling, apart = (
        lot["ci_high"] - lot["mean"],
        lot["mean"] * (2 if calibration is None else calibration) / 100,
    )
    for column, watts in (
        ("sampling", sampling),
        ("calibration", apart),
        ("combined", np.hypot(sampling, apart)),
    ):
        limits = 100 * (lot["mean"] + np.array([-watts, watts]) - nameplate) / nameplate
        assert [row[f"{column}_low"], row[f"{column}_high"]] == pytest.approx(limits)
    assert (row["verdict"], row["calibration_assumed"]) == (verdict, calibration is None)


def test_a_verdict_never_rests_on_trust_in_the_flasher(make_lot):
    lab, flash = (rows["pmp"] for rows in make_lot(n=6, m=2000))
    result = fuse(lab - lab.mean() + 399.5, flash, nameplate=399.5, calibration_uncertainty=0)
    row = result.fusion_nameplate.iloc[0]
    assert (row["method"], row["sampling_low"] > 0, row["verdict"]) == ("graybill-deal", True, "cannot tell")


def test_a_nameplate_in_kilowatts_gets_no_verdict(make_lot, notes):
    result = fuse(*make_lot(), nameplate=0.4)
    assert result.fusion_nameplate.empty
    assert "nameplate-does-not-fit" in notes(result)


def test_the_papers_priors_are_flagged_for_other_modules(make_lot, notes):
    result = fuse(*make_lot(), methods=["bayes-b2"], prior_mean=180, prior_sd=20, sigma_range=(0.1, 0.2))
    assert {"prior-conflict", "sigma-range-conflict"} <= set(notes(result))


@pytest.mark.parametrize("copy", [lambda pmp: pmp.round(1), lambda pmp: (0.99 * pmp).round(2)])
def test_a_rounded_or_scaled_copy_of_the_list_gets_no_verdict(make_lot, notes, copy):
    flash = make_lot()[1]
    result = fuse(flash.assign(pmp=copy(flash["pmp"]))[::10], flash, nameplate=380)
    assert "lab-copies-flash" in notes(result)
    assert result.fusion_nameplate["verdict"].tolist() == ["cannot tell"]


def test_a_few_rows_in_watts_among_kilowatts_stay_as_they_are(make_lot):
    lab, flash = make_lot()
    mixed = flash.assign(pmp=flash["pmp"] / np.where(flash.index % 40, 1000, 1))
    assert fuse(lab, mixed).fusion_lots["mean"][0] == pytest.approx(fuse(lab, flash).fusion_lots["mean"][0])


def test_pallets_as_serials_are_warned_of(make_lot):
    lab, flash = make_lot()
    result = fuse(lab, flash.assign(serial=flash.index // 20))
    assert ("repeated-serials", "warning") in [(note.code, note.level) for note in result.notes]


def test_the_case_of_columns_and_lots_changes_nothing(make_lot):
    lab, flash = make_lot(lot="A12", nameplate=390)
    untidy = flash.assign(lot=np.where(flash.index % 3, "A12", "a12")).rename(columns=str.title)
    result, expected = fuse(lab.rename(columns=str.upper), untidy), fuse(lab, flash)
    pd.testing.assert_frame_equal(result.fusion, expected.fusion)
    pd.testing.assert_frame_equal(result.fusion_nameplate, expected.fusion_nameplate)
