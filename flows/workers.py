"""Where tasks run: in this process, or on Dask if the study says so."""

import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from typing import Any, TypeVar

from prefect import Task
from prefect.utilities.callables import get_call_parameters

from pvassay.errors import PvassayError, SettingsError
from pvassay.study import Study
from pvassay.tasks.base import Run, call, patient

R = TypeVar("R")

# Enough to keep a cluster busy, and a bound on what waits in the staging area.
_TASKS_IN_FLIGHT = 64
_SECONDS_WITHOUT_WORKERS = 120

_dask: ContextVar[Any] = ContextVar("dask", default=None)


@contextmanager
def workers(study: Study) -> Iterator[None]:
    """Offer the study's Dask cluster to all subflows. It is started or joined only when first needed."""
    address = study.settings.execution.dask
    if address is None:
        yield
        return
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise SettingsError(
            '[execution] dask needs the "dask" extra. In the pvassay folder, run: pip install ".[dask]"'
        ) from None
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, "silence_logs": 50}
    with (
        DaskTaskRunner(cluster_kwargs=local)
        if address == "local"
        else DaskTaskRunner(address=address) as dask
    ):
        token = _dask.set(dask)
        try:
            yield
        finally:
            _dask.reset(token)


def here(task: Task[..., R], run: Run, items: Iterable[Any]) -> Iterator[R | Exception]:
    """Run the task on each item in turn. A failure is yielded, so that it does not stop the others."""
    for item in items:
        try:
            yield call(task, run, item)
        except Exception as error:
            yield error


def anywhere(task: Task[..., R], run: Run, items: Iterable[Any]) -> Iterator[R | Exception]:
    """Like `here`, but on the workers if there are any. Results still come in the items' order."""
    dask = _dask.get()
    if dask is None:
        yield from here(task, run, items)
        return
    remote = patient(task, run)
    submitted = (dask.submit(remote, get_call_parameters(task.fn, (run, item), {})) for item in items)
    in_flight = deque(islice(submitted, _TASKS_IN_FLIGHT))
    while in_flight:
        future = in_flight.popleft()
        _wait(future, dask.client)
        try:
            yield future.result()
        except Exception as error:
            yield error
        in_flight.extend(islice(submitted, 1))


def _wait(future: Any, client: Any) -> None:
    """Dask gives a dead worker's tasks to the others, but would wait for ever once none is left."""
    last_seen = time.monotonic()
    while not future.wrapped_future.done():
        future.wait(timeout=1)
        if client.nthreads():
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > _SECONDS_WITHOUT_WORKERS:
            raise PvassayError(
                f"The Dask scheduler has had no worker for {_SECONDS_WITHOUT_WORKERS} s. "
                "Start one, or remove [execution] dask from study.toml."
            )
