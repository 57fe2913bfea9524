"""Of the rows with one key, the last counts: the latest if all have a time, else the lowest in the file."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pvassay.readers.grid import as_cells
from pvassay.readers.sieves import may_repeat
from pvassay.schemas.table import TEXT


def group_numbers(
    frame: pd.DataFrame, key: Sequence[str], alive: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The rows that share their key with another, and a number for each one's key."""
    if not key:
        return np.zeros(0, int), np.zeros(0, int)
    names = frame[key[-1]]
    rows = np.flatnonzero(alive & names.notna().to_numpy() & may_repeat(as_cells(names.astype(TEXT))))
    groups = frame[list(key)].take(rows).groupby(list(key), dropna=False, sort=False).ngroup().to_numpy()
    shared = np.bincount(groups)[groups] > 1
    return rows[shared], groups[shared]


def superseded(rows: np.ndarray, groups: np.ndarray, times: np.ndarray | None) -> np.ndarray:
    """Which of `rows` a later one replaces, in ascending order."""
    when = np.zeros(len(rows), np.int64)
    if times is not None and len(rows):
        undated = np.bincount(groups, np.isnat(times[rows])) > 0
        when = np.where(undated[groups], 0, times[rows].view(np.int64))
    order = np.lexsort((rows, when, groups))
    return np.sort(rows[order][:-1][np.diff(groups[order]) == 0])
