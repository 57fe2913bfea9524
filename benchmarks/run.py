"""`pvassay run` on simulated files, beside DuckDB's bare parse and Prefect's start-up.

Prefect's start-up is an empty flow on its temporary server: with a new home beside a study's first run, and
with a used one beside a later run.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import bare_parse, python, write_curves

import pvassay
from pvassay.iv.simulate import troubled_curves

EMPTY_FLOW = "import prefect; prefect.flow(lambda: None, name='empty')()"


def start_up(folder: Path) -> float:
    return python("-c", EMPTY_FLOW, PREFECT_HOME=str(folder / "prefect")).seconds


def many_curves(folder: Path, count: int) -> None:
    curves = troubled_curves(2100)
    for name, size in (("warm-up", 1000), ("curves", count)):  # The first fills the cache of compiled code.
        source = pvassay.init(folder / name).inbox / "iv" / "curves.csv"
        write_curves(source, curves, size)
        parse = bare_parse(source)
        ours = python("-m", "pvassay", "run", folder / name)
        if name == "warm-up":
            small = ours
    assert pvassay.query(folder / name, "SELECT count(*) AS n FROM iv_tags").n[0] == count
    prefect = start_up(folder)
    print(
        f"{count:,} curves, {source.stat().st_size / 1e9:.2f} GB: run {ours.seconds:.1f} s in "
        f"{ours.gigabytes:.2f} GB (1,000 curves: {small.seconds:.1f} s); Prefect's start-up {prefect:.1f} s; "
        f"DuckDB's parse {parse:.1f} s. Beyond the start-up: {(ours.seconds - prefect) / parse:.1f} parses"
    )


def many_files(folder: Path, count: int) -> None:
    study, rng = pvassay.init(folder / "files"), np.random.default_rng(1)
    for number in range(count):
        rows = pd.DataFrame({"lot": f"L{number % 10}", "serial": range(20 * number, 20 * number + 20)})
        rows.assign(pmp=rng.normal(400, 2, 20).round(2)).to_csv(
            study.inbox / f"flash/{number}.csv", index=False
        )
    first = python("-m", "pvassay", "run", study.folder).seconds
    pairs = [(python("-m", "pvassay", "run", study.folder).seconds, start_up(folder)) for _ in range(3)]
    ours, prefect = np.median(pairs, axis=0)
    print(
        f"{count:,} files: first run {first:.0f} s; a run with nothing new {ours:.1f} s; "
        f"Prefect's start-up {prefect:.1f} s. Beyond the start-up: {ours - prefect:+.1f} s"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the curves and files")
    share = 10 if parser.parse_args().quick else 1
    with tempfile.TemporaryDirectory() as scratch:
        many_curves(Path(scratch), 1_000_000 // share)
        many_files(Path(scratch), 1000 // share)
