"""How a table is declared. The database's tables and the data dictionary are generated from this."""

from collections.abc import Mapping, Sequence

import pandas as pd
import pandera.pandas as pa
import pyarrow as arrow

TEXT = "str"
NUMBER = "float64"
INTEGER = "Int64"
FLAG = "boolean"
TIME = "datetime64[us]"
NUMBERS = pd.ArrowDtype(arrow.list_(arrow.float64()))


def column(
    dtype: object,
    description: str,
    *,
    unit: str = "",
    nullable: bool = False,
    required: bool = True,
    checks: Sequence[pa.Check] = (),
    aliases: Sequence[str] = (),
) -> pa.Column:
    """A column. One that a file need not have may also have empty cells."""
    return pa.Column(
        dtype,
        checks=list(checks),
        nullable=nullable or not required,
        required=required,
        coerce=True,
        description=description,
        metadata={"dtype": dtype, "unit": unit, "aliases": tuple(aliases)},
    )


def table(
    name: str,
    description: str,
    columns: Mapping[str, pa.Column],
    *,
    key: Sequence[str] = (),
    free_columns: bool = False,
) -> pa.DataFrameSchema:
    """A table.

    `key` is what identifies a row: of input rows with one key, the last counts and the others are
    superseded. With `free_columns` the user's further columns (factors, covariates) are kept.
    """
    return pa.DataFrameSchema(
        dict(columns),
        name=name,
        description=description,
        strict=not free_columns,
        metadata={"key": tuple(key), "free_columns": free_columns},
    )
