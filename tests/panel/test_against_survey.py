"""Against R's survey package: a small sample with given weights, and the reference data."""

from pathlib import Path

import pandas as pd
import pytest

from pvassay.panel import analyse_panel

HERE = Path(__file__).parent
FORMULA = "pmp ~ location + place + inverter + grounding + upper_row"


@pytest.fixture
def rows():
    return pd.read_csv(HERE / "simulated_weighted.csv").assign(year=2020)


def by_r(figure):
    table = pd.read_csv(HERE / "expected_by_survey.csv")
    return pytest.approx(table.loc[table["figure"] == figure, "value"].tolist(), rel=1e-8)


def pooled(table, *columns):
    return table.loc[table["site"] == "(all)", list(columns)].iloc[0].tolist()


def test_named_levels_a_covariate_and_their_interaction(rows):
    rows["irradiance"] -= 1000
    fit = analyse_panel(rows, "pmp ~ inverter * irradiance", variance="linearized").panel_effects
    assert fit["term"].tolist()[1:4] == ["inverter[T.micro]", "inverter[T.string]", "irradiance"]
    for figure in ("estimate", "se", "p"):
        assert fit[figure].tolist() == by_r(figure)


def test_mean_design_effect_defect_rate_and_quantiles(rows):
    result = analyse_panel(rows, thresholds=[197], quantiles=[0.1, 0.5, 0.9])
    assert pooled(result.panel_means, "mean", "se") + pooled(result.design_effects, "design_effect") == by_r(
        "mean"
    )
    assert pooled(result.defect_rates, "share", "se", "ci_low", "ci_high") == by_r("rate")
    assert result.panel_quantiles.query("site == '(all)'")["quantile"].tolist() == by_r("quantile")


def test_degradation_is_a_ratio_of_means(rows):
    both = pd.concat([rows, rows.assign(year=2022, pmp=rows["pmp_later"])])
    assert pooled(analyse_panel(both).degradation, "rate", "se") == by_r("degradation")


def test_a_lonely_cluster_is_adjusted_as_in_r(rows):
    result = analyse_panel(rows.query("not (site == 'A' and cluster > 6)"), variance="linearized")
    assert pooled(result.panel_means, "mean", "se") == by_r("lonely")


def analyse_reference(folder, **options):
    panel, survey, sites = (pd.read_csv(folder / f"{name}.csv") for name in ("panel", "survey", "sites"))
    return analyse_panel(panel, FORMULA, survey, sites, thresholds=[195], **options)


@pytest.mark.parametrize("variance", ["linearized", "two-phase"])
def test_reference_fits(reference, variance):
    expected = pd.read_csv(reference / "panel/expected_fit.csv")
    fit = analyse_reference(reference / "panel", variance=variance).panel_effects
    assert fit["term"].tolist() == expected["term"].tolist()
    assert fit["estimate"].tolist() == pytest.approx(expected["estimate"].tolist(), abs=1e-8)
    assert fit["se"].tolist() == pytest.approx(
        expected[f"se_{variance.replace('-', '_')}"].tolist(), abs=1e-8
    )


@pytest.mark.parametrize(("variance", "suffix"), [("linearized", ""), ("two-phase", "_linearized")])
def test_reference_rates(reference, variance, suffix):
    expected = pd.read_csv(reference / "panel/expected_rates.csv").iloc[:, 2:]
    rates = analyse_reference(reference / "panel", variance=variance).defect_rates
    rates = rates.query("label == 'below 195' and site != '(all)'")
    ours = rates[["share", *(name + suffix for name in ("se", "ci_low", "ci_high"))]]
    assert ours.to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-8)
