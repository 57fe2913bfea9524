"""What the store records about files, computations and runs."""

from pvassay.schemas.table import FLAG, INTEGER, TEXT, TIME, column, table

_FLOW_RUN = column(TEXT, "The id of the Prefect flow run.")
_ANALYSIS = column(TEXT, "The step: strata, panel, trend, fusion, iv, steps or cells.")
_PARTITION = column(TEXT, 'The year, lot or I-V file, or "all".')

FILES = table(
    "files",
    "The inbox's files. Rows read = stored + superseded + rejected.",
    {
        "file": column(TEXT, "The path below inbox/."),
        "kind": column(TEXT, "The kind of file, from its folder."),
        "status": column(TEXT, "stored, copy (skipped) or refused."),
        "rows_read": column(INTEGER, "Data rows in the stored version of the file."),
        "rows_stored": column(INTEGER, "Rows that count."),
        "rows_superseded": column(INTEGER, "Rows replaced by a later one with the same key, in any file."),
        "rows_rejected": column(INTEGER, "Rows in `rejects`."),
        "message": column(TEXT, "Why the file was refused, or what it is a copy of.", nullable=True),
        "sha256": column(TEXT, "The content hash of the stored version.", nullable=True),
        "ingested_at": column(TIME, "When that version was stored, in UTC.", nullable=True),
        "flow_run": column(TEXT, "The id of the Prefect flow run that stored it.", nullable=True),
    },
)

COMPUTATIONS = table(
    "computations",
    "The provenance of every result, current or earlier.",
    {
        "computation": column(INTEGER, "The computation's number, rising with time."),
        "analysis": _ANALYSIS,
        "partition": _PARTITION,
        "is_current": column(FLAG, "Whether its rows are the ones that the result tables show."),
        "computed_at": column(TIME, "When it was stored, in UTC."),
        "failure": column(TEXT, "Why it gave no result.", nullable=True),
        "inputs": column(TEXT, "The files that it rests on and their SHA-256 hashes, as JSON."),
        "settings": column(TEXT, "The settings that it used, as JSON."),
        "fingerprint": column(TEXT, "A hash of input rows, settings and method version.", nullable=True),
        "method_version": column(INTEGER, "The version of the method."),
        "package_version": column(TEXT, "The version of pvassay."),
        "flow_run": _FLOW_RUN,
    },
)

NOTES = table(
    "notes",
    "Caveats and remarks on the current results and on the stored files.",
    {
        "analysis": column(TEXT, 'The step, as in `computations`, or "reading".'),
        "partition": column(TEXT, 'The year, lot or file, or "all".'),
        "level": column(TEXT, "info, warning or error."),
        "code": column(TEXT, "A stable name for programs."),
        "message": column(TEXT, "The note."),
    },
)

RUNS = table(
    "runs",
    "Runs and backfills.",
    {
        "flow_run": _FLOW_RUN,
        "started_at": column(TIME, "When it got its turn, in UTC."),
        "finished_at": column(TIME, "When it ended, in UTC.", nullable=True),
        "outcome": column(TEXT, "running, completed, failed or crashed."),
    },
)

NEWS = table(
    "news",
    "Findings that call for attention and still hold, with the run that first saw each.",
    {
        "topic": column(TEXT, "significant-effect, lot-below-nameplate, lasting-steps or file-refused."),
        "subject": column(TEXT, "The term, lot, module or file."),
        "message": column(TEXT, "The finding when it was new."),
        "flow_run": _FLOW_RUN,
    },
)

TABLES = (FILES, COMPUTATIONS, NOTES, RUNS, NEWS)
