"""A user's past measurements as the modules of a scenario."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pvassay.errors import AnalysisError
from pvassay.formula import find_column, numbers, with_known_names
from pvassay.notes import Note
from pvassay.panel.tables import has
from pvassay.plan.scenario import FEWEST_HISTORICAL
from pvassay.spelling import listing, unify

_SOURCES = ("site", "year", "lot")


@dataclass(frozen=True)
class PastModules:
    """By stratum, commonest first. `history`, `shares` and `stratum_means` are fields of a Scenario."""

    strata: tuple[str, ...]
    history: tuple[tuple[float, ...], ...]
    shares: tuple[float, ...]
    stratum_means: tuple[float, ...]
    notes: tuple[Note, ...]


def past_modules(rows: pd.DataFrame, response: str = "pmp") -> PastModules:
    """Split measurements by their `stratum`, if any, and take out each site's, year's or lot's level."""
    rows = with_known_names(rows, ("stratum", *_SOURCES))
    column = find_column(response, rows.columns)
    if column is None or not has(rows, column):
        filled = [name for name in rows if has(rows, name) and not str(name).startswith("source_")]
        raise AnalysisError(
            f"The history has no value of {response!r}. It has {listing(filled, 30)}; --response names one."
        )
    y = numbers(rows[column], "a history")
    stratum, names = unify(rows["stratum"]) if has(rows, "stratum") else (np.zeros(len(rows), int), [])
    usable = ~np.isnan(y) & (stratum >= 0)
    y, stratum = y[usable], stratum[usable]
    counts = np.bincount(stratum, minlength=max(len(names), 1))
    if (few := counts < FEWEST_HISTORICAL).any():
        where = f" in stratum {listing(np.array(names)[few])}" if names else ""
        raise AnalysisError(
            f"The history has fewer than {FEWEST_HISTORICAL} values of {column}{where}, too few for a "
            "density."
        )

    notes = []
    if not usable.all():
        message = f"{(~usable).sum():,} rows of the history lack a value or a stratum, and are left out."
        notes.append(Note("history-incomplete", message, "info"))
    sources = [name for name in _SOURCES if name in rows and rows[name].nunique() > 1]
    source = np.zeros(len(y), dtype=int)
    if sources:
        source = rows[usable].groupby(sources, dropna=False).ngroup().to_numpy()
        message = f"The history's differences by {listing(sources)} are taken out of the modules' spread."
        notes.append(Note("history-centred", message, "info"))
    means, errors = _split(y, stratum, source)
    if errors.std() <= 1e-9 * np.abs(y).max():
        raise AnalysisError(f"The history's {column} does not vary from module to module.")
    order = np.argsort(-counts, kind="stable")
    if names:
        notes.append(
            Note("history-strata", f"The strata, in order: {listing(np.array(names)[order], 20)}.", "info")
        )
    return PastModules(
        strata=tuple(names[k] for k in order) if names else (),
        history=tuple(tuple(errors[stratum == k].tolist()) for k in order),
        shares=tuple((counts[order] / len(y)).tolist()),
        stratum_means=tuple((means[order] - means[order[0]]).tolist()),
        notes=tuple(notes),
    )


def _split(y: np.ndarray, stratum: np.ndarray, source: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The strata's means beside a level for each source, and the residuals, enlarged for what was fitted."""
    table = pd.DataFrame(np.column_stack([y, np.eye(stratum.max() + 1)[stratum][:, 1:]]))
    within = (table - table.groupby(source).transform("mean")).to_numpy()
    means = np.linalg.lstsq(within[:, 1:], within[:, 0])[0]
    left = max(len(y) - source.max() - 1 - len(means), 1)
    return np.append(0, means), (within[:, 0] - within[:, 1:] @ means) * np.sqrt((len(y) - 1) / left)
