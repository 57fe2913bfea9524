import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pvassay.panel import analyse_panel
from pvassay.plan.scenario import Scenario
from pvassay.plan.simulation import Simulator, Studies

ONE_SITE = {"sites": [[]], "cluster_sd": 0}


def draw(runs, by_module=True, **fields):
    simulator = Simulator(Scenario.of(**fields), np.random.default_rng(1), by_module=by_module)
    return simulator, simulator.draw(runs)


@pytest.mark.parametrize("variance", ["two-phase", "linearized", "published"])
def test_a_simulated_fit_on_cluster_means_is_the_products_fit_on_the_modules(variance):
    simulator, studies = draw(2, campaigns=2, ar=0.7, variance=variance)
    cluster = np.arange(1000) // 5
    rows = pd.DataFrame({"site": simulator.site[cluster], "stratum": simulator.stratum[cluster]})
    rows = rows.assign(cluster=cluster, module=range(1000))
    panel = pd.concat([rows.assign(year=year, pmp=y) for year, y in enumerate(studies.y[1])])
    site, stratum = np.divmod(np.repeat(np.arange(20), studies.surveyed[1].ravel()), 4)
    survey = pd.DataFrame({"site": site, "stratum": stratum, "module": range(2000)})
    sites = pd.DataFrame(simulator.scenario.sites, columns=list("abcd")).reset_index(names="site")
    real = analyse_panel(
        panel, "pmp ~ a + b + c + d", survey, sites, variance=variance, tables=["panel_effects"]
    )

    means = Simulator(simulator.scenario, np.random.default_rng(0))
    design = means.design.weighted_by_survey(studies.surveyed.reshape(2, 1, -1))
    fit = means.fit(Studies(design, studies.y.reshape(2, 2, -1, 5).mean(axis=-1), None))
    expected = real.panel_effects.query("term == 'd'")
    for ours, name in [(fit.value, "estimate"), (fit.se, "se")]:
        assert ours[1] == pytest.approx(expected[name].to_numpy())
    if variance != "linearized":
        assert fit.df[1] == pytest.approx(expected["df"].to_numpy())


@pytest.mark.parametrize("by_module", [True, False])
@pytest.mark.parametrize("lasting", [True, False])
def test_cluster_means_have_the_models_covariance_over_the_years(by_module, lasting):
    fields = {"sites": [[]], "module_sd": 3, "cluster_sd": 2, "cluster_probability": 0.25, "ar": 0.7}
    y = draw(1000, by_module, campaigns=3, lasting_clusters=lasting, **fields)[1].y
    means = y.reshape(1000, 3, 40, -1).mean(axis=-1).transpose(1, 0, 2).reshape(3, -1)
    expected = 9 / 5 * 0.7 ** np.arange(3) + 0.25 * 4 * np.array([1, lasting, lasting])
    assert np.cov(means)[0] == pytest.approx(expected, abs=0.07)


def test_the_mixture_leaves_most_clusters_without_an_effect():
    y = draw(500, sites=[[]], module_sd=1e-6, cluster_sd=4, cluster_probability=0.1)[1].y
    assert np.mean(np.abs(y) > 1e-3) == pytest.approx(0.1, abs=0.01)


def test_threshold_strata_hold_the_anchors_but_not_their_neighbours():
    fields = {"shares": [0.9, 0.1], "module_sd": 3, "cluster_sd": 4, "threshold_strata": True, "campaigns": 2}
    simulator, studies = draw(400, sites=[[]], ar=0.5, **fields)
    weak, limit = simulator.stratum == 1, 5 * stats.norm.ppf(0.1)
    y = studies.y.reshape(400, 2, 40, 5)
    anchors = y[:, 0, :, 0]
    assert anchors[:, weak].max() == pytest.approx(limit, abs=0.1)
    assert anchors[:, weak].max() <= anchors[:, ~weak].min()
    assert y[:, 0, weak, 1:].mean() == pytest.approx(16 / 25 * anchors[:, weak].mean(), abs=0.15)
    assert y[:, 1, weak, 0].mean() == pytest.approx(0.5 * 9 / 25 * anchors[:, weak].mean(), abs=0.25)


def test_each_stratum_draws_from_its_own_history_in_every_year():
    skewed = stats.gamma.ppf((np.arange(300) + 0.5) / 300, 2)
    simulator, studies = draw(
        300, shares=[0.5, 0.5], history=[skewed, -3 * skewed], campaigns=3, ar=0.9, **ONE_SITE
    )
    last, stratum = studies.y[:, 2], np.repeat(simulator.stratum, 5)
    first, second = last[:, stratum == 0].ravel(), last[:, stratum == 1].ravel()
    assert second.std() / first.std() == pytest.approx(3, rel=0.03)
    assert [stats.skew(first), -stats.skew(second)] == pytest.approx([1.2, 1.2], abs=0.15)
