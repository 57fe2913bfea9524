"""Random numbers that have their planted mean and spread exactly, so that the truths are exact too."""

import numpy as np


def exact_normal(rng: np.random.Generator, shape: int | tuple[int, ...], sd: float) -> np.ndarray:
    return standardised(rng.normal(size=shape), sd)


def standardised(values: np.ndarray, sd: float) -> np.ndarray:
    """The values with a mean of 0 along the last axis, and a pooled standard deviation of `sd`."""
    centred = values - values.mean(axis=-1, keepdims=True)
    return centred * sd / np.sqrt(centred.var(axis=-1, ddof=1).mean())
