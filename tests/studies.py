"""Small simulated studies, and ways to run and inspect them."""

import subprocess
import sys
import time

import numpy as np
import pandas as pd

import pvassay
from pvassay.study import Study

QUICK = "[execution]\nretry_delays = [0.1, 0.1]\nsettle_seconds = 0\n"
COMMAND = [sys.executable, "-m", "pvassay"]


def make(folder, files=None, settings=""):
    pvassay.init(folder)
    (folder / "study.toml").write_text(QUICK + settings)
    study = Study.open(folder)
    for name, content in (files or {}).items():
        drop(study, name, content)
    return study


def drop(study, name, content):
    path = study.inbox / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def powers(count, seed, mean=400.0, prefix="S"):
    values = np.random.default_rng(seed).normal(mean, 2, count).round(2)
    return pd.DataFrame({"serial": [f"{prefix}{n:04d}" for n in range(count)], "pmp": values}).to_csv(
        index=False
    )


def lot(name, seed=0, mean=400.0):
    return {
        f"flash/{name}/list.csv": powers(40, seed, mean),
        f"lab/{name}/lab.csv": powers(6, seed + 1, mean, "L"),
    }


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def run(study):
    """The outcome of a run, failed or not."""
    try:
        return pvassay.run(study.folder)
    except pvassay.RunFailedError as error:
        return error.outcome


def table(study, name):
    return pvassay.table(study.folder, name)


def computed(study, outcome):
    rows = table(study, "computations")
    rows = rows[rows.flow_run == outcome.flow_run]
    return set(zip(rows.analysis, rows.partition, strict=True))


def start(*arguments, **options):
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def eventually(ask, seconds=120):
    """The first true answer. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (answer := ask()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.2)
    return answer


def task_runs(flow_run, last="announce what is new"):
    """The task runs of a flow run and its subflows by name, once the server has the `last` one."""
    from prefect import get_client
    from prefect.client.schemas.filters import FlowRunFilter

    def ask():
        with get_client(sync_client=True) as client:
            subflows = client.read_flow_runs(
                flow_run_filter=FlowRunFilter(parent_flow_run_id={"any_": [flow_run]})
            )
            family = FlowRunFilter(id={"any_": [flow_run, *(subflow.id for subflow in subflows)]})
            found = {task.name: task for task in client.read_task_runs(flow_run_filter=family)}
        return last in found and all(task.state.is_final() for task in found.values()) and found

    return eventually(ask)
