"""Each covariance of the fixed effects against its formula written out with full matrices."""

import numpy as np
import pandas as pd
import pytest

from pvassay.cells import split_variance
from pvassay.errors import AnalysisError, SettingsError

COVARIANCES = ["nested", "robust", "published", "reml"]
SITES = pd.DataFrame(
    {"site": ["a", "b", "c"], "inverter": [1, -1, 1], "coast": [1, 1, -1], "twin": [2, -2, 2]}
)


def fit(cells, formula, covariance="nested", sites=None):
    return split_variance(cells, sites, formula=formula, covariance=covariance)


def notes(result):
    return {note.code: note.message for note in result.notes}


def same(cells, *columns):
    groups = cells.groupby(list(columns)).ngroup().to_numpy()
    return groups[:, None] == groups


def least_squares(cells):
    x = np.column_stack([np.ones(len(cells)), cells["x"]])
    influence = np.linalg.pinv(x)
    return x, influence, cells["intensity"].to_numpy() - x @ influence @ cells["intensity"].to_numpy()


@pytest.fixture(scope="module")
def uneven(simulate):
    cells = pd.concat([simulate(6, 3, 4, seed=1, site="A"), simulate(5, 4, 4, (6, 3, 2), seed=2, site="B")])
    cells = cells.sample(120, random_state=0).reset_index(drop=True)
    return cells.assign(x=np.random.default_rng(0).normal(size=120) + cells["module"])


@pytest.fixture(scope="module")
def three_sites(simulate):
    return pd.concat([simulate(seed=seed, site=site) for seed, site in enumerate("ABC")], ignore_index=True)


def test_nested_is_equation_4_1_with_each_sites_components(uneven):
    result = fit(uneven, "intensity ~ x")
    variances = result.variance_components.query("method == 'moments'").set_index(["component", "site"])
    sigma = sum(
        same(uneven, "site", *ids) * uneven["site"].map(variances["variance"][ids[-1]]).to_numpy()
        for ids in (["batch"], ["batch", "module"], ["batch", "module", "cell"])
    )
    _, influence, _ = least_squares(uneven)
    assert result.cell_effects["estimate"].tolist() == pytest.approx(influence @ uneven["intensity"])
    assert result.cell_effects["se"].tolist() == pytest.approx(
        np.diag(influence @ sigma @ influence.T) ** 0.5
    )


def test_robust_is_bell_and_mccaffreys_sandwich(uneven):
    x, influence, residuals = least_squares(uneven)
    maker = np.eye(len(x)) - x @ influence
    columns = []
    for rows in uneven.groupby(["site", "batch"]).indices.values():
        values, vectors = np.linalg.eigh(maker[np.ix_(rows, rows)])
        columns.append(maker[:, rows] @ (vectors / np.sqrt(values)) @ vectors.T @ influence[:, rows].T)
    effects = fit(uneven, "intensity ~ x", "robust").cell_effects
    for term, g in enumerate(np.transpose(columns, (2, 0, 1))):
        spectrum = np.linalg.eigvalsh(g @ g.T)
        assert effects["se"][term] == pytest.approx(np.linalg.norm(g @ residuals))
        assert effects["df"][term] == pytest.approx(spectrum.sum() ** 2 / np.sum(spectrum**2))


def test_published_averages_products_by_pair_of_positions(uneven):
    _, influence, residuals = least_squares(uneven)
    first, second = np.nonzero(same(uneven, "site", "batch"))
    site, module, cell = (uneven[name].to_numpy() for name in ("site", "module", "cell"))
    kinds = [site[first], module[first] == module[second], cell[first], cell[second]]
    sigma = np.zeros((len(uneven), len(uneven)))
    sigma[first, second] = pd.Series(residuals[first] * residuals[second]).groupby(kinds).transform("mean")
    effects = fit(uneven, "intensity ~ x", "published").cell_effects
    assert effects["se"].tolist() == pytest.approx(np.diag(influence @ sigma @ influence.T) ** 0.5)
    assert np.isinf(effects["df"]).all()


