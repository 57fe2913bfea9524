"""Bad files, passing failures and failed branches."""

import errno
import subprocess
import sys

import pandas as pd
import pytest

from pvassay.errors import StoreBusyError
from pvassay.store import files, results
from tests.studies import computed, drop, edit, eventually, lot, make, powers, run, table, task_runs

pytestmark = pytest.mark.usefixtures("prefect_server", "no_report")

CORRUPT = b"\x1f\x8b\x08\x00 this is no gzip"


def test_a_corrupt_file_is_refused_once_and_leaves_all_else_intact(tmp_path, cli):
    clean = make(tmp_path / "clean", lot("A"))
    study = make(tmp_path / "study", lot("A") | {"flash/A/broken.csv.gz": CORRUPT})
    run(clean)
    result = cli("run", study.folder)
    assert result.code == 1
    assert "flash/A/broken.csv.gz" in result.err
    assert "Traceback" not in result.err
    pd.testing.assert_frame_equal(table(study, "fusion"), table(clean, "fusion"))
    reading = task_runs(table(study, "runs").flow_run[0])["read flash/A/broken.csv.gz"]
    assert (reading.state.is_failed(), reading.run_count) == (True, 1)
    again = run(study)
    assert (len(again.problems), again.news) == (1, ())
    (study.inbox / "flash/A/broken.csv.gz").unlink()
    assert run(study).problems == ()


def test_a_file_that_turns_bad_keeps_its_earlier_rows_and_says_so(tmp_path):
    study = make(tmp_path, lot("A"))
    run(study)
    before = table(study, "fusion")
    drop(study, "lab/A/lab.csv", "colour,shape\nred,round\n")
    [problem] = run(study).problems
    assert "earlier version still count" in problem
    pd.testing.assert_frame_equal(table(study, "fusion"), before)


def test_a_task_succeeds_on_retry(tmp_path, monkeypatch):
    study, save, failures = make(tmp_path, lot("A")), results.save, [OSError(errno.EIO, "Input/output error")]

    def flaky(*arguments):
        if failures:
            raise failures.pop()
        save(*arguments)

    monkeypatch.setattr(results, "save", flaky)
    outcome = run(study)
    fusing = task_runs(outcome.flow_run)["fuse lot A"]
    assert (outcome.problems, fusing.state.is_completed(), fusing.run_count) == ((), True, 2)
    assert table(study, "fusion").recommended.sum() == 1


def test_a_failed_branch_leaves_the_others_stored_and_no_outdated_result(copy_of_demo):
    from prefect import get_client

    study = copy_of_demo
    edit(study.folder / "study.toml", "climate", "klimate")
    drop(study, "lab/late.csv", "lot,serial,pmp\nB07,B07-00001,415.5\n")
    outcome = run(study)
    assert "klimate" in outcome.problems[0]
    assert ("fusion", "B07") in computed(study, outcome)
    assert table(study, "panel_effects").empty
    assert table(study, "panel_verdicts").empty
    with get_client(sync_client=True) as client:
        assert client.read_flow_run(outcome.flow_run).state.is_failed()


def test_a_full_disk_leaves_no_half_file_and_the_next_run_finishes(tmp_path, monkeypatch):
    study, point = make(tmp_path, lot("A") | lot("B", seed=5)), files._point

    def full(db, file, *arguments, **options):
        if file.file == "lab/B/lab.csv":
            raise OSError(errno.ENOSPC, "No space left on device")
        point(db, file, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(files, "_point", full)
        first = run(study)
    assert "No space left" in " ".join(first.problems)
    assert set(table(study, "lab").lot) == {"A"}
    second = run(study)
    assert (second.problems, computed(study, second)) == ((), {("fusion", "B")})
    assert table(study, "files").query("flow_run == @second.flow_run").file.tolist() == ["lab/B/lab.csv"]


def test_a_sql_tool_that_holds_the_database_is_named(tmp_path):
    study = make(tmp_path, lot("A"))
    run(study)
    hold = "import duckdb, sys; db = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    command = [sys.executable, "-c", hold, study.database]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as tool:
        tool.stdout.readline()
        with pytest.raises(StoreBusyError, match=f"PID {tool.pid}"):
            run(study)
    assert run(study).problems == ()


def test_a_file_still_being_copied_waits_for_the_next_run(tmp_path):
    study = make(tmp_path, lot("A"))
    whole = powers(30, seed=9, prefix="T")
    with (study.inbox / "flash/A/more.csv").open("w") as copying:
        copying.write(whole[:100])
        copying.flush()
        assert run(study).problems == ()
        assert "flash/A/more.csv" not in set(table(study, "files").file)
        copying.write(whole[100:])
    run(study)
    assert table(study, "fusion_lots").n_flash.tolist() == [70]


def test_news_is_an_event_and_is_told_once(tmp_path, prefect_server):
    import httpx

    study = make(tmp_path / "newsworthy", lot("A", mean=380), "[fusion]\nnameplate = 400")
    [news] = run(study).news
    assert news.startswith("Lot A is 5.0 % below")
    assert run(study).news == ()
    wanted = {
        "event": {"name": ["pvassay.lot-below-nameplate"]},
        "resource": {"id": ["pvassay.study.newsworthy"]},
    }
    [event] = eventually(
        lambda: httpx.post(f"{prefect_server}/events/filter", json={"filter": wanted}).json()["events"]
    )
    assert (event["payload"]["subjects"], event["payload"]["summary"]) == (["A"], news)
