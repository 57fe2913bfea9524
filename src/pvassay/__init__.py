"""What photovoltaic modules are worth and how they age, with error bars that hold."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from pvassay.api import backfill, query, run, table
    from pvassay.errors import PvassayError
    from pvassay.state.outcome import Outcome, RunFailedError
    from pvassay.template import init

__all__ = [
    "Outcome",
    "PvassayError",
    "RunFailedError",
    "__version__",
    "backfill",
    "init",
    "query",
    "run",
    "table",
]

# Loaded on first use, so that the command line starts at once.
_HOMES = {
    "api": ("backfill", "query", "run", "table"),
    "errors": ("PvassayError",),
    "state.outcome": ("Outcome", "RunFailedError"),
    "template": ("init",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"pvassay.{home}"), name)
    raise AttributeError(f"module 'pvassay' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
