"""Steps of simulated curves against their planted truths."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvassay.iv import tag_curve, tag_frame
from pvassay.iv.simulate import TROUBLES, Module, module_curve, troubled_curves

VOLTAGE = np.linspace(0, 1, 180)
HEALTHY = 1 - np.exp((VOLTAGE - 1) / 0.05)


@pytest.fixture(scope="module")
def tagged():
    curves = troubled_curves(100 * len(TROUBLES), seed=20)
    return curves.join(tag_frame(curves).drop(columns="curve"))


def test_counts_are_right_under_every_trouble(tagged):
    lit = tagged[tagged["trouble"] != "night"]
    right = (lit["steps"] == lit["true_steps"]).fillna(False)
    assert right.mean() >= 0.985
    assert right.groupby(lit["trouble"]).mean().min() >= 0.93
    assert (lit["steps"][lit["true_steps"] == 0] > 0).mean() <= 0.005
    assert not tagged["usable"][tagged["trouble"] == "night"].any()


def test_voltages_and_depths_are_the_planted_ones(tagged):
    found = tagged[(tagged["steps"] == tagged["true_steps"]).fillna(False) & (tagged["true_steps"] > 0)]

    def flat(name):
        return np.concatenate(list(found[name]))

    voc = found["true_voc"].repeat(found["steps"])
    assert np.quantile(abs(flat("step_voltages") - flat("true_step_voltages")) / voc, 0.99) < 0.03
    ratios = flat("step_depths") / flat("true_step_depths")
    assert np.quantile(ratios, [0.05, 0.95]) == pytest.approx(1, abs=0.15)
    assert (found["type"] == np.where(found["steps"] == 1, "II", "III")).all()


def test_one_shaded_module_shows_in_a_long_string():
    truth = module_curve(substring_currents=[1] * 57 + [0.5] * 3, weak_cells=20)
    tag = tag_curve(*truth.measure(np.random.default_rng(1), 200))
    assert tag.step_voltages == pytest.approx(truth.step_voltages, rel=0.01)


def test_a_string_may_have_many_steps():
    truth = module_curve(substring_currents=np.repeat([1, 0.85, 0.7, 0.55, 0.4, 0.25], 9))
    tag = tag_curve(*truth.measure(np.random.default_rng(1), 400))
    assert (tag.steps, tag.type) == (5, "III")


def test_a_greater_min_depth_only_drops_the_shallower_steps():
    truth = module_curve(substring_currents=(1, 0.97, 0.6), weak_cells=20, module=Module(shunt_resistance=99))
    points = truth.measure(np.random.default_rng(1), 100)
    both = tag_curve(*points)
    assert both.steps == 2
    assert tag_curve(*points, min_depth=0.05).step_voltages == both.step_voltages[1:]
    assert tag_curve(*points, min_depth=0.5).type == "I"


def test_a_smaller_min_depth_finds_fainter_steps():
    current = HEALTHY * np.where(VOLTAGE < 0.4, 1, 0.996)
    assert [tag_curve(VOLTAGE, current, min_depth=depth).steps for depth in (0.008, 0.002)] == [0, 1]


@pytest.mark.parametrize(
    "light",
    [
        pytest.param(np.where(VOLTAGE < 0.07, 1.05, 1), id="tracer jumps down"),
        pytest.param(np.where(VOLTAGE < 0.07, 0.95, 1), id="tracer jumps up"),
        pytest.param(1 - 0.15 * VOLTAGE, id="plateau slopes"),
        pytest.param(0.94 + 0.06 * np.exp(-VOLTAGE / 0.15), id="plateau sags"),
        pytest.param(1 - 0.02 * np.tanh((VOLTAGE - 0.3) / 0.1), id="cloud comes"),
        pytest.param(1 + 0.2 * VOLTAGE**2, id="cloud passes"),
        pytest.param(1 - 0.03 * np.exp(-(((VOLTAGE - 0.4) / 0.05) ** 2)), id="cloud comes and goes"),
    ],
)
def test_what_is_no_diode_is_no_step(light):
    noise = np.random.default_rng(1).normal(0, 0.0003, len(VOLTAGE))
    assert tag_curve(VOLTAGE, HEALTHY * light + noise).steps == 0
    step = np.where(VOLTAGE < 0.6, 1, 0.9)
    assert tag_curve(VOLTAGE, HEALTHY * light * step + noise).step_voltages == pytest.approx([0.6], abs=0.01)


@given(
    volts=st.floats(1e-3, 1e3),
    amperes=st.floats(1e-4, 1e3),
    signs=st.sampled_from([(1, 1), (1, -1), (-1, 1), (-1, -1)]),
    order=st.sampled_from(["reversed", "shuffled"]),
    start=st.integers(0, 2000),
)
def test_tags_ignore_units_signs_and_order(tagged, volts, amperes, signs, order, start):
    before, rng = tagged[start : start + 100], np.random.default_rng(start)
    orders = [
        rng.permutation(n) if order == "shuffled" else np.arange(n)[::-1] for n in map(len, before.voltage)
    ]
    after = tag_frame(
        before.assign(
            voltage=[signs[0] * volts * v[k] for v, k in zip(before["voltage"], orders, strict=True)],
            current=[signs[1] * amperes * i[k] for i, k in zip(before["current"], orders, strict=True)],
        )
    )
    assert after["steps"].equals(before["steps"])
    assert after["reason"].fillna("").equals(before["reason"].fillna(""))
    ohms = volts / amperes
    units = {"isc": amperes, "voc": volts, "pmp": volts * amperes, "ff": 1, "rs": ohms, "rsh": ohms}
    for name, unit in units.items():
        np.testing.assert_allclose(after[name] / unit, before[name], rtol=1e-5)
    for name, unit in (("step_voltages", volts), ("step_depths", 1)):
        new, old = (np.concatenate(list(each[name].dropna())) for each in (after, before))
        np.testing.assert_allclose(new / unit, old, rtol=1e-5)


@pytest.mark.parametrize("points", [100, 500])
@pytest.mark.parametrize("digit", [0.01, 0.02, 0.04])
def test_a_coarse_last_digit_is_no_step(points, digit):
    rng, voltage = np.random.default_rng(3), np.linspace(0, 1, points)
    for isc in rng.uniform(0.9, 1.1, 20):
        for lower, steps in ((1, 0), (0.6, 1)):
            current = np.maximum(lower * (1 - np.exp((voltage - 1) / 0.05)), 1 - np.exp(20 * voltage - 13))
            current = isc * current * (1 - 0.01 * voltage) + rng.normal(0, 0.0005, points)
            assert tag_curve(voltage, digit * np.round(current / digit)).steps == steps
