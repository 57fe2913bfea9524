"""Power, the smallest detectable effect and the sample size, for the test of a site factor.

An effect is the factor's coefficient, as in `panel_effects`: the levels of a ±1 factor differ by twice it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import optimize

from pvassay.errors import AnalysisError, SettingsError
from pvassay.notes import Note
from pvassay.panel.design import Estimate
from pvassay.panel.intervals import t_interval, yearly_alpha
from pvassay.plan.assumptions import assumptions
from pvassay.plan.scenario import MOST_MODULES, Scenario
from pvassay.plan.simulation import Progress, simulate

RUNS = 10_000
_FEWEST_RUNS, _MOST_RUNS = 100, 1_000_000
_CURVE_POINTS = 41
# The simulation's own noise in a sample size is larger than this share of it.
_SIZE_RESOLUTION = 0.01


@dataclass(frozen=True)
class PowerResult:
    """`power` has the answers and `curves` the points for a plot.

    Their columns are `modules` and `clusters` (at each site), `effect`, `power`, its simulation error
    `power_se`, and `false_alarms`, the share of studies that report an effect where there is none.
    """

    power: pd.DataFrame
    curves: pd.DataFrame
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class Trials:
    """For each simulated study, the range of true effects that no campaign's test would notice.

    A true effect shifts the estimate and leaves its standard error alone, so one simulation serves all.
    """

    scenario: Scenario
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of(cls, scenario: Scenario, fits: Estimate) -> Self:
        low, high = t_interval(fits, yearly_alpha(scenario.alpha, scenario.campaigns, scenario.correction))
        return cls(scenario, -high.min(axis=-1), -low.max(axis=-1))

    @classmethod
    def run(cls, scenario: Scenario, runs: int, seed: int, progress: Progress | None = None) -> Self:
        if not _FEWEST_RUNS <= runs <= _MOST_RUNS:
            raise SettingsError(f"runs (--runs) must be from {_FEWEST_RUNS} to {_MOST_RUNS:,}, not {runs:,}.")
        if seed < 0:
            raise SettingsError(f"The seed (--seed) must not be negative, unlike {seed}.")
        return cls.of(scenario, simulate(scenario, runs, seed, progress))

    def power(self, effect: float) -> float:
        return float(np.mean((effect < self.low) | (effect > self.high)))

    def smallest_effect(self, power: float) -> float:
        """The effect that has this power whatever its sign."""

        def shortfall(effect: float) -> float:
            return min(self.power(effect), self.power(-effect)) - power

        if shortfall(0) >= 0:
            raise AnalysisError(
                f"The test reports an effect in {self.power(0):.0%} of studies that have none, so a power "
                f"of {power:g} means nothing. Ask for more power."
            )
        certain = 2 * max(np.abs(self.low).max(), np.abs(self.high).max())
        return optimize.bisect(shortfall, 0, certain, xtol=1e-9 * certain)

    def table(self, effects: Sequence[float] | np.ndarray) -> pd.DataFrame:
        power = np.array([self.power(effect) for effect in effects])
        columns = {
            "modules": self.scenario.modules,
            "clusters": self.scenario.modules // self.scenario.cluster_size,
            "effect": np.asarray(effects, dtype=float),
            "power": power,
            "power_se": np.sqrt(power * (1 - power) / len(self.low)),
            "false_alarms": self.power(0),
        }
        return pd.DataFrame(columns)


def simulate_power(
    scenario: Scenario,
    effects: Sequence[float] | None = None,
    *,
    modules: Sequence[int] | None = None,
    runs: int = RUNS,
    seed: int = 0,
    progress: Progress | None = None,
) -> PowerResult:
    """The chance of finding each effect, for the scenario's panel or for panels of `modules` at each site.

    By default the effects run from none to one that is nearly always found.
    """
    if effects is not None and not (len(effects) and np.isfinite(effects).all()):
        raise SettingsError(f"The effects (--effect) must be finite numbers, unlike {list(effects)}.")
    trials = _trials(scenario, modules, runs, seed, progress)
    if effects is None:
        top = max(each.smallest_effect(0.98) for each in trials)
        unit = 10 ** math.floor(math.log10(top / 5))
        step = next(factor * unit for factor in (1, 2, 5) if top / (factor * unit) <= 10)
        effects = [float(f"{step * place:.6g}") for place in range(math.ceil(top / step) + 1)]
    return _result(trials, [each.table(effects) for each in trials])


def smallest_effect(
    scenario: Scenario,
    power: float = 0.8,
    *,
    modules: Sequence[int] | None = None,
    runs: int = RUNS,
    seed: int = 0,
    progress: Progress | None = None,
) -> PowerResult:
    """The least effect, of either sign, that is found with this power."""
    _check_target(scenario, power)
    trials = _trials(scenario, modules, runs, seed, progress)
    return _result(trials, [each.table([each.smallest_effect(power)]) for each in trials])


def sample_size(
    scenario: Scenario,
    effect: float,
    power: float = 0.8,
    *,
    runs: int = RUNS,
    seed: int = 0,
    progress: Progress | None = None,
) -> PowerResult:
    """The fewest panel modules at each site, in whole clusters, that find the effect with this power.

    The scenario's own `modules` plays no part. Raises AnalysisError if no panel is large enough.
    """
    _check_target(scenario, power)
    if effect == 0 or not math.isfinite(effect):
        raise SettingsError(f"The effect (--effect) must be a number other than 0, not {effect}.")
    size, tried = scenario.cluster_size, dict[int, Trials]()
    fewest, most = scenario.fewest_modules // size, MOST_MODULES // size

    def suffices(clusters: int) -> bool:
        # The number of steps is unknown, so each takes a fifth of what is left of the bar.
        part = _part(progress, 1 - 0.8 ** len(tried), 1 - 0.8 ** (len(tried) + 1))
        tried[clusters] = Trials.run(scenario.but(modules=clusters * size), runs, seed, part)
        return tried[clusters].power(effect) >= power

    low, high = fewest - 1, fewest
    while not suffices(high):
        if high == most or _is_hopeless(tried, effect, power):
            raise AnalysisError(_out_of_reach(tried[high], effect, power))
        low, high = high, min(2 * high, most)
    while high - low > max(1, _SIZE_RESOLUTION * high):
        middle = (low + high) // 2
        low, high = (low, middle) if suffices(middle) else (middle, high)
    if progress is not None:
        progress(1)
    curves = pd.concat([tried[clusters].table([effect]) for clusters in sorted(tried)], ignore_index=True)
    return PowerResult(tried[high].table([effect]), curves, _notes([tried[high]]))


def _is_hopeless(tried: dict[int, Trials], effect: float, power: float) -> bool:
    """Whether the largest panel would clearly miss, as the smallest effect's square falls with 1/clusters."""
    sizes = sorted(tried)[-2:]
    if len(sizes) < 2 or sizes[0] < 200:
        return False
    before, now = (tried[clusters].smallest_effect(power) ** 2 for clusters in sizes)
    most = MOST_MODULES // tried[sizes[0]].scenario.cluster_size
    at_most = now - (before - now) * (1 / sizes[1] - 1 / most) / (1 / sizes[0] - 1 / sizes[1])
    return at_most - now * 15 / math.sqrt(len(tried[sizes[0]].low)) > effect**2


