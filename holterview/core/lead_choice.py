"""Which leads to show where there is room for only a few."""

from collections.abc import Sequence

from holterview.core.leads import standard_name

_MOST_TELLING = ("II", "V1", "V5", "I", "V2", "aVF")


def telling_leads(lead_names: Sequence[str], most: int) -> list[int]:
    """The indices of up to `most` leads, in recorded order: the usual rhythm leads, else the first."""
    ranks = [
        _MOST_TELLING.index(name) if name in _MOST_TELLING else len(_MOST_TELLING)
        for name in map(standard_name, lead_names)
    ]
    return sorted(sorted(range(len(ranks)), key=ranks.__getitem__)[:most])
