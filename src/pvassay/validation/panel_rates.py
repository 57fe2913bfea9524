"""The sections on whether the panel's tests keep their size and its intervals cover."""

from collections.abc import Callable
from typing import Any, get_args

import numpy as np
from numpy.random import Generator
from scipy import special

from pvassay.plan.scenario import PAPER_SHARES, PAPER_SITES, Scenario
from pvassay.settings.panel import Variance
from pvassay.validation import panel_paper as paper
from pvassay.validation import panel_trials as simulated
from pvassay.validation.markdown import markdown_table
from pvassay.validation.panel_paper import SIGMAS, paper_scenario, setting
from pvassay.validation.panel_text import SIGMA_HEADS, percents, runs_each, span

_SITE_ONE: dict[str, Any] = {"sites": [[]], "shares": PAPER_SHARES[0]}
_CLUSTERS = {"Setting I": setting("I"), "Setting V": setting("V"), "σ = 2 in all": {"cluster_sd": 2}}


def size(runs: int, rng: Generator) -> list[str]:
    variances, rows = get_args(Variance), []
    for name, scenario in _strata_kinds().items():
        by_sigma = [simulated.trials(scenario(cluster_sd=sigma), variances, runs, rng) for sigma in SIGMAS]
        for variance, trials in zip(variances, zip(*by_sigma, strict=True), strict=True):
            rows.append([name, f"`{variance}`", *percents([each.power(0) for each in trials])])
    return [
        "### The test's size",
        f"False alarms in %, where 5 is right; {runs_each(runs)}. The strata are the paper's, with means 0, "
        "0, −2 and −6 centred at each site; or classes of the anchor's response, with the paper's shares, in "
        "that same population; or classes at 195, 197 and 198.5 W at every site, for modules with a standard "
        "deviation of 3 W about 200 W and the paper's site effects.",
        markdown_table(["Strata", "Variance", *SIGMA_HEADS], rows),
        "**We differ from the paper** in the default. It holds that estimated weights cost nothing, which is "
        "so only if all strata have the same mean. `two-phase` adds the survey's sampling error.",
    ]


def _strata_kinds() -> dict[str, Callable[..., Scenario]]:
    def common_thresholds(cluster_sd: float) -> Scenario:
        centres = 200 + np.array(PAPER_SITES) @ paper.SITE_EFFECTS
        limits = np.array([np.inf, 198.5, 197, 195, -np.inf])
        shares = -np.diff(special.ndtr((limits - centres[:, None]) / np.hypot(3, cluster_sd)))
        return Scenario.of(shares=shares.tolist(), module_sd=3, cluster_sd=cluster_sd, threshold_strata=True)

    return {
        "The paper's": paper_scenario,
        "Thresholds by site": lambda **changes: paper_scenario(threshold_strata=True, **changes),
        "Common thresholds": common_thresholds,
    }


def family_wise(runs: int, rng: Generator) -> list[str]:
    rows = []
    for name, scenario in list(_strata_kinds().items())[:2]:
        scenarios = [scenario(campaigns=8, ar=0.7, **changes) for changes in _CLUSTERS.values()]
        rows.append(
            [name, *percents([simulated.trials(s, ["two-phase"], runs, rng)[0].power(0) for s in scenarios])]
        )
    return [
        "### False alarms over eight years",
        f"The share of studies, in %, in which the default test with Šidák's correction rejects in any year; "
        f"{runs_each(runs)}. A module's errors are AR(1) with γ = 0.7. In the paper's settings I to V, a "
        "tenth of the clusters have an effect, with σ = 0 to 4. Years that resemble each other make the "
        "correction cautious.",
        markdown_table(["Strata", *_CLUSTERS], rows),
    ]


def defect_rates(runs: int, rng: Generator) -> list[str]:
    designs = {
        f"{n:,}, no strata": {"modules": n, "shares": [1], "stratum_means": 0, "module_sd": 2}
        for n in (200, 500, 2500)
    }
    designs |= {"200, the paper's strata": {}, "200, threshold strata": {"threshold_strata": True}}
    rows, defaults = [], []
    for name, design in designs.items():
        for share in paper.RAREST_SHARES:
            scenarios = [paper_scenario(**_SITE_ONE | design | changes) for changes in _CLUSTERS.values()]
            covered = [simulated.rate_coverage(scenario, share, runs, rng) for scenario in scenarios]
            defaults += [default for _, default in covered]
            rows.append([name, share, *(" / ".join(percents(pair)) for pair in covered)])
    return [
        "### Coverage of a defect rate's interval",
        f"The published interval / the default one, in %, where 95 is right; one site, {runs_each(runs)}. "
        "The true shares are the rarest of the paper's Table XI. The paper plots single samples and gives no "
        "coverage.",
        markdown_table(["Modules", "True share", *_CLUSTERS], rows),
        "**We differ from the paper** in the default, Korn–Graubard's interval, as p ± z·se is too short "
        f"when few defects are seen. The default covers {span(100 * np.array(defaults), '.1f')} %. It too "
        "can fall short, where a few clusters of a common stratum hold much of the defects.",
    ]


def degradation(runs: int, rng: Generator) -> list[str]:
    rows = []
    for name, sites in {"One site": _SITE_ONE, "Five sites, pooled": {}}.items():
        scenarios = [paper_scenario(**sites, campaigns=n, ar=0.7, lasting_clusters=True) for n in (2, 4, 8)]
        rows.append([name, *percents([simulated.degradation_coverage(s, runs, rng) for s in scenarios])])
    return [
        "### Coverage of the degradation rate's interval",
        f"In %, where 95 is right; {runs_each(runs)}. Modules lose 0.6 % a year on average, each cluster at "
        "its own pace and the weak strata faster; γ = 0.7 and σ = 1. The paper has no such estimate.",
        markdown_table(["", "2 campaigns", "4 campaigns", "8 campaigns"], rows),
    ]
