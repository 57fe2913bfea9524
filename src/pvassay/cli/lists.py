"""Options that take several values: apart, with commas between, or by repeating the option."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any

from cyclopts import Parameter, Token


def _several(convert: Callable[[str], object], what: str) -> Parameter:
    def converter(_: Any, tokens: Sequence[Token]) -> list[object]:
        parts = [part.strip() for token in tokens for part in token.value.split(",")]
        try:
            return [convert(part) for part in parts if part]
        except ValueError:
            raise ValueError(f"expected {what}, with spaces or commas between") from None

    return Parameter(converter=converter, consume_multiple=True, negative=())


Numbers = Annotated[list[float] | None, _several(float, "numbers")]
Counts = Annotated[list[int] | None, _several(int, "whole numbers")]
Names = Annotated[list[str] | None, _several(str, "names")]
