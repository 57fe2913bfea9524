"""Files to validated frames.

Bytes become a grid of text cells with their line numbers (`containers`), the grid's header is found and
mapped to our columns (`finding`, `heading`, `layouts`), the cells are typed (`numbers`, `dates`, `texts`,
`lists`), and each row is kept, superseded or rejected (`tables`, `curves`).
"""

from pvassay.readers.assembly import Reading
from pvassay.readers.curves import CurveFile, read_curves
from pvassay.readers.tables import read_frame, read_table

__all__ = ["CurveFile", "Reading", "read_curves", "read_frame", "read_table"]

# Raise this when a file that was already read would now give other rows.
READER_VERSION = 1
