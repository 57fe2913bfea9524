"""One site's components by every method, with their intervals, tests and caveats."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from pvassay.cells.checks import Check, level_tests, normality_tests, quantile_plot
from pvassay.cells.intervals import component_intervals
from pvassay.cells.likelihood import Likelihood
from pvassay.cells.moments import Anova, analyse_variance
from pvassay.cells.nesting import BATCH, CELL, LEVEL_NAMES, MODULE, Nested
from pvassay.errors import AnalysisError
from pvassay.notes import Note

_FEW_BATCHES_DF = 4


@dataclass(frozen=True)
class Split:
    components: pd.DataFrame
    tests: pd.DataFrame
    quantiles: pd.DataFrame
    notes: tuple[Note, ...]


def split(data: Nested, alpha: float) -> Split:
    """Estimate the components. Messages are clauses, for the caller to put the site before."""
    as_given = anova = analyse_variance(data)
    if not anova.mean_squares.any():
        raise AnalysisError(
            "all values are the same, so there is no variance to split"
            if np.ptp(data.response) == 0
            else "the values do not vary beyond what the formula explains, so there is no variance to split"
        )
    counts = [len(data.levels[level]) for level in anova.levels]
    notes = _design_notes(data, anova)
    # With no scatter at the innermost level the likelihood is unbounded; the means above it still have one.
    while anova.mean_squares[-1] == 0:
        data = data.module_means() if anova.levels[-2] == MODULE else data.batch_means()
        anova = analyse_variance(data)
    varying = len(anova.levels)

    likelihood = Likelihood(data, anova)
    reml, ml = likelihood.maximise(restricted=True), likelihood.maximise(restricted=False)
    low, high = component_intervals(data, anova, alpha).T
    estimates = {"reml": reml.variances(anova), "ml": ml.variances(anova), "moments": anova.variances}
    # The interval is for the variance, not for an estimator: all share one, which holds every estimate.
    low, high = np.min([low, *estimates.values()], axis=0), np.max([high, *estimates.values()], axis=0)
    constant = (0, len(as_given.levels) - varying)
    frames = []
    for method, variances in estimates.items():
        variances = np.pad(variances, constant)
        columns = {
            "method": method,
            "component": as_given.names,
            "variance": variances,
            "sd": np.sqrt(variances),
            "share": variances / variances.sum(),
            "ci_low": np.pad(low, constant, constant_values=np.nan),
            "ci_high": np.pad(high, constant, constant_values=np.nan),
            "n": counts,
        }
        frames.append(pd.DataFrame(columns))

    names = dict(zip(anova.names, as_given.names, strict=False))
    checks = [
        check._replace(component=names[check.component])
        for check in (*level_tests(anova, likelihood, ml), *normality_tests(data, anova, likelihood, reml))
    ]
    notes += [_constant_note(name) for name in as_given.names[varying:]]
    notes += [
        _boundary_note(names[name], limit)
        for name, variance, limit in zip(anova.names, estimates["reml"], high, strict=True)
        if variance == 0
    ]
    notes += _normality_notes(checks, alpha)
    theoretical, residual = quantile_plot(data, anova)
    return Split(
        pd.concat(frames, ignore_index=True),
        pd.DataFrame(checks, columns=Check._fields),
        pd.DataFrame({"theoretical": theoretical, "residual": residual}),
        tuple(notes),
    )


def _design_notes(data: Nested, anova: Anova) -> list[Note]:
    notes = []
    estimated = "+".join(anova.names).split("+")
    for level, plural in ((BATCH, "batches"), (MODULE, "modules")):
        name = LEVEL_NAMES[level]
        if name not in estimated:
            cause = (
                f"there is only one {name}"
                if len(data.levels[level]) == 1
                else f"the sites and the formula's terms take up all differences between {plural}"
            )
            message = f"{cause}, so the {name} variance cannot be estimated and the shares leave it out"
            notes.append(Note(f"no-{name}-variance", message))
    for name in anova.names:
        if "+" in name:
            joined = name.split("+")
            cause = " and ".join(f"every {outer} has one {inner}" for outer, inner in pairwise(joined))
            message = f"{cause}, so their variances cannot be told apart and {name} is their sum"
            notes.append(Note("levels-joined", message))
    if (
        anova.levels[0] == BATCH
        and anova.df[0] < _FEW_BATCHES_DF
        and len(data.batches) < len(data.levels[CELL])
    ):
        message = (
            f"with {len(data.batches)} batches the {anova.names[0]} variance and all shares are rough; "
            "read the interval"
        )
        notes.append(Note("few-batches", message))
    return notes


def _constant_note(name: str) -> Note:
    return Note(
        "no-scatter",
        f"the values do not vary at the {name} level, so its variance is 0 and has no interval; "
        "check that the file holds each cell's own value, not a mean or a rounded one",
    )


def _boundary_note(name: str, limit: float) -> Note:
    return Note(
        "variance-at-zero",
        f"the {name} variance is estimated as 0, since the scatter below that level explains all its "
        f"differences; it may be as large as {limit:.3g}",
        "info",
    )


def _normality_notes(checks: list[Check], alpha: float) -> list[Note]:
    tested = [check for check in checks if check.hypothesis == "normal"]
    failed = [check.component for check in tested if check.p < alpha / len(tested)]
    if not failed:
        return []
    message = (
        f"the values are not normal at the {' and '.join(failed)} level. The estimates do not need "
        "normality, but the tests for no variance are approximate, and an interval that rests on few "
        "batches or modules may be too narrow"
    )
    return [Note("not-normal", message)]
