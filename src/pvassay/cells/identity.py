"""Which cell a row is: its site, batch, module and cell, whatever their spelling."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pvassay.cells.nesting import Groups, Integers
from pvassay.errors import AnalysisError
from pvassay.notes import Note
from pvassay.spelling import listing, unify

POOLED = "(all)"
UNNAMED = "(unnamed)"

_IDS = ("batch", "module", "cell")
_MOSTLY = 0.9


@dataclass(frozen=True)
class Identity:
    """`codes` has one row each for site, batch, module and cell, and numbers `names`; −1 is a missing id."""

    codes: Integers
    names: tuple[list[str], ...]

    @classmethod
    def of(cls, cells: pd.DataFrame) -> Self:
        if lacking := [name for name in _IDS if name not in cells]:
            raise AnalysisError(f"The cell data have no column {listing(lacking)}.")
        codes, names = zip(_sites(cells), *(unify(cells[name]) for name in _IDS), strict=True)
        return cls(np.array(codes), names)

    def take(self, rows: np.ndarray) -> "Identity":
        return Identity(self.codes[:, rows], self.names)

    def describe(self, row: int) -> str:
        site, batch, module, cell = (
            names[code] if code >= 0 else "?"
            for names, code in zip(self.names, self.codes[:, row], strict=True)
        )
        return f"cell {cell} of module {module} in batch {batch}" + ("" if site == POOLED else f" at {site}")

    def refuse_repeats(self) -> None:
        """The rows must be sorted. A cell that counted twice would make its module look uniform."""
        cells = Groups.of(*self.codes)
        repeated = cells.starts[(cells.sizes > 1) & (self.codes[3, cells.starts] >= 0)]
        if len(repeated):
            raise AnalysisError(
                f"{len(repeated):,} cell(s) have several rows, the first being {self.describe(repeated[0])}. "
                "Keep one value for each cell; ids that differ only in case, spaces or leading zeros are "
                "one id. If the rows are of different years or sites, add that column."
            )

    def stray_module_notes(self) -> list[Note]:
        """The rows must be sorted. Where module ids are serial numbers, one in two batches is a slip."""
        site, _, module = self.codes[:3, Groups.of(*self.codes[:3]).starts]
        (_, ids), batches = np.unique([site, module], axis=1, return_counts=True)
        if not _MOSTLY * len(module) <= np.sum(batches == 1) < len(module):
            return []
        message = (
            f"Module {listing(self.names[2][code] for code in ids[batches > 1])} stands in several batches, "
            "unlike the others, and counts as a separate module in each. Check its batch."
        )
        return [Note("module-in-several-batches", message)]


def _sites(cells: pd.DataFrame) -> tuple[Integers, list[str]]:
    codes, names = unify(cells["site"]) if "site" in cells else (None, [])
    if codes is None or not names:
        return np.zeros(len(cells), dtype=np.intp), [POOLED]
    if (codes < 0).any():
        return np.where(codes < 0, len(names), codes), [*names, UNNAMED]
    return codes, names
