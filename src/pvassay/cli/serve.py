"""`pvassay serve`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter, validators

from pvassay.cli.console import say
from pvassay.cli.run import Verbose, narrated


def serve(
    folder: Path,
    /,
    *,
    port: Annotated[int, Parameter(validator=validators.Number(gte=0, lte=65535))] = 4200,
    host: str = "127.0.0.1",
    verbose: Verbose = False,
) -> None:
    """Start the Prefect UI, the schedule and the backfill form, until Ctrl-C.

    With PREFECT_API_URL set, that server is used and none is started.

    Parameters
    ----------
    folder
        The study's folder.
    port
        The UI's port; 0 takes any free one.
    host
        The address to listen on. Any but loopback needs PREFECT_SERVER_API_AUTH_STRING.
    """
    from pvassay.study import Study

    study = Study.open(folder)
    schedule = study.settings.schedule
    with narrated(verbose, spinning=False):
        from pvassay.server.session import prefect_session

        say("Starting Prefect")
        with prefect_session(study, listen=(host, port), preload="pvassay.flows.deployments") as session:
            from pvassay.flows.deployments import serve_study

            def announce() -> None:
                say(
                    f'Serving {study.name} on the schedule "{schedule.cron}" ({schedule.timezone}). '
                    "Ctrl-C stops it."
                )
                print(f"Prefect UI: {session.ui}", flush=True)

            serve_study(study, session, announce)
    say("Stopped.")
