"""Messages and progress, on standard error. Users' text is never taken for markup."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from rich.console import Console

from pvassay.notes import Note

console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)

_NOTE_LOOKS = {"info": ("Note", None), "warning": ("Warning", "yellow"), "error": ("Error", "red")}
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Keep text from a user's file from steering the terminal."""
    return _CONTROL_CHARACTERS.sub("\N{REPLACEMENT CHARACTER}", text)


def say(message: str, style: str | None = None) -> None:
    console.print(printable(message), style=style)


def fail(message: str) -> None:
    say(f"Error: {message}", "red")


def say_sections(sections: Mapping[str, Sequence[str]], *, to_output: bool = False) -> None:
    """Print lines under their headings, on standard error or as the command's output."""
    target = Console(markup=False, highlight=False, emoji=False, soft_wrap=True) if to_output else console
    for heading, lines in sections.items():
        if lines:
            target.print(f"\n{printable(heading)}", style="bold")
            target.print(printable("\n".join(f"  {line}" for line in lines)))


def say_notes(notes: Iterable[Note], about: str = "") -> None:
    """Print each distinct note once, under the name of what it is about."""
    for note in dict.fromkeys(notes):
        label, style = _NOTE_LOOKS[note.level]
        say(f"{label}{f' ({about})' if about else ''}: {note.message}", style)


@contextmanager
def progress(description: str) -> Iterator[Callable[[float], None]]:
    """Show a bar on a terminal; the yielded function takes the share done, from 0 to 1."""
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(
        *columns, console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(printable(description), total=None)
        yield lambda share: bar.update(task, total=1, completed=share)
