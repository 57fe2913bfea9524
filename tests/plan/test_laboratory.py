import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pvassay.errors import AnalysisError, SettingsError
from pvassay.fusion import paired
from pvassay.plan.laboratory import lab_sample_size


def simulated_list(size, seed=1):
    generator = np.random.default_rng(seed)
    modules = generator.normal(400, 2, size)
    return pd.DataFrame({"serial": np.arange(size), "pmp": modules + generator.normal(0, 1, size)})


def test_the_laboratory_alone_needs_the_textbook_number():
    flash = simulated_list(500)
    sizes = lab_sample_size(flash["pmp"], width=1.5, flasher_error=0, lab_error=0).sizes
    n = np.arange(3, 200)
    widths = 2 * stats.t.ppf(0.975, n - 1) * flash["pmp"].std() / np.sqrt(n)
    expected = [n[widths * np.sqrt(stats.chi2.ppf(p, n - 1) / (n - 1)) <= 1.5][0] for p in (0.5, 0.9)]
    assert sizes[sizes["recommended"]][["method", "modules", "modules_safe"]].values.tolist() == [
        ["lab", *expected]
    ]


@pytest.mark.parametrize(("listed", "width"), [(2000, 1.0), (200, 0.8)])
def test_the_planned_pairs_reach_the_width_as_often_as_promised(listed, width):
    flash = simulated_list(listed)
    row = lab_sample_size(flash, width=width).sizes.set_index("method").loc["paired"]
    values, generator = flash["pmp"].to_numpy(), np.random.default_rng(2)

    def reaches(count):
        sent = generator.choice(listed, count, replace=False)
        # Variances of 4, 1 and 0.25 for modules, flasher and laboratory, scaled to this list's spread.
        lab = 400 + 0.8 * (values[sent] - 400) + generator.normal(0, values.std() * np.sqrt(1.05 / 5), count)
        found = paired(lab, values[sent], values)
        return found.ci_high - found.ci_low <= width

    assert row["recommended"]
    assert 0.38 < np.mean([reaches(row["modules"]) for _ in range(600)]) < 0.65
    assert 0.82 < np.mean([reaches(row["modules_safe"]) for _ in range(600)]) < 0.96


def test_each_lot_gets_a_plan_and_a_seeded_draw():
    flash = pd.concat([simulated_list(300, seed).assign(lot=lot) for seed, lot in enumerate("AB")])
    plan, again, other = (lab_sample_size(flash, width_pct=0.3, seed=seed) for seed in (1, 1, 2))
    chosen = plan.sizes[plan.sizes["recommended"]].set_index("lot")
    assert chosen["width"].tolist() == pytest.approx([1.2, 1.2], rel=0.01)
    assert plan.sample.groupby("lot")["serial"].nunique().tolist() == chosen["modules_safe"].tolist()
    assert plan.sample.equals(again.sample)
    assert not plan.sample.equals(other.sample)


def test_a_width_beyond_the_list_is_said_to_be():
    plan = lab_sample_size(simulated_list(50), width=0.2)
    assert plan.sizes["modules"].isna().tolist() == [False, True]
    assert {"width-out-of-reach", "more-than-listed"} <= {note.code for note in plan.notes}


def test_a_class_narrower_than_the_flashers_error_gets_the_cautious_plan():
    flash = simulated_list(500)
    plan = lab_sample_size(flash, width=2, flasher_error=4, lab_error=0)
    assert plan.sizes["modules"][0] == pytest.approx(1.96**2 * (flash["pmp"].var() + 16), abs=3)


@pytest.mark.parametrize(
    "options",
    [{}, {"width": 1, "width_pct": 1}, {"width": 0}, {"width": np.nan}, {"width": 1, "lab_error": -1}],
)
def test_wrong_options_are_refused(options):
    with pytest.raises(SettingsError):
        lab_sample_size([400, 401, 403], **options)


def test_a_list_of_labels_gives_no_plan():
    with pytest.raises(AnalysisError, match="all 30 values"):
        lab_sample_size([400] * 30, width=1)
