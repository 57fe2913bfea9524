"""The fusion part of the validation page."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import get_args

import numpy as np

from pvassay.fusion.common_mean import CommonMean
from pvassay.settings.fusion import Serial
from pvassay.validation import fusion_published as paper
from pvassay.validation.fusion_data import FLASH_SD, LAB_SD, SHAPES
from pvassay.validation.fusion_lots import FLASHER_ERROR, LAB_ERROR, Performance, Scenario, simulate
from pvassay.validation.markdown import markdown_table

_RUNS = 40_000
_OFFSETS = (0, 0.25, 1)
_PHIS = (0, 0.3, 0.6, 0.8)
_SERIES_LENGTH = 300
_MEASURES = ("bias", "SE", "RMSE", "cover")
_ACCURACY_HEADER = [
    "n",
    "m",
    *(f"{name} {measure}" for name in ("Nair", "asym.", "jack.") for measure in _MEASURES),
    "B1 cover",
    "B2 cover",
    "paper's jack. cover",
]
# Simulations in all, for the progress bar.
_STEPS = (
    len(SHAPES) * (len(paper.PUBLISHED) + len(paper.PUBLISHED_THINNED))
    + 2 * len(_OFFSETS)
    + 2
    + len(_PHIS) * (len(get_args(Serial)) + 2)
)


@dataclass
class _Simulation:
    runs: int
    seed: int
    progress: Callable[[float], None]
    started: int = 0

    def fewer(self, times: int) -> int:
        return max(self.runs // times, 2)

    def next_generator(self) -> np.random.Generator:
        self.progress(self.started / _STEPS)
        self.started += 1
        return np.random.default_rng([self.seed, self.started])

    def lots(self, scenario: Scenario, times_fewer: int) -> Performance:
        return simulate(scenario, self.fewer(times_fewer), self.next_generator())


def render(runs: int | None, seed: int, progress: Callable[[float], None]) -> str:
    """Simulate every table and return them as Markdown. Slow methods get a share of `runs`."""
    simulation = _Simulation(runs or _RUNS, seed, progress)
    options = f" --runs {runs}" * (runs is not None) + f" --seed {seed}" * (seed != 1)
    opening = (
        f"`pvassay validate fusion{options}` gives these tables. Every interval is meant to cover 0.95. A "
        "coverage near that has a simulation error of 0.001 in 40,000 runs, 0.003 in 4,000 and 0.007 in "
        "1,000."
    )
    parts = [opening, *_offsets(simulation), *_serial_correlation(simulation), *_published(simulation)]
    progress(1)
    return "\n\n".join(parts)


def _offsets(simulation: _Simulation) -> Iterator[str]:
    yield "### A flasher that reads high"
    yield (
        f"The laboratory measures 20 modules and the list has 500; {simulation.fewer(4):,} runs a row. In "
        f"standard deviations of the modules, the flasher's random error is {FLASHER_ERROR} and the "
        f"laboratory's {LAB_ERROR}; the offset is in the same unit. Without matching serial numbers, a small "
        "offset mostly goes unnoticed and the recommended interval then misses."
    )
    scenarios = [Scenario("drawn", offset=offset) for offset in _OFFSETS]
    scenarios += [Scenario("drawn", offset=1, shape=shape) for shape in SHAPES if shape != "normal"]
    scenarios += [Scenario("other", offset=offset) for offset in _OFFSETS]
    rows = []
    for scenario in scenarios:
        result = simulation.lots(scenario, 4)
        method, share = max(result.recommended.items(), key=lambda chosen: chosen[1])
        covers = [f"{result.coverage[name]:.3f}" for name in ("lab", "graybill-deal", "recommended")]
        width = result.width["recommended"] / result.width["lab"]
        matched = scenario.n * (scenario.sampled == "drawn")
        rows.append(
            [matched, scenario.shape, scenario.offset, *covers, f"{width:.2f}", f"{method}, {share:.2f}"]
        )
    covers = ["lab covers", "graybill-deal covers", "recommended covers"]
    yield markdown_table(["matched", "modules", "offset", *covers, "its width over lab's", "it is"], rows)


def _serial_correlation(simulation: _Simulation) -> Iterator[str]:
    yield "### A correlated list"
    yield (
        f"Coverage of the recommended interval when the list is an AR(1) series of {_SERIES_LENGTH} with no "
        f"offset, and the laboratory measures 20 modules; {simulation.fewer(10):,} runs a figure, and "
        f"{simulation.fewer(40):,} for thin-search."
    )
    cases = [("others, unmatched", Scenario("other", serial=remedy)) for remedy in get_args(Serial)]
    cases += [("drawn from the list", Scenario("drawn")), ("neighbours in the list", Scenario("neighbours"))]
    rows = []
    for title, case in cases:
        scenarios = [Scenario(case.sampled, m=_SERIES_LENGTH, phi=phi, serial=case.serial) for phi in _PHIS]
        results = [simulation.lots(each, 40 if case.serial == "thin-search" else 10) for each in scenarios]
        rows.append([title, case.serial, *(f"{result.coverage['recommended']:.3f}" for result in results)])
    yield markdown_table(["laboratory's modules", "`--serial`", *(f"φ = {phi}" for phi in _PHIS)], rows)


def _published(simulation: _Simulation) -> Iterator[str]:
    yield "### The paper's Table 1: variance estimators and intervals"
    yield (
        "The data of Steland (2017) are not public. These have the mean and variances that it reports, in "
        "three shapes: normal; skewed (a gamma distribution with skewness −1.4); and a truncated class (a "
        "normal distribution cut at −0.5 and 1.5 standard deviations). The laboratory has n values and the "
        "list m. Bias, SE and RMSE, in W², describe three estimators of the variance of Graybill and Deal's "
        "mean: Nair's (`normal-exact`), the asymptotic one and the jackknife. Their intervals use the normal "
        f"quantile. There are {simulation.runs:,} runs a row, and {simulation.fewer(10):,} for the Bayesian "
        "models, which have the paper's priors."
    )
    ratios: dict[tuple[int, int], list[str]] = {sizes: [] for sizes in paper.PUBLISHED}
    for shape in SHAPES:
        rows = []
        for sizes, (coverage, _) in paper.PUBLISHED.items():
            estimator = paper.independent(simulation.next_generator(), shape, *sizes, simulation.runs)
            found = [paper.accuracy(estimator, kind) for kind in paper.VARIANCES]
            credible = paper.credible_coverage(estimator, simulation.fewer(10))
            rows.append(_accuracy_row(sizes, found, [*credible, coverage]))
            _, asymptotic, jackknife = (each.mean for each in found)
            ratios[sizes] += [f"{asymptotic:.4f}", f"{jackknife:.4f}", f"{asymptotic / jackknife:.3f}"]
        yield f"#### Independent values, {shape}"
        yield markdown_table(_ACCURACY_HEADER, rows)

    yield from _thinned(simulation)
    yield "### The paper's Table 3: mean variance estimates"
    yield (
        "From the runs of Table 1, in W². The paper's own means are about a quarter of what its reported "
        "variances imply, so only its ratio is shown."
    )
    header = [f"{shape}: {name}" for shape in SHAPES for name in ("asym.", "jack.", "ratio")]
    rows = [[*sizes, *cells, f"{paper.PUBLISHED[sizes][1]:.3f}"] for sizes, cells in ratios.items()]
    yield markdown_table(["n", "m", *header, "paper's ratio"], rows)


def _thinned(simulation: _Simulation) -> Iterator[str]:
    runs = simulation.fewer(40)
    yield "### The paper's Table 2: series thinned by random search"
    yield (
        f"Both sources are AR(1) series with φ = {paper.THINNED_PHI}, of which the search keeps a third "
        f"(1,000 grids, 8 lags); {runs:,} runs a row. The paper does not say how correlated its series are."
    )
    for shape in SHAPES:
        rows = []
        for (n, m), coverage in paper.PUBLISHED_THINNED.items():
            generator = simulation.next_generator()
            lab = paper.thinned(generator, shape, n, LAB_SD, runs)
            estimator = CommonMean(lab, paper.thinned(generator, shape, m, FLASH_SD, runs))
            found = [paper.accuracy(estimator, kind) for kind in paper.VARIANCES]
            rows.append(_accuracy_row((n, m), found, [*paper.credible_coverage(estimator, runs), coverage]))
        yield f"#### Thinned series, {shape}"
        yield markdown_table(_ACCURACY_HEADER, rows)


def _accuracy_row(sizes: tuple[int, int], found: list[paper.Accuracy], covers: list[float]) -> list[object]:
    row: list[object] = [*sizes]
    for each in found:
        row += [f"{each.bias:z.4f}", f"{each.se:.4f}", f"{each.rmse:.4f}", f"{each.coverage:.3f}"]
    return row + [f"{cover:.3f}" for cover in covers]
