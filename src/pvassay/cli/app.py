"""The `pvassay` command. A command's module is imported only when the command is called."""

import os
import sys

from cyclopts import App, CycloptsError, Group

from pvassay import __version__
from pvassay.cli.console import fail
from pvassay.cli.output import refuse_overwriting
from pvassay.errors import PvassayError

app = App(
    name="pvassay",
    help="What photovoltaic modules are worth and how they age, with error bars that hold.",
    version=__version__,
    result_action="return_value",
)

_COMMANDS = {
    "Work on a study": [
        ("demo", "study:demo", "Make the simulated example study and run it."),
        ("init", "study:init", "Make an empty study with a commented study.toml."),
        ("run", "run:run", "Take in new files and compute whatever is stale."),
        ("backfill", "run:backfill", "Recompute a range of years or dates."),
        ("serve", "serve:serve", "Start the Prefect UI, the schedule and the backfill form."),
        ("status", "results:status", "Show what is stored, what waits and what is stale."),
        ("report", "results:report", "Write the report again from the stored results."),
        ("export", "results:export", "Write out a stored table."),
        ("query", "results:query", "Run read-only SQL on the study's database."),
        ("forget", "study:forget", "Drop a file's rows from the study."),
    ],
    "Work on single files": [
        ("check", "check:check", "Show how a file is understood, without storing it."),
        ("tag", "tag:tag", "Find steps and features in I-V curves."),
        ("fuse", "fuse:fuse", "Estimate a lot's power from laboratory values and a flasher list."),
        ("panel", "panel:panel", "Fit the weighted panel model to each year."),
        ("cells", "cells:cells", "Split the variance of cell measurements by batch, module and cell."),
    ],
    "Plan and verify": [
        ("plan", "plan:app", "Draw a sample; find power and sample sizes."),
        ("validate", "validate:validate", "Simulate the methods' error rates beside the published ones."),
    ],
}
for title, commands in _COMMANDS.items():
    group = Group.create_ordered(title)
    for position, (name, target, summary) in enumerate(commands):
        app.command(f"pvassay.cli.{target}", name=name, help=summary, group=group, sort_key=position)


def invoke(arguments: list[str]) -> int:
    """Run one command line and return its exit code."""
    try:
        command, bound, _ = app.parse_args(arguments, exit_on_error=False)
        refuse_overwriting(bound.arguments)
        return command(*bound.args, **bound.kwargs) or 0
    except CycloptsError:
        return 2
    except PvassayError as error:
        fail(str(error))
        return error.exit_code
    except BrokenPipeError:
        # Whoever read our output has seen enough; keep Python from complaining as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        return 1
    except KeyboardInterrupt:
        return 130


def main() -> None:
    sys.exit(invoke(sys.argv[1:]))
