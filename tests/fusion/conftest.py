import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def make_lot():
    """A laboratory sample drawn from its list: 400 W modules with a standard deviation of 2 W."""

    def make(n=20, m=200, offset=0.0, seed=1, prefix="S", **columns):
        generator = np.random.default_rng(seed)
        modules = generator.normal(400, 2, m)
        serials = np.array([f"{prefix}{number:05d}" for number in range(m)])
        flash = pd.DataFrame({"serial": serials, "pmp": modules + offset + generator.normal(0, 1, m)})
        sent = np.sort(generator.choice(m, n, replace=False))
        lab = pd.DataFrame({"serial": serials[sent], "pmp": modules[sent] + generator.normal(0, 0.5, n)})
        return lab.assign(**columns), flash.assign(**columns)

    return make


@pytest.fixture
def notes():
    return lambda result: {note.code: note.message for note in result.notes}
