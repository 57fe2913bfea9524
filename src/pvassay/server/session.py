"""Which Prefect server a command talks to: the configured one, the study's `serve`, or one of its own."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any
from urllib.parse import urlsplit

import httpx
from filelock import FileLock, Timeout
from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_API_URL,
    get_current_settings,
    temporary_settings,
)

from pvassay.errors import PvassayError, SettingsError
from pvassay.server import address
from pvassay.server.process import ServerProcess
from pvassay.study import Study
from pvassay.wording import WAITING, progress

_SECONDS_TO_SEND = 30


@dataclass(frozen=True)
class Session:
    """`ui` is None where there is none to look at; `own` is None where the server is not ours to stop."""

    ui: str | None
    own: ServerProcess | None = None


@contextmanager
def prefect_session(
    study: Study,
    *,
    listen: tuple[str, int] | None = None,
    preload: str | None = None,
) -> Iterator[Session]:
    """Point Prefect at a server. With `listen`, a server of our own is a lasting one, at that address.

    The module `preload` is imported while the server starts.
    """
    settings = get_current_settings()
    with ExitStack() as stack:
        if settings.api.url:
            _check(settings.api.url, "Start it, or unset PREFECT_API_URL to run without one.")
            session = Session(settings.ui_url)
        elif served := _await_turn(study, stack, joining=listen is None):
            stack.enter_context(_pointed_at(served))
            _check(served, "`pvassay serve` has it; wait until that has started or stopped.")
            session = Session(served.removesuffix("/api"))
        else:
            server = stack.enter_context(_own_server(study, listen, preload))
            stack.enter_context(_pointed_at(f"{server.url}/api"))
            session = Session(server.url if listen else None, server)
        try:
            yield session
        except httpx.TransportError:
            raise PvassayError(
                "The Prefect server stopped answering. What was finished is stored; run again for the rest."
            ) from None
        finally:
            _send_the_rest()


def _await_turn(study: Study, stack: ExitStack, *, joining: bool) -> str | None:
    """Take charge of the study's Prefect records, or return the address of the `serve` that has them."""
    study.workspace.mkdir(exist_ok=True)
    lock, told = FileLock(study.workspace / "prefect.lock"), False
    while True:
        try:
            stack.enter_context(lock.acquire(blocking=False))
        except Timeout:
            served = address.posted_url(study, lasting=True)
            if served and joining:
                return served
            if served:
                raise SettingsError(
                    f"This study is served already, at {served.removesuffix('/api')}"
                ) from None
            if not told:
                progress.info(WAITING)
            told = True
            time.sleep(0.2)
        else:
            for lasting in (True, False):
                address.notice(study, lasting=lasting).unlink(missing_ok=True)
            return None


@contextmanager
def _own_server(study: Study, listen: tuple[str, int] | None, preload: str | None) -> Iterator[ServerProcess]:
    host, port = listen or (address.LOOPBACK, 0)
    if not address.is_loopback(host) and not get_current_settings().server.api.auth_string:
        raise SettingsError(
            f"On {host}, anyone who reaches this machine could run code on it. "
            f'Set {address.AUTH_VARIABLE} to "user:password" first, or leave --host out.'
        )
    server = ServerProcess.start(study, host, port, lasting=listen is not None)
    notice = address.notice(study, lasting=listen is not None)
    try:
        if preload:
            import_module(preload)
        server.wait_until_ready()
        notice.write_text(f"{server.url}/api", encoding="utf-8")
        yield server
    finally:
        notice.unlink(missing_ok=True)
        server.stop()


@contextmanager
def _pointed_at(api_url: str) -> Iterator[None]:
    address.bypass_proxy(urlsplit(api_url).hostname or address.LOOPBACK)
    updates: dict[Any, str] = {PREFECT_API_URL: api_url}
    if secret := get_current_settings().server.api.auth_string:
        updates[PREFECT_API_AUTH_STRING] = secret.get_secret_value()
    with temporary_settings(updates):
        yield


def _check(api_url: str, advice: str) -> None:
    from prefect.client.orchestration import get_client
    from prefect.settings import PREFECT_CLIENT_MAX_RETRIES

    try:
        with temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 1}), get_client(sync_client=True) as client:
            client.read_flow_runs(limit=1)
    except (httpx.HTTPError, RuntimeError) as error:
        if isinstance(error, httpx.HTTPStatusError) and error.response.status_code in (401, 403):
            raise PvassayError(
                f"The Prefect server at {api_url} wants a password. "
                'Set PREFECT_API_AUTH_STRING to "user:password".'
            ) from None
        raise PvassayError(f"No Prefect server answers at {api_url}. {advice}") from None


def _send_the_rest() -> None:
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    # In a notebook's event loop these would return coroutines; another thread has no loop.
    with ThreadPoolExecutor(1) as thread:
        for worker in (APILogWorker, EventsWorker):
            thread.submit(worker.drain_all, timeout=_SECONDS_TO_SEND).result()
