"""The cell analysis against lme4 on simulated data: speed and agreement, or with --coverage its intervals."""

import argparse
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from pvassay.cells import covariance, split_variance
from pvassay.cells.intervals import component_intervals
from pvassay.cells.moments import analyse_variance
from pvassay.cells.sample import prepare

# The paper's batch and module variances; it gives none for the cells.
VARIANCES = np.array([226.1, 14.49, 25.0])

LME4 = """
if (!suppressMessages(require(lme4))) quit(status = 3)
cells <- read.csv(commandArgs(TRUE), colClasses = c(batch = "factor", module = "factor"))
seconds <- system.time({
  reml <- lmer(intensity ~ (1 | batch/module), cells)
  ml <- lmer(intensity ~ (1 | batch/module), cells, REML = FALSE)
  reduced <- lmer(intensity ~ (1 | batch), cells, REML = FALSE)
})
variances <- function(fit) as.data.frame(VarCorr(fit))$vcov[c(2, 1, 3)]
cat(sprintf("%.12g", c(sum(seconds[1:2]), variances(reml), variances(ml), deviance(reduced) - deviance(ml))))
"""


def simulate(rng, batches, modules, cells, *, unbalanced=False, skewed=()):
    """Cell intensities. The levels named in `skewed` have a long dark tail, a mirrored exponential."""
    in_batch = rng.integers(1, 2 * modules, batches) if unbalanced else np.full(batches, modules)
    in_module = rng.integers(cells // 2, cells + 1, in_batch.sum()) if unbalanced else cells
    module = np.repeat(np.arange(in_batch.sum()), in_module)
    row = np.arange(len(module))
    batch = np.repeat(np.arange(batches), in_batch)[module]
    levels = {"batch": batch, "module": module, "cell": row}
    intensity = 120.0
    for (name, level), variance in zip(levels.items(), VARIANCES, strict=True):
        count = level[-1] + 1
        effects = 1 - rng.exponential(size=count) if name in skewed else rng.normal(size=count)
        intensity += np.sqrt(variance) * effects[level]
    cell = row - np.searchsorted(module, module)
    return pd.DataFrame({"batch": batch, "module": module, "cell": cell, "intensity": intensity})


def by_lme4(cells):
    """CPU seconds, then the REML and ML components and the module level's likelihood ratio; or None."""
    if shutil.which("Rscript") is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        script, data = Path(folder, "fit.R"), Path(folder, "cells.csv")
        script.write_text(LME4)
        cells.to_csv(data, index=False)
        done = subprocess.run(["Rscript", script, data], capture_output=True, text=True)
    if done.returncode == 3:
        return None
    done.check_returncode()
    return np.array(done.stdout.split(), dtype=float)


def compare(quick):
    rng = np.random.default_rng(1)
    split_variance(simulate(rng, 8, 3, 4))
    batches = 20 if quick else 200
    for name, unbalanced in (("balanced", False), ("unbalanced", True)):
        cells = simulate(rng, batches, 10, 60, unbalanced=unbalanced)
        as_read = cells.astype({"batch": "str", "module": "str", "cell": "str"})
        start = time.process_time()
        result = split_variance(as_read)
        seconds = time.process_time() - start
        print(f"{name}, {cells['module'].nunique():,} modules, {len(cells):,} cells: {seconds:.2f} s of CPU")
        if (peer := by_lme4(cells)) is None:
            print("  lme4 is skipped: it needs Rscript with that package.")
            continue
        ours = [
            *result.variance_components.query("method != 'moments'")["variance"],
            *result.cell_tests.query("component == 'module' and test == 'likelihood-ratio'")["statistic"],
        ]
        print(
            f"  lme4's REML, ML and reduced fits: {peer[0]:.2f} s, {peer[0] / seconds:.1f} times as long; "
            f"results differ by at most {100 * np.abs(ours / peer[1:] - 1).max():.4f} %"
        )


def covered(cells):
    """Whether the 95 % intervals hold each component, and the mean under each covariance."""
    sample = prepare(cells, pd.DataFrame(), None)
    data, sites = sample.data, [(slice(None), sample.data)]
    low, high = component_intervals(data, analyse_variance(data), 0.05).T
    means = (
        covariance.nested(data, sites),
        covariance.robust(data),
        covariance.published(data, sites, sample.identity.codes[3]),
    )
    return [
        *((low <= VARIANCES) & (high >= VARIANCES)),
        *(((m.coefficients - 120) ** 2 <= stdtrit(m.df, 0.975) ** 2 * m.variances).item() for m in means),
    ]


def coverage(runs):
    rng = np.random.default_rng(1)
    every_level = ("batch", "module", "cell")
    cases = {
        "5 batches, normal": (5, {}),
        "20 batches, normal": (20, {}),
        "20 batches, unbalanced": (20, {"unbalanced": True}),
        "20 batches, skewed cells": (20, {"skewed": ("cell",)}),
        "20 batches, all levels skewed": (20, {"skewed": every_level}),
    }
    shares = {
        name: np.mean([covered(simulate(rng, batches, 5, 20, **options)) for _ in range(runs)], axis=0)
        for name, (batches, options) in cases.items()
    }
    print(f"Coverage in % of 95 % intervals; batches of 5 modules of 20 cells; {runs:,} runs each")
    table = pd.DataFrame(shares, index=[*every_level, "mean, nested", "mean, robust", "mean, published"])
    print((100 * table.T).round(1).to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="use a tenth of the data or runs")
    parser.add_argument("--coverage", action="store_true", help="simulate how often the intervals hold")
    arguments = parser.parse_args()
    if arguments.coverage:
        coverage(200 if arguments.quick else 2000)
    else:
        compare(arguments.quick)
