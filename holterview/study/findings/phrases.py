"""Small pieces of wording that all findings share."""

import numpy as np


def percent(value: float) -> str:
    """Write a percentage. It never rounds a little to none, or nearly all to all."""
    if np.isnan(value):
        return "–"
    if 0 < value < 0.05:
        return "<0.1%"
    if 99.95 <= value < 100:
        return ">99.9%"
    return f"{value:.1f}%"


def counted(count: int, noun: str) -> str:
    """Write a number with its noun, such as "1 pause" or "1,200 pauses"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def there_were(count: int) -> str:
    """Begin a sentence on so many things."""
    return "There was" if count == 1 else "There were"
