"""Third-party curves: simulated ones with truths, those of Sandia and ddiv, and model-labelled SunsVoc."""

import numpy as np
import pandas as pd
import pyarrow as arrow
import pytest

from pvassay.iv import tag_batch
from pvassay.readers import read_curves
from pvassay.settings.iv import IVSettings


def tags_of(path):
    return arrow.Table.from_batches(tag_batch(batch, IVSettings()) for batch in read_curves(path)).to_pandas()


def share_close(found, truth):
    return ((found / truth - 1).abs() <= 0.005).mean()


def test_simulated_curves(reference):
    truth, tags = pd.read_csv(reference / "iv/simulated.csv.gz"), tags_of(reference / "iv/simulated.csv.gz")
    night = truth["group"] == "night"
    right = (tags["steps"] == truth["true_steps"])[~night]
    assert right.mean() >= 0.99
    assert right.groupby(truth["group"]).mean().min() >= 0.97
    assert (tags["steps"][(truth["true_steps"] == 0) & ~night] > 0).mean() <= 0.005
    assert not tags["usable"][night].any()
    errors = [
        abs(np.array(truth["true_step_v"][row].split(), float) - tags["step_voltages"][row]) / voc
        for row, voc in truth["true_voc"][~night][right & (tags["steps"][~night] > 0)].items()
    ]
    assert (np.concatenate(errors) <= 0.03).mean() >= 0.95
    steady = ~night & (truth["group"] != "drift")
    for name, share in (("isc", 0.985), ("voc", 0.985), ("pmp", 0.95)):
        assert share_close(tags[name][steady], truth[f"true_{name}"][steady]) >= share


def test_sandia_curves(reference):
    path = reference / "iv/sandia/curves.csv.gz"
    truth, tags = pd.read_csv(path).eval("pmp = imp * vmp"), tags_of(path)
    assert (tags["steps"] != 0).mean() <= 0.002
    for name in ("isc", "voc", "pmp"):
        assert share_close(tags[name], truth[name]) >= 0.995


def test_sunsvoc_labels(reference):
    labels = pd.read_csv(reference / "iv/sunsvoc/labels.csv")
    steps = tags_of(reference / "iv/sunsvoc/march.csv.gz").set_index("timestamp")["steps"]
    found = steps[pd.to_datetime(labels["timestamp"]).dt.tz_localize(None)].reset_index(drop=True)
    assert found.between(labels["min_steps"], labels["max_steps"]).sum() >= 41


@pytest.mark.parametrize(
    ("name", "feet"),
    [
        ("step2", [10.6]),
        ("step3", [9.2, 22.0]),
        *((name, []) for name in ("step1", "4K", "5M_1", "5M_2", "daystar")),
    ],
)
def test_ddiv_curves(reference, name, feet):
    (found,) = tags_of(reference / f"iv/ddiv/IV_{name}.csv")["step_voltages"]
    assert list(found) == pytest.approx(feet, abs=0.5)


def test_a_home_built_tracer(reference):
    tags = pd.concat(map(tags_of, sorted((reference / "iv/unal").glob("*.csv"))))
    assert tags["reason"].fillna(tags["type"]).tolist() == ["I", "I", "incomplete sweep"]
    assert tags["isc"][:2].tolist() == pytest.approx([2.17, 2.24], abs=0.02)
