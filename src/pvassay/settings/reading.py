"""[reading]: what decides a file that could be read in two ways."""

from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator

from pvassay.settings.section import Section

DateOrder = Literal["auto", "day-first", "month-first", "year-first"]
DecimalMark = Literal["auto", "point", "comma"]


class ReadingSettings(Section):
    """What decides a file that could be read in two ways. Nothing here is needed for an ordinary file."""

    date_order: DateOrder = Field(
        "auto", description="How to read 01/02/2024 where the file's other dates do not settle it."
    )
    decimal: DecimalMark = Field(
        "auto", description="The decimal mark in 1.234 and 1,234 where the column does not settle it."
    )
    timezone: str = Field(
        "UTC", description="The study's clock: times with an offset are converted to it, others are kept."
    )
    encoding: str | None = Field(
        None,
        description="The code page of text files that are not Unicode. Default: judged from each file.",
        examples=["cp1251"],
    )
    sheets: tuple[str, ...] = Field(
        (),
        description="The sheets to read in workbooks that have them. Default: every visible table.",
        examples=[["Flash data"]],
    )

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone such as 'UTC' or 'Europe/Berlin'") from None
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is not an encoding such as 'cp1252' or 'gb18030'") from None
        return name
