"""Small helpers for sentences."""

WAITING = "Waiting for another run of this study to finish"


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """For example "1 file" or "1,200 files"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
