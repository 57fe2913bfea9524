import numpy as np
import pytest
from scipy import stats

from pvassay.plan.bandwidth import sheather_jones
from pvassay.plan.noise import Densities, is_stationary, serial_correlation


def points(n):
    return (np.arange(n) + 0.5) / n


SKEWED = stats.gamma.ppf(points(200), 2)
TWO_CLASSES = np.append(stats.norm.ppf(points(60)), stats.norm.ppf(points(40), 6, 0.5))


@pytest.mark.parametrize(("values", "by_r"), [(SKEWED, 0.3549574009), (TWO_CLASSES, 0.4476572384)])
def test_the_bandwidth_is_that_of_r(values, by_r):
    """R 4.2: bw.SJ(x, nb = 1e6, tol = 1e-9)."""
    assert sheather_jones(values) == pytest.approx(by_r, rel=1e-3)
    assert sheather_jones(200 + 1000 * values) == pytest.approx(1000 * by_r, rel=1e-3)


def test_a_wild_value_or_heavy_ties_do_not_break_the_bandwidth():
    assert sheather_jones(np.append(SKEWED, 1e9)) == pytest.approx(sheather_jones(SKEWED), rel=0.05)
    assert 0 < sheather_jones(np.array([200.0] * 90 + [199, 201] * 5)) < 1


@pytest.mark.parametrize("values", [SKEWED, TWO_CLASSES, stats.gamma.ppf(points(12_000), 2)])
def test_draws_follow_the_kernel_density_about_zero(values):
    drawn = Densities.of([values]).at(stats.norm.ppf(points(20_000)), np.array(0))
    at = np.quantile(drawn, [0.01, 0.3, 0.6, 0.99])
    below = stats.norm.cdf(at[:, None], values - values.mean(), sheather_jones(values)).mean(axis=1)
    assert below == pytest.approx([0.01, 0.3, 0.6, 0.99], abs=2e-3)
    assert drawn.mean() == pytest.approx(0, abs=2e-3)


def test_serial_correlations():
    """R: ARMAacf(c(0.5, 0.2), 0.4, 3)."""
    assert serial_correlation([0.5, 0.2], [0.4], 4)[0] == pytest.approx([1, 0.8012048, 0.6006024, 0.4605422])
    assert serial_correlation([0.7], [], 3)[2] == pytest.approx([0.49, 0.7, 1])
    assert serial_correlation([], [0.5], 3)[0] == pytest.approx([1, 0.4, 0])
    assert [is_stationary(ar) for ar in ([], [0.99], [1], [0.6, 0.5])] == [True, True, False, False]
