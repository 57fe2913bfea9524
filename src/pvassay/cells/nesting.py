"""Cells in modules in batches, as runs of consecutive rows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Integers = NDArray[np.intp]

BATCH, MODULE, CELL = range(3)
LEVEL_NAMES = ("batch", "module", "cell")

_COLLINEAR = 1e-11


@dataclass(frozen=True)
class Groups:
    """A division of rows into consecutive runs, given by their sizes."""

    sizes: Integers

    @classmethod
    def of(cls, *keys: np.ndarray) -> Self:
        """A new group starts wherever any key changes, so an id may restart under each outer key."""
        changes = np.logical_or.reduce([key[1:] != key[:-1] for key in keys])
        return cls(np.diff(np.r_[0, np.flatnonzero(changes) + 1, len(keys[0])]))

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def starts(self) -> Integers:
        return np.cumsum(self.sizes) - self.sizes

    def sums(self, values: np.ndarray) -> Floats:
        return values if len(self) == len(values) else np.add.reduceat(values, self.starts, axis=0)

    def means(self, values: Floats) -> Floats:
        return (self.sums(values).T / self.sizes).T

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Give each row its group's value."""
        return np.repeat(values, self.sizes, axis=0)

    def centred(self, values: Floats) -> Floats:
        return values - self.spread(self.means(values))

    def within(self, outer: "Groups") -> "Groups":
        """These groups, taken as rows, divided by the outer groups that hold them."""
        return Groups(np.diff(np.r_[np.searchsorted(self.starts, outer.starts), len(self)]))


@dataclass(frozen=True)
class Nested:
    """A response and its fixed terms, with the rows sorted by batch and module."""

    response: Floats
    terms: Floats
    batches: Groups
    modules: Groups

    @cached_property
    def levels(self) -> tuple[Groups, Groups, Groups]:
        return self.batches, self.modules, Groups(np.ones(len(self.response), dtype=np.intp))

    @cached_property
    def basis(self) -> Floats:
        """Orthonormal columns that span the terms, which may be collinear."""
        terms = self.terms
        if (np.ptp(terms, axis=0) == 0)[terms[0] != 0].any():
            # Beside a constant, centring changes no span and keeps a timestamp from passing for the constant.
            terms = np.column_stack([np.ones(len(terms)), terms - terms[0]])
        lengths = np.linalg.norm(terms, axis=0)
        # The second pass removes the rounding error that the first leaves in nearly collinear columns.
        return orthonormal(orthonormal(terms[:, lengths > 0] / lengths[lengths > 0]))

    @cached_property
    def residuals(self) -> Floats:
        """The residuals of ordinary least squares."""
        return without(self.basis, without(self.basis, self.response))

    def module_means(self) -> "Nested":
        """One row for each module."""
        means = self.modules.means
        single = Groups(np.ones(len(self.modules), dtype=np.intp))
        return Nested(means(self.response), means(self.terms), self.modules.within(self.batches), single)

    def batch_means(self) -> "Nested":
        """One row for each batch."""
        single = Groups(np.ones(len(self.batches), dtype=np.intp))
        return Nested(self.batches.means(self.response), self.batches.means(self.terms), single, single)


def orthonormal(columns: Floats) -> Floats:
    """An orthonormal basis for columns of at most unit length."""
    squares, directions = np.linalg.eigh(columns.T @ columns)
    kept = squares > _COLLINEAR
    return columns @ (directions[:, kept] / np.sqrt(squares[kept]))


def triangular_factor(columns: Floats) -> Floats:
    """R of the QR decomposition: few rows, with the columns' lengths and angles."""
    return np.asarray(np.linalg.qr(columns, mode="r"))


def without(basis: Floats, values: Floats) -> Floats:
    """What is left of the values beside an orthonormal basis."""
    return values - basis @ (basis.T @ values)
