import numpy as np
import pytest
from scipy import stats

from pvassay.fusion import bayes
from pvassay.fusion.common_mean import CommonMean
from pvassay.fusion.posterior import Prior
from pvassay.validation import fusion_published as paper
from pvassay.validation.fusion import render
from pvassay.validation.fusion_data import SHAPES
from pvassay.validation.fusion_lots import Scenario, simulate


@pytest.mark.parametrize(("n", "m"), paper.PUBLISHED)
def test_the_jackknife_covers_on_normal_data_and_gives_the_papers_ratio(n, m):
    estimator = paper.independent(np.random.default_rng(1), "normal", n, m, 20_000)
    jackknife, asymptotic = (paper.accuracy(estimator, kind) for kind in ("jackknife", "asymptotic"))
    assert 0.935 <= jackknife.coverage <= 0.96
    assert asymptotic.mean / jackknife.mean == pytest.approx(paper.PUBLISHED[n, m][1], abs=0.04)


@pytest.mark.parametrize("offset", [0, 0.25, 1])
def test_twenty_pairs_cover_at_any_offset_and_nearly_halve_the_width(offset):
    result = simulate(Scenario("drawn", offset=offset), 3000, np.random.default_rng(1))
    assert 0.94 <= result.coverage["recommended"] <= 0.96
    assert result.width["recommended"] <= 0.6 * result.width["lab"]


@pytest.mark.parametrize(
    ("sampled", "steady"), [("other", False), ("drawn", False), ("drawn", True), ("neighbours", False)]
)
def test_the_default_covers_on_a_correlated_list(sampled, steady):
    result = simulate(
        Scenario(sampled, m=300, phi=0.6, steady_flasher=steady), 1500, np.random.default_rng(1)
    )
    assert result.coverage["recommended"] >= 0.93


@pytest.mark.parametrize(
    ("shape", "skewness"), [("normal", 0), ("skewed", -1.414), ("truncated class", 0.28)]
)
def test_the_shapes_are_standardised(shape, skewness):
    values = SHAPES[shape](stats.norm.ppf((np.arange(100_000) + 0.5) / 100_000))
    assert [values.mean(), values.std(), stats.skew(values)] == pytest.approx([0, 1, skewness], abs=0.01)


@pytest.mark.parametrize("sigma_range", [None, (1.5, 3)])
@pytest.mark.parametrize(("n", "m"), [(10, 10), (10, 200)])
def test_the_simulations_shortcut_agrees_with_the_products_credible_limits(sigma_range, n, m):
    runs = paper.independent(np.random.default_rng(1), "skewed", n, m, 5)
    model = "b2" if sigma_range else "b1"
    for run, (x, y) in enumerate(zip(runs.x.units, runs.y.units, strict=True)):
        found = bayes(x, y, model=model, prior_mean=180, prior_sd=20, sigma_range=sigma_range)
        share = paper.share_below(CommonMean(runs.x, runs.y), Prior(180, 20, sigma_range), found.ci_low)
        assert share[run] == pytest.approx(0.025, abs=2e-4)


def test_the_page_has_every_table_and_reports_its_progress():
    shares = []
    page = render(runs=4, seed=1, progress=shares.append)
    assert shares == pytest.approx(np.linspace(0, 1, len(shares)))
    assert all(f"Table {number}" in page for number in (1, 2, 3))
    assert page.count("| 30 | 200 |") == len(SHAPES) + 1
    assert "nan" not in page
