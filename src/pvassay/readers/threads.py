"""Reading the next piece of a file while the present one is worked on."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")

WORKERS = min(os.cpu_count() or 1, 4)


def ahead(items: Iterator[Item]) -> Iterator[Item]:
    """The items, each made on another thread one step before it is asked for."""
    with ThreadPoolExecutor(1, "pvassay-reader") as pool:
        coming = pool.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = pool.submit(next, items, None)
            yield item
