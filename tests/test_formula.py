import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvassay.errors import AnalysisError, PvassayError, SettingsError
from pvassay.formula import model_matrices

FRAME = pd.DataFrame(
    {
        "pmp": [1.0, 2, 3, 4, 5, np.nan],
        "upper_row": [0.0, 1, 0, 1, 1, 0],
        "inverter": ["string", "Central", "micro", "central ", "string", "only here"],
        "tilt (°)": [10.0, 20, 30, 10, 20, 30],
    }
)


def test_factors_and_interactions_are_coded_against_the_first_level():
    model = model_matrices("pmp ~ inverter * upper_row", FRAME)
    assert model.terms == (
        "Intercept",
        "inverter[T.micro]",
        "inverter[T.string]",
        "upper_row",
        "inverter[T.micro]:upper_row",
        "inverter[T.string]:upper_row",
    )
    assert model.x[4].tolist() == [1, 0, 1, 1, 0, 1]
    assert model.complete.tolist() == [True] * 5 + [False]
    assert model.columns[-1] == ("inverter", "upper_row")


@pytest.mark.parametrize(
    ("formula", "terms"),
    [
        ("pmp ~ 1", ("Intercept",)),
        ("PMP ~ Upper Row", ("Intercept", "upper_row")),
        ("`Pmp (W)` ~ `tilt (°)` - 1", ("tilt (°)",)),
        ("pmp ~ -1 + tilt", ("tilt (°)",)),
        ("pmp~0+inverter", ("inverter[Central]", "inverter[micro]", "inverter[string]")),
        ("pmp ~ (tilt + upper_row) * tilt - tilt:upper_row", ("Intercept", "tilt (°)", "upper_row")),
    ],
)
def test_spellings_and_operators(formula, terms):
    assert model_matrices(formula, FRAME).terms == terms


def test_a_reference_can_be_chosen_and_makes_a_number_a_factor():
    model = model_matrices(
        "pmp ~ inverter + tilt", FRAME, references={"inverter": "STRING", "tilt (°)": "20"}
    )
    assert model.levels == {"inverter": ("string", "Central", "micro"), "tilt (°)": ("20", "10", "30")}


@pytest.mark.parametrize(
    "formula",
    [
        "log(pmp) ~ 1",
        "pmp ~ open('made', 'w')",
        "pmp ~ {1 + 1}",
        "pmp ~ upper_row ** 2",
        "pmp ~ upper_row +",
        "pmp ~ (upper_row",
        "pmp ~ upper_row | inverter",
        "pmp",
        "pmp ~ 0",
        "pmp ~ pmp",
        "",
    ],
)
def test_what_is_not_a_formula_is_refused(formula):
    with pytest.raises(SettingsError, match="formula"):
        model_matrices(formula, FRAME)


def test_a_column_named_like_code_is_only_a_column(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "open('made', 'w')"
    assert model_matrices(f"pmp ~ `{name}`", FRAME.assign(**{name: 2.0})).terms == ("Intercept", name)
    assert not list(tmp_path.iterdir())


def test_an_unknown_column_gets_a_suggestion():
    with pytest.raises(AnalysisError, match="Did you mean 'inverter'"):
        model_matrices("pmp ~ invertor", FRAME)


def test_a_stray_word_does_not_turn_a_covariate_into_a_factor():
    with pytest.raises(AnalysisError, match="'broken'"):
        model_matrices("pmp ~ heat", FRAME.assign(heat=["21.5", "22", "broken", "25", "24", "23"]))


@given(st.lists(st.sampled_from(["upper_row", "inverter", *"+-*:()01"]), max_size=7))
def test_any_formula_gives_a_model_or_a_message(tokens):
    try:
        model = model_matrices("pmp ~ " + " ".join(tokens), FRAME)
    except PvassayError:
        return
    assert model.x.shape == (5, len(model.terms))
