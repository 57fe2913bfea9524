"""Keeping the report in step with the store."""

from pvassay import __version__, report
from pvassay.state import standing
from pvassay.state.partitions import fingerprint
from pvassay.store import tables
from pvassay.study import Study


def refresh(study: Study, *, always: bool = False) -> bool:
    """Write the report unless it already shows the study as it is. Returns whether it was written."""
    stale = standing.outdated(study)
    shown = fingerprint(__version__, tables.revision(study), study.settings.model_dump(mode="json"), stale)
    record = study.workspace / "report.fingerprint"
    if not always and study.report.exists() and record.exists() and record.read_text() == shown:
        return False
    report.write_report(study, stale=stale)
    record.write_text(shown)
    return True
