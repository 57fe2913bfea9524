"""I-V tagging: accuracy and speed beside R's segmented, pvlib and DuckDB. The curves are simulated.

Run `python benchmarks/iv.py [--quick] [--curves FILE]`. FILE replaces our simulator's curves: a CSV with
the space-separated lists V1, I1 and true_step_v, and group, true_steps, true_isc, true_voc and true_pmp.
The full run writes three million curves, about 3 GB, to the temporary folder.
"""

import argparse
import io
import shutil
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as arrow
from measuring import as_csv, bare_parse, python, write_curves

from pvassay.iv import tag_batch, tag_frame
from pvassay.iv.simulate import troubled_curves
from pvassay.settings.iv import IVSettings

FEATURES = ["isc", "voc", "pmp"]
SHIFTED = ["drift", "cloud", "night"]


def read_truths(path: Path) -> pd.DataFrame:
    names = {"V1": "voltage", "I1": "current", "true_step_v": "true_step_voltages"}
    curves = pd.read_csv(path).rename(columns={"group": "trouble", **names})
    for name in names.values():
        curves[name] = [np.array(cell.split(), float) for cell in curves[name].fillna("")]
    return curves


def scores(curves: pd.DataFrame, tags: pd.DataFrame) -> pd.DataFrame:
    """For each curve, whether each result is right; empty where there is nothing to judge."""
    steps = tags["steps"].astype(float).fillna(-1)
    truth = curves["true_steps"].where(curves["trouble"] != "night", -1)
    right = pd.DataFrame({"count right": steps == truth, "false steps": (steps > 0).where(truth == 0)})
    if "step_voltages" in tags:
        right["voltage in 3 %"] = pd.Series(
            {
                row: np.mean(np.abs(np.subtract(feet, curves["true_step_voltages"][row])) < 0.03 * voc)
                for row, feet, voc in zip(tags.index, tags["step_voltages"], curves["true_voc"], strict=True)
                if steps[row] == truth[row] > 0
            }
        )
    return right.join(feature_scores(curves, tags)).astype(float)


def feature_scores(curves: pd.DataFrame, tags: pd.DataFrame) -> pd.DataFrame:
    judged = ~curves["trouble"].isin(SHIFTED)
    close = {
        f"{name} in 0.5 %": ((tags[name] / curves[f"true_{name}"] - 1).abs() < 0.005).where(judged)
        for name in tags.columns.intersection(FEATURES)
    }
    return pd.DataFrame(close, curves.index).astype(float)


def our_rate(curves: pd.DataFrame) -> float:
    """Curves a second of CPU time, from Arrow lists to the finished table."""
    batch = arrow.record_batch({name: arrow.array(list(curves[name])) for name in ("voltage", "current")})
    batch = arrow.concat_batches([batch] * (30_000 // len(curves) + 1))
    times = []
    for _ in range(5):
        start = time.process_time()
        tag_batch(batch, IVSettings())
        times.append(time.process_time() - start)
    return len(batch) / min(times)


def in_r(curves: pd.DataFrame, folder: Path) -> pd.DataFrame | None:
    present = ["Rscript", "-e", "library(segmented)"]
    if not shutil.which("Rscript") or subprocess.run(present, capture_output=True).returncode:
        return None
    as_csv(curves).to_csv(folder / "r.csv", index=False)
    script = Path(__file__).with_name("iv_published.R")
    command = ["Rscript", script, folder / "r.csv", str(IVSettings().t_threshold)]
    return pd.read_csv(io.StringIO(subprocess.check_output(command, text=True))).set_axis(curves.index)


def in_pvlib(curves: pd.DataFrame) -> tuple[pd.DataFrame, float] | None:
    try:
        from pvlib.ivtools.utils import astm_e1036
    except ImportError:
        return None
    rows, start = [], time.process_time()
    for voltage, current in zip(curves["voltage"], curves["current"], strict=True):
        order = np.argsort(voltage)
        try:
            with warnings.catch_warnings(action="ignore"):
                rows.append(astm_e1036(voltage[order], current[order]))
        except (ValueError, TypeError, np.linalg.LinAlgError):
            rows.append({})
    return pd.DataFrame(rows, curves.index)[FEATURES], len(curves) / (time.process_time() - start)


def compare_methods(curves: pd.DataFrame, sample: int, folder: Path) -> None:
    right = scores(curves, tag_frame(curves))
    table = right.groupby(curves["trouble"]).mean()
    table.loc["all"] = right.mean()
    print(f"The default method on {len(curves):,} curves, in %:")
    print((100 * table).to_string(float_format="{:.1f}".format, na_rep=""), end="\n\n")

    some = curves[curves["trouble"] != "night"].sample(sample, random_state=1)
    ours = our_rate(some)
    rows = {"pvassay": [*scores(some, tag_frame(some)).mean().items(), ("curves/s", ours)]}
    start = time.process_time()
    published = tag_frame(some, method="published")[["steps"]]
    rate = sample / (time.process_time() - start)
    rows["pvassay, published"] = [*scores(some, published).mean().items(), ("curves/s", rate)]
    if (r := in_r(some, folder)) is None:
        print("Skipped R: Rscript with the package segmented (Debian: r-cran-segmented) is not installed.")
    else:
        rows["R, segmented"] = [*scores(some, r).mean().items(), ("curves/s", sample / r["seconds"].iloc[0])]
        print(f"Our published recipe counts as R's does on {(published['steps'] == r['steps']).mean():.0%}.")
    if (pvlib := in_pvlib(some)) is None:
        print("Skipped pvlib: it is not installed.")
    else:
        rows["pvlib, astm_e1036"] = [*feature_scores(some, pvlib[0]).mean().items(), ("curves/s", pvlib[1])]
    table = pd.DataFrame({name: dict(row) for name, row in rows.items()}).T
    rates = table.pop("curves/s")
    table = (100 * table).assign(**{"curves/s a core": rates, "pvassay is faster by": ours / rates})
    print(f"Side by side on {sample:,} daylight curves, in %:")
    print(table.to_string(float_format="{:,.1f}".format, na_rep=""), end="\n\n")


def compare_files(curves: pd.DataFrame, sizes: list[int], folder: Path) -> None:
    """`pvassay tag` from CSV to Parquet, start-up included, against DuckDB's query alone."""
    source = folder / "curves.csv"
    for size in [1000, *sizes]:
        write_curves(source, curves, size)
        ours = python("-m", "pvassay", "tag", source, "-o", folder / "tags.parquet")
        if size in sizes:  # The first run only fills the cache of compiled code.
            parse = bare_parse(source)
            print(
                f"{size:>9,} curves, {source.stat().st_size / 1e9:.2f} GB: "
                f"tag {ours.seconds:.1f} s in {ours.gigabytes:.2f} GB; DuckDB's parse {parse:.1f} s; "
                f"ratio {ours.seconds / parse:.2f}"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer curves, and files up to 300,000")
    parser.add_argument("--curves", type=Path, help="a CSV of curves with known truths")
    options = parser.parse_args()
    if options.curves:
        curves = read_truths(options.curves)
    else:
        curves = troubled_curves(2100 if options.quick else 21_000)
    with tempfile.TemporaryDirectory() as folder:
        compare_methods(curves, 100 if options.quick else 600, Path(folder))
        compare_files(curves, [300_000] if options.quick else [300_000, 1_000_000, 3_000_000], Path(folder))


if __name__ == "__main__":
    main()
