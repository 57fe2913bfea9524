"""[cells]."""

from typing import Literal

from pydantic import Field

from pvassay.settings.section import Section

Covariance = Literal["nested", "robust", "published", "reml"]


class CellsSettings(Section):
    """How the variance of cell measurements is split."""

    formula: str | None = Field(
        None,
        description="The response and its fixed effects, by column name; without it, the mean intensity.",
        examples=["intensity ~ inverter + edge_cell"],
    )
    covariance: Covariance = Field(
        "nested",
        description="The errors' covariance behind the fixed effects: nested (equal correlation in modules "
        "and in batches), robust (any within a batch), published (any between cell positions) or reml "
        "(the mixed model).",
    )
