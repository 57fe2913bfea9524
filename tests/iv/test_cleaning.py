"""Spoilt sweeps: repaired where possible, else refused with their reason."""

import numpy as np
import pytest

from pvassay.iv import tag_curve
from pvassay.iv.simulate import module_curve

TRUTH = module_curve(substring_currents=(1, 1, 0.6))
RNG = np.random.default_rng(1)
V, A = TRUTH.measure(RNG, 100)
WIDE = np.linspace(-TRUTH.voc, 5 * TRUTH.voc, 600)


def spoilt(place, value):
    current = A.copy()
    current[place] = value
    return V, current


REPAIRABLE = {
    "spike up": spoilt(20, 12),
    "two spikes down": spoilt([20, 21], 5),
    "false first point": spoilt(0, 0.1),
    "no current at first": spoilt(slice(6), 0),
    "dropout": spoilt(slice(20, 28), 0),
    "missing points": spoilt([3, 30, 70], [np.nan, np.inf, 9.9e37]),
    "sentinel current": spoilt(10, -9999),
    "sentinel padding": (np.r_[V, [9999] * 3], np.r_[A, [9999] * 3]),
    "negative sentinel padding": (np.r_[V, [-9999] * 30], np.r_[A, [-9999] * 30]),
    "zero padding": (np.r_[V, [0] * 300], np.r_[A, [0] * 300]),
    "repeated points": (np.tile(V, 3), np.tile(A, 3)),
    "out and back": (np.r_[V, V[::-1] * 1.003], np.r_[A, A[::-1] * 0.998]),
    "a long wait at short circuit": (np.r_[np.linspace(-0.01, 0.01, 300), V], np.r_[[A[0]] * 300, A]),
    "a meter's offset past Voc": (WIDE, np.maximum(TRUTH.at(WIDE), 0.04)),
    "reverse bias and far past Voc": (WIDE, np.maximum(TRUTH.at(WIDE) + RNG.normal(0, 0.004, 600), 0)),
}
UNUSABLE = [
    ("lists of unequal length", V, A[:-1]),
    ("unreadable points", *spoilt(slice(60), np.nan)),
    ("too few points", [], []),
    ("too few points", V[::20], A[::20]),
    ("too few points", np.full(100, 3.0), A),
    ("dark", [0.0], [0.0]),
    ("dark", np.zeros(40), np.zeros(40)),
    ("dark", V, RNG.normal(0, 0.001, 100)),
    ("dark", RNG.uniform(0, 0.06, 41), RNG.normal(0.016, 0.001, 41).round(3)),
    ("incomplete sweep", V[:40], A[:40]),
    ("incomplete sweep", V[:80], A[:80]),
    ("incomplete sweep", V[50:], A[50:]),
    ("incomplete sweep", np.delete(V, np.s_[40:90]), np.delete(A, np.s_[40:90])),
    ("too noisy", *TRUTH.measure(RNG, 200, noise=0.07)),
    ("not an I-V curve", V, V * A),
    ("not an I-V curve", V, np.expm1(V / 5)),
    ("not an I-V curve", V, np.exp(-V / 5)),
]


@pytest.mark.parametrize("points", REPAIRABLE.values(), ids=REPAIRABLE)
def test_a_spoilt_sweep_gives_the_true_values(points):
    tag = tag_curve(*points)
    assert tag.step_voltages == pytest.approx(TRUTH.step_voltages, rel=0.01)
    assert (tag.isc, tag.voc, tag.pmp) == pytest.approx((TRUTH.isc, TRUTH.voc, TRUTH.pmp), rel=0.005)


@pytest.mark.parametrize(("reason", "voltage", "current"), UNUSABLE)
def test_an_unusable_curve_has_its_reason_and_no_numbers(reason, voltage, current):
    tag = tag_curve(voltage, current)
    assert (tag.usable, tag.reason) == (False, reason)
    assert (tag.steps, tag.type, tag.step_voltages, tag.isc, tag.pmp) == (None, None, (), None, None)


def test_a_nearly_dark_substring_is_no_offset():
    truth = module_curve(substring_currents=(1, 1, 0.02))
    voltage = np.linspace(0, truth.voc, 200)
    assert tag_curve(voltage, truth.at(voltage)).voc == pytest.approx(truth.voc, rel=0.005)
