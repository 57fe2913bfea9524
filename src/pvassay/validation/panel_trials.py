"""Simulated error rates of the panel's estimators, one scenario at a time."""

from collections.abc import Sequence

import numpy as np
from scipy import optimize, special

from pvassay.panel.ageing import degradation_rate
from pvassay.panel.design import Design, Estimate
from pvassay.panel.estimators import module_lines, within_cluster_correlation
from pvassay.panel.intervals import korn_graubard, published_interval, t_interval
from pvassay.panel.summaries import shares
from pvassay.plan.power import Trials
from pvassay.plan.scenario import Scenario
from pvassay.plan.simulation import Simulator, Studies, joined
from pvassay.settings.panel import Variance

LEVEL, YEARLY_LOSS = 200, 1.2


def trials(
    scenario: Scenario, variances: Sequence[Variance], runs: int, rng: np.random.Generator
) -> list[Trials]:
    """Each variance's test, on the same studies."""
    simulator = Simulator(scenario, rng)
    fits = [
        [simulator.fit(studies, variance) for variance in variances] for studies in simulator.batches(runs)
    ]
    return [Trials.of(scenario, joined(column)) for column in zip(*fits, strict=True)]


def size_ignoring_clusters(scenario: Scenario, runs: int, rng: np.random.Generator) -> float:
    """The size of the published test if every module is taken for a cluster of its own."""
    simulator = Simulator(scenario, rng, by_module=True)
    site, stratum = (np.repeat(codes, scenario.cluster_size) for codes in (simulator.site, simulator.stratum))
    single = Design.of(site, stratum, np.arange(len(site)))
    fits = [
        simulator.fit(Studies(single.weighted_by(studies.design.weights), studies.y, None), "published")
        for studies in simulator.batches(runs)
    ]
    return Trials.of(scenario, joined(fits)).power(0)


def power_by_campaign(scenario: Scenario, runs: int, rng: np.random.Generator) -> tuple[Trials, Trials]:
    """The test over all campaigns, and its corrected test in one campaign alone."""
    simulator = Simulator(scenario, rng)
    fits = joined([simulator.fit(studies) for studies in simulator.batches(runs)])
    singly = Estimate(*(part.reshape(-1, 1) for part in (fits.value, fits.se, fits.df)))
    return Trials.of(scenario, fits), Trials.of(scenario, singly)


def correlation(scenario: Scenario, runs: int, rng: np.random.Generator) -> float:
    """The mean estimate of the within-cluster correlation."""
    batches = Simulator(scenario, rng, by_module=True).batches(runs)
    return float(np.concatenate([within_cluster_correlation(each.design, each.y) for each in batches]).mean())


def rate_coverage(
    scenario: Scenario, share: float, runs: int, rng: np.random.Generator
) -> tuple[float, float]:
    """How often the published and the default interval cover the share of a site's lowest modules."""
    threshold = optimize.brentq(lambda value: _share_below(scenario, value) - share, -100, 100)
    covered = []
    for studies in Simulator(scenario, rng, by_module=True).batches(runs):
        below = (studies.y < threshold)[..., None, :]
        intervals = (
            published_interval(shares(studies.design, below, "published"), scenario.alpha),
            korn_graubard(studies.design, shares(studies.design, below, "two-phase"), scenario.alpha),
        )
        covered.append([((low <= share) & (share <= high)).sum() for low, high in intervals])
    published, default = np.sum(covered, axis=0) / runs
    return published, default


def _share_below(scenario: Scenario, value: float) -> float:
    gaps, spreads, chance = value - scenario.means()[0], scenario.spreads(), scenario.cluster_probability
    with_effect = special.ndtr(gaps / np.hypot(spreads, scenario.cluster_spread()))
    return float(
        scenario.true_shares()[0] @ (chance * with_effect + (1 - chance) * special.ndtr(gaps / spreads))
    )


def degradation_coverage(scenario: Scenario, runs: int, rng: np.random.Generator) -> float:
    """How often the interval covers the rate, when clusters age at their own pace and weak strata faster."""
    simulator, time = Simulator(scenario, rng), np.arange(float(scenario.campaigns))
    clusters, truth, covered = simulator.design.clusters, -100 * YEARLY_LOSS / LEVEL, 0
    typical = YEARLY_LOSS - 0.2 * simulator.means[simulator.site, simulator.stratum]
    for studies in simulator.batches(runs):
        loss = rng.normal(typical, 0.3, (len(studies.y), clusters))
        y = LEVEL + studies.y.mT - loss[..., None] * time
        starts = np.arange(clusters) * len(time)
        levels, slopes, _ = module_lines(starts, np.tile(time, clusters), y.reshape(len(y), 1, -1))
        low, high = t_interval(degradation_rate(studies.design, levels, slopes, "two-phase"), scenario.alpha)
        covered += ((low <= truth) & (truth <= high)).sum()
    return covered / runs
