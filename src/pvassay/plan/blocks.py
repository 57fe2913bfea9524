"""Cutting the rows into blocks of neighbours, of which some become clusters.

A window centred on its anchor reaches the modules near a row's end less often than the rest, and two
windows can overlap. Blocks that tile each row do neither.
"""

import numpy as np


def unbroken_runs(rows: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The lengths of the stretches without a gap, for modules sorted by row and position."""
    breaks = (rows[1:] != rows[:-1]) | (np.diff(positions) != 1)
    return np.diff(np.r_[0, np.flatnonzero(breaks) + 1, len(rows)])


def cut_blocks(
    runs: np.ndarray, size: int, rng: np.random.Generator, *, flexible: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Each module's block, or −1, and the weight that gives every run its due share of the sample."""
    blocks: list[int] = []
    weights: list[float] = []
    for length in runs.tolist():
        pieces = _near_size(length, size, rng) if flexible else _exact_size(length, size, rng)
        used = sum(piece for piece in pieces if flexible or piece == size)
        for piece in pieces:
            if flexible or piece == size:
                blocks += [len(weights)] * piece
                weights.append(length / used / piece)
            else:
                blocks += [-1] * piece
    return np.array(blocks), np.array(weights)


def _near_size(length: int, size: int, rng: np.random.Generator) -> list[int]:
    count = max(int(length / size + 0.5), 1)
    return rng.permutation(length // count + (np.arange(count) < length % count)).tolist()


def _exact_size(length: int, size: int, rng: np.random.Generator) -> list[int]:
    """Whole blocks and one shorter remainder, which falls on each end as often as on the average module."""
    count, remainder = divmod(length, size)
    pieces = [size] * count
    if remainder:
        chance, at_an_end = rng.random(), remainder / length if count > 1 else 0.5
        place = 0 if chance < at_an_end else count if chance < 2 * at_an_end else rng.integers(1, count)
        pieces.insert(place, remainder)
    return pieces
