"""Random streams for drawing."""

import zlib

import numpy as np

from pvassay.errors import SettingsError


def stream(seed: int, purpose: str) -> np.random.Generator:
    """A stream of its own for each purpose, so that one draw never changes another."""
    if seed < 0:
        raise SettingsError(f"The seed (--seed) must not be negative, unlike {seed}.")
    return np.random.default_rng([seed, zlib.crc32(purpose.encode())])
