"""Kill runs of the example study at random moments, and check that the next run finishes the job.

python benchmarks/kill.py [--kills 20] [--seed 1]
"""

import argparse
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import pvassay
from pvassay import example
from pvassay.store import tables
from pvassay.study import Study

DIARIES = {"runs", "computations"}
WHEN_AND_WHO = ["ingested_at", "flow_run"]


def exports(folder: Path) -> dict[str, pd.DataFrame]:
    names = [name for name in tables.NAMES if name not in DIARIES]
    frames = tables.several(Study.open(folder), *names)
    return {
        name: rows.drop(columns=WHEN_AND_WHO, errors="ignore")
        for name, rows in zip(names, frames, strict=True)
    }


def start(folder: Path) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-m", "pvassay", "run", folder], stderr=subprocess.PIPE, text=True
    )


def await_database(run: subprocess.Popen[str], folder: Path) -> None:
    while run.poll() is None and not (folder / "pvassay.duckdb").exists():
        time.sleep(0.01)


def finish(run: subprocess.Popen[str]) -> None:
    messages = run.communicate()[1]
    assert run.returncode == 0, messages


def kill_and_resume(folder: Path, delay: float, expected: dict[str, pd.DataFrame], *, at_work: bool) -> str:
    """Kill a run `delay` seconds after its start, or after it began its work. Says how far it had come."""
    example.copy_to(folder)
    run = start(folder)
    if at_work:
        await_database(run, folder)
    time.sleep(delay)
    run.kill()
    run.communicate()
    stored = (folder / "pvassay.duckdb").exists()
    done = {
        name: pvassay.table(folder, name) if stored else pd.DataFrame() for name in ("files", "computations")
    }
    finish(start(folder))
    for name, rows in exports(folder).items():
        pd.testing.assert_frame_equal(rows, expected[name], check_exact=True, obj=name)
    if stored:
        kept = pvassay.table(folder, "files").merge(done["files"][["file", *WHEN_AND_WHO]])
        assert len(kept) == len(done["files"]), "a finished file was read again"
        assert pvassay.table(folder, "computations").is_current.all(), "a finished result was computed again"
    return f"{len(done['files'])} files and {len(done['computations'])} results were stored"


def main(kills: int, seed: int) -> None:
    chance = random.Random(seed)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        whole = Path(scratch) / "whole"
        example.copy_to(whole)
        began, run = time.monotonic(), start(whole)
        await_database(run, whole)
        starting = time.monotonic() - began
        finish(run)
        working, expected = time.monotonic() - began - starting, exports(whole)
        for number in range(1, kills + 1):
            at_work = number % 5 != 0
            delay = chance.uniform(0, working if at_work else starting)
            state = kill_and_resume(Path(scratch) / str(number), delay, expected, at_work=at_work)
            print(
                f"Kill {number}, {delay:.1f} s into the {'work' if at_work else 'start-up'}: {state}",
                flush=True,
            )
    print(
        f"After each of {kills} kills, the next run's {len(expected)} tables equalled an uninterrupted run's."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    main(**vars(parser.parse_args()))
