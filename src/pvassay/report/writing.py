"""Writing a study's report and its workbook."""

from collections.abc import Sequence
from pathlib import Path

from pvassay.study import Study


def write_report(study: Study, stale: Sequence[str] = ()) -> Path:
    """Write reports/report.html and reports/results.xlsx from the store, and return the report's path.

    Each file is replaced whole or not at all. `stale` holds sentences on results that are out of date,
    which the report shows at its top. Raises StoreError if nothing is stored yet.
    """
    # The one-shot commands import this package for a figure, and must not pay for the rest.
    from pvassay.report import page, workbook
    from pvassay.store import digest
    from pvassay.writers import replacing

    stored = digest.load(study, workbook.MOST_ROWS)
    html = page.render(study.name, stored, stale)
    study.report.parent.mkdir(exist_ok=True)
    with replacing(study.report) as scratch:
        scratch.write_text(html, encoding="utf-8")
    workbook.write(stored, stale, study.report.with_name(workbook.NAME))
    return study.report
