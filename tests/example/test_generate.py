import csv

import pytest

from pvassay.example import copy_to
from pvassay.example.generate import write_study
from pvassay.example.truth import TRUTH
from pvassay.study import KINDS, Study


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def shipped(tmp_path_factory):
    return copy_to(tmp_path_factory.mktemp("shipped"))


def test_the_shipped_copy_is_what_the_code_simulates(shipped, tmp_path):
    write_study(tmp_path)
    simulated, kept = contents(tmp_path), contents(shipped)
    differing = [name for name in {*simulated, *kept} if simulated.get(name) != kept.get(name)]
    assert not differing, "Renew it with: python -m pvassay.example data/example"


def test_the_study_is_small_whole_and_marked_as_simulated(shipped):
    assert sum(map(len, contents(shipped).values())) < 1_000_000
    assert {path.name for path in (shipped / "inbox").iterdir()} == set(KINDS)
    assert "simulated" in Study.open(shipped).name


@pytest.mark.parametrize("bad", TRUTH.bad_rows, ids=lambda bad: bad.file)
def test_a_bad_row_is_where_the_truth_says(shipped, bad):
    lines = list(csv.reader((shipped / "inbox" / bad.file).read_text().splitlines()))
    header = next(line for line in lines if bad.column in line)
    assert lines[bad.line - 1][header.index(bad.column)] == bad.text


def test_the_truths_follow_from_the_effects():
    assert TRUTH.mean_power("El Llano", 2023) == pytest.approx(400 - 2.5 - 1.5 - 2 * (1.4 + 1.8 + 0.9))
    assert TRUTH.ageing["Ashby"] == pytest.approx(-0.35)
