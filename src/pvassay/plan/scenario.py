"""The world and the design that a power simulation assumes. The defaults are the paper's section 8.1."""

from typing import Any, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from pvassay.errors import SettingsError
from pvassay.plan.allocation import FEWEST_CLUSTERS, apportion, parts_of
from pvassay.plan.noise import is_stationary
from pvassay.settings.panel import Correction, Variance
from pvassay.settings.section import Section

# Tables I and II, and the strata's distributions.
PAPER_SITES = ((1, 1, 1, 1), (1, -1, -1, -1), (-1, 1, -1, -1), (-1, -1, 1, -1), (-1, -1, -1, 1))
PAPER_SHARES = (
    (0.7, 0.15, 0.1, 0.05),
    (0.7, 0.1, 0.1, 0.1),
    (0.7, 0.07, 0.08, 0.15),
    (0.65, 0.15, 0.1, 0.1),
    (0.6, 0.1, 0.2, 0.1),
)
PAPER_MEANS = (0, 0, -2, -6)
PAPER_VARIANCES = (4, 9, 5, 3)

MOST_MODULES = 20_000
FEWEST_HISTORICAL = 10


class Scenario(Section):
    """A study that is yet to be made. Spreads and means are in the response's unit, such as W.

    Build it with `Scenario.of(...)`, which explains mistakes. Strata are listed commonest first. As long
    as none of `shares`, `stratum_means`, `module_sd` and `history` is given, the modules are the paper's.
    """

    sites: tuple[tuple[float, ...], ...] = Field(
        PAPER_SITES,
        min_length=1,
        description="Each site's factor levels. The last factor is tested; with none, the overall mean is.",
    )
    modules: int = Field(200, ge=2, le=MOST_MODULES, description="Panel modules at each site.")
    cluster_size: int = Field(5, ge=1, description="Modules in a cluster.")
    allocation: str | tuple[str, ...] | None = Field(
        None, description='The strata\'s parts of the panel, such as "2:1:1:1"; one, or one for each site.'
    )
    survey_size: int = Field(
        400, ge=0, le=10**9, description="Surveyed modules at each site; 0 if the shares are known exactly."
    )
    shares: tuple[tuple[float, ...], ...] | None = Field(
        None, min_length=1, description="The strata's true shares: one list, or one for each site."
    )
    stratum_means: tuple[float, ...] | None = Field(
        None, description="The strata's mean responses; only their differences matter."
    )
    module_sd: tuple[PositiveFloat, ...] | None = Field(
        None, description="The standard deviation of a module's own error: one, or one for each stratum."
    )
    history: tuple[tuple[float, ...], ...] | None = Field(
        None,
        repr=False,
        description="Past measurements, from whose kernel density the modules' errors are drawn in place of "
        "normal ones: one sample, or one for each stratum.",
    )
    cluster_sd: NonNegativeFloat | None = Field(
        None,
        description="The standard deviation of a cluster's effect. Default: half the first stratum's "
        "module_sd, which makes neighbours correlate by 0.2.",
    )
    cluster_probability: float = Field(
        1, ge=0, le=1, description="The share of clusters that have an effect."
    )
    lasting_clusters: bool = Field(False, description="Whether a cluster keeps its effect over the years.")
    threshold_strata: bool = Field(
        False, description="Whether the strata are classes of the anchor's first response, highest first."
    )
    campaigns: int = Field(1, ge=1, le=50, description="Yearly campaigns; an effect is found if any rejects.")
    ar: tuple[float, ...] = Field((), description="Autoregressive coefficients of a module's yearly errors.")
    ma: tuple[float, ...] = Field((), description="Moving-average coefficients of a module's yearly errors.")
    alpha: float = Field(0.05, gt=0, lt=1, description="The test's error rate over all campaigns.")
    variance: Variance = Field("two-phase", description="The variance that the test uses.")
    correction: Correction = Field("sidak", description="The correction for testing in every campaign.")

    @field_validator("stratum_means", "module_sd", "ar", "ma", mode="before")
    @classmethod
    def _one_is_a_list(cls, given: Any) -> Any:
        return (given,) if np.isscalar(given) else given

    @field_validator("shares", "history", mode="before")
    @classmethod
    def _one_list_is_a_table(cls, given: Any) -> Any:
        return (given,) if np.iterable(given) and all(np.isscalar(entry) for entry in given) else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len({len(site) for site in self.sites}) > 1:
            raise ValueError("every site needs a level of every factor")
        if np.linalg.matrix_rank(self.x) < self.x.shape[1]:
            raise ValueError(
                f"{len(self.sites)} site(s) with these levels cannot tell {self.x.shape[1] - 1} factor(s) "
                "apart: there are too many, or one is constant or follows from the others"
            )
        if not is_stationary(self.ar):
            raise ValueError(
                f"ar = {list(self.ar)} is not stationary; a single one must lie between -1 and 1"
            )
        if self.modules % self.cluster_size:
            raise ValueError(f"{self.modules} modules do not make whole clusters of {self.cluster_size}")
        if self.survey_size == 1:
            raise ValueError("a survey needs at least 2 modules")
        self._check_strata()
        if self.modules < self.fewest_modules:
            raise ValueError(
                f"{self.strata} strata need {FEWEST_CLUSTERS} clusters each, so {self.fewest_modules} "
                f"modules at a site or more, not {self.modules}"
            )
        self.clusters()
        return self

    def _check_strata(self) -> None:
        if self.history is not None and self.module_sd is not None:
            raise ValueError("history sets the modules' spread, so leave module_sd out")
        if any(len(past) < FEWEST_HISTORICAL or len(set(past)) < 2 for past in self.history or ()):
            raise ValueError(f"each history needs {FEWEST_HISTORICAL} values or more, and not all alike")
        per_site = {
            "shares": self.shares,
            "allocation": None if isinstance(self.allocation, str) else self.allocation,
        }
        for name, rows in per_site.items():
            if rows is not None and len(rows) not in (1, len(self.sites)):
                raise ValueError(f"give {name} once, or once for each of the {len(self.sites)} sites")
        for row in self.shares or ():
            if not row or len(row) != self.strata or abs(sum(row) - 1) > 0.011 or min(row) < 0.001:
                raise ValueError(
                    f"shares must be {self.strata} fraction(s) of at least 0.001 that sum to 1, "
                    f"unlike {list(row)}"
                )
        for name in ("stratum_means", "module_sd", "history"):
            if (given := getattr(self, name)) is not None and len(given) not in (1, self.strata):
                raise ValueError(
                    f"{name} has {len(given)} entries for {self.strata} stratum(s); shares sets the strata"
                )

    @property
    def is_papers(self) -> bool:
        """Whether the strata and the modules' spread are the paper's, for want of any others."""
        return all(given is None for given in (self.shares, self.stratum_means, self.module_sd, self.history))

    @property
    def strata(self) -> int:
        return len(self.shares[0]) if self.shares else len(PAPER_MEANS) if self.is_papers else 1

    @property
    def fewest_modules(self) -> int:
        return FEWEST_CLUSTERS * self.strata * self.cluster_size

    @property
    def x(self) -> np.ndarray:
        """The sites' design matrix, with its constant."""
        return np.array([(1.0, *site) for site in self.sites])

    def true_shares(self) -> np.ndarray:
        """By site and stratum."""
        rows = np.array(self.shares or (PAPER_SHARES if self.is_papers else [[1.0]]))
        rows = rows[np.arange(len(self.sites)) % len(rows)]
        return rows / rows.sum(axis=1, keepdims=True)

    def means(self) -> np.ndarray:
        """By site and stratum, centred at each site so that the sites do not differ."""
        means = np.broadcast_to(self.stratum_means or (PAPER_MEANS if self.is_papers else 0), self.strata)
        return means - (self.true_shares() @ means)[:, None]

    def spreads(self) -> np.ndarray:
        """The standard deviation of the modules' own errors, by stratum."""
        if self.history is not None:
            return np.broadcast_to([np.std(past, ddof=1) for past in self.history], self.strata)
        if self.module_sd is None and not self.is_papers:
            raise SettingsError("The modules' spread is needed: give module_sd (--module-sd) or a history.")
        return np.broadcast_to(self.module_sd or np.sqrt(PAPER_VARIANCES), self.strata)

    def cluster_spread(self) -> float:
        return float(self.spreads()[0] / 2 if self.cluster_sd is None else self.cluster_sd)

    def clusters(self) -> np.ndarray:
        """The panel's clusters, by site and stratum."""
        total, names = self.modules // self.cluster_size, [str(k + 1) for k in range(self.strata)]
        given = self.allocation if isinstance(self.allocation, tuple) else (self.allocation,)
        counts = []
        for site, shares in enumerate(self.true_shares()):
            parts = parts_of(given[site % len(given)], names)
            counts.append(apportion(total, shares if parts is None else parts, np.full(self.strata, total)))
        return np.array(counts)

    def but(self, **changes: Any) -> Self:
        """The same scenario with some fields changed, checked again."""
        return self.of(**(dict(self) | changes))
