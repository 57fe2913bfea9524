import shutil
import subprocess
import sys
from importlib.resources import files
from typing import get_args

import pandas as pd
import pytest

from pvassay.cli.panel import Table
from pvassay.schemas.panel import TABLES


@pytest.fixture
def inbox(tmp_path, monkeypatch):
    for kind in ("panel", "survey", "sites"):
        shutil.copytree(str(files("pvassay.data") / "example/inbox" / kind), tmp_path / kind)
    monkeypatch.chdir(tmp_path)


EXAMPLE = "panel panel/2021.csv panel/2024.csv --survey survey/survey.csv --sites sites/sites.csv"
CLASSES = "--thresholds 372 386 --labels degraded,weak,good"


def test_every_table_can_be_chosen():
    assert set(get_args(Table)) == {schema.name for schema in TABLES}


def test_the_fit_has_the_public_columns_first(cli, inbox):
    outcome = cli(*EXAMPLE.split(), *CLASSES.split(), "--formula", "pmp ~ climate", "--campaigns", 6)
    fit = outcome.table()
    assert outcome.code == 0
    assert ",".join(fit.columns).startswith("year,term,estimate,se,df,ci_low,ci_high,p,p_sidak,")
    assert fit[["year", "campaigns"]].drop_duplicates().to_numpy().tolist() == [[2021, 6], [2024, 6]]


def test_other_tables(cli, inbox):
    rates = cli(*EXAMPLE.split(), *CLASSES.split(), "--table", "defect_rates").table()
    assert rates["label"].unique().tolist() == ["degraded", "weak", "good"]
    assert rates.groupby(["year", "site"])["share"].sum().tolist() == pytest.approx([1] * 14)
    assert (cli(*EXAMPLE.split(), *CLASSES.split(), "--table", "degradation").table()["ci_high"] < 0).all()


def test_a_failed_year_leaves_the_other_and_exits_with_1(cli, tmp_path):
    rows = pd.DataFrame(
        {"year": 2021, "cluster": [1, 1, 2, 2], "module": range(4), "pmp": [200, 201, 203, 205]}
    )
    pd.concat([rows, rows.head(3).assign(year=2022)]).to_csv(tmp_path / "p.csv", index=False)
    outcome = cli("panel", tmp_path / "p.csv", "--variance", "published")
    assert (outcome.code, outcome.table()["year"].tolist()) == (1, [2021])
    assert "2022: The published variance needs equal cluster sizes" in outcome.err


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        (["--table", "defect_rates"], 2, "--thresholds"),
        (["--thresholds", "386", "372"], 2, "must rise"),
        (["--references", "string"], 2, "FACTOR=LEVEL"),
        (["--formula", "pmp ~ log(year)"], 2, "calls a function"),
        (["--formula", "pmp ~ climate"], 1, "2021.csv: The formula names 'climate'"),
    ],
)
def test_mistakes_are_explained(cli, inbox, options, code, message):
    outcome = cli("panel", "panel/2021.csv", *options)
    assert (outcome.code, outcome.out) == (code, "")
    assert message in outcome.err


def test_reference_files(cli, reference):
    folder, formula = reference / "panel", "pmp ~ location + place + inverter + grounding + upper_row"
    others = ("--survey", folder / "survey.csv", "--sites", folder / "sites.csv")
    fit = cli("panel", folder / "panel.csv", "--formula", formula, *others).table()
    expected = pd.read_csv(folder / "expected_fit.csv")[["estimate", "se_two_phase"]]
    assert fit[["estimate", "se"]].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-8)


def test_the_help_needs_no_heavy_library():
    imports = "import sys, pvassay.cli.panel, pvassay.cli.plan_power"
    code = imports + "; print({'pandas', 'prefect'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
