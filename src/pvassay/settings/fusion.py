"""[fusion]."""

from typing import Literal, Self

from pydantic import Field, field_validator

from pvassay.settings.section import Section

Method = Literal["lab", "graybill-deal", "paired", "nair", "bayes-b1", "bayes-b2"]
Variance = Literal["jackknife", "asymptotic", "normal-exact"]
Serial = Literal["auto", "ignore", "blocks", "thin-every", "thin-search"]
Quantile = Literal["auto", "normal", "t"]
SourceName = Literal["lab", "flash"]
Criterion = Literal["max", "sum-of-squares"]


class LotSettings(Section):
    """What one lot has of its own, under [fusion.lots.NAME]."""

    nameplate: float | None = Field(None, gt=0, description="This lot's nameplate, in W.", examples=[405.0])
    calibration_uncertainty: float | None = Field(
        None, ge=0, le=20, description="The calibration uncertainty of this lot's laboratory.", examples=[1.6]
    )


class FusionSettings(Section):
    """How a lot's flasher list and laboratory sample are combined."""

    nameplate: float | None = Field(
        None,
        gt=0,
        description="The power on the label, in W. Default: the files' nameplate column.",
        examples=[400.0],
    )
    calibration_uncertainty: float | None = Field(
        None,
        ge=0,
        le=20,
        description="The laboratory's expanded (95 %) uncertainty of power, in %. Default: 2 is assumed.",
        examples=[1.8],
    )
    methods: tuple[Method, ...] = Field(
        (),
        description="Rows to add to lab, graybill-deal and paired: nair, bayes-b1, bayes-b2.",
        examples=[["nair", "bayes-b1"]],
    )
    variance: Variance = Field(
        "jackknife",
        description="The variance of graybill-deal and nair: jackknife, asymptotic or normal-exact.",
    )
    quantile: Quantile = Field(
        "auto",
        description="Their quantile: normal, t, or auto, which is t with blocks or under ten values.",
    )
    more_precise: SourceName = Field(
        "lab", description="The source that nair takes to scatter less: lab or flash."
    )
    serial: Serial = Field(
        "auto",
        description="The remedy for serial correlation: auto (blocks if a test finds it), blocks, "
        "thin-every, thin-search, or ignore, which takes all values as independent.",
    )
    blocks: int = Field(10, ge=3, description="The number of blocks that a correlated series is cut into.")
    thin_step: int = Field(6, ge=2, description="thin-every keeps one value in this many.")
    search_rate: int = Field(3, ge=2, description="thin-search keeps one value in this many.")
    search_grids: int = Field(1000, ge=1, description="The random grids that thin-search tries.")
    search_lags: int = Field(8, ge=1, description="The autocorrelations that thin-search keeps small.")
    search_criterion: Criterion = Field("max", description="What it minimises: max or sum-of-squares.")
    seed: int = Field(
        1, ge=0, description="Seeds thin-search, and the draw of 5,000 values for Shapiro-Wilk."
    )
    prior_mean: float | None = Field(
        None, gt=0, description="The Bayesian prior's mean, in W. Default: the fused mean.", examples=[180.0]
    )
    prior_sd: float | None = Field(
        None, gt=0, description="Its standard deviation, in W. Default: a ninth of its mean.", examples=[20.0]
    )
    sigma_range: tuple[float, float] | None = Field(
        None,
        description="The standard deviations that bayes-b2 allows, in W. "
        "Default: from half the smaller observed one to twice the larger.",
        examples=[[1.5, 3.0]],
    )
    lots: dict[str, LotSettings] = Field(
        default_factory=dict,
        description="A lot's own nameplate and calibration_uncertainty, by the lot's name.",
        examples=[{"A12": {"nameplate": 405.0, "calibration_uncertainty": 1.6}}],
    )

    @field_validator("sigma_range")
    @classmethod
    def _rises_from_above_zero(cls, limits: tuple[float, float] | None) -> tuple[float, float] | None:
        if limits is not None and not 0 < limits[0] < limits[1]:
            raise ValueError(f"needs 0 < LOW < HIGH, not {limits[0]:g} and {limits[1]:g}")
        return limits

    def for_lot(self, lot: str) -> Self:
        """Just what bears on one lot: its own values in place of the general ones, and no other lot's."""
        own = self.lots[lot].model_dump(exclude_none=True) if lot in self.lots else {}
        return self.model_copy(update={**own, "lots": {}})
