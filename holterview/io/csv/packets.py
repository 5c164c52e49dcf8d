"""Tables in which a row holds several successive samples: across its columns, or as a list in one cell."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from holterview.core.leads import is_standard
from holterview.io.channels import is_ecg_by_name
from holterview.io.csv.cells import items_of
from holterview.io.csv.columns import Column, Role, is_auxiliary
from holterview.io.csv.rows import as_columns

_FEWEST_COLUMNS, _FEWEST_ROWS = 3, 4
_SMOOTHER = 0.7


def find_leads(signals: list[Column]) -> list[Column]:
    """A column for each lead; none if a row holds one sample."""
    if lists := [column for column in signals if column.holds_lists]:
        return lists
    groups: dict[str, list[Column]] = {}
    for column in filter(_may_be_part, signals):
        groups.setdefault(re.sub(r"[\W_]*\d*\W*$", "", column.name), []).append(column)
    leads = [
        replace(group[0], indices=[column.index for column in group], name=stem if stem[1:] else "")
        for stem, group in groups.items()
        if _runs_across(group)
    ]
    return leads if len({len(lead.indices) for lead in leads}) == 1 else []


def _may_be_part(column: Column) -> bool:
    if not column.name and is_auxiliary(column.values):
        return False
    return not is_standard(column.name) and is_ecg_by_name(column.name, column.units) is not False


def _runs_across(group: list[Column]) -> bool:
    """Whether the values run on along each row and into the next, more smoothly than down the columns."""
    values = np.column_stack([column.values for column in group])
    values = values[np.isfinite(values).all(axis=1)]
    is_whole = len(set(np.diff([column.index for column in group]))) == 1
    if not is_whole or len(group) < _FEWEST_COLUMNS or len(values) < _FEWEST_ROWS:
        return False
    along, onward = np.abs(np.diff(values)).mean(axis=0), np.abs(values[1:, 0] - values[:-1, -1])
    return bool(max(np.median(along), onward.mean()) < _SMOOTHER * np.abs(np.diff(values, axis=0)).mean())


def is_their_number(column: Column) -> bool:
    """What goes up by one from packet to packet is no time."""
    is_bare = column.role is Role.TIME and not column.units
    return is_bare and 2 * int(np.sum(np.diff(column.values) == 1)) >= len(column.values)


def unpacked(
    leads: list[Column], columns: Mapping[int, np.ndarray]
) -> tuple[dict[int, np.ndarray], np.ndarray]:
    """The columns with a cell for each sample, and how many samples each row holds.

    A lead takes the place of its first column. A cell beside the leads stands for all samples of its row.
    """
    if leads[0].holds_lists:
        lists = [[*map(items_of, columns[lead.index])] for lead in leads]
        counts = np.array([[*map(len, own)] for own in lists], int).max(axis=0)
        grids = [as_columns(own, counts.max(initial=1)) for own in lists]
    else:
        grids = [np.array([columns[index] for index in lead.indices]) for lead in leads]
        counts = np.full(grids[0].shape[1], len(grids[0]))
    is_held = np.arange(len(grids[0])) < counts[:, None]
    beside = columns.keys() - {index for lead in leads for index in lead.indices}
    cells = {index: columns[index].repeat(counts) for index in beside}
    return cells | {lead.index: grid.T[is_held] for lead, grid in zip(leads, grids, strict=True)}, counts
