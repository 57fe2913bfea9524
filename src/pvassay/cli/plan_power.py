"""`pvassay plan power`, `effect` and `size`: what a panel can show, by simulation."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from pvassay.cli.console import progress, say, say_notes
from pvassay.cli.lists import Counts, Names, Numbers
from pvassay.cli.output import Output, emit
from pvassay.cli.reading import ReadingOptions
from pvassay.errors import AnalysisError, SettingsError
from pvassay.settings.panel import Correction, Variance

if TYPE_CHECKING:
    from pvassay.plan.power import PowerResult
    from pvassay.plan.scenario import Scenario

Plot = Annotated[Path | None, Parameter(help="Draw the power curves into a .png, .svg or .pdf file.")]
Runs = Annotated[int, Parameter(help="Simulated studies for each panel size.")]
Seed = Annotated[int, Parameter(help="The same seed gives the same answer.")]


@Parameter(name="*", group="The planned study", negative=())
@dataclass(frozen=True, kw_only=True)
class Planned:
    """What is simulated.

    Parameters
    ----------
    sites
        The number of sites, or a table of sites with their factors. The default is the paper's five.
    factors
        The number of ±1 site factors, or their names; the last is tested. With 0, the mean is tested
        against a stated value. The default is the paper's four, a table's columns, or else one.
    cluster_size
        Modules in a cluster. The default is 5.
    allocation
        The strata's parts of the panel: 2:1:1:1 (the default), equal or proportional.
    survey_size
        Surveyed modules at each site; 0 if the strata's shares are known exactly. The default is 400.
    shares
        The strata's true shares, commonest first, as in 0.7 0.1 0.1 0.1.
    stratum_means
        The strata's mean responses; only their differences matter.
    module_sd
        The standard deviation of a module's own error: one, or one for each stratum.
    history
        A file of past measurements, perhaps with a stratum column. The modules' errors are drawn from
        its kernel density, and it gives the default shares and means.
    response
        The history's column to use.
    cluster_sd
        The standard deviation of a cluster's effect. The default is half the first module sd.
    cluster_probability
        The share of clusters that have an effect. The default is 1.
    lasting_clusters
        A cluster keeps its effect over the years.
    threshold_strata
        The strata are classes of the anchor's first response, highest first.
    campaigns
        Yearly campaigns; an effect is found if any of them rejects. The default is 1.
    ar
        Autoregressive coefficients of a module's errors over the years; one for AR(1).
    ma
        Moving-average coefficients of those errors.
    alpha
        The test's error rate over all campaigns. The default is 0.05.
    variance
        The variance that the test uses. The default is two-phase.
    correction
        The correction for testing in every campaign. The default is sidak.
    """

    sites: str | None = None
    factors: Names = None
    cluster_size: int | None = None
    allocation: str | None = None
    survey_size: int | None = None
    shares: Numbers = None
    stratum_means: Numbers = None
    module_sd: Numbers = None
    history: Path | None = None
    response: str = "pmp"
    cluster_sd: float | None = None
    cluster_probability: float | None = None
    lasting_clusters: bool = False
    threshold_strata: bool = False
    campaigns: int | None = None
    ar: Numbers = None
    ma: Numbers = None
    alpha: float | None = None
    variance: Variance | None = None
    correction: Correction | None = None

    def scenario(self, modules: Counts, reading: ReadingOptions, *, about: int = 200) -> "Scenario":
        """With the first of `modules`, or else `about` so many in whole clusters."""
        from pvassay.plan.scenario import Scenario

        step = max(self.cluster_size or Scenario.model_fields["cluster_size"].default, 1)
        fields = {name: value for name, value in asdict(self).items() if name in Scenario.model_fields}
        fields |= {"modules": modules[0] if modules else about // step * step, "sites": self._levels(reading)}
        return Scenario.of(**fields | self._past(reading))

    def _levels(self, reading: ReadingOptions) -> list[list[float]] | None:
        from pvassay.plan.factor_levels import factor_levels
        from pvassay.plan.site_design import design_sites

        if self.sites is None and self.factors is None:
            return None
        sites, names = self.sites or "5", self.factors or []
        count = int(names[0]) if len(names) == 1 and names[0].isdecimal() else None
        if sites.isdecimal():
            if count == 0 or (int(sites) == 1 and not names):
                return [[]] * int(sites)
            return factor_levels(design_sites(int(sites), count or names or 1).sites)[0]
        if count is not None:
            raise SettingsError("With a table of sites, --factors takes the names of its columns.")
        try:
            levels, term = factor_levels(reading.table(Path(sites), "sites"), names)
        except AnalysisError as error:
            raise AnalysisError(f"{sites}: {error}") from None
        say(f"Note: The tested term is {term}; --factors chooses the factors, the tested one last.")
        return levels

    def _past(self, reading: ReadingOptions) -> dict[str, Any]:
        from pvassay.plan.history import past_modules
        from pvassay.schemas.panel import HISTORY

        if self.history is None:
            return {}
        try:
            past = past_modules(reading.table(self.history, HISTORY), self.response)
        except AnalysisError as error:
            raise AnalysisError(f"{self.history}: {error}") from None
        say_notes(past.notes)
        if past.strata and self.shares is None:
            say("Warning: The shares are the history's; if it oversampled defects, give --shares.", "yellow")
        return {
            "history": past.history,
            "shares": self.shares or past.shares,
            "stratum_means": self.stratum_means or past.stratum_means,
        }


_DEFAULT_STUDY, _DEFAULT_READING = Planned(), ReadingOptions()


def power(
    *,
    effect: Numbers = None,
    modules: Counts = None,
    runs: Runs = 10_000,
    seed: Seed = 0,
    plot: Plot = None,
    output: Output = None,
    planned: Planned = _DEFAULT_STUDY,
    reading: ReadingOptions = _DEFAULT_READING,
) -> None:
    """Simulate the chance of finding an effect.

    Parameters
    ----------
    effect
        True effects, in the response's unit; the levels of a ±1 factor differ by twice this. The default
        is a range from none to one that is nearly always found.
    modules
        Panel modules at each site; give several to compare them. The default is 200.
    """
    from pvassay.plan.power import simulate_power

    scenario = planned.scenario(modules, reading)
    with progress("Simulating") as advance:
        result = simulate_power(scenario, effect, modules=modules, runs=runs, seed=seed, progress=advance)
    _show(result, output, plot, "effect")


def effect(
    *,
    power: float = 0.8,
    modules: Counts = None,
    runs: Runs = 10_000,
    seed: Seed = 0,
    plot: Plot = None,
    output: Output = None,
    planned: Planned = _DEFAULT_STUDY,
    reading: ReadingOptions = _DEFAULT_READING,
) -> None:
    """Find the smallest effect that a design can detect.

    Parameters
    ----------
    power
        The wanted chance of finding it.
    modules
        Panel modules at each site; give several to compare them. The default is 200.
    """
    from pvassay.plan.power import smallest_effect

    scenario = planned.scenario(modules, reading)
    with progress("Simulating") as advance:
        result = smallest_effect(scenario, power, modules=modules, runs=runs, seed=seed, progress=advance)
    _show(result, output, plot, "effect", power)


def size(
    *,
    effect: float,
    power: float = 0.8,
    runs: Runs = 10_000,
    seed: Seed = 0,
    plot: Plot = None,
    output: Output = None,
    planned: Planned = _DEFAULT_STUDY,
    reading: ReadingOptions = _DEFAULT_READING,
) -> None:
    """Find the panel size that reaches a wanted power.

    Parameters
    ----------
    effect
        The true effect, in the response's unit; the levels of a ±1 factor differ by twice this.
    power
        The wanted chance of finding it.
    """
    from pvassay.plan.power import sample_size
    from pvassay.plan.scenario import MOST_MODULES

    scenario = planned.scenario(None, reading, about=MOST_MODULES)
    with progress("Searching") as advance:
        result = sample_size(scenario, effect, power, runs=runs, seed=seed, progress=advance)
    _show(result, output, plot, "modules", power)


def _show(
    result: "PowerResult",
    output: Path | None,
    plot: Path | None,
    along: Literal["effect", "modules"],
    target: float | None = None,
) -> None:
    emit(result.power, output)
    say_notes(result.notes)
    if plot is not None:
        from pvassay.report.figures.power import power_figure
        from pvassay.report.figures.style import save

        save(power_figure(result.curves, result.power, along, target), plot)
