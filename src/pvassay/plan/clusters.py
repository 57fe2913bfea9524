"""One site's clusters."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pvassay.errors import AnalysisError
from pvassay.notes import Note
from pvassay.plan.allocation import FEWEST_CLUSTERS, apportion
from pvassay.plan.blocks import cut_blocks, unbroken_runs
from pvassay.plan.rounding import fitted_chances, round_at_random, spare_blocks
from pvassay.spelling import listing

_FLEXIBLE = "--flexible-size"
# Moving this share of a stratum's sample shifted a simulated mean by about a quarter of its standard error.
_NOTABLE_DISTORTION = 0.02


@dataclass(frozen=True)
class Design:
    """What is asked of every site. `parts` follows `strata`; None is in proportion to their sizes.

    With `redistribute` a small stratum's clusters go to the others; with `accept_fewer` they may lapse.
    """

    strata: list[str]
    parts: np.ndarray | None
    clusters: int
    cluster_size: int
    flexible_size: bool
    redistribute: bool
    accept_fewer: bool


@dataclass(frozen=True)
class SitePanel:
    """`crowded` says that the chances could not follow the candidates, so that only `weight` is right."""

    modules: pd.DataFrame
    crowded: bool
    notes: list[Note]


def draw_clusters(modules: pd.DataFrame, design: Design, rng: np.random.Generator, where: str) -> SitePanel:
    """Draw blocks with chances proportional to their candidates in each stratum, and an anchor in each.

    The modules are in walking order. Errors are clauses, for the caller to put the site before.
    """
    present = np.flatnonzero(np.isin(design.strata, modules["stratum"].unique()))
    names = [design.strata[place] for place in present]
    stratum = pd.Index(names).get_indexer(modules["stratum"])
    sizes = np.bincount(stratum[stratum >= 0])
    runs = unbroken_runs(pd.factorize(modules["row"])[0], modules["position"].to_numpy())
    block, block_weights = cut_blocks(runs, design.cluster_size, rng, flexible=design.flexible_size)
    if runs.max() < design.cluster_size and (not design.flexible_size or runs.max() == 1):
        raise AnalysisError(
            f"no row has {design.cluster_size} modules side by side (the most is {runs.max()}). Neighbours' "
            "positions must differ by one; else use a smaller --cluster-size"
        )
    candidate = (stratum >= 0) & (block >= 0)
    claims = np.zeros((len(block_weights), len(names)))
    np.add.at(claims, (block[candidate], stratum[candidate]), block_weights[block[candidate]])

    parts = sizes if design.parts is None else design.parts[present]
    wanted = _wanted(design, parts)
    counts = _possible(design, names, sizes, claims > 0, parts, wanted)
    chances = fitted_chances(claims, counts)
    chosen = np.r_[round_at_random(chances, rng), -1][block]

    panel = modules[chosen >= 0].assign(block=block[chosen >= 0])
    panel["cluster"] = pd.factorize(panel["block"])[0] + 1
    could_anchor = panel.loc[rng.permutation(np.flatnonzero((chosen >= 0) & (chosen == stratum)))]
    panel["anchor"] = panel.index.isin(could_anchor.drop_duplicates("block").index).astype(int)
    chosen = chosen[chosen >= 0]
    panel["stratum"] = np.array(names)[chosen]
    weights = _weights(claims, chances)[panel["block"], chosen]
    panel["weight"] = weights / weights.sum()

    notes = _count_notes(design, names, wanted, counts, len(panel), where)
    if not design.flexible_size:
        notes += _row_notes(runs, design.cluster_size, where)
    distortion = np.abs(claims / claims.sum(axis=0) - chances / counts).sum(axis=0) / 2
    return SitePanel(panel, bool(distortion.max() > _NOTABLE_DISTORTION), notes)


def _weights(claims: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """The candidates that a module stands for, by block and by the stratum that drew it.

    That is the stratum's size over its modules in the panel, as in the paper, if the chances follow the
    claims. Where they cannot, each block's weights are scaled so that their expectation is still its due.
    """
    usual = claims.sum(axis=0) / chances.sum(axis=0)
    expected = chances @ usual
    return np.outer(claims.sum(axis=1) / np.where(expected > 0, expected, 1), usual)


def _wanted(design: Design, parts: np.ndarray) -> np.ndarray:
    if design.clusters < FEWEST_CLUSTERS * len(parts):
        raise AnalysisError(
            f"each of its {len(parts)} strata needs {FEWEST_CLUSTERS} clusters to show its scatter, "
            f"so --clusters must be at least {FEWEST_CLUSTERS * len(parts)}"
        )
    return apportion(design.clusters, parts, np.full(len(parts), design.clusters))


def _possible(
    design: Design,
    names: list[str],
    sizes: np.ndarray,
    eligible: np.ndarray,
    parts: np.ndarray,
    wanted: np.ndarray,
) -> np.ndarray:
    """The wanted counts, or the nearest that the field can supply if redistribution is allowed."""
    counts, most = wanted, np.maximum(eligible.sum(axis=0), 1)
    if design.redistribute:
        counts = apportion(design.clusters, parts, most)
    while short := [(subset, spare) for subset, spare in spare_blocks(eligible, counts) if spare < 0]:
        subset, spare = short[0]
        largest = subset[np.argmax(counts[subset])]
        if not design.redistribute or counts[largest] == 1:
            asked = counts[subset].sum()
            raise AnalysisError(
                _too_small(
                    design, [names[place] for place in subset], sizes[subset].sum(), asked, asked + spare
                )
            )
        most[largest] = counts[largest] - 1
        counts = apportion(design.clusters, parts, most)
    if counts.sum() < design.clusters and not design.accept_fewer:
        raise AnalysisError(_too_small(design, names, sizes.sum(), design.clusters, counts.sum()))
    return counts


def _too_small(design: Design, names: list[str], candidates: int, asked: int, room: int) -> str:
    who = "the layout" if names == [""] else f"stratum {names[0]}" if len(names) == 1 else "the strata"
    subject = f"{who} {listing(names)} are together" if len(names) > 1 else f"{who} is"
    remedies = []
    if not design.accept_fewer:
        remedies += ["ask for fewer (--clusters, --allocation)", "take what there is (--redistribute)"]
    if not design.flexible_size:
        remedies.append(f"let clusters fill short rows ({_FLEXIBLE})")
    remedies.append(
        "use a smaller --cluster-size" if names == [""] else "survey more modules or merge strata"
    )
    return (
        f"{subject} too small. The {candidates:,} possible anchor(s) leave room for {room:,} separate "
        f"cluster(s) of {design.cluster_size}, and {asked:,} are asked for. "
        f"You can {', or '.join(remedies)}"
    )


def _count_notes(
    design: Design, names: list[str], wanted: np.ndarray, counts: np.ndarray, modules: int, where: str
) -> list[Note]:
    by_stratum = "" if names == [""] else f" ({', '.join(map('{} {}'.format, counts, names))})"
    message = f"{counts.sum()} clusters{by_stratum} with {modules:,} modules{where}."
    notes = [Note("clusters-drawn", message, "info")]
    if absent := [name for name in design.strata if name not in names]:
        message = f"No module{where} is known to be {listing(absent)}; the other strata get those clusters."
        notes.append(Note("stratum-absent", message))
    shortfalls = [
        f"{name or 'the layout'} gives {count} cluster(s), not {asked}"
        for name, asked, count in zip(names, wanted, counts, strict=True)
        if count < asked
    ]
    if shortfalls:
        message = f"For lack of room{where}, {'; '.join(shortfalls)}."
        if counts.min() < FEWEST_CLUSTERS:
            message += " One cluster cannot show its stratum's scatter: consider merging strata."
        notes.append(Note("stratum-short", message))
    return notes


def _row_notes(runs: np.ndarray, size: int, where: str) -> list[Note]:
    notes = []
    if unreachable := runs[runs < size].sum():
        message = (
            f"{unreachable:,} of {runs.sum():,} modules{where} stand in stretches of fewer than {size} and "
            f"cannot be drawn; {_FLEXIBLE} includes them."
        )
        notes.append(Note("short-stretches", message))
    if lopsided := runs[(runs > size) & (runs < 2 * size)].sum():
        message = (
            f"{lopsided:,} of {runs.sum():,} modules{where} stand in stretches with room for one cluster, "
            f"whose ends are drawn less often than their middles; {_FLEXIBLE} evens that out."
        )
        notes.append(Note("short-stretches", message, "warning" if lopsided > runs.sum() / 10 else "info"))
    return notes
