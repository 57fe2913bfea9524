import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pvassay.errors import AnalysisError, SettingsError
from pvassay.plan.factor_levels import factor_levels
from pvassay.plan.history import past_modules
from pvassay.plan.power import sample_size, simulate_power, smallest_effect
from pvassay.plan.scenario import Scenario

SIMPLE = Scenario.of(sites=[[]], modules=100, module_sd=2, cluster_sd=1)


def t_test_power(effect, clusters, alpha=0.05):
    """The one-sample t test on SIMPLE's cluster means."""
    critical, shift = stats.t.isf(alpha / 2, clusters - 1), effect / np.sqrt((1 + 4 / 5) / clusters)
    return stats.nct.sf(critical, clusters - 1, shift) + stats.nct.sf(critical, clusters - 1, -shift)


def test_power_is_the_noncentral_ts():
    table = simulate_power(SIMPLE, [0, 0.5, -0.9], modules=[100, 30], runs=20_000).power
    assert table["modules"].tolist() == [30] * 3 + [100] * 3
    assert (
        np.abs(table["power"] - t_test_power(table["effect"], table["clusters"])) < 4 * table["power_se"]
    ).all()


def test_independent_campaigns_each_get_sidaks_level():
    result = simulate_power(SIMPLE.but(campaigns=4), [0.5], runs=20_000)
    expected = 1 - (1 - t_test_power(0.5, 20, 1 - 0.95**0.25)) ** 4
    assert result.power["power"].item() == pytest.approx(expected, abs=0.012)
    assert "independent-years" in {note.code for note in result.notes}


def test_the_smallest_effect_has_the_wanted_power():
    effect = smallest_effect(SIMPLE, 0.9, runs=20_000).power["effect"].item()
    assert t_test_power(effect, 20) == pytest.approx(0.9, abs=0.01)


def test_the_sample_size_is_the_t_tests():
    shares = []
    answer = sample_size(SIMPLE, 0.6, progress=shares.append).power.iloc[0]
    exact = next(n for n in range(2, 99) if t_test_power(0.6, n) >= 0.8)
    assert abs(answer["clusters"] - exact) <= 1
    assert answer["power"] >= 0.8
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_no_panel_makes_up_for_a_small_survey():
    scenario = Scenario.of(sites=[[]], survey_size=50)
    with pytest.raises(AnalysisError, match="larger survey"):
        sample_size(scenario, 0.3, runs=1000)
    assert sample_size(scenario.but(survey_size=0), 0.3, runs=1000).power["modules"].item() < 2000


def test_a_test_that_breaks_its_size_is_pointed_out():
    for variance, exceeded in [("published", True), ("two-phase", False)]:
        notes = simulate_power(Scenario.of(variance=variance, cluster_sd=0), [0.2], runs=3000).notes
        assert ("size-exceeded" in {note.code for note in notes}) == exceeded


def test_the_seed_fixes_the_answer():
    first, again, other = (simulate_power(SIMPLE, runs=500, seed=seed).power for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"modules": 33}, "whole clusters"),
        ({"modules": 30}, "40 modules"),
        ({"shares": [70, 30], "module_sd": 2}, "sum to 1"),
        ({"shares": [0.5, 0.5]}, "spread"),
        ({"module_sd": [1, 2]}, "2 entries for 1"),
        ({"ar": 1.0}, "stationary"),
        ({"sites": [[1, 1], [-1, -1], [1, 1]]}, "cannot tell"),
        ({"history": [1, 2, 3]}, "10 values"),
        ({"allocation": "2:1"}, "2 parts"),
    ],
)
def test_a_scenario_that_cannot_be(fields, message):
    with pytest.raises(SettingsError, match=message):
        simulate_power(Scenario.of(**fields), runs=100)


def test_a_history_is_split_by_stratum_without_its_ageing():
    rng = np.random.default_rng(1)
    year = np.repeat([0, 1], 2000)
    weak = rng.random(4000) < 0.1 + 0.3 * year
    pmp = 200 - 10 * year - 5 * weak + rng.normal(0, 1 + 2 * weak)
    past = past_modules(pd.DataFrame({"year": year, "stratum": np.where(weak, "bad", "good"), "pmp": pmp}))
    assert past.strata == ("good", "bad")
    assert past.shares == pytest.approx([0.75, 0.25], abs=0.02)
    assert past.stratum_means == pytest.approx([0, -5], abs=0.25)
    assert [np.std(errors) for errors in past.history] == pytest.approx([1, 3], rel=0.05)


def test_a_thin_history_names_its_stratum():
    with pytest.raises(AnalysisError, match="in stratum rare"):
        past_modules(pd.DataFrame({"stratum": ["good"] * 20 + ["rare"] * 3, "pmp": range(23)}))


def test_a_table_of_sites_is_coded_as_the_analysis_codes_it():
    sites = pd.DataFrame(
        {"site": list("ABC"), "modules_installed": 9, "tilt": [1, -1, 1], "make": list("xyy")}
    )
    assert factor_levels(sites) == ([[1, 0], [-1, 1], [1, 1]], "make[T.y]")
    assert factor_levels(sites, ["make", "tilt"]) == ([[0, 1], [1, -1], [1, 1]], "tilt")
