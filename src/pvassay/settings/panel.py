"""[strata] and [panel]."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from pvassay.settings.section import Section

Variance = Literal["two-phase", "linearized", "published"]
Correction = Literal["sidak", "bonferroni"]
RateInterval = Literal["korn-graubard", "published"]
ClusterIds = Literal["per-site", "per-stratum"]


class StrataSettings(Section):
    """Quality classes by thresholds on a measured feature."""

    feature: str = Field("pmp", description="The column that the thresholds apply to.")
    thresholds: tuple[float, ...] = Field(
        (),
        description="Rising class limits; a value on one belongs to the class above.",
        examples=[[190, 195]],
    )
    labels: tuple[str, ...] = Field(
        (), description="The classes' names, lowest first.", examples=[["degraded", "weak", "good"]]
    )

    @model_validator(mode="after")
    def _check_classes(self) -> Self:
        if any(low >= high for low, high in pairwise(self.thresholds)):
            raise ValueError(f"thresholds must rise, unlike {list(self.thresholds)}")
        if self.labels and not self.thresholds:
            raise ValueError("labels need thresholds")
        if self.labels and len(self.labels) != len(self.thresholds) + 1:
            raise ValueError(
                f"the thresholds make {len(self.thresholds) + 1} classes, which need as many labels, "
                f"not {len(self.labels)}"
            )
        if len({label.strip().casefold() for label in self.labels} - {""}) < len(self.labels):
            raise ValueError("labels must differ from each other, and none may be empty")
        return self

    @property
    def classes(self) -> tuple[str, ...]:
        """The labels, or names made from the thresholds where none are given."""
        if self.labels or not self.thresholds:
            return self.labels
        limits = [f"{threshold:.15g}" for threshold in self.thresholds]
        between = (f"{low} to {high}" for low, high in pairwise(limits))
        return (f"below {limits[0]}", *between, f"{limits[-1]} and above")


class PanelSettings(Section):
    """The weighted model that is fitted to each year of the panel."""

    formula: str | None = Field(
        None,
        description="The response and its terms, by column name. Default: the mean of the strata's feature.",
        examples=["pmp ~ location + inverter"],
    )
    references: dict[str, str | int] = Field(
        default_factory=dict,
        description="The level that a factor's others are compared with, if not the first in the alphabet; "
        "a numeric column that is named here becomes a factor.",
        examples=[{"inverter": "string"}],
    )
    variance: Variance = Field(
        "two-phase",
        description="two-phase allows for the clusters and the survey's sampling error, linearized for the "
        "clusters only (as R's survey does), and published is the paper's, for equal clusters.",
    )
    correction: Correction = Field(
        "sidak", description="How verdicts and simultaneous intervals allow for testing in every campaign."
    )
    rate_interval: RateInterval = Field(
        "korn-graubard",
        description="The interval of a defect rate; the published one is too narrow for rare defects.",
    )
    cluster_ids: ClusterIds | None = Field(
        None,
        description="What one cluster id under several strata means: per-site, a mixed cluster that takes "
        "its anchor's stratum; per-stratum, ids that restart in each stratum. Default: stop and ask.",
        examples=["per-site"],
    )
    quantiles: tuple[float, ...] = Field(
        (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95), description="The probabilities of the response's quantiles."
    )
    campaign_uncertainty: float = Field(
        0,
        ge=0,
        le=100,
        description="The standard uncertainty, in %, of one campaign's calibration against another's "
        "common level; it widens the degradation rate's interval.",
    )

    @model_validator(mode="after")
    def _check_quantiles(self) -> Self:
        if not all(0 < probability < 1 for probability in self.quantiles):
            raise ValueError(f"quantiles must lie between 0 and 1, unlike {list(self.quantiles)}")
        return self
