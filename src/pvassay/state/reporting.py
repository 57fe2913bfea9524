"""Keeping the report in step with the store."""

from pvassay.report.writing import write_report
from pvassay.state import standing
from pvassay.state.memo import Memo
from pvassay.state.partitions import fingerprint, state_of
from pvassay.study import Study


def refresh(study: Study, *, always: bool = False) -> bool:
    """Write the report unless it already shows the study as it is. Returns whether it was written."""
    stale = standing.outdated(study)
    shown, memo = fingerprint(state_of(study), stale), Memo(study, "reported")
    if not always and study.report.exists() and memo.holds(shown):
        return False
    write_report(study, stale=stale)
    memo.keep(shown)
    return True
