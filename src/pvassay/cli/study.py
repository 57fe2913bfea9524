"""`pvassay demo`, `init` and `forget`."""

import shlex
from pathlib import Path

from pvassay.cli.console import say
from pvassay.errors import SettingsError

_MARK = "demo"


def demo(folder: Path = Path("demo-study"), /) -> int:
    """Make the simulated example study and run it.

    Parameters
    ----------
    folder
        Where to put it: a new or empty folder, or an earlier demo, which is run again as it is.
    """
    from pvassay import example
    from pvassay.cli.run import run
    from pvassay.study import Study

    if folder.exists() and any(folder.iterdir()):
        if not (folder / ".pvassay" / _MARK).exists():
            raise SettingsError(
                f"{folder} is not empty, and was left as it is. Name a new folder for the demo."
            )
    else:
        example.copy_to(folder)
        Study.open(folder).workspace.mkdir(exist_ok=True)
        (Study.open(folder).workspace / _MARK).touch()
        say(f"Made the example study in {folder}. All its data are simulated.")
    return run(folder)


def init(folder: Path, /) -> None:
    """Make an empty study with a commented study.toml.

    Parameters
    ----------
    folder
        The study's folder, which is made if need be.
    """
    from pvassay import template

    template.init(folder)
    say(f"Made {folder / 'study.toml'} and the folders in {folder / 'inbox'}.")
    say(f"Put your files into those folders, then: pvassay run {shlex.quote(str(folder))}")


def forget(folder: Path, file: Path, /) -> None:
    """Drop a file's rows from the study. Results that rested on them stay in the history.

    Parameters
    ----------
    folder
        The study's folder.
    file
        The file, as `pvassay export FOLDER files` names it, or its path.
    """
    from pvassay.spelling import listing
    from pvassay.state import forgetting, standing
    from pvassay.study import Study
    from pvassay.wording import WAITING

    study = Study.open(folder)
    gone = forgetting.forget(study, file, on_wait=lambda: say(WAITING))
    say(f"Forgot {listing(gone)}.")
    if remaining := [name for name in gone if (study.inbox / name).exists()]:
        say(f"Warning: the next run reads {listing(remaining)} again, unless it leaves the inbox.", "yellow")
    if standing.outdated(study):
        say(f"To bring the results up to date: pvassay run {shlex.quote(str(folder))}")
