"""The sections that regenerate the paper's tables and power curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from pvassay.plan.scenario import PAPER_VARIANCES, Scenario
from pvassay.validation import panel_paper as paper
from pvassay.validation import panel_trials as simulated
from pvassay.validation.markdown import markdown_table
from pvassay.validation.panel_paper import EFFECTS, SIGMAS, paper_scenario, setting
from pvassay.validation.panel_text import SIGMA_HEADS, beside, runs_each, span

_CURVE_MODULES = (125, 375, 625, 1125)
_CURVE_EFFECTS = (0.1, 0.15, 0.2, 0.3, 0.4)


def table_iii(runs: int, rng: Generator) -> list[str]:
    def estimate(variance: float, sigma: float) -> float:
        scenario = Scenario.of(sites=[[]], modules=2000, module_sd=variance**0.5, cluster_sd=sigma)
        return simulated.correlation(scenario, runs, rng)

    ours = np.array([[estimate(variance, sigma) for sigma in SIGMAS] for variance in PAPER_VARIANCES])
    return [
        "### Table III: correlation within clusters",
        f"The mean of our estimate from 2,000 modules, over {runs:,} runs, beside σ²/(σ² + σ_l²).",
        beside(["Stratum", *SIGMA_HEADS], range(1, 5), ours, paper.TABLE_III),
    ]


def tables_iv_and_vi(runs: int, rng: Generator) -> list[str]:
    parts = []
    for title, allocation, printed in (
        ("IV: size and power, the same panel at every site", None, paper.TABLE_IV),
        ("VI: size and power, with the panels of Table V", paper.TABLE_V, paper.TABLE_VI),
    ):
        scenarios = [paper_scenario(stratum_means=0, allocation=allocation, cluster_sd=s) for s in SIGMAS]
        trials = [simulated.trials(scenario, ["published", "two-phase"], runs, rng) for scenario in scenarios]
        published, default = np.array(
            [[[t.power(e) for t in pair] for pair in trials] for e in EFFECTS]
        ).transpose(2, 0, 1)
        ignoring = [simulated.size_ignoring_clusters(scenario, runs, rng) for scenario in scenarios]
        gaps, weak = (published - printed[1:])[1:], np.array(SIGMAS) <= 0.5
        parts += [
            f"### Table {title}",
            f"The published test, with all stratum means zero; {runs_each(runs)}.",
            beside(["β₄", *SIGMA_HEADS], ["0, clusters ignored", *EFFECTS], [ignoring, *published], printed),
            "The default test on the same studies:",
            markdown_table(
                ["β₄", *SIGMA_HEADS],
                ([e, *(f"{p:.3f}" for p in row)] for e, row in zip(EFFECTS, default, strict=True)),
            ),
            f"Our power minus the paper's is {span(gaps[:, weak])} for σ ≤ 0.5, and {span(gaps[:, ~weak])} "
            f"for σ ≥ 1, where our size is {span(published[0, ~weak], '.3f')} and the paper's "
            f"{span(np.array(printed[1])[~weak], '.3f')}.",
        ]
    return [
        *parts,
        "**We differ from the paper** in three ways. The stratum means are zero here: the means that it "
        "states give the sizes under *The test's size*, not those that it prints. For σ ≥ 1 its test "
        "rejects more often than ours, with or without an effect; we do not know why, and have not tuned to "
        "it (its own Table VIII has sizes of 0.050 to 0.057 there). And it labels Table VI's rows 0, 0.1, "
        "0.2, 0.3, 0.3, which we read as in Table IV.",
    ]


def table_vii(runs: int, rng: Generator) -> list[str]:
    sizes = paper.TABLE_VII_MODULES
    scenarios = [paper_scenario(stratum_means=0, modules=n, cluster_size=1, cluster_sd=0) for n in sizes]
    trials = [simulated.trials(scenario, ["published"], runs, rng)[0] for scenario in scenarios]
    ours = np.array([[each.power(effect) for each in trials] for effect in EFFECTS])
    return [
        "### Table VII: size and power without clusters",
        f"The published test on n single modules a site, with all stratum means zero; {runs_each(runs)}.",
        beside(["β₄", *(f"n = {n}" for n in sizes)], EFFECTS, ours, paper.TABLE_VII),
        f"Ours minus the paper's is {span(ours - paper.TABLE_VII)}.",
    ]


def power_curves(runs: int, rng: Generator) -> list[str]:
    def curve(name: str, gamma: float, sizes: Sequence[int] = _CURVE_MODULES) -> list[Any]:
        scenarios = [
            paper_scenario(stratum_means=0, modules=n, campaigns=8, ar=gamma, **setting(name)) for n in sizes
        ]
        return [simulated.power_by_campaign(scenario, runs, rng) for scenario in scenarios]

    def cells(pairs: list[Any], effect: float) -> list[str]:
        return [f"{overall.power(effect):.2f} / {single.power(effect):.2f}" for overall, single in pairs]

    curves, heads = (
        {name: curve(name, 0.7) for name in paper.SETTINGS},
        [f"n = {n:,}" for n in _CURVE_MODULES],
    )
    by_gamma = [*curve("V", 0, [375]), *curve("V", 0.2, [375]), curves["V"][_CURVE_MODULES.index(375)]]
    return [
        "### Figures 3 and 4: power with serial correlation",
        "The default test over eight years, on n modules a site, with all stratum means zero: its power in "
        f"any of the years / in one given year, both at Šidák's level; {runs_each(runs)}. The paper has "
        "these curves as plots only, so there are no values to set beside ours. Figure 3, setting V and γ = "
        "0.7:",
        markdown_table(["β₄", *heads], ([effect, *cells(curves["V"], effect)] for effect in _CURVE_EFFECTS)),
        "Figure 4, γ = 0.7 and β₄ = 0.15 (its caption names both 0.15 and 0.4):",
        markdown_table(["Setting", *heads], ([name, *cells(pairs, 0.15)] for name, pairs in curves.items())),
        "The serial correlation itself, in setting V with n = 375 and β₄ = 0.15:",
        markdown_table(["γ = 0", "γ = 0.2", "γ = 0.7"], [cells(by_gamma, 0.15)]),
        "**We differ from the paper** in reading 4, 9, 5 and 3 as the strata's stationary variances, and the "
        "AR(1) variance as c²/(1 − γ²). It finds serial correlation of minor importance. That holds for one "
        "year's test, but the chance of a finding in any year falls as the years grow alike.",
    ]
