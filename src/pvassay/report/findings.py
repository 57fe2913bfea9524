"""What a finding is. The findings_* modules make them from result tables, as pure functions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Tone = Literal["good", "bad", "open", "plain"]

MOST_STATEMENTS = 8


@dataclass(frozen=True)
class Statement:
    """A sentence on one site, factor, lot or module, with the caveats that are its alone."""

    subject: str
    text: str
    tone: Tone = "plain"
    caveats: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.subject} {self.text}"


@dataclass(frozen=True)
class Finding:
    """A reader's question and its answer. `section` has the evidence; `more` counts what is untold."""

    section: str
    question: str
    answer: str
    statements: Sequence[Statement] = ()
    caveats: Sequence[str] = ()
    more: int = 0
