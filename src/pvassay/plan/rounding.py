"""Drawing blocks for several strata at once, each with a given chance, and none twice.

Drawing one stratum after another would leave the later ones only the blocks that the earlier ones
spared, and drawing block after block would slight those with many anchors.
"""

from itertools import combinations

import numpy as np

from pvassay.errors import AnalysisError

_WHOLE = 1e-9
_MOST_STRATA_IN_SUBSETS = 10
_MOST_STEPS = 20_000


def spare_blocks(eligible: np.ndarray, counts: np.ndarray) -> list[tuple[list[int], int]]:
    """For sets of strata, smallest first: the blocks open to them, less the blocks that they want.

    A draw exists exactly if no set falls short (Hall's theorem).
    """
    patterns, repeats = np.unique(eligible, axis=0, return_counts=True)
    strata = range(len(counts))
    sizes = range(1, len(counts) + 1) if len(counts) <= _MOST_STRATA_IN_SUBSETS else (1, 2, len(counts))
    subsets = [list(subset) for size in sizes for subset in combinations(strata, size)]
    return [(s, int(repeats[patterns[:, s].any(axis=1)].sum() - counts[s].sum())) for s in subsets]


def fitted_chances(claims: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Chances as nearly proportional to the claims (blocks × strata) as a total of 1 for a block allows."""
    claims = claims.copy()
    for subset, spare in spare_blocks(claims > 0, counts):
        if spare == 0:
            others = np.setdiff1d(range(len(counts)), subset)
            claims[np.ix_((claims[:, subset] > 0).any(axis=1), others)] = 0
    kinds, kind, repeats = np.unique(claims, axis=0, return_inverse=True, return_counts=True)
    chances = kinds
    for _ in range(_MOST_STEPS):
        kinds = kinds * counts / (repeats @ chances)
        chances = kinds / np.maximum(kinds.sum(axis=1, keepdims=True), 1)
        if np.abs(repeats @ chances - counts).max() < _WHOLE:
            return chances[kind]
    raise AnalysisError("the strata compete for too few places. Ask for fewer clusters (--clusters)")


def round_at_random(chances: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each block's stratum, or −1, with exactly these chances and exactly their column totals.

    With a column for "not drawn" all totals are whole, so the fractional entries lie on cycles. Moving
    along a cycle keeps the totals, and a fair bet on the direction keeps the expectations.

    References
    ----------
    Cox (1987), A constructive procedure for unbiased controlled rounding, Journal of the American
    Statistical Association 82, 520–524.
    """
    table = np.column_stack([1 - chances.sum(axis=1), chances])
    outcome = table.argmax(axis=1)
    undecided = rng.permutation(np.flatnonzero(table.max(axis=1) < 1 - _WHOLE))
    rows = [{c: chance for c, chance in enumerate(row) if chance > 0} for row in table[undecided].tolist()]
    waiting = [np.flatnonzero(column > 0).tolist() for column in table[undecided].T]
    for first in reversed(range(len(rows))):
        while len(rows[first]) > 1:
            _shift(rows, _cycle(rows, waiting, first), rng)
    outcome[undecided] = [next(iter(row)) for row in rows]
    return outcome - 1


def _cycle(rows: list[dict[int, float]], waiting: list[list[int]], row: int) -> list[tuple[int, int, int]]:
    """Steps (row, column in, column out) that close; none if a remnant of rounding error was met."""
    steps: list[tuple[int, int, int]] = []
    column = next(iter(rows[row]))
    while True:
        onward = next(other for other in rows[row] if other != column)
        steps.append((row, column, onward))
        for place, (_, entered, _) in enumerate(steps):
            if entered == onward:
                return steps[place:]
        following = _other_row(rows, waiting[onward], onward, row)
        if following is None:
            if rows[row].pop(onward) > 0.5:
                rows[row] = {onward: 1}
            return []
        for place, (visited, _, left_by) in enumerate(steps):
            if visited == following:
                return [(following, onward, left_by), *steps[place + 1 :]]
        row, column = following, onward


def _other_row(rows: list[dict[int, float]], waiting: list[int], column: int, row: int) -> int | None:
    for place in reversed(range(len(waiting))):
        other = waiting[place]
        if len(rows[other]) == 1 or column not in rows[other]:
            del waiting[place]
        elif other != row:
            return other
    return None


def _shift(rows: list[dict[int, float]], cycle: list[tuple[int, int, int]], rng: np.random.Generator) -> None:
    if not cycle:
        return
    forward = min(rows[row][entered] for row, entered, _ in cycle)
    backward = min(rows[row][left] for row, _, left in cycle)
    step = forward if rng.random() * (forward + backward) < backward else -backward
    for row, entered, left in cycle:
        for column, change in ((entered, -step), (left, step)):
            rows[row][column] += change
            if rows[row][column] < 1e-14:
                del rows[row][column]
