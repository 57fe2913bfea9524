"""Where one curve ends and the next begins, in a file with one point a row."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as arrow

_FEWEST_POINTS = 8


def choose_keys(points: arrow.Table) -> tuple[list[str], list[str]]:
    """The columns that tell curves apart, and the identifiers that only number the points.

    A column is a key if the points that share a value cover a sweep; else each point has its own.
    """
    frame = points.select(["curve", "module", "moment", "voltage"]).to_pandas().assign(all=0)
    keys = ["all"]
    per_point: list[str] = []
    for name in ("curve", "module"):
        if frame[name].notna().any():
            (keys if len(frame) <= 2 or _sweeps(frame, keys, name, 0.5) else per_point).append(name)
    if frame["moment"].notna().any() and _sweeps(frame, keys, "moment", 0.8):
        keys.append("moment")
    return keys[1:], per_point


def _sweeps(frame: pd.DataFrame, keys: list[str], name: str, share: float) -> bool:
    """Whether points that also share `name` still cover that share of their voltages."""
    whole = _spans(frame, keys).to_numpy()
    spans = _spans(frame, [*keys, name]).groupby(level=keys, dropna=False).max().to_numpy()
    return not whole.any() or bool(np.median(spans[whole > 0] / whole[whole > 0]) > share)


def _spans(frame: pd.DataFrame, keys: list[str]) -> pd.Series:
    voltages = frame.groupby(keys, dropna=False)["voltage"]
    return voltages.max() - voltages.min()


def split(voltages: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The offsets, with one more wherever an orderly sweep jumps back over most of its range."""
    starts = [offsets[:1]]
    for start, stop in pairwise(offsets):
        own = voltages[start:stop]
        steps = np.diff(own)
        direction = np.sign(np.sign(steps).sum())
        jumps = np.flatnonzero(steps * direction < -0.5 * np.ptp(own)) + 1
        edges = np.concatenate([[0], jumps, [len(own)]])
        # A false first or last point is no sweep, and points in no order are not many.
        jumps = jumps[(np.diff(edges)[:-1] >= _FEWEST_POINTS) & (np.diff(edges)[1:] >= _FEWEST_POINTS)]
        if len(jumps) and (steps * direction >= -0.02 * np.ptp(own)).mean() > 0.85:
            starts.append(start + jumps)
        starts.append(np.array([stop]))
    return np.concatenate(starts)
