"""Frames in and out: absent columns, and result tables in their declared form."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pvassay.spelling import unify

if TYPE_CHECKING:
    import pandera.pandas as pa


def has(frame: pd.DataFrame, column: str) -> bool:
    """An absent column and an empty one are alike."""
    if column not in frame or not len(values := frame[column].array):
        return False
    return not (pd.isna(values[0]) and values.isna().all())


def as_table(schema: "pa.DataFrameSchema", blocks: Iterable[Mapping[str, object]] = ()) -> pd.DataFrame:
    """Stack blocks of columns into a result table; a single value fills its block."""
    parts: dict[str, list[np.ndarray]] = {name: [] for name in schema.columns}
    for block in blocks:
        filled = np.broadcast_arrays(*(np.atleast_1d(np.asarray(block[name])) for name in parts))
        for part, values in zip(parts.values(), filled, strict=True):
            part.append(values)
    dtypes = {name: column.metadata["dtype"] for name, column in schema.columns.items()}
    if not any(parts.values()):
        return _empty(tuple(dtypes.items())).copy(deep=False)
    columns = {name: pd.array(np.concatenate(part), dtype=dtypes[name]) for name, part in parts.items()}
    return pd.DataFrame(columns, copy=False)


@cache
def _empty(dtypes: tuple[tuple[str, str], ...]) -> pd.DataFrame:
    return pd.DataFrame({name: pd.array([], dtype=dtype) for name, dtype in dtypes})


def combine(*codes: np.ndarray) -> np.ndarray:
    """Number the combinations of several codes (each −1 or more) from 0, in rising order."""
    combined, size = np.zeros(len(codes[0]), dtype=np.int64), 1
    for code in codes:
        width = int(code.max(initial=0)) + 2
        if size * width >= 2**62:
            combined, size = pd.factorize(combined, sort=True)[0], len(combined)
        combined, size = combined * width + code + 1, size * width
    if size > 4 * len(combined):
        return pd.factorize(combined, sort=True)[0]
    return (np.bincount(combined) > 0).cumsum()[combined] - 1


def first_rows(group: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For each group, the first of `rows` that belongs to it, or −1."""
    places = np.full(group.max(initial=0) + 1, len(rows))
    np.minimum.at(places, group[rows], np.arange(len(rows)))
    return np.append(rows, -1)[places]


def named(codes: np.ndarray, names: Iterable[str]) -> pd.Categorical:
    """Codes as text; −1 is missing."""
    return pd.Categorical.from_codes(codes, pd.Index(list(names), dtype="str"), validate=False)


def coded(column: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Number the values that occur in a column, −1 being missing; a categorical has that nearly done."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return pd.factorize(column)
    codes = column.array.codes.astype(np.intp)
    occurs = np.zeros(len(column.array.categories) + 1, dtype=bool)
    occurs[codes] = True
    occurs = occurs[:-1]
    if occurs.all():
        return codes, column.array.categories
    return np.append(occurs.cumsum() - 1, -1)[codes], column.array.categories[occurs]


def unified(column: pd.Series) -> tuple[np.ndarray, list[str]]:
    """`spelling.unify`, which is spared reading every row of a categorical."""
    codes, spellings = coded(column)
    places, names = unify(pd.Series(spellings))
    return np.append(places, -1)[codes], names


def numbered(column: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Number a column's names in alphabetical order."""
    codes, names = coded(column)
    order = names.argsort()
    return np.append(order.argsort(), -1)[codes], names[order]
