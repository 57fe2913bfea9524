"""Hadamard matrices: square ±1 matrices with orthogonal columns.

References
----------
Paley (1933), On orthogonal matrices, Journal of Mathematics and Physics 12, 311–320.
"""

from math import isqrt

import numpy as np

_DOUBLING = np.array([[1, 1], [1, -1]])


def hadamard(order: int) -> np.ndarray | None:
    """A matrix whose first column is all +1, or None. Up to 112, only 92 of the possible orders is missed."""
    if order == 1:
        return np.ones((1, 1), dtype=int)
    if order != 2 and (order % 4 or order < 1):
        return None
    if (half := hadamard(order // 2)) is not None:
        matrix = np.kron(_DOUBLING, half)
    elif (core := _conference(order - 1)) is not None:
        matrix = core + np.eye(order, dtype=int)
    elif order % 8 == 4 and (core := _conference(order // 2 - 1)) is not None:
        matrix = np.kron(core, _DOUBLING) + np.kron(np.eye(order // 2, dtype=int), [[1, -1], [-1, -1]])
    else:
        return None
    return matrix * matrix[:, :1]


def _conference(size: int) -> np.ndarray | None:
    """The bordered quadratic characters of all differences in the field of a prime, or its square."""
    prime = size if _is_prime(size) else isqrt(size)
    if not _is_prime(prime) or size not in (prime, prime**2):
        return None
    character = np.full(prime, -1)
    character[np.arange(prime) ** 2 % prime] = 1
    character[0] = 0
    high, low = (np.subtract.outer(part, part) for part in np.divmod(np.arange(size), prime))
    # An element low + high·√d, d no square, is a square exactly if its norm low² − d·high² is one.
    core = character[(low if size == prime else low**2 - np.argmin(character) * high**2) % prime]
    border = np.ones((1, size), dtype=int)
    return np.block([[np.zeros((1, 1), dtype=int), border], [border.T * (1 if size % 4 == 1 else -1), core]])


def _is_prime(number: int) -> bool:
    return number > 1 and all(number % divisor for divisor in range(2, isqrt(number) + 1))
