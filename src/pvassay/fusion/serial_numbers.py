"""Looking up, ordering and comparing serial numbers, fast enough for a million."""

import numpy as np
import pandas as pd
import pyarrow as arrow
import pyarrow.compute as compute

from pvassay.fusion.samples import Positions

_LONGEST_PACKED = 40


def rows_in(serials: arrow.Array, known: arrow.Array) -> Positions:
    """Where each serial first stands among the known ones, or -1."""
    return compute.index_in(serials, known, skip_nulls=True).fill_null(-1).to_numpy().astype(np.intp)


def loosely(serials: arrow.Array) -> arrow.Array:
    return compute.ascii_ltrim(compute.ascii_upper(serials), "0")


def sort_keys(serials: arrow.Array) -> Positions:
    """Integers that compare as the serials do, shorter ones first (M9, M10); -1 for a missing one.

    Packing the characters that vary into one number is several times faster than sorting text.
    """
    if serials.null_count == 0 and _ascending(serials):
        return np.arange(len(serials))
    text = serials.cast(arrow.large_string()).fill_null("")
    lengths = compute.binary_length(text).to_numpy()
    if lengths.max() > _LONGEST_PACKED:
        ranks = compute.rank(text, tiebreaker="dense").to_numpy().astype(np.intp)
        return np.where(lengths > 0, lengths * (len(text) + 1) + ranks, -1)
    ends = np.frombuffer(text.buffers()[1], np.int64)[text.offset + 1 :][: len(text)]
    characters = np.frombuffer(text.buffers()[2], np.uint8)
    keys, room, shortest = lengths.astype(np.intp), _LONGEST_PACKED + 1, lengths.min()
    for place in range(lengths.max(), 0, -1):
        column = characters.take(ends - place, mode="clip")
        if place > shortest:
            column[lengths < place] = 0
        low, high = int(column.min()), int(column.max())
        if low == high:
            continue
        if room * (high - low + 1) >= 2**63:
            keys, room = np.unique(keys, return_inverse=True)[1], keys.size
        keys *= high - low + 1
        keys += column - low
        room *= high - low + 1
    return np.where(lengths > 0, keys, -1)


def earlier_measurements(keys: Positions, times: np.ndarray | None) -> np.ndarray | None:
    """Mark the rows that a later one with the same serial's key replaces, if there are any."""
    ranked = np.sort(keys)
    repeated = ranked[1:][(ranked[1:] == ranked[:-1]) & (ranked[1:] >= 0)]
    if not repeated.size:
        return None
    rows = np.flatnonzero(pd.Series(keys).isin(repeated))
    rows = rows[np.lexsort((keys[rows],) if times is None else (times[rows], keys[rows]))]
    earlier = np.zeros(keys.size, bool)
    earlier[rows[:-1]] = keys[rows[:-1]] == keys[rows[1:]]
    return earlier


def _ascending(serials: arrow.Array) -> bool:
    lengths = compute.min_max(compute.binary_length(serials))
    rising = compute.less(serials[:-1], serials[1:]).true_count == len(serials) - 1
    return rising and lengths["min"] == lengths["max"]
