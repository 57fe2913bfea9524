"""A subflow's progress bar in the Prefect UI, and its list of what went wrong."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar
from uuid import UUID

from prefect.artifacts import create_progress_artifact, update_progress_artifact

from pvassay.errors import AnalysisError, InputError, PvassayError
from pvassay.tasks.base import explain, tell

T = TypeVar("T")

_SECONDS_BETWEEN_UPDATES = 2


class BranchError(PvassayError):
    """A subflow did what it could, but not all. `unrecorded` are the problems that the store lacks."""

    def __init__(self, message: str, unrecorded: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.unrecorded = tuple(unrecorded)


class Problems:
    """Collects a subflow's failures, and fails it at the end."""

    def __init__(self) -> None:
        self._errors: list[tuple[str, Exception]] = []

    @contextmanager
    def catching(self, about: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._errors.append((about, error))

    def raise_if_any(self) -> None:
        if self._errors:
            sentences = [(f"{about}: {explain(error)}", error) for about, error in self._errors]
            raise BranchError(
                " ".join(sentence for sentence, _ in sentences[:10]),
                [
                    sentence
                    for sentence, error in sentences
                    if not isinstance(error, AnalysisError | InputError)
                ],
            )


def tracked(items: Sequence[T], doing: str) -> Iterator[T]:
    """Announce the work, and keep a progress artifact if it turns out long."""
    if items:
        tell(doing)
    bar: UUID | None = None
    updated = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if time.monotonic() - updated > _SECONDS_BETWEEN_UPDATES or (bar and done == len(items)):
            updated, percent = time.monotonic(), 100 * done / len(items)
            if bar is None:
                bar = create_progress_artifact(percent, description=doing, _sync=True)  # type: ignore
            else:
                update_progress_artifact(bar, percent, description=doing)
