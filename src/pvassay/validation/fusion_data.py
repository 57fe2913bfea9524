"""Simulated power values for the fusion tables."""

from collections.abc import Callable

import numpy as np
from scipy import signal, special, stats

from pvassay.fusion.samples import Floats

# The mean and the standard deviations that Steland (2017) reports for its data, in W.
MEAN = 178.6614
LAB_SD, FLASH_SD = 3.543361**0.5, 4.917217**0.5

_CLASS = stats.truncnorm(-0.5, 1.5)
_CLASS_MEAN, _CLASS_SD = _CLASS.mean(), _CLASS.std()
_SKEWED_SHAPE = 2


def _skewed(scores: Floats) -> Floats:
    """A gamma variable with its tail on the low side, where weak modules lie."""
    grid = np.linspace(-7, 7, 5601)
    values = np.interp(scores, grid, special.gammaincinv(_SKEWED_SHAPE, special.ndtr(-grid)))
    return (_SKEWED_SHAPE - values) / np.sqrt(_SKEWED_SHAPE)


def _truncated(scores: Floats) -> Floats:
    low, high = special.ndtr(_CLASS.support())
    return (special.ndtri(low + (high - low) * special.ndtr(scores)) - _CLASS_MEAN) / _CLASS_SD


# Each turns standard normal scores into values with mean 0 and variance 1, keeping their order.
SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "normal": lambda scores: scores,
    "skewed": _skewed,
    "truncated class": _truncated,
}


def autoregressive(generator: np.random.Generator, shape: tuple[int, ...], phi: float) -> Floats:
    """Stationary AR(1) series of standard normal scores along the last axis."""
    shocks = generator.standard_normal(shape)
    shocks[..., 1:] *= np.sqrt(1 - phi**2)
    return signal.lfilter([1], [1, -phi], shocks) if phi else shocks
