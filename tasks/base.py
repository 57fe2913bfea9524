"""What all tasks share: the run that they belong to, their retries and their way of speaking."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from prefect import Task, get_run_logger, runtime
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, TaskRun

from pvassay.errors import PvassayError, StoreBusyError
from pvassay.state.scope import Scope
from pvassay.study import Study
from pvassay.wording import progress

P = ParamSpec("P")
R = TypeVar("R")

PASSING_ERRORS = (OSError, StoreBusyError)


@dataclass(frozen=True)
class Run:
    """A run of a study. All its tasks see the settings as they were when it began."""

    study: Study
    id: str
    backfill: Scope | None = None


def step(name: str) -> Callable[[Callable[P, R]], Task[P, R]]:
    """Make a task of a function whose first argument is the Run. `name` may hold fields of its arguments.

    Results are not cached or persisted: the store itself knows what is done.
    """

    def decorate(function: Callable[P, R]) -> Task[P, R]:
        @wraps(function)
        def announced(*arguments: P.args, **options: P.kwargs) -> R:
            progress.debug("%s", runtime.task_run.name)
            return function(*arguments, **options)

        return Task(
            announced,
            task_run_name=name,
            cache_policy=NO_CACHE,
            persist_result=False,
            retry_condition_fn=_is_passing,
        )

    return decorate


def patient(task: Task[P, R], run: Run) -> Task[P, R]:
    """The task with the study's back-off."""
    delays = list(run.study.settings.execution.retry_delays)
    return task.with_options(retries=len(delays), retry_delay_seconds=delays or 0)


def call(task: Task[..., R], run: Run, *arguments: Any) -> R:
    """Run a task here and now."""
    return patient(task, run)(run, *arguments)


def tell(message: str) -> None:
    """Say something in the run's log and on the terminal."""
    get_run_logger().info("%s", message)
    progress.info("%s", message)


def explain(error: BaseException) -> str:
    """An error as a sentence for the user."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    if isinstance(error, PvassayError | OSError):
        return str(error)
    return f"Unexpected {type(error).__name__}: {error}. The run's log in the Prefect UI has the details."


def _is_passing(task: Task[..., Any], task_run: TaskRun, state: State[Any]) -> bool:
    error = state.result(raise_on_failure=False)
    if isinstance(error, PASSING_ERRORS):
        progress.info("Will try again (%s): %s", task_run.name, explain(error))
    return isinstance(error, PASSING_ERRORS)


def _worth_reading(record: logging.LogRecord) -> bool:
    """Keep users' mistakes free of tracebacks, and the log free of a line for every task that went well."""
    if record.exc_info and isinstance(record.exc_info[1], PvassayError):
        record.exc_info = None
    return record.name != "prefect.task_runs" or record.getMessage() != "Finished in state Completed()"


for _logger in ("prefect.task_runs", "prefect.flow_runs"):
    logging.getLogger(_logger).addFilter(_worth_reading)
