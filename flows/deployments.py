"""Serving a study: its scheduled run and its backfill form."""

import asyncio
import re
import signal
from collections.abc import Callable
from typing import Any

from prefect import Flow
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from pvassay import __version__
from pvassay.errors import SettingsError
from pvassay.flows.main import backfill_study, run_study
from pvassay.server.session import Session
from pvassay.state.partitions import fingerprint
from pvassay.study import Study

_SECONDS_BETWEEN_POLLS = 2


def serve_study(study: Study, session: Session, announce: Callable[[], None]) -> None:
    """Register both deployments and carry out their runs, one at a time, until SIGINT or SIGTERM."""
    name = re.sub(r"[/%&><]", "-", study.folder.name)
    if session.own is None:
        name += f"-{fingerprint(str(study.folder))[:6]}"  # A shared server may have another of this name.
    runner = Runner(name=name, limit=1, query_seconds=_SECONDS_BETWEEN_POLLS, prefetch_seconds=0)
    try:
        schedule = Cron(study.settings.schedule.cron, timezone=study.settings.schedule.timezone, slug="study")
    except ValueError as error:
        raise SettingsError(f"{study.folder / 'study.toml'}: schedule.cron: {error}") from None

    async def deploy(flow: Flow[..., Any], **options: Any) -> None:
        await runner.aadd_flow(
            flow,
            name=name,
            parameters={"folder": str(study.folder)},
            version=__version__,
            paused=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
            **options,
        )

    async def serve() -> None:
        await deploy(run_study, schedule=schedule)
        await deploy(backfill_study)
        running = asyncio.create_task(runner.start())
        while not runner.started and not running.done():
            await asyncio.sleep(0.05)
        signal.signal(signal.SIGINT, runner.handle_sigterm)
        announce()
        while not (await asyncio.wait([running], timeout=1))[0]:
            if session.own and session.own.process.poll() is not None:
                raise session.own.failure("stopped")
        running.result()

    asyncio.run(serve())
