"""A real Dask scheduler with two worker processes, on loopback."""

import json
import os
import shutil
import subprocess
import sys
import threading

import pandas as pd
import pytest

from tests.studies import eventually, make, run, table, task_runs

pytestmark = pytest.mark.usefixtures("prefect_server", "no_report")


@pytest.fixture
def cluster(tmp_path):
    where = tmp_path / "scheduler.json"
    dask = [sys.executable, "-m", "dask"]
    common = [
        "--host",
        "127.0.0.1",
        "--scheduler-file",
        where,
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    worker = [*dask, "worker", *common, "--nthreads", "1", "--no-nanny"]
    commands = [[*dask, "scheduler", *common, "--port", "0"], worker, worker]
    processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path) for command in commands]
    try:
        yield json.loads(eventually(lambda: where.exists() and where.read_text()))["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_dask_gives_the_local_results_though_a_worker_is_killed(demo_study, cluster, tmp_path):
    from distributed import Client

    address, workers = cluster
    study = make(tmp_path / "study", settings=f'dask = "{address}"\ncurves_per_task = 50\n')
    shutil.copytree(demo_study.inbox / "iv", study.inbox / "iv", dirs_exist_ok=True)
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2)
        pids = client.run(os.getpid)

        def kill_a_tagging_worker():
            def tagging():
                return [
                    name
                    for name, keys in client.processing().items()
                    if any("tag_part" in key for key in keys)
                ]

            victim = pids[eventually(tagging)[0]]
            next(worker for worker in workers if worker.pid == victim).kill()

        killer = threading.Thread(target=kill_a_tagging_worker)
        killer.start()
        outcome = run(study)
        killer.join()
    assert outcome.problems == ()
    assert sorted(worker.poll() is None for worker in workers) == [False, True]
    for name in ("iv_tags", "step_modules", "step_shares"):
        pd.testing.assert_frame_equal(table(study, name), table(demo_study, name), check_exact=True)
    assert any(name.startswith("tag iv/2024-06.csv, part 2 of") for name in task_runs(outcome.flow_run))
