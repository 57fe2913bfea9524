"""Cheap tests on the bytes of a text column, which spare a million ordinary cells the costly ones."""

from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as arrow
import pyarrow.compute as compute

_CACHED_BYTES = 2**18
_CACHED_CELLS = 2**15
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
    return np.frombuffer(data or b"", np.uint8)[ends[0] : ends[-1]], ends - ends[0] if ends[0] else ends


def _pieces(data: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Runs of bytes that stay in the processor's cache, and where each starts."""
    return ((start, data[start : start + _CACHED_BYTES]) for start in range(0, len(data), _CACHED_BYTES))


def _piecewise(work: Callable[[arrow.Array], np.ndarray], cells: arrow.Array) -> np.ndarray:
    starts = range(0, max(len(cells), 1), _CACHED_CELLS)
    return np.concatenate([work(cells.slice(start, _CACHED_CELLS)) for start in starts])


def occurrences(cells: arrow.Array, character: str) -> int:
    return sum(int(np.count_nonzero(piece == ord(character))) for _, piece in _pieces(_layout(cells)[0]))


def letters(cells: arrow.Array) -> bytes:
    """All cells end to end, without digits and in lower case."""
    pieces = _pieces(_layout(cells)[0])
    return b"".join(piece.tobytes().translate(None, b"0123456789") for _, piece in pieces).lower()


def replaced(cells: arrow.Array, old: str, new: str) -> arrow.Array:
    """The cells, which have no nulls, with one ASCII character in place of another."""
    data, ends = _layout(cells)
    data = data.copy()
    for _, piece in _pieces(data):
        piece ^= (piece == ord(old)) * np.uint8(ord(old) ^ ord(new))
    buffers = [None, arrow.py_buffer(ends), arrow.py_buffer(data)]
    return arrow.Array.from_buffers(cells.type, len(cells), buffers)


def has_fourth_last(cells: arrow.Array, character: str) -> np.ndarray:
    data, ends = _layout(cells)
    return (np.diff(ends) >= 4) & (data.take(ends[1:] - 4, mode="clip") == ord(character))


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
    for start, piece in _pieces(data):
        # Bytes wrap round, so one comparison tests both ends of a range.
        odd = (
            ((piece | 32) - ord("a") > 25)
            & (piece - ord("0") > 9)
            & (piece != ord("-"))
            & (piece != ord("_"))
        )
        if odd.any():
            places = (start + np.flatnonzero(odd)).astype(ends.dtype)
            plain[np.searchsorted(ends, places, "right") - 1] = False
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
    return _piecewise(_ends_in_digits, cells) & is_plain(cells)


def _ends_in_digits(cells: arrow.Array) -> np.ndarray:
    tail = _last_words(cells, 1)[0] >> np.uint64(8 * (7 - _SERIAL_DIGITS))
    digits = tail >> np.uint64(8)
    # Of the plain characters, only the digits have 3 as their upper half.
    numeric = digits & np.uint64(0xF0F0F0F0F0) == np.uint64(0x3030303030)
    varied = digits != (digits & np.uint64(0xFF)) * np.uint64(0x0101010101)
    return numeric & varied & (tail & np.uint64(0xFF) > 0)


def _hashes(cells: arrow.Array) -> np.ndarray:
    last, before = _last_words(cells, 2)
    return last + before * np.uint64(0x9E3779B97F4A7C15)


def may_repeat(cells: arrow.Array) -> np.ndarray:
    """True for every cell that equals another, and for few others."""
    hashes = _piecewise(_hashes, cells)
    ordered = np.sort(hashes)
    repeated = np.unique(ordered[1:][ordered[1:] == ordered[:-1]])
    if not len(repeated):
        return np.zeros(len(cells), bool)
    return compute.is_in(hashes, arrow.array(repeated)).to_numpy(zero_copy_only=False)
