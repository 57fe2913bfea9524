"""Errors that users can act on. Each message names the place, the cause and the fix."""

__all__ = ["AnalysisError", "InputError", "PvassayError", "SettingsError", "StoreBusyError", "StoreError"]


class PvassayError(Exception):
    """Shown to the user as its message alone, with no traceback."""

    exit_code = 1


class SettingsError(PvassayError):
    """An option or study.toml is wrong."""

    exit_code = 2


class InputError(PvassayError):
    """A file is refused as a whole."""


class AnalysisError(PvassayError):
    """The data cannot support the analysis."""


class StoreError(PvassayError):
    """The study's database cannot be used."""


class StoreBusyError(StoreError):
    """Another program holds the database; a later try may succeed."""