def _out_of_reach(trials: Trials, effect: float, power: float) -> str:
    scenario = trials.scenario
    message = (
        f"No panel of up to {MOST_MODULES:,} modules a site finds an effect of {effect:g} with power "
        f"{power:g}; {scenario.modules:,} modules reach {trials.power(effect):.2f}. Plan for more sites"
    )
    if scenario.survey_size and np.ptp(scenario.means()) + scenario.threshold_strata * (scenario.strata - 1):
        return f"{message} or a larger survey (--survey-size): no panel makes up for the survey's error."
    return f"{message}."


def _trials(
    scenario: Scenario, modules: Sequence[int] | None, runs: int, seed: int, progress: Progress | None
) -> list[Trials]:
    panels = [scenario] if not modules else [scenario.but(modules=size) for size in sorted(set(modules))]
    done = np.cumsum([0, *(panel.modules for panel in panels)]) / sum(panel.modules for panel in panels)
    return [Trials.run(p, runs, seed, _part(progress, *done[i : i + 2])) for i, p in enumerate(panels)]


def _part(progress: Progress | None, start: float, stop: float) -> Progress | None:
    return None if progress is None else lambda share: progress(start + share * (stop - start))


def _result(trials: list[Trials], tables: list[pd.DataFrame]) -> PowerResult:
    answers = pd.concat(tables, ignore_index=True)
    low, high = min(answers["effect"].min(), 0), max(answers["effect"].max(), 0)
    reach = max(each.smallest_effect(0.98) for each in trials if each.power(0) < 0.98) if low == 0 else 0
    grid = np.linspace(low, max(high, reach), _CURVE_POINTS)
    curves = pd.concat([each.table(grid) for each in trials], ignore_index=True)
    return PowerResult(answers, curves, _notes(trials))


def _notes(trials: list[Trials]) -> tuple[Note, ...]:
    worst = max(trials, key=lambda each: each.power(0))
    alpha, notes = worst.scenario.alpha, assumptions(worst.scenario)
    if worst.power(0) > 1.1 * alpha + 3 * math.sqrt(alpha * (1 - alpha) / len(worst.low)):
        message = (
            f"With {worst.scenario.modules:,} modules a site, the test reports an effect in "
            f"{worst.power(0):.1%} of studies that have none, not {100 * alpha:g}%, which flatters its "
            "power. Use the two-phase variance, and more clusters in the thinnest strata."
        )
        notes.append(Note("size-exceeded", message))
    return tuple(notes)


def _check_target(scenario: Scenario, power: float) -> None:
    if not scenario.alpha < power < 1:
        raise SettingsError(
            f"The power (--power) must be a fraction between alpha ({scenario.alpha:g}) and 1, not {power:g}."
        )
