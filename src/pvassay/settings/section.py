"""What every section of study.toml shares: it is frozen, and a mistake in it is explained."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from pvassay.errors import SettingsError


class Section(BaseModel):
    """A field's description and default (or first example) are its entry in the manual and in `init`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            for key in given:
                if key not in cls.model_fields:
                    nearest = get_close_matches(str(key), cls.model_fields, n=1, cutoff=0)[0]
                    known = ", ".join(cls.model_fields)
                    raise ValueError(f"unknown key {key!r}; did you mean {nearest!r}? (known: {known})")
        return given

    @classmethod
    def of(cls, **options: Any) -> Self:
        """Build the section from options, where None leaves the default. Raises SettingsError."""
        try:
            return cls.model_validate({key: value for key, value in options.items() if value is not None})
        except ValidationError as error:
            raise SettingsError(explain(error)) from None

    @classmethod
    def overriding(cls, settings: Self | None, options: Mapping[str, Any]) -> Self:
        """`settings` or the defaults, with those of the options that are not None."""
        given = {key: value for key, value in options.items() if value is not None}
        return cls.of(**(settings.model_dump() if settings else {}) | given)


def check_alpha(alpha: float) -> None:
    if not 1e-12 <= alpha < 1:
        raise SettingsError(f"alpha must lie between 0 and 1 (0.05 gives 95 % intervals), not {alpha:g}.")


def explain(error: ValidationError) -> str:
    """Say where each mistake is and what it is, without pydantic's jargon."""
    problems = []
    for problem in error.errors():
        place = ".".join(str(part) for part in problem["loc"])
        cause = problem["msg"].removeprefix("Value error, ")
        if problem["type"] not in ("value_error", "missing"):
            cause += f", not {problem['input']!r}"
        problems.append(f"{place}: {cause}" if place else cause)
    return "; ".join(problems)
