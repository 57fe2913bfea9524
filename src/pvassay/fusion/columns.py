"""A caller's rows as arrays, whatever types pandas gave their columns."""

from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as arrow
from numpy.typing import ArrayLike

from pvassay.errors import AnalysisError
from pvassay.formula import with_known_names
from pvassay.fusion.samples import Floats
from pvassay.spelling import listing

# A table with the column pmp, or just the power values.
Measurements: TypeAlias = pd.DataFrame | ArrayLike | None


def as_rows(given: Measurements, title: str) -> pd.DataFrame:
    """Raises AnalysisError."""
    if isinstance(given, pd.DataFrame):
        rows = with_known_names(given, ("pmp", "serial", "lot", "measured_at", "nameplate"))
        if len(rows) and list(rows.columns).count("pmp") != 1:
            raise AnalysisError(
                f"There must be one column pmp in {title}, which has {listing(rows.columns, 12)}. Rename "
                "the column of power to pmp, or let pvassay.readers.read_frame find it."
            )
        return rows
    try:
        values = np.asarray([] if given is None else given, dtype=np.float64)
    except (TypeError, ValueError):
        values = None
    if values is None or values.ndim != 1:
        raise AnalysisError(
            f"Give {title} as a DataFrame or as a flat sequence of numbers. pvassay.readers.read_table reads "
            "a file."
        )
    return pd.DataFrame({"pmp": values})


def numbers_of(rows: pd.DataFrame, column: str) -> Floats:
    if column not in rows:
        return np.empty(0)
    return pd.to_numeric(rows[column], errors="coerce").to_numpy(np.float64, na_value=np.nan)


def text_of(rows: pd.DataFrame, column: str) -> pd.Series | None:
    """The column as text with blanks missing, or None if no row has any."""
    if column not in rows:
        return None
    cells = rows[column]
    # pandas turns whole numbers into floats where a cell is empty; 17.0 must still match 17.
    text = (cells.convert_dtypes() if cells.dtype.kind == "f" else cells).astype("str").str.strip()
    if (blank := text == "").any():
        text = text.mask(blank)
    return text if text.notna().any() else None


def serials_of(rows: pd.DataFrame) -> arrow.Array | None:
    if (text := text_of(rows, "serial")) is None:
        return None
    return arrow.chunked_array(arrow.array(text, from_pandas=True), arrow.large_string()).combine_chunks()


def times_of(rows: pd.DataFrame) -> np.ndarray | None:
    """Times as integers. A row with none is put beside its neighbour in the file, unless most have none."""
    if "measured_at" not in rows:
        return None
    times = rows["measured_at"]
    if times.dtype.kind != "M":
        times = pd.to_datetime(times, errors="coerce", format="ISO8601", utc=True)
    missing = times.isna().sum()
    if 2 * missing >= times.size:
        return None
    ticks = (times.ffill().bfill() if missing else times).astype("int64").to_numpy()
    return ticks if np.ptp(ticks) else None
