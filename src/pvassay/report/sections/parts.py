"""What a section is made of. Everything is plain text, which the template escapes."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress, islice
from typing import Self

from matplotlib.axes import Axes

from pvassay.report.figures.canvas import as_svg


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    address: str

    @classmethod
    def of(cls, axes: Axes, title: str, caption: str = "") -> Self:
        return cls(title, caption, f"data:image/svg+xml;base64,{b64encode(as_svg(axes)).decode()}")


@dataclass(frozen=True)
class Table:
    """A header that begins with ">" is a column of numbers, and one with "#" of hashes or raw text."""

    headers: Sequence[str]
    rows: Sequence[Sequence[object]]
    more: str = ""

    @classmethod
    def of(
        cls, headers: Sequence[str], rows: Iterable[Sequence[object]], count: int, source: str, most: int = 40
    ) -> Self:
        """The first `most` of `count` rows, less any empty column. The table `source` has all."""
        shown = list(islice(rows, most))
        more = f"The first {len(shown):,} of {count:,}. All are in the table {source}." * (count > len(shown))
        filled = [any(row[place] != "" for row in shown) for place in range(len(headers))]
        return cls(list(compress(headers, filled)), [list(compress(row, filled)) for row in shown], more)


@dataclass(frozen=True)
class Block:
    title: str = ""
    text: str = ""
    pictures: Sequence[Picture] = ()
    table: Table | None = None
    items: Sequence[str] = ()

    def __bool__(self) -> bool:
        return bool(self.pictures or self.items or (self.table and self.table.rows))


@dataclass(frozen=True)
class Section:
    """`name` is its anchor and `tab` its short title. Blocks with nothing but words are not shown."""

    name: str
    tab: str
    title: str
    text: str
    blocks: Sequence[Block]


def first_of(count: int, most: int, things: str) -> str:
    return f" The figures show the first {most} of {count:,} {things}." if count > most else ""
