import gzip
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from pvassay.iv.simulate import module_curve

DESIGN = (
    "curve module timestamp usable reason steps type step_voltages step_depths isc voc imp vmp pmp ff rs rsh"
)
TRUTHS = [module_curve(substring_currents=shares) for shares in ((1, 1, 1), (1, 1, 0.7), (1, 0.9, 0.5))]


def lines(count=3, module="M1"):
    rng = np.random.default_rng(1)
    yield "id,sample,tstamp,V1,I1\n"
    for number in range(count):
        lists = ",".join(" ".join(f"{x:.3f}" for x in each) for each in TRUTHS[number % 3].measure(rng))
        yield f"c{number},{module},{pd.Timestamp('2024-06-01 08:00') + pd.Timedelta(hours=number)},{lists}\n"


@pytest.fixture
def curves(tmp_path):
    path = tmp_path / "curves.csv"
    path.write_text("".join(lines()) + "night,M1,2024-06-01 23:00:00,0.0,0.0\n")
    return path


def test_each_curve_gets_a_row_in_file_order(cli, curves):
    done = cli("tag", curves)
    tags = done.table()
    assert done.code == 0
    assert list(tags.columns[:17]) == DESIGN.split()
    assert tags["curve"].tolist() == ["c0", "c1", "c2", "night"]
    assert tags["type"].fillna(tags["reason"]).tolist() == ["I", "II", "III", "dark"]
    assert np.array(tags["step_voltages"][2].split(), float) == pytest.approx(
        TRUTHS[2].step_voltages, abs=0.5
    )
    assert "4 curves, 3 usable: 1 Type I, 1 Type II, 1 Type III; 66.7 % have steps" in done.err


def test_options_reach_the_method(cli, curves):
    assert cli("tag", curves, "--min-depth", 0.15).table()["steps"][:3].tolist() == [0, 1, 1]
    published = cli("tag", curves, "--method", "published", "--t-threshold", 1e9).table()
    assert published["steps"][:3].tolist() == [0, 0, 0]


def test_a_bad_file_does_not_stop_the_others(cli, curves, tmp_path):
    (tmp_path / "flash.csv").write_text("serial,pmp\nA,300\n")
    done = cli(
        "tag", tmp_path / "missing.csv", tmp_path / "flash.csv", curves, "-o", tmp_path / "tags.parquet"
    )
    assert done.code == 1
    assert "missing.csv" in done.err
    assert "flash.csv" in done.err
    assert pd.read_parquet(tmp_path / "tags.parquet")["file"].tolist() == [str(curves)] * 4


def test_a_cut_off_archive_fails_and_leaves_earlier_output(cli, tmp_path):
    (tmp_path / "cut.csv.gz").write_bytes(gzip.compress("".join(lines(30)).encode())[:-500])
    (tmp_path / "tags.csv").write_text("earlier")
    done = cli("tag", tmp_path / "cut.csv.gz", "-o", tmp_path / "tags.csv")
    assert (done.code, (tmp_path / "tags.csv").read_text()) == (1, "earlier")
    assert "cut.csv.gz" in done.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--min-depth", "2"], "min_depth"),
        (["--t-threshold", "5"], "needs --method published"),
        (["--method", "published", "--min-depth", "0.1"], "belongs to the default method"),
        (["--plot", "curves.txt"], "must end in .png"),
        (["--plot", "nowhere/curves.png"], "does not exist"),
        (["--plot-curve", "c1"], "needs --plot"),
        (["-o", "curves.csv"], "would be overwritten"),
    ],
)
def test_usage_mistakes_are_explained_before_any_work(cli, curves, monkeypatch, options, message):
    monkeypatch.chdir(curves.parent)
    done = cli("tag", curves, *options)
    assert (done.code, done.out) == (2, "")
    assert message in done.err


def test_the_plot_shows_every_kind_with_its_steps(cli, tmp_path):
    path, plot = tmp_path / "many.csv", tmp_path / "curves.svg"
    path.write_text("".join(lines(30, module=r"$\bad{$")) + "night,M1,2024-07-01 23:00:00,0.0,0.0\n")
    done = cli("tag", path, "--plot", plot)
    assert (done.code, len(done.table())) == (0, 31)
    drawing = plot.read_text()
    assert [drawing.count(title) for title in ("Type I:", "Type II:", "Type III:", "Unusable: dark")] == [
        4,
        4,
        3,
        1,
    ]
    assert drawing.count(" V, ") == 4 + 2 * 3


def test_curves_can_be_chosen_for_the_plot(cli, curves, tmp_path):
    done = cli("tag", curves, "--plot", tmp_path / "one.svg", "--plot-curve", "c1", "--plot-curve", "c9")
    assert done.code == 1
    assert "No curve is named 'c9'" in done.err
    assert (tmp_path / "one.svg").read_text().count("Curve c") == 1


def test_modules_are_followed_without_a_study(cli, curves):
    (shares,) = cli("tag", curves, "--table", "step_shares").table().itertuples()
    assert (shares.module, shares.month, shares.curves, shares.stepped) == ("M1", "2024-06", 4, 2)


def test_help_imports_nothing_heavy():
    script = "import sys, pvassay.cli.tag; print({'prefect', 'numba', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
