"""[iv]."""

from typing import Literal

from pydantic import Field

from pvassay.settings.section import Section


class IVSettings(Section):
    """How steps are found in I-V curves."""

    method: Literal["default", "published"] = Field(
        default="default",
        description="How steps are found; published is Loach's spline and segmented regression, "
        "which is slower and less accurate.",
    )
    min_depth: float = Field(
        default=0.008,
        gt=0,
        lt=1,
        description="The least depth that counts as a step in the default method, as a share of Isc.",
    )
    t_threshold: float = Field(
        default=20, gt=0, description="The t value from which a breakpoint counts in the published method."
    )
