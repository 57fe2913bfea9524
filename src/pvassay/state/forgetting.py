"""Dropping a file from a study."""

from collections.abc import Callable
from difflib import get_close_matches
from pathlib import Path, PurePosixPath

from pvassay.errors import SettingsError
from pvassay.spelling import listing
from pvassay.state import partitions, reporting
from pvassay.store import files, results
from pvassay.store.runs import sole_writer
from pvassay.study import Study


def forget(study: Study, file: Path, on_wait: Callable[[], None]) -> list[str]:
    """Drop a file's rows, and retire the results that have no input left. Returns it and its copies."""
    with sole_writer(study, on_wait):
        gone = files.forget(study, _stored_name(study, file))
        for analyses in partitions.BRANCHES.values():
            for analysis in analyses:
                results.retire(study, analysis, partitions.plan(study, analysis).vanished)
        if study.report.exists():
            reporting.refresh(study)
    return gone


def _stored_name(study: Study, file: Path) -> str:
    known = sorted(seen.file for seen in files.seen(study))
    for path in (study.inbox / file, study.folder / file, file.parent.resolve() / file.name):
        for inbox in (study.inbox, study.inbox.resolve()):
            if path.is_relative_to(inbox) and (name := path.relative_to(inbox).as_posix()) in known:
                return name
    namesakes = [name for name in known if PurePosixPath(name).name == str(file)]
    if len(namesakes) == 1:
        return namesakes[0]
    nearest = namesakes or get_close_matches(file.as_posix(), known, n=1, cutoff=0)
    advice = f"Did you mean {listing(nearest)}?" if nearest else "It holds no file at all."
    raise SettingsError(
        f"The study holds {'several files named' if namesakes else 'no file'} {file}. {advice}"
    )
