import numpy as np
import pytest

from pvassay.example.truth import TRUTH
from pvassay.iv import tag_frame
from pvassay.store import digest
from pvassay.store.tables import table


@pytest.fixture(scope="module")
def stored(demo_study):
    return digest.load(demo_study, most_rows=100)


def test_a_large_table_is_counted_and_not_loaded(stored, demo_study):
    assert "iv_tags" not in stored.tables
    assert stored.rows["iv_tags"] == len(table(demo_study, "iv_tags"))


def test_the_maps_put_steps_where_they_were_planted(stored, demo_study):
    times = stored["step_times"]
    assert times.usable.sum() == table(demo_study, "iv_tags").usable.sum()
    stepped = times[times.stepped > 0]
    assert set(stepped.half_hour[stepped.name == "M2"] // 2) == set(TRUTH.traced_modules["M2"].hours)
    assert stepped.day[stepped.name == "M3"].min().date() == TRUTH.traced_modules["M3"].since
    # In September M3 has one step all day, M2 in two hours of nine, and M5 has two.
    assert stored["step_periods"].iloc[-1].tolist() == pytest.approx(["2024-09", 135, 11 / 45, 1 / 5])


def test_an_example_curve_has_the_points_that_its_tag_came_from(stored):
    examples = stored["example_curves"]
    assert examples.module[:3].tolist() == ["M5", "M3", "M2"]
    assert examples.steps.tolist() == [2, 1, 1, 0]
    np.testing.assert_allclose(tag_frame(examples[["voltage", "current"]]).pmp, examples.pmp)


def test_the_cell_map_is_in_natural_order_and_bounded(demo_study, monkeypatch):
    monkeypatch.setattr(digest, "MAP_BATCHES", 11)
    drawn, cells = digest.load(demo_study, most_rows=0)["cell_map"], table(demo_study, "cells")
    assert drawn.intensity.tolist() == cells.intensity[cells.batch.astype(int) <= 11].tolist()
    assert set(drawn.batches) == {16}


def test_every_rejected_row_is_under_a_reason(stored):
    assert stored["reject_reasons"].rejected.sum() == len(TRUTH.bad_rows)
