"""What is too large to read. Each limit lies well above real use, and keeps memory under 2 GB."""

from pvassay.errors import InputError

MEGABYTE = 1_000_000

LINE_BYTES = 32 * MEGABYTE
COLUMNS = 20_000
CURVE_POINTS = 1_000_000
TABLE_BYTES = 250 * MEGABYTE
TABLE_ROWS = 3_000_000
TABLE_CELLS = 30_000_000
WORKBOOK_BYTES = 500 * MEGABYTE
WORKBOOK_CELLS = 15_000_000
CURVE_REJECTS = 500_000
WAITING_POINTS = 6_000_000
# Curves are streamed at any size, so a gzip is judged by how far it inflates; measurements do 3 to 10 times.
GZIP_RATIO = 500
GZIP_FREE_BYTES = 100 * MEGABYTE


def enforce(found: int, limit: int, what: str, advice: str = "Split the file.") -> None:
    if found > limit:
        raise InputError(f"it is over the limit of {limit:,} {what}. {advice}")
