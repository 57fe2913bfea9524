import io
import sys

import pandas as pd
import pytest

LIST = "Prüfbericht\n\nSeriennummer;Pmpp [kW];Prüfer\n=1+1;0,4015;Jörg\nA2;kaputt;Jörg\n"


def test_check_shows_how_a_file_is_understood_and_writes_nothing(cli, tmp_path):
    (tmp_path / "list.csv").write_bytes(LIST.encode("cp1252"))
    outcome = cli("check", tmp_path / "list.csv")
    assert outcome.code == 0
    for expected in (
        "Kind: flash",
        "cp1252, separated by semicolons",
        "Header: line 3",
        "pmp    <- 'Pmpp [kW]', in kW",
        "Not read: 'Prüfer'",
        "2 read = 1 stored + 0 superseded + 1 rejected",
        "401.5",
        "line 5: pmp is not a number in W ('kaputt')",
    ):
        assert expected in outcome.out
    assert [path.name for path in tmp_path.iterdir()] == ["list.csv"]


@pytest.mark.parametrize(
    ("kind", "content"),
    [
        ("sites", "site,place\nS1,1\n"),
        ("survey", "site,module,pmp\nS1,M1,200\n"),
        ("panel", "site,year,cluster,module,pmp\nS1,2021,1,M1,200\n"),
        ("cells", "batch,module,cell,intensity\n1,1,1,5\n"),
        ("flash", "serial,Voltage,Current,Power\nA1,40,10,400\nA2,40,10,401\n"),
        ("iv", "Voltage,Current,Power\n0,10,0\n20,9,180\n40,0,0\n"),
    ],
)
def test_the_kind_is_judged_from_the_headers(cli, tmp_path, kind, content):
    (tmp_path / "a.csv").write_text(content)
    assert f"Kind: {kind} " in cli("check", tmp_path / "a.csv").out


def test_a_file_in_an_inbox_is_read_as_its_study_would(cli, tmp_path):
    (tmp_path / "study.toml").write_text('[columns]\npmp = "X"\n[reading]\ndate_order = "month-first"\n')
    path = tmp_path / "inbox" / "lab" / "a.csv"
    path.parent.mkdir(parents=True)
    path.write_text("date,X,Y\n01/02/2024,401.5,399.5\n")
    shown = cli("check", path).out
    assert all(part in shown for part in ("Kind: lab", "2024-01-02", "401.5"))
    assert "399.5" in cli("check", path, "--column", "pmp=Y").out


def test_a_refused_file_does_not_stop_the_next(cli, tmp_path):
    (tmp_path / "two.csv").write_text("Pmax,Pmpp\n1.5,2.5\n")
    (tmp_path / "list.csv").write_text(LIST, encoding="utf-8")
    paths = [tmp_path / name for name in ("two.csv", "absent.csv", "list.csv")]
    outcome = cli("check", *paths, "-o", tmp_path / "rejects.csv")
    assert outcome.code == 1
    assert "could each be pmp" in outcome.err
    assert "absent.csv: No such file" in outcome.err
    assert pd.read_csv(tmp_path / "rejects.csv")[["line", "raw"]].to_numpy().tolist() == [[5, "kaputt"]]


@pytest.mark.parametrize("option", [["--column", "pmp"], ["--column", "pwr=P"], ["--timezone", "Mars"]])
def test_a_wrong_option_is_a_usage_error(cli, tmp_path, option):
    (tmp_path / "a.csv").write_text("pmp\n400.5\n")
    assert cli("check", tmp_path / "a.csv", *option).code == 2


def test_a_console_that_lacks_a_headers_letters(cli, tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text("功率\n400.5\n", encoding="utf-8")
    console = io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", console)
        assert cli("check", tmp_path / "a.csv").code == 0
    assert rb"\u529f\u7387" in console.buffer.getvalue()
