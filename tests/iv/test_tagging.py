import numpy as np
import pandas as pd
import pyarrow as arrow
import pytest

from pvassay.errors import InputError, SettingsError
from pvassay.iv import tag_batch, tag_curve, tag_frame
from pvassay.iv.simulate import troubled_curves
from pvassay.schemas.iv import IV_TAGS
from pvassay.settings.iv import IVSettings

CURVES = troubled_curves(42, seed=4)
BATCH = arrow.record_batch(
    {name: arrow.array(list(CURVES[name])) for name in ("curve", "voltage", "current")}
)


def test_a_batch_has_the_columns_of_its_table_even_if_empty():
    for batch in (BATCH, BATCH[:0]):
        tags = tag_batch(batch, IVSettings())
        assert (tags.schema.names, len(tags)) == (list(IV_TAGS.columns), len(batch))


def test_threads_and_slices_change_nothing():
    alone = tag_batch(BATCH, IVSettings())
    many = tag_batch(arrow.concat_batches([BATCH] * 120)[5:], IVSettings())
    assert many.equals(arrow.concat_batches([alone] * 120)[5:])


def test_a_frame_keeps_its_index_and_labels():
    frame = CURVES[:6].rename(columns={"voltage": "V"}).assign(module=7).set_axis(list("fedcbb"))
    tags = tag_frame(frame, voltage="V")
    assert tags.index.equals(frame.index)
    assert tags[["curve", "module"]].equals(frame[["curve", "module"]])
    assert tags["pmp"].iloc[2] == tag_curve(frame["V"].iloc[2], frame["current"].iloc[2]).pmp


def test_missing_lists_are_unusable_and_irradiance_tells_night():
    frame = pd.DataFrame({"voltage": [None, [0.04]], "current": [None, [0.02]], "irradiance": [800, -0.5]})
    assert tag_frame(frame)["reason"].tolist() == ["too few points", "dark"]


def test_mistakes_are_explained():
    with pytest.raises(InputError, match="no column 'current'"):
        tag_frame(CURVES.drop(columns="current"))
    with pytest.raises(InputError, match="voltage must be one flat list of numbers"):
        tag_curve("0 1 2", [1, 1, 0])
    with pytest.raises(InputError, match="flat list"):
        tag_curve(np.ones((2, 20)), np.ones(20))
    with pytest.raises(SettingsError, match="min_depth"):
        tag_curve([], [], min_dept=0.1)
