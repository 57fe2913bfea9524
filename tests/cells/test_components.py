import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pvassay.cells import split_variance
from pvassay.cells.intervals import component_intervals, modified_large_sample
from pvassay.cells.moments import analyse_variance
from pvassay.cells.sample import prepare
from pvassay.errors import AnalysisError, SettingsError
from pvassay.schemas.cells import TABLES


def components(result, method="reml", site="(all)"):
    return result.variance_components.query("method == @method and site == @site").set_index("component")


def notes(result):
    return {note.code: note.message for note in result.notes}


def arrays(cells, formula=None):
    return prepare(cells, pd.DataFrame(), formula).data


def test_a_large_sample_returns_the_planted_variances(simulate):
    result = split_variance(simulate(200, 10, 60, sd=(15, 4, 5)))
    for method in ("reml", "ml", "moments"):
        found = components(result, method)
        errors = np.abs(found["variance"] / [225, 16, 25] - 1)
        assert (errors < [0.25, 0.1, 0.015]).all()
        assert found["n"].tolist() == [200, 2000, 120_000]
        assert found["share"].sum() == pytest.approx(1)
    assert len(result.cell_quantiles) <= 200
    assert "jarque-bera" in set(result.cell_tests["test"])
    for schema in TABLES:
        schema.validate(getattr(result, schema.name))


def test_balanced_data_give_the_textbook_analysis_of_variance(simulate):
    cells = simulate()
    cube = cells["intensity"].to_numpy().reshape(8, 4, 6)
    of_batches = 24 * cube.mean(axis=(1, 2)).var(ddof=1)
    of_modules = 6 * cube.mean(axis=2).var(axis=1, ddof=1).mean()
    of_cells = cube.var(axis=2, ddof=1).mean()
    result = split_variance(cells)
    expected = [(of_batches - of_modules) / 24, (of_modules - of_cells) / 6, of_cells]
    assert components(result, "moments")["variance"].tolist() == pytest.approx(expected)
    assert components(result, "reml")["variance"].tolist() == pytest.approx(expected, rel=1e-6)
    f = result.cell_tests.query("test == 'f'").iloc[0]
    assert f["statistic"] == pytest.approx(of_modules / of_cells)
    assert f["p"] == pytest.approx(stats.f.sf(of_modules / of_cells, 24, 160), rel=1e-9, abs=0)
    normal = result.cell_tests.query("component == 'batch' and hypothesis == 'normal'")
    assert normal["p"].item() == pytest.approx(stats.shapiro(cube.mean(axis=(1, 2))).pvalue)


def test_moments_are_exactly_unbiased_for_unbalanced_data_with_covariates(simulate):
    # The estimator is a quadratic form, so its expectation is its sum over the columns of a root of Σ.
    cells = simulate(4, 3, 4).sample(32, random_state=1)
    cells["x"] = np.random.default_rng(2).normal(size=32) + cells["batch"]
    units = [cells["batch"], 10 * cells["batch"] + cells["module"], cells.index]
    for level, unit in enumerate(units):
        total = sum(
            analyse_variance(arrays(cells.assign(intensity=1.0 * (unit == one)), "intensity ~ x")).unbiased
            for one in np.unique(unit)
        )
        assert total == pytest.approx(np.eye(3)[level], abs=1e-9)


def test_the_interval_of_one_mean_square_is_the_exact_one():
    limits = modified_large_sample(np.array([3.0]), np.array([7.0]), 0.1)
    assert limits == pytest.approx(21 / stats.chi2.ppf([0.95, 0.05], 7))


def test_intervals_cover_unbalanced_data_with_skewed_cells(simulate):
    rng = np.random.default_rng(0)
    hits = []
    for seed in range(300):
        cells = simulate(10, 5, 20, sd=(3, 2, 0), seed=seed).sample(600, random_state=seed)
        cells["intensity"] -= rng.exponential(size=600)
        data = arrays(cells)
        low, high = component_intervals(data, analyse_variance(data), 0.05).T
        hits.append((low <= [9, 4, 1]) & (high >= [9, 4, 1]))
    assert np.mean(hits, axis=0) == pytest.approx(0.95, abs=0.035)


def test_results_do_not_depend_on_order_spelling_or_id_scheme(simulate):
    cells = simulate().sample(150, random_state=0)
    other = cells.assign(
        batch=np.where(
            cells.index % 2, "B" + cells["batch"].astype(str), "b" + cells["batch"].astype(str) + " "
        ),
        module="SN" + (4 * cells["batch"] + cells["module"]).astype(str).str.zfill(2),
    ).sample(frac=1, random_state=1)
    first, second = split_variance(cells), split_variance(other)
    for schema in TABLES:
        pd.testing.assert_frame_equal(getattr(first, schema.name), getattr(second, schema.name))


@pytest.mark.parametrize(("scale", "shift"), [(1, 1e9), (1e-12, 0), (1e9, 0)])
def test_units_only_rescale_the_variances(simulate, scale, shift):
    cells = simulate()
    moved = split_variance(cells.assign(intensity=cells["intensity"] * scale + shift))
    expected = components(split_variance(cells))["variance"].to_numpy()
    assert components(moved)["variance"].to_numpy() / scale**2 == pytest.approx(expected, rel=1e-5)