def test_published_needs_recurring_positions(simulate):
    cells = simulate(10, 6, 10)
    result = fit(cells.assign(cell=cells.index), "intensity ~ 1", "published")
    assert "positions that recur" in notes(result)["no-effects"]
    assert len(result.variance_components) == 9


@pytest.mark.parametrize("covariance", ["nested", "robust", "reml"])
def test_a_balanced_mean_is_the_t_interval_of_the_batch_means(simulate, covariance):
    cells = simulate()
    mean = fit(cells, "intensity ~ 1", covariance).cell_effects.iloc[0]
    assert mean["se"] == pytest.approx(cells.groupby("batch")["intensity"].mean().sem(), rel=1e-6)
    assert mean["df"] == pytest.approx(7)


@pytest.mark.parametrize("covariance", COVARIANCES)
def test_one_batch_gives_no_error_for_the_mean_and_says_so(simulate, covariance):
    result = fit(simulate(1), "intensity ~ 1", covariance)
    assert result.cell_effects[["se", "ci_low", "p"]].isna().all(axis=None)
    assert "single batch" in notes(result)["no-standard-error"]


@pytest.mark.parametrize("covariance", COVARIANCES)
def test_site_factors_come_from_the_sites_table(three_sites, covariance):
    cells = three_sites.assign(intensity=three_sites["intensity"] - 20 * (three_sites["site"] == "B"))
    effect = fit(cells, "intensity ~ inverter", covariance, SITES).cell_effects.iloc[1]
    assert effect["ci_low"] < 10 < effect["ci_high"] < 12


def test_saturation_and_collinearity_are_named_wherever_the_factors_stand(three_sites):
    formula = "intensity ~ inverter + twin + coast"
    beside = three_sites.merge(SITES.assign(site=["A", "B", "C"]))
    for result in (fit(three_sites, formula, sites=SITES), fit(beside, formula)):
        assert result.cell_effects["term"].tolist() == ["Intercept", "inverter", "coast"]
        assert "twin" in notes(result)["collinear-terms"]
        assert "saturated" in notes(result)
    assert "saturated" not in notes(fit(three_sites, "intensity ~ site"))


def test_numbered_cells_are_positions_not_a_slope(simulate):
    cells = simulate()
    means = cells.groupby("cell")["intensity"].mean()
    effects = fit(cells, "intensity ~ cell").cell_effects
    assert effects["estimate"].tolist() == pytest.approx([means[0], *(means[1:] - means[0])])


def test_a_factor_with_one_level_is_named(simulate):
    result = fit(simulate(climate="desert"), "intensity ~ climate")
    assert result.cell_effects["term"].tolist() == ["Intercept"]
    assert "climate" in notes(result)["constant-factor"]


def test_a_site_without_its_factor_is_named(three_sites):
    with pytest.raises(AnalysisError, match="name the site C"):
        fit(three_sites, "intensity ~ inverter", sites=SITES[:2])
    result = fit(three_sites, "intensity ~ inverter", sites=SITES.assign(inverter=[1, -1, np.nan]))
    assert "None is left at C" in notes(result)["incomplete-cells"]


@pytest.mark.parametrize("covariance", ["nested", "reml"])
def test_an_effect_that_differs_between_batches_is_flagged_and_no_other(simulate, covariance):
    rng = np.random.default_rng(0)
    cells = simulate(30, 4, 20, x=rng.normal(size=2400))
    assert "effects-vary" not in notes(fit(cells, "intensity ~ x", covariance))
    cells["intensity"] += 2 * rng.normal(size=30)[cells["batch"]] * cells["x"]
    assert "about x" in notes(fit(cells, "intensity ~ x", covariance))["effects-vary"]


def test_a_formula_runs_no_code(simulate):
    with pytest.raises(SettingsError, match="nothing in a formula is run"):
        fit(simulate(), "intensity ~ exp(cell)")
