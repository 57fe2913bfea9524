"""The compiled loop that turns the bytes of list cells into numbers.

A number of up to 15 digits with a small exponent is one exact division or product (Clinger 1990, "How to
read floating point numbers accurately"). The others are copied out for Arrow to round.
"""

import numpy as np
from numba import njit

_POWERS = np.array([float(10**power) for power in range(23)])
_EXACT_DIGITS = 15
_OTHER, _SPACE, _BRACKET, _SEPARATOR, _NUMBER = range(5)
_KINDS = np.zeros(256, np.uint8)
for _kind, _characters in enumerate((b" \t\r\n", b"[](){}'\"", b",;|#*", b"0123456789+-."), 1):
    _KINDS[list(_characters)] = _kind
_COMMA, _POINT, _STAR, _HASH, _MINUS, _PLUS, _ZERO, _E, _BLANK = b",.*#-+0e "
_LOWER_CASE = 32
# The words for a missing number, each with its lower-case letters as the digits of one integer.
_MISSING = tuple(int.from_bytes(word) for word in (b"nan", b"na", b"null", b"none", b"inf"))


@njit(inline="always")
def _is_digit(byte: int) -> bool:
    return (byte >= _ZERO) & (byte <= _ZERO + 9)


@njit(cache=True, nogil=True)
def _has_decimal_commas(text: np.ndarray, start: int, stop: int) -> bool:
    commas, parted, bracketed, after_digit, gap = 0, False, False, False, False
    for at in range(start, stop):
        byte = text[at]
        if byte == _POINT:
            return False
        if _KINDS[byte] == _NUMBER:
            parted, after_digit, gap = parted or gap, True, False
        elif byte == _COMMA and after_digit and at + 1 < stop and _is_digit(text[at + 1]):
            commas += 1
        elif _KINDS[byte] != _OTHER:
            bracketed = bracketed or _KINDS[byte] == _BRACKET
            gap, after_digit = gap or after_digit, False
    return commas > 0 and (parted or (commas == 1 and not bracketed))


@njit(cache=True, nogil=True, error_model="numpy")
def _scan_plain(text: np.ndarray, start: int, stop: int, values: np.ndarray, count: int) -> int:
    """The usual cell, `-0.016 0.951 2.18`, in a tight loop. Returns the new count, or -1 for any other."""
    one, at, end, place = np.uint64(1), np.uint64(start), np.uint64(stop), np.uint64(count)
    while at < end:
        negative = text[at] == _MINUS
        at += np.uint64(negative)
        begun, point, mantissa = at, end, 0
        while at < end:
            byte = text[at]
            if _is_digit(byte):
                mantissa = mantissa * 10 + (byte - _ZERO)
            elif byte == _POINT and point == end:
                point = at
            elif byte == _BLANK:
                break
            else:
                return -1
            at += one
        if not 0 < at - begun - np.uint64(point < end) <= _EXACT_DIGITS:
            return -1
        value = mantissa / _POWERS[at - min(point + one, at)]
        values[place] = -value if negative else value
        place += one
        at += one
    return int(np.int64(place))


@njit(cache=True, nogil=True)
def scan(text: np.ndarray, ends: np.ndarray, pairs: bool) -> tuple[np.ndarray, ...]:
    """The values, each cell's offset in them and the bad cells; then the long numbers' places and text."""
    cells, size = len(ends) - 1, ends[-1] - ends[0]
    # Pages that are never written cost nothing.
    values = np.empty(size + cells, np.float64)
    offsets, bad = np.zeros(cells + 1, np.int32), np.zeros(cells, np.bool_)
    places, digit_ends = np.empty(size // 2 + 1, np.int32), np.empty(size // 2 + 2, np.int32)
    digits = np.empty(size + 1, np.uint8)
    count = long = digit_ends[0] = 0
    for cell in range(cells):
        at, stop = np.int64(ends[cell]), np.int64(ends[cell + 1])
        after = -1 if pairs else _scan_plain(text, at, stop, values, count)
        if after >= 0:
            count = offsets[cell + 1] = after
            continue
        mark = _COMMA if _has_decimal_commas(text, at, stop) else _POINT
        first, first_long, separators, broken = count, long, 0, False
        if pairs and stop - at >= 4 and text[at + 1] == _STAR and text[at + 3] == _HASH and text[at] > 64:
            at += 4
        while at < stop:
            byte = text[np.uint64(at)]
            kind = _KINDS[byte]
            if kind == _SPACE or kind == _BRACKET:  # noqa: SIM109
                at += 1
                continue
            if kind == _SEPARATOR:
                odd = (count - first) % 2 == 1
                if (byte in (_STAR, _HASH)) != pairs or (pairs and odd != (byte == _STAR)):
                    broken = True
                    break
                separators += 1
                at += 1
                continue
            if separators > (count > first) and not pairs:
                for _ in range(separators - (count > first)):
                    values[count] = np.nan
                    count += 1
            separators, start, negative = 0, at, byte == _MINUS
            if negative or byte == _PLUS:
                at += 1
            mantissa, exponent, begun = 0, 0, at
            while at < stop and _is_digit(text[np.uint64(at)]):
                mantissa = mantissa * 10 + (text[np.uint64(at)] - _ZERO)
                at += 1
            length = at - begun
            if at < stop and text[np.uint64(at)] == mark:
                at += 1
                begun = at
                while at < stop and _is_digit(text[np.uint64(at)]):
                    mantissa = mantissa * 10 + (text[np.uint64(at)] - _ZERO)
                    at += 1
                exponent = int(begun - at)
                length -= exponent
            if length == 0:
                word = 0
                while at < stop and _KINDS[text[at]] == _OTHER and word < 2**40:
                    word = word * 256 + (text[at] | _LOWER_CASE)
                    at += 1
                broken = word not in _MISSING
            elif at < stop and text[np.uint64(at)] | _LOWER_CASE == _E:
                at += 1
                sign = -1 if at < stop and text[at] == _MINUS else 1
                if at < stop and (text[at] == _MINUS or text[at] == _PLUS):
                    at += 1
                written, begun = 0, at
                while at < stop and at - begun < 4 and _is_digit(text[at]):
                    written = written * 10 + (text[at] - _ZERO)
                    at += 1
                broken, exponent = at == begun, exponent + sign * written
            if broken or (at < stop and not _SPACE <= _KINDS[text[np.uint64(at)]] <= _SEPARATOR):
                broken = True
                break
            if length == 0:
                value = np.nan
            elif length <= _EXACT_DIGITS and -22 <= exponent <= 22:
                value = mantissa / _POWERS[-exponent] if exponent < 0 else mantissa * _POWERS[exponent]
            else:
                value, written = np.nan, digit_ends[long]
                for place in range(start + (byte == _PLUS), at):
                    digits[written] = _POINT if text[place] == _COMMA else text[place]
                    written += 1
                places[long], digit_ends[long + 1] = count, written
                long += 1
            values[np.uint64(count)] = -value if negative else value
            count += 1
        if broken or (pairs and (count - first) % 2 == 1):
            bad[cell], count, long = True, first, first_long
        offsets[cell + 1] = count
    return values[:count].copy(), offsets, bad, places[:long], digits, digit_ends[: long + 1]
