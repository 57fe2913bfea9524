from pathlib import Path

import pandas as pd
import pytest

SIMULATED = Path(__file__).parents[1] / "cells" / "simulated_unbalanced.csv"
# From lme4, by tests/cells/expected_by_lme4.R.
REML = [10.52019976, 6.34548367, 5.34512809]


def reml(outcome):
    return outcome.table().query("method == 'reml'")["variance"].tolist()


def test_a_german_export_gives_lme4s_components(cli, tmp_path):
    file = tmp_path / "zellen.csv"
    cells = pd.read_csv(SIMULATED).rename(columns={"intensity": "Grauwert X"})
    cells.to_csv(file, sep=";", decimal=",", index=False)
    outcome = cli("cells", file, "--column", "intensity=Grauwert X")
    assert outcome.code == 0
    assert reml(outcome) == pytest.approx(REML, rel=1e-5)


def test_the_formulas_effects_are_a_table_of_their_own(cli):
    options = ["--formula", "intensity ~ tilted + age + temperature", "--covariance", "reml"]
    assert "--table cell_effects" in cli("cells", SIMULATED, *options).err
    effects = cli("cells", SIMULATED, *options, "--table", "cell_effects").table().set_index("term")
    assert effects.loc["temperature", ["estimate", "se"]].tolist() == pytest.approx(
        [0.978472, 0.243347], rel=1e-5
    )


def test_several_files_are_joined_with_their_site_factors(cli, tmp_path):
    cells = pd.read_csv(SIMULATED)
    cells.assign(site="North").to_csv(tmp_path / "north.csv", index=False)
    cells.assign(site="South", intensity=cells["intensity"] + 10).to_csv(tmp_path / "south.csv", index=False)
    (tmp_path / "sites.csv").write_text("site,climate\nnorth,coastal\nsouth,desert\n")
    outcome = cli(
        *("cells", tmp_path / "north.csv", tmp_path / "south.csv", "--sites", tmp_path / "sites.csv"),
        *("--formula", "intensity ~ climate", "--table", "cell_effects"),
    )
    assert outcome.table().set_index("term")["estimate"]["climate[T.desert]"] == pytest.approx(10)
    assert "saturated" in outcome.err


def test_a_bad_row_is_reported_and_the_rest_analysed(cli, tmp_path):
    file = tmp_path / "cells.csv"
    file.write_text(SIMULATED.read_text() + "1,1,99,1,0.8,0.0,saturated\n")
    outcome = cli("cells", file)
    assert outcome.code == 0
    assert "line 94" in outcome.err
    assert reml(outcome) == pytest.approx(REML, rel=1e-5)


def test_a_failed_site_fails_the_command_and_leaves_the_others(cli, tmp_path):
    cells = pd.read_csv(SIMULATED)
    pd.concat([cells.assign(site="A"), cells[:1].assign(site="B")]).to_csv(
        tmp_path / "cells.csv", index=False
    )
    outcome = cli("cells", tmp_path / "cells.csv")
    assert outcome.code == 1
    assert "At B" in outcome.err
    assert reml(outcome)[:3] == pytest.approx(REML, rel=1e-5)


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        (["--formula", "intensity ~ tilt"], 1, "Did you mean 'tilted'"),
        (["--formula", "intensity ~ log(age)"], 2, "nothing in a formula is run"),
        (["--alpha", "5"], 2, "between 0 and 1"),
    ],
)
def test_mistakes_are_explained(cli, options, code, message):
    outcome = cli("cells", SIMULATED, *options)
    assert (outcome.code, outcome.out) == (code, "")
    assert message in outcome.err
