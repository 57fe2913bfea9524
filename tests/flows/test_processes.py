"""Runs in processes of their own: killed, side by side, and out of disk space."""

import resource

import pandas as pd
import pytest

import pvassay
from benchmarks import kill
from pvassay.store.runs import sole_writer
from tests.studies import drop, lot, make, powers, run, start, table

pytestmark = pytest.mark.usefixtures("prefect_server")


def test_after_a_kill_the_next_run_gives_the_uninterrupted_results(demo_study, tmp_path):
    from prefect import get_client

    kill.kill_and_resume(tmp_path / "study", 4.0, kill.exports(demo_study.folder), at_work=True)
    with get_client(sync_client=True) as client:
        for flow_run in pvassay.table(tmp_path / "study", "runs").query("outcome == 'crashed'").flow_run:
            assert client.read_flow_run(flow_run).state.is_crashed()


def test_runs_at_once_take_turns_and_readers_need_not_wait(tmp_path, cli):
    study = make(tmp_path, lot("A"))
    run(study)
    for name, content in lot("B", seed=5).items():
        drop(study, name, content)
    with sole_writer(study, on_wait=pytest.fail):
        both = [start("run", study.folder) for _ in range(2)]
        for process in both:
            assert any("Waiting for another run" in line for line in process.stderr)
        assert cli("export", study.folder, "fusion").table().lot.unique().tolist() == ["A"]
    while any(process.poll() is None for process in both):
        assert cli("status", study.folder).code == 0
        assert cli("query", study.folder, "SELECT count(*) AS n FROM flash").table().n[0] in (40, 80)
    assert [process.returncode for process in both] == [0, 0], [process.communicate() for process in both]
    assert table(study, "computations").partition.tolist() == ["A", "B"]
    assert len(table(study, "flash")) == 80


def test_a_real_write_failure_loses_nothing(tmp_path, no_report):
    study = make(tmp_path, lot("A"))
    run(study)
    before = table(study, "fusion")
    drop(study, "flash/B/list.csv", powers(200_000, seed=3))
    limit = study.database.stat().st_size + 100_000
    cramped = start(
        "run", study.folder, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    )
    messages = cramped.communicate()[1]
    assert (cramped.returncode, "File too large" in messages, "Traceback" in messages) == (1, True, False), (
        messages
    )
    pd.testing.assert_frame_equal(table(study, "fusion"), before)
    assert run(study).problems == ()
    assert table(study, "fusion_lots").n_flash.tolist() == [40, 200_000]
