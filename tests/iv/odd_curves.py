"""A property test of the kernel, run by test_kernel.py in a process that has bounds checks on."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pvassay.iv import tag_frame
from pvassay.iv.kernel import tag_curves
from pvassay.iv.simulate import troubled_curves
from pvassay.schemas.iv import REASONS

SOUND = troubled_curves(105, seed=2)
ANY_POINTS = st.lists(st.floats() | st.floats(-1, 10) | st.sampled_from([0.0, 1.0, 2.0]), max_size=40)


def mangle(rng, voltage, current):
    """Most wholly random curves are refused at once; a mangled sound one reaches every part."""
    n = len(voltage)
    voltage, current = np.sort(voltage), current[np.argsort(voltage)]
    for kind in rng.integers(0, 8, rng.integers(1, 4)):
        hit = rng.random(n) < rng.random() ** 3
        if kind == 0:
            current = np.where(hit, rng.choice([0, np.nan, 1e29, -1e29, 1e-300, 3.0]), current)
        elif kind == 1:
            voltage = np.where(hit, rng.choice([0, np.inf, 1e29, -1e29, 1e-300, 20.0]), voltage)
        elif kind == 2:
            current = current * (1 + rng.normal(0, 10 ** rng.uniform(-3, 0), n))
        elif kind == 3:
            current = current * np.cumprod(1 - hit * rng.random(n) ** 4)
        elif kind == 4:
            current = current.round(rng.integers(0, 3))
        elif kind == 5:
            voltage = voltage.round(rng.integers(-1, 2)) - rng.choice([0, 5, 500])
        elif kind == 6:
            voltage = np.abs(voltage) ** rng.uniform(0.2, 4)
        else:
            current = current * (1 + rng.random() ** 2 * np.sin(np.arange(n) * rng.random()))
    kept = np.sort(rng.permutation(n)[: rng.choice([n, rng.integers(8, 25)])])
    return voltage[kept], current[kept]


@settings(
    derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
@given(st.integers(0, 2**32), ANY_POINTS, ANY_POINTS)
def check_any_batch(seed, voltage, current):
    rng = np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        rows = [mangle(rng, *points) for points in zip(SOUND["voltage"], SOUND["current"], strict=True)]
    rows += [(voltage, current), (voltage[: len(current)], current[: len(voltage)])]
    rows.append((SOUND["voltage"][0], SOUND["current"][0]))
    tags = tag_frame(pd.DataFrame(rows, columns=["voltage", "current"]), min_depth=10 ** rng.uniform(-5, -1))

    assert tags["steps"].iloc[-1] == SOUND["true_steps"][0]
    usable = tags[tags["usable"]]
    assert tags["reason"][~tags["usable"]].isin(REASONS).all()
    assert not (usable[["isc", "voc", "imp", "vmp", "pmp", "ff", "rs", "rsh"]] <= 0).any(axis=None)
    for steps, voltages, depths in usable[["steps", "step_voltages", "step_depths"]].itertuples(index=False):
        assert steps == len(voltages) == len(depths)
        assert (np.diff([0, *voltages]) > 0).all()
        assert all(0 < depth < 2 for depth in depths)


def check_that_bounds_are_checked():
    points, offsets = np.arange(1.0, 21), np.array([0, 20])
    points.flags.writeable = False
    outputs = np.empty(1, np.int64), np.empty((1, 8)), np.empty(32), np.empty(32)
    # Too little scratch, within memory that is ours.
    scratch = np.empty(999)[:30].reshape(6, 5), np.empty(999, np.int64)[:15].reshape(3, 5)
    with pytest.raises(IndexError):
        tag_curves(points, offsets, points, offsets, 0.01, *outputs, *scratch)


if __name__ == "__main__":
    check_that_bounds_are_checked()
    check_any_batch()
