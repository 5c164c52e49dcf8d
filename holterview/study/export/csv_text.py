"""CSV text from columns, without a Python object for each cell: a beat list has millions.

A column of cells is a uint8 array (rows, width) of ASCII in which 0 is padding.
"""

from collections.abc import Sequence

import numpy as np

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def numbers(values: np.ndarray, decimals: int = 0, least_digits: int = 1) -> np.ndarray:
    """NaN becomes an empty cell."""
    known = np.isfinite(values)
    scaled = np.round(np.where(known, values, 0).astype(float) * 10**decimals).astype(np.int64)
    rest = np.abs(scaled)
    always = decimals + least_digits
    digits = np.zeros((max(len(str(rest.max(initial=0))), always), len(rest)), np.uint8)
    for place, digit in enumerate(digits[::-1]):
        higher = rest // 10
        digit[:] = rest - 10 * higher + ord("0")
        if place >= always:
            digit *= rest > 0
        rest = higher
    if decimals:
        digits = np.insert(digits, len(digits) - decimals, ord("."), axis=0)
    sign = (scaled < 0) * np.uint8(ord("-"))
    return (np.vstack([sign, digits]) * known).T


def words(choices: Sequence[str], index: np.ndarray) -> np.ndarray:
    """`choices[i]` for each i of `index`. The words must be ASCII and need no quoting."""
    table = np.array([*choices, ""], "S")
    return table.view(np.uint8).reshape(len(table), -1)[index]


def joined(columns: Sequence[np.ndarray], separator: str) -> np.ndarray:
    between = np.full((len(columns[0]), 1), ord(separator), np.uint8)
    return np.hstack([part for column in columns for part in (between, column)][1:])


def lines(columns: Sequence[np.ndarray]) -> bytes:
    end = np.full((len(columns[0]), 1), ord("\n"), np.uint8)
    return np.hstack([joined(columns, ","), end]).tobytes().replace(b"\0", b"")


def inert(text: str) -> str:
    """Free text that a spreadsheet will not run as a formula, whichever separator it splits at."""
    cells = " ".join(text.split()).split(";")
    return ";".join("'" + cell if cell.lstrip(' "').startswith(_FORMULA_STARTS) else cell for cell in cells)
