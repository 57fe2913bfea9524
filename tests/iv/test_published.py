"""The published recipe. Expected values are from R 4.2's smooth.spline and the package segmented 1.6-2."""

import numpy as np
import pytest

from pvassay.iv import tag_curve
from pvassay.iv.published import segmented, smoothing_spline
from pvassay.iv.simulate import module_curve


def wobbly_grid(points):
    k = np.arange(points)
    return k / (points - 1), 0.004 * np.sin(k * k)


def measured(*shares, weak_cells=20):
    truth = module_curve(substring_currents=shares, weak_cells=weak_cells)
    return truth, truth.measure(np.random.default_rng(1), 50)


def test_the_spline_is_that_of_r():
    x, wobble = wobbly_grid(60)
    y = 1 - np.exp((x - 1) / 0.06) - 0.1 * (x > 0.5) + wobble
    # predict(smooth.spline(x, y), c(.1, .48, .52, .9))
    expected = [0.99709072, 0.99151228, 0.90721342, 0.71369244]
    assert smoothing_spline(x, y, np.array([0.1, 0.48, 0.52, 0.9])) == pytest.approx(expected, abs=2e-5)


def test_breakpoints_and_t_values_are_those_of_r():
    x, wobble = wobbly_grid(200)
    y = 1 - 0.8 * np.maximum(x - 0.3, 0) + 0.7 * np.maximum(x - 0.55, 0) + wobble
    # summary(segmented(lm(y ~ x), seg.Z = ~x, psi = c(.25, .7), control = seg.control(n.boot = 0)))
    fit = segmented(x, y, np.array([0.25, 0.7]))
    assert fit.breakpoints == pytest.approx([0.29954183, 0.55113736], abs=1e-7)
    assert fit.t_values == pytest.approx([-116.871180, 118.195134], rel=1e-6)


def test_a_shallow_step_like_the_papers_is_found_in_any_units():
    truth, (voltage, current) = measured(1, 1, 0.95)
    tag = tag_curve(voltage, current, method="published")
    assert tag.step_voltages == pytest.approx(truth.step_voltages, abs=0.03 * truth.voc)
    assert tag.step_depths == pytest.approx(truth.step_depths, rel=0.2)
    assert tag.pmp == tag_curve(voltage, current).pmp
    turned = tag_curve(20 * voltage[::-1], -current[::-1], method="published")
    assert turned.step_voltages == pytest.approx([20 * tag.step_voltages[0]], rel=1e-4)
    assert tag_curve(voltage, current, method="published", t_threshold=1e6).steps == 0


def test_a_healthy_curve_has_no_step_and_night_stays_unusable():
    assert tag_curve(*measured(1, 1, 1)[1], method="published").steps == 0
    assert tag_curve([0], [0], method="published").reason == "dark"


def test_a_step_beyond_the_knee_is_missed_as_in_the_paper():
    _, points = measured(1, 1, 0.2)
    assert [tag_curve(*points, method=method).steps for method in ("published", "default")] == [0, 1]
