"""[reading]: what decides a file that could be read in two ways."""

from typing import Literal

from pydantic import Field

from pvassay.settings.section import Section


class ReadingSettings(Section):
    """What decides a file that could be read in two ways. Nothing here is needed for an ordinary file."""

    date_order: Literal["auto", "day-first", "month-first"] = Field(
        "auto", description="How to read 01/02/2024 where the file's other dates do not settle it."
    )
