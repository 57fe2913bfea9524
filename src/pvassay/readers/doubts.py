"""Warnings of what may well be a slip of the hand, though it is stored as it was written."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pvassay.readers.ledger import Ledger
from pvassay.readers.messages import counted, listed, place
from pvassay.schemas.table import TEXT

_MOST_NAMES = 100_000
_RETEST_DROP = 0.1


def remark_on_spellings(rows: pd.DataFrame, key: Sequence[str], ledger: Ledger) -> None:
    """North beside north, or cluster 01 beside 1 at one site, may be one thing or two."""
    for name in (name for name in rows.columns if rows[name].dtype == TEXT and name != "source_sheet"):
        if not rows[name].count() or (name in key[-1:] and len(rows) > _MOST_NAMES):
            continue
        within = ["site"] if "site" in key and name in key[1:] else []
        names = rows[[*within, name]].drop_duplicates().dropna(subset=name)
        plain = names[name].str.lower().str.replace(r"^0+(\d+)$", r"\1", regex=True)
        if (alike := names.assign(**{name: plain}).duplicated(keep=False)).any():
            shown = listed(names[name][plain[alike].sort_values(kind="stable").index].unique())
            message = (
                f"Names in {name} differ only in case or leading zeros: {shown}. "
                "Give one thing one spelling, and different things clearly different names."
            )
            ledger.note("names-alike", message)


def remark_on_drops(repeats: pd.DataFrame, groups: np.ndarray, counts: np.ndarray, ledger: Ledger) -> None:
    """`repeats` share a serial, `groups` are their modules, and `counts` marks each module's last."""
    best = repeats["pmp"].groupby(groups).transform("max")
    if len(lower := repeats[counts & (repeats["pmp"] < (1 - _RETEST_DROP) * best)]):
        what = (
            "A module's last flash counts, though it is over a tenth below an earlier one; "
            "is it of the rear side, at low light, or after a stress test?"
        )
        first = lower.fillna({"source_sheet": ""}).iloc[0]
        where = place(first["source_sheet"] or None, first["source_line"])
        ledger.note("retest-lower", f"{what} {counted(len(lower), 'module')}, from {where}.")
