"""Caveats and remarks that travel with a result."""

from dataclasses import dataclass
from typing import Literal

__all__ = ["Note"]


@dataclass(frozen=True)
class Note:
    """A remark for the reader of a result.

    `code` is a stable kebab-case name for programs; `message` is a plain sentence for an engineer.
    An info only says what was done; a warning bears on whether the result can be trusted; an error
    says that a part could not be computed, which fails the command though the other parts stand.
    """

    code: str
    message: str
    level: Literal["info", "warning", "error"] = "warning"
