from pathlib import Path
from typing import get_args

import pandas as pd
import pytest

from pvassay.cli.fuse import Table
from pvassay.schemas.fusion import TABLES

INBOX = Path(__file__).parents[2] / "data" / "example" / "inbox"
LAB, FLASH = INBOX / "lab" / "B07.csv", INBOX / "flash" / "B07.csv"
COLUMNS = "lot,method,recommended,mean,se,ci_low,ci_high,n_lab,n_flash,n_paired,offset,offset_p"


def test_the_table_goes_to_standard_output_and_the_answer_to_standard_error(cli):
    outcome = cli("fuse", "--method", "nair", "--method", "bayes-b2", LAB, FLASH, "--nameplate", 380)
    assert outcome.code == 0
    assert outcome.out.startswith(COLUMNS)
    rows = outcome.table()
    assert rows["method"].tolist() == ["lab", "graybill-deal", "paired", "nair", "bayes-b2"]
    assert rows["mean"][0] == pytest.approx(pd.read_csv(LAB)["pmp"].mean())
    assert f"Lot B07: {rows['mean'][2]:.2f} W" in outcome.err
    assert "Against the nameplate: above" in outcome.err


def test_the_reference_values_come_out_of_the_command(cli, reference):
    folder = reference / "fusion"
    options = "--serial ignore --method bayes-b2 --prior-mean 180 --prior-sd 20 --sigma-range 1.5 3"
    rows = cli("fuse", folder / "lab.csv", folder / "flash.csv", *options.split()).table(index_col="method")
    expected = pd.read_csv(folder / "expected.csv", index_col="quantity")["value"]
    assert rows["se"]["graybill-deal"] == pytest.approx(expected["se_jackknife"], abs=1e-9)
    assert rows["ci_low"]["bayes-b2"] == pytest.approx(expected["b2_low"], abs=1e-5)


def test_every_table_can_be_asked_for(cli, tmp_path):
    assert set(get_args(Table)) == {schema.name for schema in TABLES}
    options = ("--serial", "thin-search", "--search-grids", 50, "--table", "fusion_thinning")
    assert cli("fuse", LAB, FLASH, *options, "-o", tmp_path / "search.csv").code == 0
    assert pd.read_csv(tmp_path / "search.csv")["iteration"].iloc[-1] == 50


def test_a_report_without_lots_finds_its_lots_and_each_file_its_own_columns(cli, tmp_path):
    lab, flash = pd.read_csv(LAB), pd.read_csv(FLASH)
    other = flash.assign(lot="Z", serial="Z" + flash["serial"])
    pd.concat([flash, other]).rename(columns={"pmp": "beta"}).to_csv(tmp_path / "flash.csv", index=False)
    lab.drop(columns="lot").rename(columns={"pmp": "alpha"}).to_csv(tmp_path / "lab.csv", index=False)
    columns = ("--lab-column", "pmp=alpha", "--flash-column", "pmp=beta")
    outcome = cli("fuse", tmp_path / "lab.csv", tmp_path / "flash.csv", *columns)
    assert outcome.code == 0
    assert outcome.out.startswith(cli("fuse", LAB, FLASH).out)
    assert "Lot Z: The lot has no laboratory values" in outcome.err


def test_a_refused_file_fails_the_command_and_leaves_the_others_figure(cli, tmp_path):
    (tmp_path / "flash.csv").write_text("colour\nblue\n")
    outcome = cli("fuse", LAB, tmp_path / "flash.csv")
    assert outcome.code == 1
    assert "flash.csv" in outcome.err
    assert outcome.table()["method"].tolist() == ["lab"]


@pytest.mark.parametrize(
    "options", [("--alpha", 95), ("--nameplate", -1), ("--sigma-range", 3, 1), ("--serial", "sorted")]
)
def test_a_wrong_option_is_a_usage_error(cli, options):
    outcome = cli("fuse", LAB, FLASH, *options)
    assert (outcome.code, outcome.out) == (2, "")


def test_an_input_is_neither_overwritten_nor_fused_with_itself(cli, tmp_path):
    copy = tmp_path / "flash.csv"
    copy.write_bytes(FLASH.read_bytes())
    assert cli("fuse", copy, copy).code == 2
    assert cli("fuse", LAB, copy, "-o", copy).code == 2
    assert cli("plan", "lab", copy, "--width", 2, "--draw", copy).code == 2
    assert copy.read_bytes() == FLASH.read_bytes()


def test_plan_lab_says_how_many_and_draws_them(cli, tmp_path):
    outcome = cli("plan", "lab", FLASH, "--width-pct", 0.5, "--draw", tmp_path / "send.csv")
    count = outcome.table(index_col="method")["modules_safe"]["paired"]
    assert f"send {count} modules" in outcome.err
    drawn = set(pd.read_csv(tmp_path / "send.csv")["serial"])
    assert len(drawn & set(pd.read_csv(FLASH)["serial"])) == count
    assert cli("plan", "lab", FLASH).code == 2
