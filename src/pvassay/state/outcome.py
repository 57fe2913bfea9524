"""How a run ended."""

from dataclasses import dataclass

from pvassay.errors import PvassayError


@dataclass(frozen=True)
class Outcome:
    """What a run did, as sentences.

    `problems` are refused files and failed analyses, also those left from earlier runs. `news` are the
    findings that the run before did not have.
    """

    flow_run: str
    done: tuple[str, ...]
    news: tuple[str, ...]
    problems: tuple[str, ...]


class RunFailedError(PvassayError):
    """A file was refused or an analysis failed. Everything else was computed and stored."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome)
        self.outcome = outcome

    def __str__(self) -> str:
        return " ".join(self.outcome.problems[:10])
