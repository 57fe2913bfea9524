"""From a layout to field lists, and from the filled-in lists to an analysis."""

import numpy as np
import pandas as pd
import pytest

from pvassay.readers import read_table


@pytest.fixture
def power(tmp_path):
    """Write layout.csv, with serial numbers that a spreadsheet would spoil, and give each module's power."""
    places = [["North", "South"], range(1, 41), range(1, 31)]
    layout = pd.MultiIndex.from_product(places, names=["site", "row", "position"]).to_frame(index=False)
    layout["module"] = [f"{number:07}" for number in layout.index]
    power = np.random.default_rng(0).normal(197, 5, len(layout)).round(1) - 2 * (layout["site"] == "South")
    layout.to_csv(tmp_path / "layout.csv", index=False)
    layout.assign(stratum=np.where(power < 190, "weak", "good")).to_csv(tmp_path / "known.csv", index=False)
    return power.set_axis(layout["module"])


def fill_in(file, power):
    rows = pd.read_csv(file, dtype=str)
    rows.assign(pmp=rows["module"].map(power)).to_csv(file, index=False)


def test_the_filled_in_lists_find_the_planted_difference(cli, tmp_path, power):
    layout, sites, survey, panel = (
        tmp_path / f"{name}.csv" for name in ("layout", "sites", "survey", "panel")
    )
    classes = ["--thresholds", 190, 195, "--labels", "degraded", "weak", "good"]
    assert cli("plan", "sites", "North,South", "coast", "-o", sites).code == 0
    assert cli("plan", "survey", layout, "-o", survey).code == 0
    fill_in(survey, power)
    options = ["--survey", survey, *classes]
    assert cli("plan", "panel", layout, *options, "--clusters", 24, "--year", 2025, "-o", panel).code == 0
    fill_in(panel, power)

    reading = read_table(panel, "panel")
    assert (len(reading.rows), len(reading.rejects), reading.notes) == (240, 0, ())
    assert reading.rows["anchor"].sum() == 48
    outcome = cli("panel", panel, *options, "--sites", sites, "--formula", "pmp ~ coast")
    assert outcome.code == 0
    effects = outcome.table().set_index("term")
    half_difference = (power[:1200].mean() - power[1200:].mean()) / 2 * pd.read_csv(sites)["coast"][0]
    for term, truth in (("Intercept", power.mean()), ("coast", half_difference)):
        assert effects["ci_low"][term] < truth < effects["ci_high"][term] < truth + 2
    assert set(effects["year"]) == {2025}


def test_a_layout_with_strata_needs_no_survey(cli, tmp_path, power):
    panel = tmp_path / "panel.csv"
    cli("plan", "panel", tmp_path / "known.csv", "--allocation", "good=1,weak=1", "-o", panel)
    fill_in(panel, power)
    clusters = pd.read_csv(panel).groupby(["site", "stratum", "cluster"])["pmp"].mean().groupby(level=[0, 1])
    shares = pd.read_csv(tmp_path / "known.csv").value_counts(["site", "stratum"], normalize=True)
    mean = cli("panel", panel).table().iloc[0]
    assert mean["estimate"] == pytest.approx((shares * clusters.mean()).sum())
    assert mean["se"] == pytest.approx(np.linalg.norm(shares * clusters.sem()))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_empty_list_keeps_its_ids_in_either_format(cli, tmp_path, power, suffix):
    drawn = cli("plan", "panel", tmp_path / "known.csv").table(dtype=str)
    cli("plan", "panel", tmp_path / "known.csv", "-o", tmp_path / f"panel.{suffix}")
    rows = read_table(tmp_path / f"panel.{suffix}", "panel").rows
    assert rows["module"].tolist() == drawn["module"].tolist()
    assert rows["module"].isin(power.index).all()


def test_a_layout_in_other_words_is_understood(cli, tmp_path):
    lines = [f"{row};{place}" for row in "ABC" for place in range(1, 11)]
    (tmp_path / "plan.csv").write_text("\n".join(["Reihe;Platz", *lines]))
    drawn = cli("plan", "panel", tmp_path / "plan.csv", "--clusters", 6).table()
    assert drawn["module"].tolist() == ["R" + line.replace(";", "-P") for line in lines]


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        (["--clusters", 500], 1, "known.csv: No panel can be drawn at North"),
        (["--allocation", "1:1:1"], 2, "3 parts"),
    ],
)
def test_an_impossible_draw_writes_nothing(cli, tmp_path, power, options, code, message):
    outcome = cli("plan", "panel", tmp_path / "known.csv", *options, "-o", tmp_path / "panel.csv")
    assert outcome.code == code
    assert message in outcome.err
    assert not (tmp_path / "panel.csv").exists()
