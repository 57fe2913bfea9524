"""Two-level designs for the site factors, orthogonal or as nearly so as can be found."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pvassay.errors import SettingsError
from pvassay.notes import Note
from pvassay.plan.hadamard import hadamard
from pvassay.plan.seeding import stream
from pvassay.spelling import listing, spelling_key

_MOST_SITES = 100
_MOST_STARTS = 200
_SEARCH_EFFORT = 30_000
_LARGEST_FROM_SCRATCH = 2500


@dataclass(frozen=True)
class SiteDesign:
    """`sites` is the table for inbox/sites; `efficiency` is the D-efficiency, 1 for an orthogonal design."""

    sites: pd.DataFrame
    efficiency: float
    notes: tuple[Note, ...]


def design_sites(sites: int | Sequence[str], factors: int | Sequence[str], *, seed: int = 0) -> SiteDesign:
    """Give each site a level, +1 or −1, of each factor, so that the main effects are estimated best.

    `sites` and `factors` are counts or names. The design maximises det X'X, with X the levels beside a
    constant; its efficiency is det(X'X / sites) to the power 1 / (factors + 1). The seed decides which
    site gets which row.

    References
    ----------
    Meyer and Nachtsheim (1995), The coordinate-exchange algorithm for constructing exact optimal
    experimental designs, Technometrics 37, 60–69.
    """
    site_names, factor_names = _names(sites, "site", "S"), _names(factors, "factor", "factor")
    if taken := [name for name in factor_names if spelling_key(name) in ("site", "modules_installed")]:
        raise SettingsError(f"A factor cannot be called {taken[0]!r}: the table of sites has such a column.")
    runs, count = len(site_names), len(factor_names)
    if runs <= count:
        raise SettingsError(
            f"{runs} site(s) can tell at most {runs - 1} factor(s) apart, not {count}. "
            f"Use at least {count + 1} sites, or fewer factors."
        )
    design = _orthogonal(runs, count)
    if design is None:
        design = _nearly_orthogonal(runs, count)
    levels = stream(seed, "sites").permutation(design[:, 1:])
    table = pd.DataFrame({"site": site_names, **dict(zip(factor_names, levels.T, strict=True))})
    return SiteDesign(table, _efficiency(design), _notes(design))


def _names(given: int | Sequence[str], noun: str, prefix: str) -> list[str]:
    count = given if isinstance(given, int) else len(given)
    if not 1 <= count <= _MOST_SITES:
        raise SettingsError(f"The number of {noun}s must be from 1 to {_MOST_SITES}, not {count}.")
    if isinstance(given, int):
        return [f"{prefix}{number}" for number in range(1, count + 1)]
    if len({spelling_key(name) for name in given} - {""}) < count:
        raise SettingsError(f"The {noun}s need different names, and none may be empty: {listing(given, 20)}.")
    return list(given)


def _efficiency(design: np.ndarray) -> float:
    sign, log_determinant = np.linalg.slogdet(design.T @ design / len(design))
    return float(np.exp(log_determinant / design.shape[1])) if sign > 0 else 0.0


def _orthogonal(runs: int, count: int) -> np.ndarray | None:
    """A constant and `count` orthogonal columns, confused as little as may be with their interactions."""
    if not count < runs or runs % 4:
        return None
    matrix = hadamard(runs)
    if matrix is None:
        upper, lower = _orthogonal(runs // 8 * 4, count), _orthogonal(runs - runs // 8 * 4, count)
        return None if upper is None or lower is None else np.vstack([upper, lower])
    # A doubled matrix's right half is a foldover, whose main effects are free of two-factor interactions.
    pools = [pool for pool in (matrix[:, 1:], matrix[:, runs // 2 :]) if pool.shape[1] >= count]
    return np.column_stack(
        [matrix[:, 0], min((_least_aliased(pool, count) for pool in pools), key=_aliasing)]
    )


def _least_aliased(pool: np.ndarray, count: int) -> np.ndarray:
    chosen, left = [0], list(range(1, pool.shape[1]))
    while len(chosen) < count:
        likeness = (pool[:, chosen] @ pool[:, chosen].T).astype(float)
        added = [np.sum(pool[:, left] * (likeness**power @ pool[:, left]), axis=0) for power in (3, 2)]
        chosen.append(left.pop(np.lexsort(added)[0]))
    return pool[:, chosen]


def _aliasing(levels: np.ndarray) -> tuple[int, int]:
    """The third and fourth moments of the rows' likeness; smaller means less aliasing (Xu, 2003)."""
    likeness = levels @ levels.T
    return np.sum(likeness**3), np.sum(likeness**4)


def _nearly_orthogonal(runs: int, count: int) -> np.ndarray:
    def merit(design: np.ndarray) -> tuple[float, float, int]:
        balance = -np.sum(design.sum(axis=0) ** 2)
        return round(_efficiency(design), 9), balance, len(np.unique(design, axis=0))

    return max(map(_exchange, _starts(runs, count)), key=merit)


def _starts(runs: int, count: int) -> Iterator[np.ndarray]:
    """Orthogonal designs of the nearest sizes with rows added or dropped, and random ones."""
    rng = np.random.default_rng(0)
    below = runs // 4 * 4
    near = [_orthogonal(size, count) for size in (below, below + 4, below + 8)]
    bases = [design for design in near if design is not None]
    if runs * count <= _LARGEST_FROM_SCRATCH or not bases:
        bases.append(np.ones((0, count + 1), dtype=int))
    for attempt in range(int(np.clip(_SEARCH_EFFORT // (runs * count), 2 * len(bases), _MOST_STARTS))):
        rows = [rng.permutation(bases[attempt % len(bases)]), rng.choice([-1, 1], (runs, count + 1))]
        design = np.vstack(rows)[:runs]
        design[:, 0] = 1
        yield design


def _exchange(design: np.ndarray) -> np.ndarray:
    """Flip the level that raises the determinant most, until none does."""
    ridge = 1e-6 * np.eye(design.shape[1])
    while True:
        inverse = np.linalg.inv(design.T @ design + ridge)
        weighted = design @ inverse
        leverage = np.sum(weighted * design, axis=1, keepdims=True)
        mixed = leverage - 2 * design * weighted
        flipped = 2 * mixed - leverage + 4 * np.diag(inverse)
        gain = ((1 + flipped) * (1 - leverage) + mixed**2)[:, 1:].round(9)
        if gain.max() < 1 + 1e-6:
            return design
        row, column = np.unravel_index(gain.argmax(), gain.shape)
        design[row, column + 1] *= -1


def _notes(design: np.ndarray) -> tuple[Note, ...]:
    runs, terms = design.shape
    information = design.T @ design
    if np.array_equal(information, runs * np.eye(terms)):
        verdict = "The design is orthogonal (D-efficiency 100 %)."
    else:
        inflation = np.sqrt(runs * np.diag(np.linalg.inv(information))[1:].max())
        verdict = (
            f"The design is nearly orthogonal (D-efficiency {100 * _efficiency(design):.1f} %): standard "
            f"errors are at most {inflation:.2f} times an orthogonal design's."
        )
        if _orthogonal(larger := runs // 4 * 4 + 4, terms - 1) is not None and larger <= _MOST_SITES:
            verdict += f" {larger} sites would allow an orthogonal one."
    notes = [Note("efficiency", verdict, "info")]
    if runs == terms:
        message = (
            f"With {runs} sites and {terms - 1} factor(s) the model is saturated: a factor's effect cannot "
            "be told from any other difference between the sites. Add sites or drop a factor."
        )
        notes.append(Note("saturated", message))
    return tuple(notes)
