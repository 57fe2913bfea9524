"""The yearly fit against its formulas written out in full, and the verdicts."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

from pvassay.errors import AnalysisError, SettingsError
from pvassay.panel import analyse_panel
from pvassay.schemas.panel import TABLES


def written_out(study):
    """The coefficients, and the middle of the sandwich in each variance, by loops and full matrices."""
    shares = study.survey.groupby("site")["stratum"].value_counts(normalize=True).rename("share")
    rows = study.panel.merge(study.sites).join(shares, on=["site", "stratum"])
    rows = rows.sort_values(["site", "stratum", "cluster"], ignore_index=True)
    w = (rows["share"] / rows.groupby(["site", "stratum"])["pmp"].transform("size")).to_numpy()
    x = np.column_stack([np.ones(len(rows)), rows["coast"], rows["upper"]])
    bread = np.linalg.inv(x.T * w @ x)
    theta = bread @ x.T @ (w * rows["pmp"])
    residuals = rows["pmp"].to_numpy() - x @ theta
    u, blocks, linearized, survey = x * residuals[:, None], [], 0, 0
    for _, site in rows.groupby("site"):
        for _, cell in site.groupby("stratum"):
            members = cell.index.to_numpy().reshape(-1, 4)
            blocks += [np.cov(residuals[members].T)] * len(members)
            linearized += len(members) * np.cov((w[:, None] * u)[members].sum(axis=1).T)
            gap = u[cell.index].mean(axis=0) - w[site.index] @ u[site.index]
            survey += cell["share"].iloc[0] * np.outer(gap, gap) / 99
    published = x.T * w @ linalg.block_diag(*blocks) * w @ x
    middles = {"published": published, "linearized": linearized, "two-phase": linearized + survey}
    return theta, {name: np.sqrt(np.diag(bread @ middle @ bread)) for name, middle in middles.items()}


@pytest.mark.parametrize("variance", ["published", "linearized", "two-phase"])
def test_each_variance_is_its_formula(one_year, variance):
    varied = one_year.setting("upper", 1, "cluster < 4")
    theta, errors = written_out(varied)
    fit = varied.fit(variance=variance).panel_effects
    assert fit["estimate"].tolist() == pytest.approx(theta, rel=1e-10)
    assert fit["se"].tolist() == pytest.approx(errors[variance], rel=1e-9)
    assert fit["ci_high"].tolist() == pytest.approx(theta + stats.t.ppf(0.975, fit["df"]) * errors[variance])
    assert np.isinf(fit["df"]).all() == (variance == "published")


def test_two_strata_of_single_modules_have_welchs_degrees_of_freedom():
    first, second = [1.0, 4, 2, 8, 3], [10.0, 30, 25]
    rows = pd.DataFrame(
        {"pmp": first + second, "stratum": list("aaaaabbb"), "weight": [1 / 5] * 5 + [1 / 3] * 3}
    )
    fit = analyse_panel(rows.assign(year=2020, cluster=range(8), module=range(8))).panel_effects
    assert fit["df"].item() == pytest.approx(stats.ttest_ind(first, second, equal_var=False).df)


def test_planted_effects_are_found_and_every_table_fits_its_schema(study):
    result = study.analyse(thresholds=[192, 197])
    for schema in TABLES:
        assert len(schema.validate(getattr(result, schema.name)))
    truth = result.panel_effects["term"].map({"coast": 1.5, "upper": 1}).dropna()
    fits = result.panel_effects.loc[truth.index]
    assert ((fits["joint_low"] < truth) & (truth < fits["joint_high"])).all()
    assert result.panel_verdicts["significant"].tolist() == [True, True]


@pytest.mark.parametrize(("correction", "level"), [("sidak", 1 - 0.9 ** (1 / 8)), ("bonferroni", 0.1 / 8)])
def test_corrections_allow_for_the_planned_campaigns(study, correction, level):
    result = study.analyse("pmp ~ coast + inverter", campaigns=8, alpha=0.1, correction=correction)
    fit = result.panel_effects
    assert fit["p_sidak"].tolist() == pytest.approx(1 - (1 - fit["p"]) ** 8)
    assert fit["p_bonferroni"].tolist() == pytest.approx(np.minimum(8 * fit["p"], 1))
    margin = stats.t.isf(level / 2, fit["df"]) * fit["se"]
    assert fit["joint_low"].tolist() == pytest.approx(fit["estimate"] - margin)
    verdicts = result.panel_verdicts.set_index("term")
    assert verdicts["significant"].to_dict() == {"coast": True, "inverter[T.y]": False}
    assert verdicts.loc["inverter[T.y]", "p"] == fit.query("term == 'inverter[T.y]'")[f"p_{correction}"].min()


def test_an_effect_in_one_year_is_a_verdict(study):
    rows = study.panel
    shifted = rows.assign(pmp=rows["pmp"] + 5 * rows.eval("site == 'B' and year == 2022"))
    verdict = study.but(panel=shifted).analyse("pmp ~ coast + inverter").panel_verdicts.iloc[-1]
    assert verdict[["significant", "year", "years_significant", "years_tested"]].tolist() == [
        True,
        2022,
        1,
        3,
    ]


def test_more_years_than_planned_widen_the_family(study, said):
    result = study.analyse(campaigns=2)
    assert set(result.panel_effects["campaigns"]) == set(result.panel_verdicts["campaigns"]) == {3}
    assert "3 campaigns" in said(result, "more-campaigns").message


def test_named_levels_are_twice_the_signed_effect(one_year):
    signed = one_year.fit("pmp ~ coast").panel_effects.iloc[1]
    named = one_year.but(sites=one_year.sites.assign(coast=["sea", "land", "land"]))
    for references, term, sign in [({}, "coast[T.sea]", 2), ({"coast": "sea"}, "coast[T.land]", -2)]:
        fit = named.fit("pmp ~ coast", references=references).panel_effects.iloc[1]
        assert fit[["term", "estimate", "p"]].tolist() == [
            term,
            pytest.approx(sign * signed["estimate"]),
            pytest.approx(signed["p"]),
        ]


def test_row_order_and_a_covariates_origin_change_nothing(one_year):
    moved = one_year.panel.assign(upper=one_year.panel["upper"] + 1e6).sample(frac=1, random_state=1)
    ours, theirs = (each.fit().panel_effects.iloc[1:] for each in (one_year, one_year.but(panel=moved)))
    pd.testing.assert_frame_equal(ours, theirs, rtol=1e-6)


def test_a_formula_never_runs_code(one_year, tmp_path):
    made = tmp_path / "made"
    with pytest.raises(SettingsError):
        one_year.fit(f"pmp ~ open('{made}', 'w')")
    with pytest.raises(AnalysisError, match="not a column"):
        one_year.fit(f"pmp ~ `open('{made}', 'w')`")
    assert not made.exists()
