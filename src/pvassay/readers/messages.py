"""The wording that the readers' errors and notes share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from pvassay.errors import InputError


@contextmanager
def naming(name: object) -> Iterator[None]:
    """Put the file's name before the cause of its refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def place(sheet: str | None, line: int) -> str:
    return f"line {line}" if sheet is None else f"sheet {quoted(sheet)}, row {line}"


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(texts: Iterable[str], most: int = 12) -> str:
    shown = [quoted(text) for text in texts]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def by_setting(key: str, *values: str) -> str:
    flags = " or ".join(f"--{key.replace('_', '-')} {value}" for value in values)
    value = f'["{values[0]}"]' if key == "sheets" else f'"{values[0]}"'
    return f"Pass {flags}, or set {key} = {value} under [reading] in study.toml."


def by_column(ours: str, theirs: str = "HEADER") -> str:
    return f'Pass --column "{ours}={theirs}", or set {ours} = "{theirs}" under [columns] in study.toml.'
