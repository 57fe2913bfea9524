"""`query`, `export` and `status` on a stored study."""

import pytest

from tests.studies import drop, lot, make, table


@pytest.fixture
def study(tmp_path, take_in):
    made = make(tmp_path, lot("A"))
    take_in(made)
    return made


def test_query_gives_a_table_and_a_header_when_empty(study, cli):
    assert (
        cli("query", study.folder, "SELECT lot, count(*) AS n FROM flash GROUP BY lot").out == "lot,n\nA,40\n"
    )
    assert cli("query", study.folder, "SELECT serial FROM lab WHERE pmp < 0").out == "serial\n"


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM stored.flash",
        "SELECT 1; DELETE FROM stored.flash",
        "COPY flash TO '{folder}/inbox/flash/out.csv'",
        "SELECT * FROM read_text('{folder}/study.toml')",
        "SELEKT 1",
        "SELECT nothing FROM flash",
    ],
)
def test_query_only_reads_the_study(study, cli, sql):
    refused = cli("query", study.folder, sql.format(folder=study.folder))
    assert (refused.code, refused.out) == (2, "")
    assert len(table(study, "flash")) == 40
    assert not (study.inbox / "flash/out.csv").exists()


def test_a_wrong_table_name_suggests_the_nearest(study, cli):
    refused = cli("export", study.folder, "panel_efects")
    assert (refused.code, "did you mean 'panel_effects'" in refused.err) == (2, True)


def test_status_says_what_waits_and_what_is_stale(study, cli):
    drop(study, "lab/late.csv", "pmp\n400\n")
    drop(study, "lab/certificate.pdf", "%PDF")
    (study.inbox / "flash/A/list.csv").unlink()
    shown = cli("status", study.folder).out
    assert "Not read yet, or changed since: lab/late.csv." in shown
    assert "Not read: lab/certificate.pdf" in shown
    assert "`pvassay forget`: flash/A/list.csv." in shown
    assert "Out of date: lot A." in shown


def test_before_the_first_run(tmp_path, cli):
    make(tmp_path, lot("A"))
    assert "has not been run yet" in cli("status", tmp_path).out
    refused = cli("export", tmp_path, "fusion")
    assert (refused.code, "pvassay run" in refused.err) == (1, True)
