"""How a run speaks to the person who waits for it."""

import logging

# INFO marks a stage, and DEBUG says what is being done right now.
progress = logging.getLogger("pvassay.progress")

WAITING = "Waiting for another run of this study to finish"


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """For example "1 file" or "1,200 files"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
