"""Prefect's web application, with the study's report beside it."""

import asyncio
import base64
import hmac
import socket
import threading
import time
from collections.abc import Callable
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from prefect.server.api.server import create_app
from prefect.server.utilities.messaging.memory import Topic
from prefect.settings import get_current_settings
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Route

from pvassay.server.address import REPORT_ROUTE

_SECONDS_TO_DRAIN = 120
_QUIET_SECONDS = 0.4


def application(report: Path, host: str, *, lasting: bool) -> FastAPI:
    app = create_app(ephemeral=not lasting, final=True)
    secret = get_current_settings().server.api.auth_string

    async def show_report(request: Request) -> Response:
        if secret is not None:
            expected = b"Basic " + base64.b64encode(secret.get_secret_value().encode())
            if not hmac.compare_digest(request.headers.get("Authorization", "").encode(), expected):
                return Response(status_code=401, headers={"WWW-Authenticate": 'Basic realm="pvassay"'})
        if not report.exists():
            return PlainTextResponse("There is no report yet: the study has not been run.", 404)
        return FileResponse(report, headers={"Cache-Control": "no-cache"})

    app.router.routes.insert(0, Route(REPORT_ROUTE, show_report))
    if secret is None:
        # Without a password, a web page must not reach us under a name of its own that points here.
        app.add_middleware(TrustedHostMiddleware, allowed_hosts=[host, f"[{host}]", "localhost", "127.0.0.1"])
    return app


def serve(
    app: FastAPI, listener: socket.socket, announce: Callable[[], None], dismissed: threading.Event
) -> None:
    """Serve until dismissed and until every event that has arrived is in the database."""
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2))

    async def supervise() -> None:
        while not server.started:
            await asyncio.sleep(0.02)
        announce()
        while not dismissed.is_set():
            await asyncio.sleep(0.05)
        await _drained()
        server.should_exit = True

    async def both() -> None:
        supervisor = asyncio.create_task(supervise())
        await server.serve([listener])
        supervisor.cancel()

    asyncio.run(both())


async def _drained() -> None:
    """Task records travel as events, and Prefect drops those that are still queued when it stops."""
    began = busy = time.monotonic()
    while (now := time.monotonic()) - busy < _QUIET_SECONDS and now - began < _SECONDS_TO_DRAIN:
        if any(not subscription._queue.empty() for subscription in Topic.by_name("events")._subscriptions):
            busy = now
        await asyncio.sleep(0.02)
