import numpy as np
import pandas as pd
import pytest

from pvassay.plan.power import simulate_power
from pvassay.plan.scenario import Scenario


def test_options_reach_the_simulation(cli, tmp_path):
    options = (
        "--shares 0.8,0.2 --stratum-means 0 -4 --module-sd 2 --campaigns 2 --ar 0.5 --ma -0.2 --runs 300"
    )
    plot = tmp_path / "power.svg"
    outcome = cli(
        "plan", "power", "--effect", 0.2, 0.4, "--modules", "100,200", *options.split(), "--plot", plot
    )
    scenario = Scenario.of(
        shares=[0.8, 0.2], stratum_means=[0, -4], module_sd=2, campaigns=2, ar=0.5, ma=-0.2
    )
    expected = simulate_power(scenario, [0.2, 0.4], modules=[100, 200], runs=300).power
    pd.testing.assert_frame_equal(outcome.table(), expected)
    assert "shares 0.8, 0.2" in outcome.err
    assert "200 modules a site" in plot.read_text()


def test_effect_and_size_answer_each_other(cli):
    study = ("--sites", 4, "--factors", 2, "--module-sd", 3, "--cluster-size", 3, "--runs", 2000)
    effect = cli("plan", "effect", "--modules", 60, *study).table()["effect"].item()
    assert cli("plan", "size", "--effect", effect, *study).table()["modules"].item() == pytest.approx(
        60, abs=6
    )


def test_a_history_and_a_table_of_sites(cli, tmp_path):
    history, sites = tmp_path / "past.csv", tmp_path / "sites.csv"
    pd.DataFrame({"Pmax": np.random.default_rng(1).normal(300, 4, 500).round(2)}).to_csv(history, index=False)
    sites.write_text("site,inverter\nA,central\nB,string\n")
    outcome = cli("plan", "effect", "--history", history, "--sites", sites, "--cluster-sd", 0, "--runs", 1000)
    assert outcome.table()["effect"].item() == pytest.approx(2.8 * 4 * np.sqrt(2 / 200), rel=0.12)
    assert "inverter[T.string]" in outcome.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("size --effect 0", "other than 0"),
        ("effect --power 80", "fraction"),
        ("power --runs 5", "--runs"),
        ("power --sites 3 --factors 4", "at most 2"),
        ("power --shares many", "numbers"),
    ],
)
def test_usage_errors(cli, line, message):
    outcome = cli("plan", *line.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
