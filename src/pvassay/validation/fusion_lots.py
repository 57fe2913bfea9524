"""Whole lots with a known mean, put through the same steps as a user's."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pvassay.fusion.assessment import Assessment
from pvassay.fusion.recommendation import recommend
from pvassay.fusion.sources import Matches, Source
from pvassay.settings.fusion import FusionSettings, Serial
from pvassay.validation.fusion_data import MEAN, SHAPES, autoregressive

# In standard deviations of the modules.
FLASHER_ERROR, LAB_ERROR = 0.5, 0.25
_MODULE_SD = 2.0


@dataclass(frozen=True)
class Scenario:
    """`offset` is in standard deviations of the modules, and `phi` the list's AR(1) coefficient.

    The laboratory's modules are `other` ones of the same kind, `drawn` at random from the list,
    or `neighbours` in it. Only those from the list are matched. The flasher's random error drifts as
    the modules do, so that the list itself is AR(1), unless it is a `steady_flasher`.
    """

    sampled: Literal["other", "drawn", "neighbours"]
    n: int = 20
    m: int = 500
    offset: float = 0
    phi: float = 0
    serial: Serial = "auto"
    shape: str = "normal"
    steady_flasher: bool = False


@dataclass(frozen=True)
class Performance:
    """Coverage and mean width in W by method and for `recommended`; how often each was recommended."""

    coverage: dict[str, float]
    width: dict[str, float]
    recommended: dict[str, float]


def simulate(scenario: Scenario, runs: int, generator: np.random.Generator) -> Performance:
    settings = FusionSettings.of(serial=scenario.serial)
    intervals, chosen = defaultdict(list), Counter[str]()
    for _ in range(runs):
        lot = Assessment(*_lot(scenario, generator), settings, 0.05)
        best = recommend(lot)
        chosen[best.method] += 1
        for method, estimate in (lot.estimates | {"recommended": best.estimate}).items():
            intervals[method].append((estimate.ci_low, estimate.ci_high))
    limits = {method: np.array(pairs).T for method, pairs in intervals.items()}
    return Performance(
        {method: float(np.mean((low <= MEAN) & (high >= MEAN))) for method, (low, high) in limits.items()},
        {method: float(np.mean(high - low)) for method, (low, high) in limits.items()},
        {method: count / runs for method, count in chosen.items()},
    )


def _lot(scenario: Scenario, generator: np.random.Generator) -> tuple[Source, Source, Matches]:
    n, m, shaped = scenario.n, scenario.m, SHAPES[scenario.shape]
    scores, errors = autoregressive(generator, (2, m), scenario.phi)
    if scenario.steady_flasher:
        errors = generator.standard_normal(m)
    modules = shaped(scores)
    flash = modules + scenario.offset + FLASHER_ERROR * errors
    if scenario.sampled == "other":
        sent, positions = shaped(generator.standard_normal(n)), np.empty(0, np.intp)
    else:
        drawn = np.sort(generator.choice(m, n, replace=False))
        positions = drawn if scenario.sampled == "drawn" else generator.integers(m - n + 1) + np.arange(n)
        sent = modules[positions]
    lab = sent + LAB_ERROR * generator.standard_normal(n)
    matches = Matches(np.arange(positions.size), positions, np.empty(0, np.intp))
    return Source("lab", MEAN + _MODULE_SD * lab), Source("flash", MEAN + _MODULE_SD * flash), matches
