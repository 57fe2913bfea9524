"""`pvassay validate`: simulate the methods' error rates."""

from importlib import import_module
from pathlib import Path
from typing import Literal

from pvassay.cli.console import progress, say
from pvassay.errors import SettingsError
from pvassay.validation.markdown import marks, replace_part


def validate(
    topic: Literal["panel", "fusion"], *, into: Path | None = None, runs: int | None = None, seed: int = 1
) -> None:
    """Simulate the methods' error rates beside the published ones, as Markdown.

    Parameters
    ----------
    topic
        Which paper's tables to regenerate.
    into
        A Markdown file whose part between the comments "begin TOPIC" and "end TOPIC" is replaced.
    runs
        Simulation runs for each figure. Default: enough for the second decimal.
    seed
        Seeds the simulations.
    """
    begin, end = marks(topic)
    if runs is not None and runs < 2:
        raise SettingsError("--runs must be at least 2.")
    if into is not None and not all(mark in into.read_text(encoding="utf-8") for mark in (begin, end)):
        raise SettingsError(f"{into} needs the lines {begin} and {end} around the place for the tables.")
    with progress(f"Simulating {topic}") as advance:
        tables = import_module(f"pvassay.validation.{topic}").render(runs=runs, seed=seed, progress=advance)
    if into is None:
        print(tables)
        return
    into.write_text(replace_part(into.read_text(encoding="utf-8"), topic, tables), encoding="utf-8")
    say(f"Wrote {into}")
