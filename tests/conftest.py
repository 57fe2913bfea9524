import io
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

import pvassay.server  # It switches Prefect's telemetry off.
from pvassay.cli.app import invoke
from pvassay.study import Study

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of third-party reference data, which the project does not ship."""
    beside = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("PVASSAY_REFERENCE_DATA", beside))
    if not folder.is_dir():
        pytest.skip("no reference data; PVASSAY_REFERENCE_DATA names its folder")
    return folder


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    def table(self, **options):
        return pd.read_csv(io.StringIO(self.out), **options)


@pytest.fixture
def cli(capsys):
    """Run a pvassay command line in this process."""

    def call(*arguments):
        capsys.readouterr()
        code = invoke([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def prefect_url(tmp_path_factory):
    """A real Prefect server."""
    from pvassay.server.process import ServerProcess

    server = ServerProcess.start(
        pvassay.init(tmp_path_factory.mktemp("server")), "127.0.0.1", 0, lasting=False
    )
    server.wait_until_ready()
    yield f"{server.url}/api"
    server.stop()


@pytest.fixture
def prefect_server(prefect_url, monkeypatch):
    """Send flows to that server, from this process and from its children."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    monkeypatch.setenv("PREFECT_API_URL", prefect_url)
    with temporary_settings({PREFECT_API_URL: prefect_url}):
        yield prefect_url


@pytest.fixture(scope="session")
def demo_study(prefect_url, tmp_path_factory):
    """The example study after one run. Do not change it."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from pvassay import example

    folder = tmp_path_factory.mktemp("demo") / "demo-study"
    example.copy_to(folder)
    with temporary_settings({PREFECT_API_URL: prefect_url}):
        pvassay.run(folder)
    return Study.open(folder)


@pytest.fixture
def copy_of_demo(demo_study, prefect_server, tmp_path):
    """The same, to change and to run again."""
    return Study.open(shutil.copytree(demo_study.folder, tmp_path / "study"))
