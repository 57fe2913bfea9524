"""[strata] and [panel]."""

from pydantic import Field

from pvassay.settings.section import Section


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


class PanelSettings(Section):
    """The weighted model that is fitted to each year of the panel."""

    formula: str | None = Field(
        None,
        description="The response and its terms, by column name.",
        examples=["pmp ~ location + inverter"],
    )
