import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def simulate():
    """Balanced cells around 100, with the standard deviations `sd` of batch, module and cell."""

    def make(batches=8, modules=4, cells=6, sd=(3, 2, 1), seed=0, **columns):
        rng = np.random.default_rng(seed)
        ids = [range(batches), range(modules), range(cells)]
        rows = pd.MultiIndex.from_product(ids, names=["batch", "module", "cell"]).to_frame(index=False)
        intensity = (
            100
            + sd[0] * rng.normal(size=batches)[rows["batch"]]
            + sd[1] * rng.normal(size=(batches, modules))[rows["batch"], rows["module"]]
            + sd[2] * rng.normal(size=len(rows))
        )
        return rows.assign(intensity=intensity, **columns)

    return make
