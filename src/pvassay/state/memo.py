"""Remembering the state for which some work was done, so as not to do it again."""

import contextlib
from pathlib import Path

from pvassay.study import Study


class Memo:
    """Losing one costs only time."""

    def __init__(self, study: Study, name: str) -> None:
        self._path: Path = study.workspace / f"{name}.memo"

    def holds(self, state: str) -> bool:
        try:
            return self._path.read_bytes() == state.encode()
        except OSError:
            return False

    def keep(self, state: str) -> None:
        with contextlib.suppress(OSError):
            self._path.write_bytes(state.encode())
