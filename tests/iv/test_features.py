"""Features against pvlib's single-diode solution and the simulator's truths."""

import numpy as np
import pytest
from pvlib.pvsystem import i_from_v, singlediode, v_from_i

from pvassay.iv import tag_curve, tag_frame
from pvassay.iv.simulate import module_curve, troubled_curves

# Photocurrent, saturation current, series and shunt resistance, n·Ns·Vth.
DEVICES = {
    "cell": (9.0, 2e-9, 0.005, 20.0, 0.028),
    "module": (9.0, 2e-9, 0.35, 400.0, 1.7),
    "thin film": (1.2, 1e-6, 6.0, 900.0, 6.5),
    "string": (9.0, 2e-9, 7.0, 8000.0, 34.0),
}
FEATURES = ("isc", "voc", "imp", "vmp", "pmp", "ff", "rs", "rsh")


@pytest.mark.parametrize("points", [40, 2000])
@pytest.mark.parametrize("device", DEVICES.values(), ids=DEVICES)
def test_features_are_those_of_the_single_diode_equation(device, points):
    truth = singlediode(*device)
    voltage = np.linspace(0, truth["v_oc"], points)
    tag = tag_curve(voltage, i_from_v(voltage, *device))
    assert (tag.isc, tag.voc, tag.pmp) == pytest.approx(
        [truth[k] for k in ("i_sc", "v_oc", "p_mp")], rel=1e-3
    )
    assert (tag.imp, tag.vmp) == pytest.approx([truth["i_mp"], truth["v_mp"]], rel=5e-3)
    assert tag.ff == pytest.approx(truth["p_mp"] / truth["i_sc"] / truth["v_oc"], rel=1e-3)
    assert tag.rs == pytest.approx((truth["v_oc"] - v_from_i(1e-4, *device)) / 1e-4, rel=0.03)
    small = truth["v_oc"] / 100
    assert tag.rsh == pytest.approx(small / (truth["i_sc"] - i_from_v(small, *device)), rel=0.03)


def test_features_of_troubled_curves_are_within_half_a_percent():
    troubles = ["clean", "sparse", "dense", "spikes", "short", "past_voc", "jump", "capacitor", "string"]
    curves = troubled_curves(900, seed=21, troubles=troubles)
    tags = tag_frame(curves)
    for name, share in (("isc", 0.985), ("voc", 0.985), ("pmp", 0.95)):
        assert ((tags[name] / curves[f"true_{name}"] - 1).abs() < 0.005).mean() >= share


@pytest.mark.parametrize(
    ("kept", "empty"),
    [
        pytest.param(np.r_[0:100], set(), id="whole"),
        pytest.param(np.r_[30:100], {"isc", "ff", "rsh"}, id="starts late"),
        pytest.param(np.r_[0:94], {"voc", "ff", "rs"}, id="stops early"),
        pytest.param(np.r_[0:75, 99], {"imp", "vmp", "pmp", "ff", "rs"}, id="skips the knee"),
    ],
)
def test_what_the_sweep_does_not_support_is_empty(kept, empty):
    voltage, current = module_curve().measure(np.random.default_rng(1), 100, noise=1e-5)
    tag = tag_curve(voltage[kept], current[kept])
    assert {name for name in FEATURES if getattr(tag, name) is None} == empty


def test_a_shunt_slope_lost_in_noise_is_empty():
    assert tag_curve(*module_curve().measure(np.random.default_rng(1), noise=0.003)).rsh is None


def test_a_sweep_in_rising_light_has_no_fill_factor():
    voltage, current = module_curve().measure(np.random.default_rng(1))
    tag = tag_curve(voltage, current * np.linspace(1, 1.25, len(current)))
    assert (tag.steps, tag.ff, tag.rsh) == (0, None, None)
