"""The cells branch's task."""

from pvassay import cells
from pvassay.store import inputs
from pvassay.store.results import Partition
from pvassay.tasks.base import Run, step
from pvassay.tasks.results import keep


@step("split cell variance {year.key}")
def split_variance(run: Run, year: Partition) -> None:
    """Split the variance of one year's cell intensities between batches, modules and cells."""
    rows, sites = inputs.rows(run.study, "cells", year.key), inputs.rows(run.study, "sites")
    settings = run.study.settings
    keep(run, year, lambda: cells.split_variance(rows, sites, settings.cells, alpha=settings.study.alpha))
