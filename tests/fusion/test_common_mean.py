import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from pvassay.errors import AnalysisError, SettingsError
from pvassay.fusion import bayes, graybill_deal, nair, paired


def by_the_book(x, y, more_precise):
    n, m, sx, sy = x.size, y.size, x.var(ddof=1), y.var(ddof=1)
    out_of_order = {None: False, "lab": sx > sy, "flash": sy > sx}[more_precise]
    weight = n / (n + m) if out_of_order else n * sy / (n * sy + m * sx)
    return weight * x.mean() + (1 - weight) * y.mean(), out_of_order


def brute_force(x, y, more_precise):
    """The jackknife's standard error, and whether leaving a value out ever threw Nair's switch."""
    without_x = np.array([by_the_book(np.delete(x, i), y, more_precise) for i in range(x.size)])
    without_y = np.array([by_the_book(x, np.delete(y, i), more_precise) for i in range(y.size)])
    total = x.size + y.size
    spread = x.size * without_x[:, 0].var(ddof=1) + y.size * without_y[:, 0].var(ddof=1)
    return (total - 1) / total * np.sqrt(spread), len({*without_x[:, 1], *without_y[:, 1]}) == 2


@given(
    n=st.integers(3, 25),
    m=st.integers(3, 40),
    ratio=st.sampled_from([0.1, 0.9, 0.99, 1.01, 1.1, 10]),
    offset=st.floats(-5, 5),
    seed=st.integers(0, 10**6),
)
def test_the_fast_jackknife_equals_brute_force(n, m, ratio, offset, seed):
    generator = np.random.default_rng(seed)
    x = 400 + stats.zscore(generator.gamma(2, size=n), ddof=1)
    y = 400 + offset + ratio * stats.zscore(generator.normal(size=m), ddof=1)
    for side in (None, "lab", "flash"):
        found = nair(x, y, more_precise=side) if side else graybill_deal(x, y)
        se, switched = brute_force(x, y, side)
        assert found.mean == pytest.approx(by_the_book(x, y, side)[0], rel=1e-13)
        assert found.se == pytest.approx(se, rel=1e-8)
        if side and ratio in (0.99, 1.01):
            assert switched


def test_the_jackknife_keeps_its_digits_in_a_long_list():
    generator = np.random.default_rng(1)
    x, y = generator.normal(400, 1, 20), generator.normal(400, 1, 500_000)
    assert graybill_deal(x + 1e6, y + 1e6).se == pytest.approx(graybill_deal(x, y).se, rel=1e-6)


@pytest.mark.parametrize(("n", "m"), [(3, 3), (4, 900), (30, 12)])
def test_the_normal_variance_is_nairs_integral(n, m):
    generator = np.random.default_rng(2)
    x, y = generator.normal(400, 1, n), generator.normal(400, 2, m)
    a, b = x.var(ddof=1) / n, y.var(ddof=1) / m

    def integrand(log_f):
        g = b / (a * np.exp(log_f) + b)
        return (a * g**2 + b * (1 - g) ** 2) * stats.f.pdf(np.exp(log_f), n - 1, m - 1) * np.exp(log_f)

    exact = integrate.quad(integrand, -40, 40, points=[-3, 0, 3], limit=200)[0]
    assert graybill_deal(x, y, variance="normal-exact").se ** 2 == pytest.approx(exact, rel=1e-6)


def test_the_quantile_is_normal_as_published_and_t_on_request():
    generator = np.random.default_rng(3)
    x, y = generator.normal(400, 1, 12), generator.normal(400, 2, 15)
    a, b = x.var(ddof=1) / 12, y.var(ddof=1) / 15
    df = (a + b) ** 2 / (b**2 / 11 + a**2 / 14)
    for quantile, expected in (("auto", stats.norm.ppf(0.95)), ("t", stats.t.ppf(0.95, df))):
        found = graybill_deal(x, y, quantile=quantile, alpha=0.1)
        assert (found.ci_high - found.mean) / found.se == pytest.approx(expected)


@pytest.mark.parametrize("model", ["b1", "b2"])
@pytest.mark.parametrize("offset", [0, 6])
def test_the_posterior_equals_a_sum_over_all_three_parameters(model, offset):
    generator = np.random.default_rng(4)
    x, y = generator.normal(180, 2, 7), generator.normal(180 + offset, 2, 9)
    mu = np.linspace(165, 200, 3501)
    sigma = np.geomspace(*((0.2, 200) if model == "b1" else (1.5, 3)), 400)[:, None]
    density = stats.norm.pdf(mu, 181, 5)
    for values in (x, y):
        likelihood = sigma**-values.size * np.exp(-((values[:, None] - mu) ** 2).sum(axis=0) / (2 * sigma**2))
        density *= np.trapezoid(likelihood / (sigma if model == "b1" else 1), sigma[:, 0], axis=0)
    cumulative = integrate.cumulative_trapezoid(density, mu, initial=0)
    limits = np.interp([0.025, 0.975], cumulative / cumulative[-1], mu)
    found = bayes(x, y, model=model, prior_mean=181, prior_sd=5, sigma_range=(1.5, 3))
    assert [found.ci_low, found.ci_high] == pytest.approx(limits, abs=1e-3)


@pytest.mark.parametrize("model", ["b1", "b2"])
def test_default_priors_scale_with_the_data(model):
    generator = np.random.default_rng(5)
    x, y = generator.normal(180, 2, 20), generator.normal(180, 2, 20_000)
    small, large = bayes(x, y, model=model), bayes(4 * x, 4 * y, model=model)
    assert (large.ci_low, large.ci_high) == pytest.approx((4 * small.ci_low, 4 * small.ci_high))
    assert small.se == pytest.approx(graybill_deal(x, y).se, rel=0.02)


def test_the_paired_estimate_is_the_regressions_prediction(make_lot):
    lab, flash = make_lot(offset=3)
    matched = flash.set_index("serial").loc[lab["serial"], "pmp"].to_numpy()
    whole = flash["pmp"]
    (slope, intercept), covariance = np.polyfit(matched, lab["pmp"], 1, cov=True)
    at = np.array([whole.mean(), 1])
    se = np.sqrt(at @ covariance @ at + slope**2 * whole.sem() ** 2)
    found = paired(lab["pmp"], matched, whole)
    assert (found.ci_low, found.ci_high) == pytest.approx(
        stats.t.interval(0.95, 18, intercept + slope * whole.mean(), se), abs=1e-7
    )


@pytest.mark.parametrize(
    ("lab", "cause"),
    [([400, 401], "at least 3"), ([400, 400, 400], "equal"), ([400, np.nan, 401], "none missing")],
)
def test_unusable_values_are_explained(lab, cause):
    with pytest.raises(AnalysisError, match=cause):
        graybill_deal(lab, [399, 400, 402])


def test_a_wrong_option_is_explained():
    with pytest.raises(SettingsError, match="jackknife"):
        graybill_deal([1, 2, 4], [1, 2, 3], variance="bootstrap")
    with pytest.raises(SettingsError, match="alpha"):
        graybill_deal([1, 2, 4], [1, 2, 3], alpha=95)
