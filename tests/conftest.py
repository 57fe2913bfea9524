import io
import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

from pvassay.cli.app import invoke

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
