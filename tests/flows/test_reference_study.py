"""One run over all the reference data, against values from R."""

import shutil

import pandas as pd
import pytest

from tests.studies import make, table

SETTINGS = """
[strata]
thresholds = [195]
labels = ["low", "high"]
[panel]
formula = "pmp ~ location + place + inverter + grounding + upper_row"
[fusion]
serial = "ignore"
"""


def test_a_study_of_the_reference_data(reference, tmp_path, prefect_server, cli):
    study = make(tmp_path, settings=SETTINGS)
    for name in ("panel/sites", "panel/survey", "panel/panel", "fusion/lab", "fusion/flash"):
        shutil.copy(reference / f"{name}.csv", study.inbox / name.partition("/")[2])
    for path in (reference / "iv/sunsvoc/march.csv.gz", *(reference / "iv/ddiv").iterdir()):
        shutil.copy(path, study.inbox / "iv")
    result = cli("run", study.folder)
    assert result.code == 0, result.err

    expected = pd.read_csv(reference / "panel/expected_fit.csv")
    fits = expected.merge(table(study, "panel_effects"), "left", ["year", "term"], suffixes=("_r", ""))
    assert fits.estimate.tolist() == pytest.approx(fits.estimate_r.tolist(), abs=1e-8)
    assert fits.se.tolist() == pytest.approx(fits.se_two_phase.tolist(), abs=1e-8)

    low = table(study, "defect_rates").query("label == 'low'")
    rates = pd.read_csv(reference / "panel/expected_rates.csv").merge(low, "left", ["year", "site"])
    ours = rates[["share", "se_linearized_y", "ci_low_linearized", "ci_high_linearized"]].to_numpy()
    assert ours == pytest.approx(rates.iloc[:, 2:6].to_numpy(), abs=1e-8)

    known = pd.read_csv(reference / "fusion/expected.csv", index_col="quantity").value
    fused = table(study, "fusion").set_index("method").loc["graybill-deal", ["mean", "se", "offset_p"]]
    assert fused.tolist() == pytest.approx(
        known[["graybill_deal", "se_jackknife", "welch_p"]].tolist(), abs=1e-8
    )

    tags = table(study, "iv_tags")
    assert len(tags) == 2241 + 60 + 7
    steps = tags.groupby("file").steps.first()
    assert [steps[f"iv/IV_step{number}.csv"] for number in (1, 2, 3)] == [0, 1, 2]
