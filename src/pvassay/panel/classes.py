"""Threshold classes."""

import numpy as np
import pandas as pd

from pvassay.formula import find_column, numbers
from pvassay.panel.tables import has
from pvassay.settings.panel import StrataSettings


def feature_column(frame: pd.DataFrame, strata: StrataSettings) -> str | None:
    """The frame's column for the quality feature, if it holds any value."""
    column = find_column(strata.feature, frame.columns)
    return column if column is not None and has(frame, column) else None


def threshold_classes(frame: pd.DataFrame, strata: StrataSettings) -> np.ndarray:
    """Each row's class, from 0 for the lowest; −1 without a measurement or without thresholds."""
    column = feature_column(frame, strata)
    if column is None or not strata.thresholds:
        return np.full(len(frame), -1)
    values = numbers(frame[column], "the thresholds' feature")
    return np.where(np.isnan(values), -1, np.searchsorted(strata.thresholds, values, side="right"))
