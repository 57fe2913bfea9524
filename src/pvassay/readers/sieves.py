"""Cheap tests on the bytes of a text column, which spare a million ordinary cells the costly ones."""

import string

import numpy as np
import pyarrow as arrow
import pyarrow.compute as compute

_PLAIN = (string.ascii_letters + string.digits + "_-").encode()
_IS_ODD = np.ones(256, bool)
_IS_ODD[list(_PLAIN)] = False
_SERIAL_DIGITS = 5


def _layout(cells: arrow.Array) -> tuple[np.ndarray, np.ndarray]:
    """The cells' bytes, and where each starts and the last one ends."""
    _, offsets, data = cells.buffers()
    kind = np.int64 if arrow.types.is_large_string(cells.type) else np.int32
    ends = (
        np.frombuffer(offsets, kind)[cells.offset : cells.offset + len(cells) + 1]
        if len(cells)
        else np.zeros(1, kind)
    )
    return np.frombuffer(data or b"", np.uint8)[ends[0] : ends[-1]], ends - ends[0]


def content(cells: arrow.Array) -> bytes:
    """All cells, end to end."""
    return _layout(cells)[0].tobytes()


def _starts_within(cells: arrow.Array, low: str, high: str) -> np.ndarray:
    data, ends = _layout(cells)
    if not len(data):
        return np.zeros(len(cells), bool)
    first = data.take(ends[:-1], mode="clip")
    return (ends[1:] > ends[:-1]) & (first >= ord(low)) & (first <= ord(high))


def starts_like_a_number(cells: arrow.Array) -> np.ndarray:
    """Whether each cell's first character is a digit, a sign or a decimal mark."""
    return _starts_within(cells, "+", "9")


def starts_visibly(cells: arrow.Array) -> np.ndarray:
    return _starts_within(cells, "!", "~")


def is_plain(cells: arrow.Array) -> np.ndarray:
    """Whether each cell has only ASCII letters, digits, hyphens and underscores."""
    data, ends = _layout(cells)
    plain = np.ones(len(cells), bool)
    if data.tobytes().translate(None, _PLAIN):
        plain[np.searchsorted(ends, np.flatnonzero(_IS_ODD[data]), "right") - 1] = False
    return plain


def _last_words(cells: arrow.Array, count: int) -> list[np.ndarray]:
    """Each cell's last eight bytes as an integer, then the eight before; zeros stand before its start."""
    data, ends = _layout(cells)
    padded = np.concatenate([np.zeros(8 * count, np.uint8), data])
    at_each_byte = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    lengths = np.diff(ends)
    masks = np.array([2**64 - 2 ** (64 - 8 * kept) for kept in range(9)], np.uint64)
    if len(lengths) and lengths.min() == lengths.max() > 0:
        size = int(lengths[0])
        return [
            at_each_byte[size + 8 * (count - 1 - word) :: size][: len(lengths)]
            & masks[min(max(size - 8 * word, 0), 8)]
            for word in range(count)
        ]
    return [
        at_each_byte[ends[1:] + 8 * (count - 1 - word)] & masks[np.clip(lengths - 8 * word, 0, 8)]
        for word in range(count)
    ]


def is_long_serial(cells: arrow.Array) -> np.ndarray:
    """Whether each cell is plain and, after anything else, ends in five digits that are not all alike."""
    tail = _last_words(cells, 1)[0] >> np.uint64(8 * (7 - _SERIAL_DIGITS))
    digits = tail >> np.uint64(8)
    # Of the plain characters, only the digits have 3 as their upper half.
    numeric = digits & np.uint64(0xF0F0F0F0F0) == np.uint64(0x3030303030)
    varied = digits != (digits & np.uint64(0xFF)) * np.uint64(0x0101010101)
    return numeric & varied & (tail & np.uint64(0xFF) > 0) & is_plain(cells)


def may_repeat(cells: arrow.Array) -> np.ndarray:
    """True for every cell that equals another, and for few others."""
    last, before = _last_words(cells, 2)
    hashes = last + before * np.uint64(0x9E3779B97F4A7C15)
    ordered = np.sort(hashes)
    repeated = np.unique(ordered[1:][ordered[1:] == ordered[:-1]])
    return compute.is_in(hashes, arrow.array(repeated)).to_numpy(zero_copy_only=False)
