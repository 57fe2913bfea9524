import numpy as np
import pytest

from pvassay.validation import panel_paper as paper
from pvassay.validation import panel_trials as simulated
from pvassay.validation.panel import render
from pvassay.validation.panel_paper import paper_scenario


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize("thresholds", [False, True])
@pytest.mark.parametrize("sigma", [0, 2])
def test_the_default_test_keeps_its_size_where_the_published_one_does_not(rng, sigma, thresholds):
    scenario = paper_scenario(cluster_sd=sigma, threshold_strata=thresholds)
    default, published = simulated.trials(scenario, ["two-phase", "published"], 20_000, rng)
    assert 0.044 <= default.power(0) <= 0.056
    assert published.power(0) > (0.08 if sigma == 0 and not thresholds else default.power(0))


def test_false_alarms_over_eight_correlated_years(rng):
    scenario = paper_scenario(campaigns=8, ar=0.7, **paper.setting("V"))
    # Eight years that were all alike would leave one year's level, 0.0064.
    assert 0.0064 < simulated.trials(scenario, ["two-phase"], 5_000, rng)[0].power(0) <= 0.056


def test_the_papers_power_with_weak_clusters(rng):
    [trials] = simulated.trials(paper_scenario(stratum_means=0, cluster_sd=0.25), ["published"], 6_000, rng)
    printed = [row[paper.SIGMAS.index(0.25)] for row in paper.TABLE_IV[1:]]
    assert [trials.power(effect) for effect in paper.EFFECTS] == pytest.approx(printed, abs=0.03)


def test_ignoring_clusters_breaks_the_size_as_the_design_effect_says(rng):
    scenario = paper_scenario(stratum_means=0, module_sd=2, cluster_sd=2)
    # The design effect is 1 + 4 · 0.5, and 2Φ(−1.96/√3) = 0.258.
    assert simulated.size_ignoring_clusters(scenario, 2_000, rng) == pytest.approx(0.258, abs=0.035)


def test_a_rare_defects_default_interval_covers_and_the_published_one_does_not(rng):
    scenario = paper_scenario(sites=[[]], shares=[1], stratum_means=0, module_sd=2, cluster_sd=1)
    published, default = simulated.rate_coverage(scenario, 0.05, 3_000, rng)
    assert published < 0.93 < 0.94 < default < 0.985


def test_the_degradation_interval_covers(rng):
    scenario = paper_scenario(campaigns=4, ar=0.7, lasting_clusters=True)
    assert simulated.degradation_coverage(scenario, 3_000, rng) == pytest.approx(0.95, abs=0.012)


def test_the_page_has_every_table_beside_the_papers_values():
    shares = []
    page = render(runs=4, seed=2, progress=shares.append)
    for title in ("Table III", "Table IV", "Table VI:", "Table VII", "Figures 3 and 4", "defect rate"):
        assert title in page
    assert "(0.717)" in page
    assert "--runs 4 --seed 2" in page
    assert shares[-1] == 1
