"""Many simulated studies at once, with no true effect, analysed by the panel's own estimators."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pvassay.panel.design import Design, Estimate
from pvassay.panel.estimators import Regressors, least_squares
from pvassay.plan.noise import Densities, serial_correlation
from pvassay.plan.scenario import Scenario
from pvassay.settings.panel import Variance

Progress = Callable[[float], None]

# Numbers drawn at a time: enough to make Python's share small, few enough to stay in the cache.
_BATCH = 150_000
# Anchors that stand for a site's population when thresholds cut it into strata.
_POPULATION = 400_000


@dataclass(frozen=True)
class Studies:
    """Responses by run, campaign and row, and the design with each run's weights."""

    design: Design
    y: np.ndarray
    surveyed: np.ndarray | None


@dataclass(frozen=True)
class _Anchors:
    """What fixes a cluster's first response: its kind of module, its effect, its anchor's normal score."""

    kind: np.ndarray
    effect: np.ndarray
    score: np.ndarray


class Simulator:
    """Draws a scenario's studies, with a row for each cluster's mean or, `by_module`, for each module.

    With site factors and equal clusters, the estimates and all three variances depend on the cluster
    means alone, so those give the same fit for less work.
    """

    def __init__(self, scenario: Scenario, rng: np.random.Generator, *, by_module: bool = False) -> None:
        self.scenario, self.rng, self.by_module = scenario, rng, by_module
        self.shares, self.means = scenario.true_shares(), scenario.means()
        self.spreads, self.cluster_spread = scenario.spreads(), scenario.cluster_spread()
        clusters, size = scenario.clusters(), scenario.cluster_size
        self.cell = np.repeat(np.arange(clusters.size), clusters.ravel())
        self.site, self.stratum = np.divmod(self.cell, scenario.strata)
        cluster = np.repeat(np.arange(len(self.cell)), size if by_module else 1)
        self.design = Design.of(self.site[cluster], self.stratum[cluster], cluster)
        self.regressors = Regressors.of(scenario.x[self.site[cluster]])
        self.densities = None if scenario.history is None else Densities.of(scenario.history)
        values, vectors = np.linalg.eigh(serial_correlation(scenario.ar, scenario.ma, scenario.campaigns))
        # Triangular, so that the first campaign's score is the first number drawn.
        triangle = np.asarray(np.linalg.qr((vectors * np.sqrt(np.maximum(values, 0))).T, mode="r")).T
        self.serial = triangle * np.sign(triangle[0, 0])
        # The mean of normal errors is drawn as one number.
        self.groups = np.array([1, size - 1] if scenario.threshold_strata and size > 1 else [size])
        if by_module or self.densities is not None:
            self.groups = np.ones(size, dtype=int)
        self.population = self._population() if scenario.threshold_strata else None

    def batches(self, runs: int, progress: Progress | None = None) -> Iterator[Studies]:
        step = max(_BATCH // (self.scenario.campaigns * len(self.cell) * len(self.groups)), 1)
        for done in range(0, runs, step):
            yield self.draw(min(step, runs - done))
            if progress is not None:
                progress(min(done + step, runs) / runs)

    def draw(self, runs: int) -> Studies:
        scenario, campaigns, clusters = self.scenario, self.scenario.campaigns, len(self.cell)
        scores = self.rng.standard_normal((len(self.groups), runs, campaigns, clusters))
        effects = self._effects((runs, 1 if scenario.lasting_clusters else campaigns, clusters))
        kind = self.stratum
        if self.population is not None:
            anchors, limits = self.population
            chosen = self.rng.integers(limits[self.cell], limits[self.cell + 1], (runs, clusters))
            kind = anchors.kind[chosen][:, None]
            effects[:, 0], scores[0, :, 0] = anchors.effect[chosen], anchors.score[chosen]
        if campaigns > 1 and (scenario.ar or scenario.ma):
            scores = self.serial @ scores
        errors = self._errors(scores, kind)
        y = self.means[self.site, kind] + effects
        if self.by_module:
            y = np.moveaxis(y + errors, 0, -1).reshape(runs, campaigns, -1)
        else:
            y = y + np.tensordot(np.sqrt(self.groups) / scenario.cluster_size, errors, 1)
        if not scenario.survey_size:
            weights = self.design.weighted_by_survey(self.shares.ravel()).weights
            return Studies(self.design.weighted_by(weights), y, None)
        counts = self.rng.multinomial(scenario.survey_size, self.shares, (runs, len(self.shares)))
        return Studies(self.design.weighted_by_survey(counts.reshape(runs, 1, -1)), y, counts)

    def fit(self, studies: Studies, variance: Variance | None = None) -> Estimate:
        """The tested term, by run and campaign."""
        variance = variance or self.scenario.variance
        fit = least_squares(studies.design, self.regressors, studies.y, variance, only=slice(-1, None))
        return Estimate(fit.value[..., 0], fit.se[..., 0], fit.df[..., 0])

    def _effects(self, shape: tuple[int, ...]) -> np.ndarray:
        """The paper's equation 5.2: normal with some probability, else none."""
        effects = self.cluster_spread * self.rng.standard_normal(shape)
        if self.scenario.cluster_probability < 1:
            effects *= self.rng.random(shape) < self.scenario.cluster_probability
        return effects

    def _errors(self, scores: np.ndarray, kind: np.ndarray) -> np.ndarray:
        if self.densities is None:
            return scores * self.spreads[kind]
        return self.densities.at(scores, kind % len(self.densities.quantiles))

    def _population(self) -> tuple[_Anchors, np.ndarray]:
        """Each site's anchors by falling response, and where each cell's class begins among them."""
        sites, limits = [], [np.zeros(1, dtype=int)]
        size = _POPULATION // 2 // min(len(self.shares), 5) * 2
        for site, shares in enumerate(self.shares):
            # Exact shares and mirrored draws leave the stand-in population next to no error in its mean.
            pairs = np.diff(np.round(shares.cumsum() * size / 2).astype(int), prepend=0)
            kind = np.tile(np.repeat(np.arange(len(shares)), pairs), 2)
            effect, score = self._effects((size // 2,)), self.rng.standard_normal(size // 2)
            effect, score = np.append(effect, -effect), np.append(score, -score)
            order = np.argsort(-(self.means[site, kind] + effect + self._errors(score, kind)))
            sites.append((kind[order], effect[order], score[order]))
            limits.append(site * size + 2 * pairs.cumsum())
        return _Anchors(*map(np.concatenate, zip(*sites, strict=True))), np.concatenate(limits)


def simulate(scenario: Scenario, runs: int, seed: int, progress: Progress | None = None) -> Estimate:
    """The tested term's fits, by run and campaign, when its true value is zero."""
    simulator = Simulator(scenario, np.random.default_rng(seed))
    return joined([simulator.fit(studies) for studies in simulator.batches(runs, progress)])


def joined(fits: Sequence[Estimate]) -> Estimate:
    return Estimate(*(np.concatenate([getattr(fit, part) for fit in fits]) for part in ("value", "se", "df")))
