"""How the kernel is compiled and cached."""

from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile `function` as a part of the kernel that calls it. Called from Python, it stays Python.

    A part allocates nothing, which spares numba's reference counting, and dividing by zero gives it
    inf or NaN instead of an exception.
    """
    return register_jitable(error_model="numpy", _nrt=False, no_cfunc_wrapper=True)(function)


def kernel(function: Function) -> Function:
    """Compile an entry point that releases the GIL, cached on disk wherever numba may write.

    numba checks only the entry point's own file for changes, and ignores NUMBA_BOUNDSCHECK. So the name
    that it files the code under carries a digest of both that switch and all the compiled parts.
    """
    digest = sha256(str(bool(numba.config.BOUNDSCHECK)).encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        code = source.read_bytes()
        digest.update(code if b"compiled" in code else b"")
    function.__qualname__ += f"_{digest.hexdigest()[:12]}"
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the install nor the home folder is writable.
        return numba.njit(**options)(function)
