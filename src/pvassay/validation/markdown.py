"""Generated parts of Markdown pages."""

from collections.abc import Iterable, Sequence


def markdown_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def marks(name: str) -> tuple[str, str]:
    """The comments around a generated part of a page."""
    return f"<!-- begin {name} -->", f"<!-- end {name} -->"


def replace_part(page: str, name: str, text: str) -> str:
    begin, end = marks(name)
    before, rest = page.split(begin, 1)
    return f"{before}{begin}\n{text.strip()}\n{end}{rest.split(end, 1)[1]}"
