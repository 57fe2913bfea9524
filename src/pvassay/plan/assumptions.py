"""A scenario in words, since a simulated power is only as good as what it assumes."""

from collections.abc import Iterable

import numpy as np

from pvassay.notes import Note
from pvassay.plan.scenario import Scenario


def assumptions(scenario: Scenario) -> list[Note]:
    notes = [Note("assumed", f"{_design(scenario)} {_modules(scenario)} {_effect(scenario)}", "info")]
    if scenario.is_papers:
        message = (
            "The modules are those of the paper's example, in W. For your own, give --module-sd (with "
            "--shares and --stratum-means if there are strata), or --history."
        )
        notes.append(Note("example-modules", message))
    if scenario.campaigns > 1 and not (scenario.ar or scenario.ma or scenario.lasting_clusters):
        message = (
            "Each campaign is taken as a fresh sample. The same modules resemble themselves a year later, "
            "which lowers the power: give --ar (such as 0.9) and --lasting-clusters."
        )
        notes.append(Note("independent-years", message))
    if scenario.campaigns == 1 and (scenario.ar or scenario.ma or scenario.lasting_clusters):
        message = "Correlation over the years plays no part in one campaign; --campaigns sets their number."
        notes.append(Note("one-campaign", message))
    if len(scenario.sites) > 1:
        message = (
            "The sites are taken to differ by their factors alone; other differences would pose as effects."
        )
        notes.append(Note("fixed-sites", message, "info"))
    return notes


def _design(scenario: Scenario) -> str:
    sites, factors = len(scenario.sites), len(scenario.sites[0])
    text = (
        f"Simulated: {sites} site(s), {factors} factor(s), {scenario.campaigns} campaign(s), "
        f"clusters of {scenario.cluster_size}"
    )
    if scenario.strata == 1:
        return f"{text}, no strata."
    weights = f"a survey of {scenario.survey_size:,} a site" if scenario.survey_size else "known shares"
    clusters = ":".join(map(str, scenario.clusters()[0]))
    return (
        f"{text} ({clusters} of them in a panel of {scenario.modules:,}), weights from {weights}. "
        f"{'Threshold strata' if scenario.threshold_strata else 'Strata'} with shares "
        f"{_figures(scenario.true_shares().mean(axis=0))} and means "
        f"{_figures(scenario.means()[0] - scenario.means()[0, 0])}."
    )


def _modules(scenario: Scenario) -> str:
    share = scenario.cluster_probability
    return (
        f"Module sd {_figures(scenario.spreads())}{', shaped as the history' if scenario.history else ''}; "
        "cluster sd "
        f"{_figures([scenario.cluster_spread()])}{f' in {100 * share:g}% of clusters' * (share < 1)}."
    )


def _effect(scenario: Scenario) -> str:
    if not scenario.sites[0]:
        return "The effect is the mean's distance from a stated value."
    if np.isin(scenario.x[:, -1], (-1, 1)).all():
        return "The effect is the coefficient of a ±1 factor: its two levels differ by twice that."
    return "The effect is the change for one unit of the tested factor."


def _figures(values: Iterable[float]) -> str:
    return ", ".join(f"{value:.3g}" for value in values)
