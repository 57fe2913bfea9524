"""Frames in and out: absent columns, and result tables in their declared form."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    import pandera.pandas as pa


def has(frame: pd.DataFrame, column: str) -> bool:
    """An absent column and an empty one are alike."""
    return column in frame and bool(frame[column].notna().any())


def as_table(schema: "pa.DataFrameSchema", blocks: Iterable[Mapping[str, object]] = ()) -> pd.DataFrame:
    """Stack blocks of columns into a result table; a single value fills its block."""
    parts: dict[str, list[np.ndarray]] = {name: [] for name in schema.columns}
    for block in blocks:
        filled = np.broadcast_arrays(*(np.atleast_1d(np.asarray(block[name])) for name in parts))
        for part, values in zip(parts.values(), filled, strict=True):
            part.append(values)
    return pd.DataFrame(
        {
            name: pd.array(np.concatenate(part) if part else [], dtype=schema.columns[name].metadata["dtype"])
            for name, part in parts.items()
        }
    )


def combine(*codes: np.ndarray) -> np.ndarray:
    """Number the combinations of several codes (each −1 or more) in order of first appearance."""
    combined = np.zeros(len(codes[0]), dtype=np.int64)
    for code in codes:
        combined = pd.factorize(combined * (int(code.max(initial=0)) + 2) + code + 1)[0]
    return combined


def first_rows(group: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For each group, the first of `rows` that belongs to it, or −1."""
    places = np.full(group.max(initial=0) + 1, len(rows))
    np.minimum.at(places, group[rows], np.arange(len(rows)))
    return np.append(rows, -1)[places]


def named(codes: np.ndarray, names: Iterable[str]) -> pd.api.extensions.ExtensionArray:
    """Codes as text; −1 is missing."""
    return pd.array(list(names), dtype="str").take(codes, allow_fill=True)
