"""Variance components of cell measurements nested in modules and batches."""

from pvassay.cells.analysis import CellsResult, split_variance

__all__ = ["CellsResult", "split_variance"]

METHOD_VERSION = 1
