import numpy as np
import pytest
from pvlib.pvsystem import singlediode

from pvassay.iv.simulate import module_curve, troubled_curves


def test_a_healthy_module_is_a_single_diode():
    thermal = 1.1 * 0.0256926
    truth = singlediode(9, 9 * np.exp(-0.63 / thermal), 60 * 0.005, 60 * 30, 60 * thermal)
    curve = module_curve()
    assert (curve.isc, curve.voc, curve.pmp) == pytest.approx(
        [truth[k] for k in ("i_sc", "v_oc", "p_mp")], 1e-4
    )
    assert curve.step_voltages == ()


def test_the_true_foot_is_the_sharpest_convex_corner():
    curve = module_curve(substring_currents=(1, 1, 0.7))
    grid = np.linspace(0, curve.voc, 2000)
    assert curve.step_voltages == pytest.approx([grid[1 + np.argmax(np.diff(curve.at(grid), 2))]], abs=0.03)


def test_a_seed_fixes_the_curves():
    first, again, other = (np.concatenate(troubled_curves(5, seed)["current"]) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
