"""Which columns of a table are leads, and what their values are worth in millivolts."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from holterview.io.channels import choose_leads, describe_channels, is_ecg_by_name, mv_per_unit
from holterview.io.csv.columns import Column, is_auxiliary, is_wave
from holterview.io.csv.layout import Layout
from holterview.io.csv.store import ImportedStore
from holterview.io.frame_recording import Track
from holterview.io.plausibility import USUAL_SWING_MV, checked_units, swing_of
from holterview.io.recording import COUNTS, OpenOptions

_COUNT_UNITS = (COUNTS, "count", "adu", "adc", "lsb", "raw", "au", "a.u.")
_WRONG_COLUMN = (
    'Its leads begin flat or as noise, but the column "{}" does not. If that is the ECG, take it in '
    "Analysis > Choose the ECG channels, or with --channels. If a spreadsheet has split the numbers at "
    "their decimal commas, open the original."
)
_GUESSED = "The file does not give its units. From the size of the values they are taken as {}."
_SWING_ROWS, _SWING_PLACES = 1000, 32
_SWINGS_MV = (0.1, 15.0)
"""The range of an ECG from lowest to highest, over a few beats."""


class Leads:
    """Judged by `windows`: for each of the layout's signals, a few beats from here and there."""

    def __init__(self, layout: Layout, windows: list[list[np.ndarray]], options: OpenOptions) -> None:
        signals, preamble = layout.signals, layout.preamble
        self._signals, self._windows, self._options = signals, windows, options
        names = [column.name or (preamble.lead if len(signals) == 1 else "") for column in signals]
        stated = [column.units or preamble.units for column in signals]
        self.channels = describe_channels(names, stated, _which_are_ecg(signals, windows))
        chosen = choose_leads(layout.path, self.channels, options.channels)
        users = options.units and checked_units(layout.path, options.units)
        self._units = {lead: users or _known(stated[lead]) for lead in chosen}
        self._untold = [
            window for lead, units in self._units.items() if not units for window in windows[lead]
        ]

    @property
    def _are_whole(self) -> bool:
        return not any((window[np.isfinite(window)] % 1).any() for window in self._untold)

    @cached_property
    def guess(self) -> str:
        """For units that nobody tells, or "". Larger or whole numbers may be a recorder's counts."""
        if not (swing := swing_of(self._untold)):
            return "mV"
        sizes = (("mV", swing), ("V", swing * 1e3))
        fitting = (units for units, mv in sizes if _SWINGS_MV[0] <= mv <= _SWINGS_MV[1])
        return "" if self._are_whole else next(fitting, "")

    @property
    def are_surely_unclear(self) -> bool:
        return swing_of(self._untold) > 10 * _SWINGS_MV[1] and self._are_whole

    def warnings(self) -> Iterator[str]:
        for lead, units in self._units.items():
            stated = self.channels[lead].units
            if _known(stated) and mv_per_unit(stated) != mv_per_unit(units):
                yield f"The file says that its values are in {stated}, but they are read as {units}."
        waves = [number for number, column in enumerate(self._signals) if _may_be_lead(column)]
        if waves and not self._options.channels and self._units.keys().isdisjoint(waves):
            yield _WRONG_COLUMN.format(self.channels[waves[0]].name)
        if self._untold:
            yield _GUESSED.format(self.guess)

    def tracks(self, store: ImportedStore) -> list[Track]:
        tracks = [Track(store, column) for column in range(store.width)]
        for lead, units in self._units.items():
            unit_mv = mv_per_unit(units or self.guess)
            gain = 1 / unit_mv if unit_mv else float(f"{swing_of(self._windows[lead]) / USUAL_SWING_MV:.1g}")
            tracks[lead] = Track(store, lead, gain=gain if gain > 1e-9 else 1.0, calibrated=bool(unit_mv))
        return tracks


def _known(stated: str) -> str:
    """A voltage, `COUNTS`, or "" if it is neither."""
    return stated if mv_per_unit(stated) else COUNTS * (stated.lower() in _COUNT_UNITS)


def _may_be_lead(column: Column) -> bool:
    is_other = column.is_ecg is False or is_ecg_by_name(column.name, "") is False
    return not is_other and is_wave(column.values)


def windows_of(store: ImportedStore) -> list[list[np.ndarray]]:
    starts = range(0, store.n_frames, max(store.n_frames // _SWING_PLACES, _SWING_ROWS))
    blocks = [store.frames(start, min(start + _SWING_ROWS, store.n_frames)) for start in starts]
    return [[block[:, column] for block in blocks] for column in range(store.width)]


def _which_are_ecg(columns: list[Column], windows: list[list[np.ndarray]]) -> list[bool | None]:
    """Beyond what their names and units tell. None leaves it to those."""
    told = {column: is_ecg_by_name(column.name, column.units) for column in columns}
    idle = {
        column
        for column, own in zip(columns, windows, strict=True)
        if told[column] is None and not mv_per_unit(column.units) and is_auxiliary(np.concatenate([[], *own]))
    }
    if all(told[column] is False for column in told.keys() - idle):
        idle.clear()  # A flat recording is still one.
    known = [False if column in idle else column.is_ecg for column in columns]
    if any(told.values()):
        return known
    # An amplifier for any biopotential calls its channels ExG.
    return [True if k is None and "EXG" in c.name.upper() else k for k, c in zip(known, columns, strict=True)]
