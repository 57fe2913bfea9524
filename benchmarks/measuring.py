"""What several benchmarks share: timing a process, and a large file of simulated curves with its peer."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

_BARE_PARSE = """
import sys, time, duckdb
start = time.perf_counter()
duckdb.execute('''
    SELECT sum(list_sum(string_split(voltage, ' ')::DOUBLE[])),
        sum(list_sum(string_split(current, ' ')::DOUBLE[]))
    FROM read_csv(?, all_varchar = true, header = true)''', [sys.argv[1]]).fetchall()
print(time.perf_counter() - start)
"""


@dataclass(frozen=True)
class Measured:
    """`gigabytes` is the peak of resident memory, of the process and its children together."""

    seconds: float
    gigabytes: float
    output: str


def python(*arguments: str | Path, **variables: str) -> Measured:
    """Run a Python process to its end."""
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as output:
        child = psutil.Popen(
            [sys.executable, *arguments], stdout=output, stderr=subprocess.STDOUT, env=os.environ | variables
        )
        while child.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(part.memory_info().rss for part in (child, *child.children(True))))
            time.sleep(0.05)
        seconds = time.perf_counter() - start
        output.seek(0)
        if child.returncode:
            sys.exit(output.read())
        return Measured(seconds, peak / 1e9, output.read())


def bare_parse(path: Path) -> float:
    """The seconds in which DuckDB turns a file of `write_curves` into numbers, without its start-up."""
    return float(python("-c", _BARE_PARSE, path).output.split()[-1])


def as_csv(curves: pd.DataFrame) -> pd.DataFrame:
    return curves[["voltage", "current"]].map(lambda points: " ".join(map(str, points)))


def write_curves(path: Path, curves: pd.DataFrame, count: int) -> None:
    """Repeat the curves of up to 200 points, as 100 modules traced every five minutes."""
    cells = as_csv(curves[curves["voltage"].map(len) <= 200])
    lines = (cells["voltage"] + "," + cells["current"]).tolist()
    stamps = np.datetime64("2020-01-01T00:00:00") + np.arange(count) // 100 * 300
    with path.open("w") as sink:
        sink.write("curve,module,timestamp,voltage,current\n")
        for number, stamp in enumerate(stamps.astype(str)):
            sink.write(f"{number},M{number % 100},{stamp},{lines[number % len(lines)]}\n")
