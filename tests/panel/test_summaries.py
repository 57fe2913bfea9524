import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pvassay.panel import analyse_panel


def simple(values, size=1):
    place = np.arange(len(values))
    return pd.DataFrame({"year": 2020, "cluster": place // size, "module": place, "pmp": values})


@pytest.mark.parametrize("interval", ["korn-graubard", "published"])
def test_no_defect_seen_still_leaves_room_for_some(interval):
    rows = simple(np.linspace(199, 201, 50))
    none, all_ = analyse_panel(rows, thresholds=[190], rate_interval=interval).defect_rates.itertuples()
    exact = stats.binomtest(0, 50).proportion_ci()
    assert (none.share, none.ci_low, none.ci_high) == (0, 0, pytest.approx(exact.high))
    assert (all_.share, all_.ci_low, all_.ci_high) == (1, pytest.approx(1 - exact.high), 1)


def test_the_published_interval_is_the_papers_equation_6_2():
    rows = simple(np.random.default_rng(1).normal(200, 3, 200), size=5)
    rate = analyse_panel(rows, thresholds=[198], rate_interval="published").defect_rates.iloc[0]
    below = (rows["pmp"] < 198).to_numpy().reshape(40, 5)
    margin = stats.norm.ppf(0.975) * np.sqrt(np.cov(below.T).sum() / 5 / 200)
    assert [rate["ci_low"], rate["ci_high"]] == pytest.approx(below.mean() + np.array([-margin, margin]))


def test_pooled_figures_weigh_sites_by_their_modules(one_year):
    sizes = [1000, 200, 50]
    result = one_year.but(sites=one_year.sites.assign(modules_installed=sizes)).analyse(thresholds=[197])
    parts = np.array(sizes) / sum(sizes)
    for table, column in [(result.panel_means, "mean"), (result.defect_rates.iloc[::2], "share")]:
        assert table[column].iloc[3] == pytest.approx(parts @ table[column].iloc[:3])
        assert table["se"].iloc[3] == pytest.approx(np.linalg.norm(parts * table["se"].iloc[:3]))


def test_the_distribution_is_the_strata_mixed_by_their_shares(one_year):
    table = one_year.analyse().panel_distribution.query("site == 'A'")
    rows, shares = one_year.panel.query("site == 'A'"), pd.Series({"good": 0.7, "cracked": 0.2, "hot": 0.1})
    expected = [(rows["pmp"] <= value).groupby(rows["stratum"]).mean() @ shares for value in table["value"]]
    assert table["share"].tolist() == pytest.approx(expected)
    assert table["value"].tolist() == sorted(set(rows["pmp"]))


def test_quantile_limits_of_a_simple_sample_are_near_the_order_statistics(said):
    result = analyse_panel(simple(np.arange(1.0, 101)), quantiles=[0.01, 0.5])
    lowest, median = result.panel_quantiles.itertuples()
    assert (median.quantile, median.ci_low, median.ci_high) == (50, 40, 61)
    assert np.isnan(lowest.ci_low)
    assert said(result, "quantile-unbounded")


def test_correlation_design_effect_and_equivalent_size_of_planted_clusters():
    rng = np.random.default_rng(2)
    rows = simple(rng.normal(200, 2, 20_000) + np.repeat(rng.normal(size=4000), 5), size=5)
    effects = analyse_panel(rows, tables=["design_effects"]).design_effects.iloc[0]
    assert effects["correlation"] == pytest.approx(0.2, abs=0.02)
    assert effects["design_effect"] == pytest.approx(1 + 4 * effects["correlation"], rel=1e-3)
    assert effects["equivalent_modules"] == pytest.approx(effects["effective_modules"], rel=1e-3)
