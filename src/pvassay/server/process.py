"""Starting and stopping the server's process."""

import contextlib
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pvassay.errors import PvassayError, SettingsError
from pvassay.server.address import base_url
from pvassay.study import Study

_SECONDS_TO_STOP = 150


@dataclass(frozen=True)
class ServerProcess:
    """The server lives while our end of its standard input is open, so it never outlives us."""

    process: subprocess.Popen[str]
    url: str
    log: Path

    @classmethod
    def start(cls, study: Study, host: str, port: int, *, lasting: bool) -> Self:
        """Start a server and return at once. Port 0 is any free one. Only a lasting server has the UI."""
        home = study.workspace / "prefect"
        home.mkdir(parents=True, exist_ok=True)
        log = home / "server.log"
        arguments = [str(study.report), host, str(port), "lasting" if lasting else "brief"]
        with log.open("w") as errors:
            process = subprocess.Popen(
                [sys.executable, "-m", "pvassay.server.main", *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
                cwd=home,
                env=_environment(home, lasting),
                start_new_session=True,  # Ctrl-C must not stop it before the run's end is recorded.
            )
        assert process.stdout is not None
        answer = process.stdout.readline().strip()
        if not answer.isdigit():
            process.communicate()
            raise SettingsError(
                f"Cannot listen on {host}, port {port}: {answer or f'see {log}'}. Choose another with --port."
            )
        return cls(process, base_url(host, int(answer)), log)

    def wait_until_ready(self) -> None:
        assert self.process.stdout is not None
        if self.process.stdout.readline().strip() != "ready":
            raise self.failure("did not start")

    def failure(self, what: str) -> PvassayError:
        last_words = self.log.read_text(errors="replace").strip().splitlines()[-1:]
        return PvassayError(
            f"The study's Prefect server {what}: {''.join(last_words) or 'is the disk full?'} "
            f"(see {self.log}). Deleting {self.log.parent} gives it a fresh start, and loses only the "
            "UI's list of past runs."
        )

    def stop(self) -> None:
        """Let the server write down what it has been told, and end."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.communicate(timeout=_SECONDS_TO_STOP)
        self.process.kill()


def _environment(home: Path, lasting: bool) -> dict[str, str]:
    inherited = {name: value for name, value in os.environ.items() if "DATABASE" not in name}
    return inherited | {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": "",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(lasting),
        # One at a time, which is the default, task records fall far behind a run of many small tasks.
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",  # Less is cut to 0, and spins.
        "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_BATCH_SIZE": "100",
        "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "0.25",
    }
