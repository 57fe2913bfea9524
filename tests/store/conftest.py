import pytest
from prefect.logging import disable_run_logger

from pvassay.store import database
from pvassay.tasks import ingest
from pvassay.tasks.base import Run


@pytest.fixture
def take_in():
    """Ingest a study's inbox with the tasks' own functions."""

    def take(study):
        run = Run(study, "test")
        database.prepare(study)
        with disable_run_logger():
            for file in ingest.find_files.fn(run):
                ingest.store_file.fn(run, file, ingest.read_file.fn(run, file))
            ingest.follow_moves.fn(run)

    return take
