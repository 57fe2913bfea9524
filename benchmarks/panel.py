"""The panel fit against R's survey package, and its growth up to a million rows. The data are simulated.

Run `python benchmarks/panel.py [--quick]`. Both read one CSV file with weights and site factors, untimed;
then `analyse_panel` runs against svydesign and svyglm. Cluster ids are local to their site (nest = TRUE).
The second ratio and the growth are for more work than R does: ids as text, weights from a survey, site
factors from their table, and the two-phase variance. Times are medians of CPU time.
"""

import argparse
import io
import shutil
import subprocess
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from pvassay.panel import analyse_panel

FORMULA = "pmp ~ location + place + inverter + grounding + upper_row"
SITES = pd.DataFrame(
    {
        "site": ["S1", "S2", "S3", "S4", "S5"],
        "location": [1, 1, -1, -1, -1],
        "place": [1, -1, 1, -1, -1],
        "inverter": [1, -1, -1, 1, -1],
        "grounding": [1, -1, -1, -1, 1],
    }
)
STRATA = np.array(["good", "cracked", "browned", "hotspot"])
PEER = """
suppressMessages(library(survey))
arguments <- commandArgs(TRUE)
rows <- read.csv(arguments[1])
times <- c()
for (attempt in seq_len(as.integer(arguments[3]))) {
  spent <- system.time({
    design <- svydesign(ids = ~cluster, strata = ~cell, weights = ~weight, data = rows, nest = TRUE)
    fit <- svyglm(as.formula(arguments[2]), design)
  })
  times <- c(times, spent[["user.self"]] + spent[["sys.self"]])
}
write.csv(data.frame(estimate = coef(fit), se = SE(fit), seconds = median(times)), row.names = FALSE)
"""


def study(rows: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A panel of five sites in clusters of five, allocated 2:1:1:1, and its survey."""
    rng = np.random.default_rng(1)
    cluster = np.arange(rows) // 5
    site, local = np.divmod(cluster, rows // 25)
    stratum = np.maximum(local % 5 - 1, 0)
    panel = {
        "site": SITES["site"].to_numpy()[site],
        "year": 2024,
        "cluster": local.astype(str),
        "module": np.arange(rows).astype(str),
        "stratum": STRATA[stratum],
        "upper_row": rng.integers(0, 2, rows).astype(float),
        "pmp": rng.normal(200 - 2 * stratum, 2) + rng.normal(size=rows // 5)[cluster],
    }
    survey = {
        "site": SITES["site"].repeat(400).to_numpy(),
        "module": np.arange(2000).astype(str),
        "stratum": rng.choice(STRATA, 2000, p=[0.7, 0.1, 0.1, 0.1]),
    }
    return pd.DataFrame(panel), pd.DataFrame(survey)


def fit(panel: pd.DataFrame, survey: pd.DataFrame) -> pd.DataFrame:
    return analyse_panel(panel, FORMULA, survey, SITES, tables=["panel_effects"]).panel_effects


def fit_as_r(rows: pd.DataFrame) -> pd.DataFrame:
    return analyse_panel(rows, FORMULA, tables=["panel_effects"], variance="linearized").panel_effects


def seconds(repeats: int, work: Callable[..., object], *frames: pd.DataFrame) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work(*frames)
        times.append(time.process_time() - start)
    return float(np.median(times))


def peak_bytes(panel: pd.DataFrame, survey: pd.DataFrame) -> int:
    """What Python and NumPy allocate; Arrow's copies of the text columns are not traced."""
    tracemalloc.start()
    fit(panel, survey)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def weighted(panel: pd.DataFrame, survey: pd.DataFrame) -> pd.DataFrame:
    shares = survey.groupby("site")["stratum"].value_counts(normalize=True).reset_index()
    rows = panel.merge(SITES).merge(shares)
    rows["weight"] = rows.pop("proportion") / rows.groupby(["site", "stratum"])["pmp"].transform("size")
    return rows.assign(cell=rows["site"] + " " + rows["stratum"])


def compare(repeats: int) -> None:
    present = ["Rscript", "-e", "library(survey)"]
    if not shutil.which("Rscript") or subprocess.run(present, capture_output=True).returncode:
        print("Skipped the comparison: R with its survey package is missing (Debian: r-cran-survey).")
        return
    frames = study(100_000)
    with tempfile.TemporaryDirectory() as folder:
        script, data = Path(folder, "fit.R"), Path(folder, "rows.csv")
        script.write_text(PEER)
        weighted(*frames).to_csv(data, index=False)
        rows = pd.read_csv(data)
        command = ["Rscript", script, data, FORMULA, str(repeats)]
        theirs = pd.read_csv(io.StringIO(subprocess.check_output(command, text=True)))
    gap = (fit_as_r(rows)[["estimate", "se"]] - theirs[["estimate", "se"]]).abs().max(axis=None)
    peer = theirs["seconds"].iloc[0]
    print(f"100,000 rows. R survey: {peer:.3f} s; our estimates and errors differ by at most {gap:.1e}")
    # Many short fits span as much of a busy machine's ups and downs as a few long ones.
    for name, ours in (
        ("the same rows", seconds(8 * repeats, fit_as_r, rows)),
        ("text ids, survey and sites", seconds(8 * repeats, fit, *frames)),
    ):
        print(f"pvassay, {name}: {ours:.3f} s, {peer / ours:.1f} times as fast")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="stop at 100,000 rows")
    quick = parser.parse_args().quick
    repeats = 5 if quick else 7

    compare(repeats)
    print(f"{'rows':>10} {'CPU s':>8} {'µs a row':>9} {'peak MB':>8} {'bytes a row':>12}")
    for rows in (25_000, 100_000) if quick else (25_000, 100_000, 300_000, 1_000_000):
        frames = study(rows)
        spent, peak = seconds(repeats, fit, *frames), peak_bytes(*frames)
        print(f"{rows:>10,} {spent:>8.3f} {1e6 * spent / rows:>9.2f} {peak / 1e6:>8.1f} {peak / rows:>12.0f}")


if __name__ == "__main__":
    main()
