"""The quick way through rows that are all alike. Any others are left to `table`."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

_LONGEST_CELL, _MOST_DIGITS, _DIGITS_AT_ONCE = 64, 19, 4
_POWERS = 10.0 ** np.arange(_LONGEST_CELL + 1)
_SPACE = np.uint8(ord(" "))


def regular_columns(
    text: str, separator: str, width: int, mark: str, numbers: Sequence[int], texts: Sequence[int]
) -> dict[int, np.ndarray] | None:
    """The columns `numbers` as floats and `texts` as bytes, or None. `mark` is the decimal one."""
    if not text.isascii() or ('"' in text and '""' in text):
        return None
    room = bytes(_LONGEST_CELL)
    data = room + text.encode() + room
    raw = np.frombuffer(data, np.uint8)
    is_line_end = raw == ord("\n")
    is_end = is_line_end | (raw == ord(separator))
    if '"' in text:
        ends, raw = _outside_quotes(is_end, raw == ord('"')), np.frombuffer(data.replace(b'"', b""), np.uint8)
    else:
        ends = np.flatnonzero(is_end)
    if (
        len(ends) != np.count_nonzero(is_line_end) * width
        or (raw[ends[width - 1 :: width]] != ord("\n")).any()
    ):
        return None
    lengths = np.diff(ends, prepend=len(room) - 1) - 1
    columns = {}
    for index in (*numbers, *texts):
        end, length = ends[index::width], lengths[index::width]
        if (size := max(int(length.max()), 1)) > _LONGEST_CELL:
            return None
        windows: np.ndarray = np.ndarray(len(raw) - size, f"V{size}", raw, strides=(1,))
        chars = windows[end - (length if index in texts else size)].view(np.uint8).reshape(-1, size)
        place = np.arange(size, dtype=np.uint8)
        if index in texts:
            if length.min() < size:
                chars *= place < length.astype(np.uint8)[:, None]
            columns[index] = chars.view(f"S{size}")[:, 0]
            continue
        chars = np.ascontiguousarray(chars.T)
        chars = (chars - _SPACE) * (place[:, None] >= (size - length).astype(np.uint8)) + _SPACE
        values = _scientific_numbers(chars, mark)
        if len(others := np.flatnonzero(np.isnan(values))):
            if (rest := _any_numbers(chars[:, others], mark)) is None:
                return None
            values[others] = rest
        columns[index] = values
    return columns


def _outside_quotes(is_end: np.ndarray, is_quote: np.ndarray) -> np.ndarray:
    """Where the cells end once the quotes are taken out."""
    places = np.flatnonzero(is_end | is_quote)
    at_quote = is_quote[places]
    quotes = np.cumsum(at_quote, dtype=np.int32)
    return (places - quotes).compress(~at_quote & (quotes & 1 == 0))


def _scientific_numbers(chars: np.ndarray, mark: str) -> np.ndarray:
    """As `_plain_numbers`, but all may end in an exponent such as e-03."""
    if len(chars) < 5 or not (chars[-4] | _SPACE == ord("e")).all():
        return _plain_numbers(chars, mark)
    tens, units = chars[-2:] - np.uint8(ord("0"))
    is_minus, scale = chars[-3] == ord("-"), _POWERS.take(10 * tens + units, mode="clip")
    is_plain = (is_minus | (chars[-3] == ord("+"))) & (tens < _LONGEST_CELL // 10) & (units < 10)
    values = np.where(is_plain, _plain_numbers(chars[:-4], mark), np.nan)
    return np.where(is_minus, values / scale, values * scale)


def _plain_numbers(chars: np.ndarray, mark: str) -> np.ndarray:
    """Such as -0.125, from right-aligned (places, rows); NaN for others. Four times as fast as `np.loadtxt`.

    Up to 15 digits the result is what `float` gives. Beyond, its last bits may differ.
    """
    digits = chars - np.uint8(ord("0"))
    is_digit, is_mark, is_minus, is_space = (
        digits < 10,
        chars == ord(mark),
        chars == ord("-"),
        chars == _SPACE,
    )
    is_body, count = is_digit | is_mark, is_digit.sum(axis=0, dtype=np.uint8)
    is_plain = (is_body | is_minus | is_space).all(axis=0) & (is_space[:-1] | is_body[1:]).all(axis=0)
    is_plain &= (is_mark.sum(axis=0, dtype=np.uint8) <= 1) & (count > 0)
    factors, digits = is_digit * np.uint8(9) + np.uint8(1), digits * is_digit
    whole: np.ndarray = np.zeros(len(count), np.uint64 if count.max() <= _MOST_DIGITS else float)
    for first in range(0, len(chars), _DIGITS_AT_ONCE):
        part, scale = np.zeros(len(count), np.uint16), np.ones(len(count), np.uint16)
        for place in range(first, min(first + _DIGITS_AT_ONCE, len(chars))):
            part *= factors[place]
            part += digits[place]
            scale *= factors[place]
        whole *= scale
        whole += part
    decimals = (is_mark * np.arange(len(chars), dtype=np.uint8)[::-1, None]).max(axis=0)
    values = whole / _POWERS.take(decimals) * (1 - 2 * is_minus.any(axis=0).view(np.int8))
    values[~is_plain] = np.nan
    return np.asarray(values)


def _any_numbers(chars: np.ndarray, mark: str) -> np.ndarray | None:
    if not (chars == ord(",."[mark == ","])).any():
        rows = np.ascontiguousarray(np.where(chars == ord(mark), np.uint8(ord(".")), chars).T)
        cells = rows.view(f"S{len(chars)}")[:, 0]
        with suppress(ValueError):
            values = np.fromiter(map(float, cells.tolist()), float, len(cells))
            return np.where(np.isinf(values), np.nan, values)
    return None