def test_a_variance_at_zero_keeps_an_interval(simulate):
    result = split_variance(simulate(sd=(0, 0, 1)))
    module = components(result).loc["module"]
    assert module["variance"] == module["ci_low"] == 0 < module["ci_high"]
    assert result.cell_tests.query("test == 'likelihood-ratio'")["p"].tolist() == [1, 1]
    assert "variance-at-zero" in notes(result)


@pytest.mark.parametrize(
    ("shape", "names", "code"),
    [
        ((1, 4, 6), ["module", "cell"], "no-batch-variance"),
        ((1, 1, 6), ["cell"], "no-module-variance"),
        ((8, 1, 6), ["batch+module", "cell"], "levels-joined"),
        ((8, 4, 1), ["batch", "module+cell"], "levels-joined"),
        ((2, 2, 2), ["batch", "module", "cell"], "few-batches"),
    ],
)
def test_thin_designs_say_what_they_cannot_show(simulate, shape, names, code):
    result = split_variance(simulate(*shape))
    found = components(result)
    assert found.index.tolist() == names
    assert (found["ci_high"] > found["ci_low"]).all()
    assert code in notes(result)


def test_module_means_copied_to_every_cell_are_noticed(simulate):
    cells = simulate(sd=(3, 2, 0))
    result = split_variance(cells)
    of_means = components(split_variance(cells.query("cell == 0")))["variance"]
    assert components(result)["variance"].tolist() == pytest.approx([*of_means, 0])
    assert "cell level" in notes(result)["no-scatter"]


def test_dark_cells_fail_the_normality_check_at_their_own_level(simulate):
    cells = simulate(10, 5, 20)
    assert "not-normal" not in notes(split_variance(cells))
    cells["intensity"] -= 8 * (np.random.default_rng(0).random(len(cells)) < 0.05)
    result = split_variance(cells)
    assert "at the cell level" in notes(result)["not-normal"]
    assert "dominant-cells" not in notes(result)
    assert result.cell_quantiles["residual"].min() < result.cell_quantiles["theoretical"].min() - 1


def test_saturated_cells_are_named(simulate):
    cells = simulate(site="Mesa")
    cells.loc[[29, 100], "intensity"] = 65535
    message = notes(split_variance(cells))["dominant-cells"]
    assert "cell 5 of module 0 in batch 1 at Mesa (65535)" in message
    assert "cell 4 of module 0 in batch 4" in message


def test_a_serial_number_in_two_batches_is_noticed(simulate):
    cells = simulate()
    assert not split_variance(cells).notes
    cells["module"] = "SN" + (4 * cells["batch"] + cells["module"]).astype(str)
    cells.loc[5, "batch"] = 3
    assert "Module SN0 " in notes(split_variance(cells))["module-in-several-batches"]


def test_differences_between_sites_are_no_batch_variance(simulate):
    cells = pd.concat([simulate(seed=1, site="A"), simulate(seed=2, site="B")])
    result = split_variance(cells.assign(intensity=cells["intensity"] + 50 * (cells["site"] == "B")))
    alone = [components(split_variance(rows), site=site)["variance"] for site, rows in cells.groupby("site")]
    assert components(result, site="B")["variance"].tolist() == pytest.approx(alone[1].tolist())
    assert components(result)["variance"].tolist() == pytest.approx(np.mean(alone, axis=0), rel=1e-5)
    assert not result.notes


def test_a_failed_year_or_site_leaves_the_others(simulate):
    cells = pd.concat(
        [simulate(site="A", year=2021), simulate(1, 1, 1, site="B", year=2021), simulate(1, 1, 1, year=2022)]
    )
    result = split_variance(cells.astype({"year": str}))
    assert set(result.variance_components["year"]) == {2021}
    errors = [note.message for note in result.notes if note.level == "error"]
    assert errors == ["2021: At B, there is only one value.", "2022: There is only one value."]


def test_missing_values_are_counted(simulate):
    cells = simulate().astype({"batch": float})
    cells.loc[:2, "intensity"] = [np.nan, np.inf, -np.inf]
    cells.loc[3, "batch"] = np.nan
    result = split_variance(cells)
    assert "4 of 192 cells" in notes(result)["incomplete-cells"]
    pd.testing.assert_frame_equal(result.variance_components, split_variance(cells[4:]).variance_components)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda cells: cells[:0], "no cell measurements"),
        (lambda cells: cells.drop(columns="batch"), "no column batch"),
        (lambda cells: cells.drop(columns="intensity"), "no column intensity"),
        (lambda cells: cells.assign(intensity=5.0), "All values are the same"),
        (lambda cells: cells.assign(intensity=np.nan), "No cell has a value"),
        (lambda cells: cells.assign(intensity="dark"), "holds text"),
        (lambda cells: cells.assign(year=2021.5), "whole number"),
        (lambda cells: pd.concat([cells, cells[7:8]]), "several rows.*cell 1 of module 1 in batch 0"),
    ],
)
def test_unusable_data_are_refused_with_the_cause(simulate, spoil, message):
    with pytest.raises(AnalysisError, match=message):
        split_variance(spoil(simulate()))


def test_alpha_sets_the_width(simulate):
    wide, narrow = (components(split_variance(simulate(), alpha=alpha)) for alpha in (0.01, 0.2))
    assert ((wide["ci_low"] < narrow["ci_low"]) & (narrow["ci_high"] < wide["ci_high"])).all()
    with pytest.raises(SettingsError, match="alpha"):
        split_variance(simulate(), alpha=5)
