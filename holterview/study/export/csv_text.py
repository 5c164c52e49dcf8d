"""CSV text from columns, without a Python object for each cell: a beat list has millions.

A column of cells is a uint8 array (rows, width) of ASCII in which 0 is padding.
"""

from collections.abc import Sequence

import numpy as np

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
"""A spreadsheet takes a cell that starts with one of these for a formula."""


def numbers(values: np.ndarray, decimals: int = 0, least_digits: int = 1) -> np.ndarray:
    """Format `values` as a column of cells with `decimals` places. NaN and infinity become empty cells.

    The whole part is padded with zeros to `least_digits` digits.
    """
    is_finite = np.isfinite(values)
    scaled = np.round(np.where(is_finite, values, 0).astype(float) * 10**decimals).astype(np.int64)
    remaining = np.abs(scaled)
    n_always_shown = decimals + least_digits
    n_digits = max(len(str(remaining.max(initial=0))), n_always_shown)
    # Each row holds one decimal place of all the values. They are filled from the last place to the first.
    digits = np.zeros((n_digits, len(values)), np.uint8)
    for place, characters in enumerate(digits[::-1]):
        higher_places = remaining // 10
        characters[:] = remaining - 10 * higher_places + ord("0")
        if place >= n_always_shown:
            characters *= remaining > 0  # A leading zero becomes padding.
        remaining = higher_places
    if decimals:
        digits = np.insert(digits, n_digits - decimals, ord("."), axis=0)
    minus_signs = (scaled < 0) * np.uint8(ord("-"))
    cells = np.vstack([minus_signs, digits])
    cells *= is_finite  # A value that is not finite becomes all padding.
    return cells.T


def words(choices: Sequence[str], index: np.ndarray) -> np.ndarray:
    """Make a column with `choices[i]` for each i of `index`. The words must be ASCII and need no quoting."""
    table = np.array([*choices, ""], "S")
    return table.view(np.uint8).reshape(len(table), -1)[index]


def joined(columns: Sequence[np.ndarray], separator: str) -> np.ndarray:
    """Join columns of cells side by side into one column, with the character `separator` between them."""
    separators = np.full((len(columns[0]), 1), ord(separator), np.uint8)
    parts = [columns[0]]
    for column in columns[1:]:
        parts += [separators, column]
    return np.hstack(parts)


def lines(columns: Sequence[np.ndarray]) -> bytes:
    """Turn columns of cells into comma-separated lines, without the padding."""
    newlines = np.full((len(columns[0]), 1), ord("\n"), np.uint8)
    padded = np.hstack([joined(columns, ","), newlines])
    return padded.tobytes().replace(b"\0", b"")


def inert(text: str) -> str:
    """Make free text safe for a CSV cell, so that a spreadsheet will not run it as a formula.

    Tabs and line breaks become spaces. Some spreadsheets split at semicolons, so every part between
    semicolons that starts like a formula gets an apostrophe before it.
    """
    one_line = " ".join(text.split())
    safe_parts = []
    for part in one_line.split(";"):
        is_formula = part.lstrip(' "').startswith(_FORMULA_STARTS)
        safe_parts.append("'" + part if is_formula else part)
    return ";".join(safe_parts)
