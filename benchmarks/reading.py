"""Reading speed beside pandas.read_csv and DuckDB's bare parse, on simulated files.

A flasher list has a serial of 15 characters, a timestamp, and Pmax, Isc, Voc, Imp, Vmp and FF (in per cent),
each to three decimals. It is timed clean; with 1 % retests, a tenth of them after a failed flash; and as a
German export, with semicolons, decimal commas and the day first. pandas gets its default engine, and leaves
the timestamps as text.
"""

import argparse
import resource
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from pvassay.readers import read_curves, read_table
from pvassay.state import inbox
from pvassay.store import database, files
from pvassay.study import Study

POINTS = 40


def best_of(runs, work):
    """The shortest wall time and the shortest CPU time, in seconds."""
    times = []
    for _ in range(runs):
        wall, cpu = time.perf_counter(), time.process_time()
        work()
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    return np.min(times, axis=0)


def compare(what, ours, peer, theirs):
    wall, cpu = ours / theirs
    beside = f"{wall:.1f} times {peer} ({theirs[0]:.2f} s; {cpu:.1f} times in CPU time)"
    print(f"{what}: {ours[0]:.2f} s, {beside}", flush=True)


def flasher_list(rows, rng):
    imp, vmp = rng.normal(9.8, 0.05, rows), rng.normal(41, 0.2, rows)
    return pd.DataFrame(
        {
            "SerialNo": "LR2403" + pd.Series(np.arange(rows)).astype(str).str.zfill(9),
            "Date": pd.date_range("2024-03-01", periods=rows, freq="9s"),
            "Pmax": (imp * vmp).round(2),
            "Isc": (imp * 1.06).round(3),
            "Voc": (vmp * 1.2).round(2),
            "Ipm": imp.round(3),
            "Vpm": vmp.round(2),
            "FF": rng.normal(78.6, 0.2, rows).round(2),
        }
    )


def with_retests(frame, rng):
    again = 2 * rng.choice(len(frame) // 2, len(frame) // 100, replace=False) + 1
    frame = frame.copy()
    frame.loc[again, "SerialNo"] = frame["SerialNo"].to_numpy()[again - 1]
    frame.loc[again[::10] - 1, "Pmax"] = 0
    return frame


def ingest_into_a_new_study(path):
    """The wall and CPU time of what the flow does with a file: hash, read, stage and store."""
    from pvassay.tasks import ingest

    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "study.toml").touch()
        study, file = Study.open(folder), files.InboxFile("flash/list.csv", "flash", "", "")
        (study.inbox / "flash").mkdir(parents=True)
        shutil.copy(path, study.inbox / file.file)
        database.prepare(study)

        def work():
            digest = inbox.content_hash(study.inbox / file.file)
            files.store(study, file, digest, ingest._read(study, file), "benchmark")

        return best_of(1, work)


def time_flasher_lists(folder, rows, rng, runs):
    path, clean = folder / "flash.csv", flasher_list(rows, rng)
    for name, frame, options, dates in (
        ("clean", clean, {}, None),
        ("with retests", with_retests(clean, rng), {}, None),
        ("German", clean, {"sep": ";", "decimal": ","}, "%d.%m.%Y %H:%M:%S"),
    ):
        frame.to_csv(path, index=False, date_format=dates, float_format="%.3f", **options)
        if len(read_table(path, "flash").rows) != frame["SerialNo"].nunique():
            sys.exit("the flasher list was misread")
        # In turns, so that other work on the machine slows all three alike.
        turns = [
            (
                best_of(1, lambda options=options: pd.read_csv(path, **options)),
                best_of(1, lambda: read_table(path, "flash")),
                ingest_into_a_new_study(path),
            )
            for _ in range(runs)
        ]
        theirs, ours, stored = np.min(turns, axis=0)
        compare(f"{rows:,} flashes, {name}, read", ours, "pandas.read_csv", theirs)
        compare(f"{rows:,} flashes, {name}, read and stored", stored, "pandas.read_csv", theirs)


def write_curves(path, count, rng, encoding):
    volts = np.linspace(0, 40, POINTS) + rng.normal(0, 0.05, (1000, POINTS))
    amps = 9 * (1 - np.exp((volts - 40) / 2)) + rng.normal(0, 0.01, volts.shape)
    cells = [
        ",".join(" ".join(f"{x:.3f}" for x in each) for each in pair)
        for pair in zip(volts, amps, strict=True)
    ]
    with path.open("w", encoding=encoding) as file:
        file.write("id,sample,tstamp,V1,I1\n")
        for at in range(count):
            file.write(f"{at},M{at % 50},2024-06-01 10:{at % 60:02}:00,{cells[at % 1000]}\n")


def parse_with_duckdb(duckdb, path):
    query = """SELECT * REPLACE (string_split(V1, ' ')::DOUBLE[] AS V1, string_split(I1, ' ')::DOUBLE[] AS I1)
        FROM read_csv(?)"""
    with duckdb.connect() as db:
        return sum(batch.num_rows for batch in db.sql(query, params=[str(path)]).to_arrow_reader(10_000))


def time_curves(folder, count, rng, runs):
    def parse(path):
        if sum(batch.num_rows for batch in read_curves(path)) != count:
            sys.exit("the curves were misread")

    ours = {}
    for encoding in ("utf-16", "utf-8"):
        path = folder / "curves.csv"
        write_curves(path, count, rng, encoding)
        ours[encoding] = best_of(runs, lambda path=path: parse(path))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"{count:,} curves, {path.stat().st_size / 1e6:.0f} MB: {peak:.0f} MB of memory at the peak")
    try:
        import duckdb
    except ImportError:
        print("DuckDB is not installed, so there is nothing to compare the curves with")
        return
    theirs = best_of(runs, lambda: parse_with_duckdb(duckdb, path))
    for encoding, times in ours.items():
        compare(f"{count:,} curves in {encoding}", times, "DuckDB's parse of the UTF-8", theirs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the rows")
    size = 100_000 if parser.parse_args().quick else 1_000_000
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        time_curves(Path(folder), size, rng, runs=2)
        time_flasher_lists(Path(folder), size, rng, runs=5)


if __name__ == "__main__":
    main()
