"""The fusion branch's task."""

from pvassay import fusion
from pvassay.store import inputs
from pvassay.store.results import Partition
from pvassay.tasks.base import Run, step
from pvassay.tasks.results import keep


@step("fuse lot {lot.key}")
def fuse_lot(run: Run, lot: Partition) -> None:
    """Estimate one lot's mean power and its flasher's offset."""
    lab, flash = inputs.rows(run.study, "lab", lot.key), inputs.rows(run.study, "flash", lot.key)
    settings = run.study.settings
    keep(run, lot, lambda: fusion.fuse_lot(lot.key, lab, flash, settings.fusion, alpha=settings.study.alpha))
