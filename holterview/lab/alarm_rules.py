"""Decides whether our findings confirm a monitor's alarm, for the records of the 2015 PhysioNet Challenge.

The thresholds are this scorer's own, and each is easier to meet than the Challenge's definition of the
alarm. So a score by these rules cannot be compared with those of the Challenge's entries.
"""

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.core.rhythm.events import Events
from holterview.core.rhythm.kinds import EventKind
from holterview.study.snapshot import Snapshot

_WINDOW_START_S = 104  # Findings count from this time in the record.
_ALARM_S = 120  # They count until this time, at which the monitor sounded.
_RATE_SLACK_S = 1  # For the heart rate, beats count for this much longer.
_ASYSTOLE_S = 3.5  # The shortest pause. The Challenge has 4 s.
_VT_BEATS = 4  # The shortest ventricular tachycardia. The Challenge has 5 beats.
_VF_BPM = 180  # A ventricular tachycardia this fast confirms flutter or fibrillation too.
_BRADYCARDIA_BPM = 46  # The mean rate must be below this. The Challenge has 40.
_BRADYCARDIA_INTERVALS = 3  # The length of that mean. The Challenge has 5 beats.
_TACHYCARDIA_BPM = 130  # The mean rate must be above this. The Challenge has 140.
_TACHYCARDIA_INTERVALS = 12  # The length of that mean. The Challenge has 17 beats.


def confirms(alarm: str, snapshot: Snapshot) -> bool:
    """Return whether the findings just before the alarm bear it out."""
    if alarm == "asystole":
        pauses = _events_before_alarm(snapshot, EventKind.PAUSE)
        return bool((pauses.stop - pauses.start >= _ASYSTOLE_S * snapshot.recording.fs).any())
    if alarm == "bradycardia":
        return bool((_mean_rates_bpm(snapshot, _BRADYCARDIA_INTERVALS) < _BRADYCARDIA_BPM).any())
    if alarm == "tachycardia":
        return bool((_mean_rates_bpm(snapshot, _TACHYCARDIA_INTERVALS) > _TACHYCARDIA_BPM).any())

    has_flutter = len(_events_before_alarm(snapshot, EventKind.V_FLUTTER)) > 0
    runs = _events_before_alarm(snapshot, EventKind.VT)
    if alarm == "vt":
        return has_flutter or bool((runs.beats >= _VT_BEATS).any())
    if alarm == "vf":
        return has_flutter or bool((runs.bpm >= _VF_BPM).any())
    raise HolterviewError(f"its alarm {alarm!r} is not asystole, bradycardia, tachycardia, vt or vf")


def _window(fs: float) -> tuple[int, int]:
    return round(_WINDOW_START_S * fs), round(_ALARM_S * fs)


def _events_before_alarm(snapshot: Snapshot, kind: EventKind) -> Events:
    """Return the events of one kind that overlap the window before the alarm."""
    start, stop = _window(snapshot.recording.fs)
    events = snapshot.rhythm.events.accepted(kind)
    return events.take(np.flatnonzero((events.stop > start) & (events.start < stop)))


def _mean_rates_bpm(snapshot: Snapshot, intervals: int) -> np.ndarray:
    """Return the mean rate of each run of so many RR intervals that end in the window before the alarm.

    A run is NaN if any of its intervals is not a true RR interval, as across unreadable signal.
    """
    rhythm = snapshot.rhythm
    fs = snapshot.recording.fs
    start, stop = _window(fs)
    rr_s = np.where(rhythm.usable, np.diff(rhythm.beats.sample) / fs, np.nan)
    rr_before_beat_s = np.r_[np.nan, rr_s]
    in_window_s = rr_before_beat_s[rhythm.beats.between(start, stop + _RATE_SLACK_S * fs)]
    if len(in_window_s) < intervals:
        return np.empty(0)
    return 60 * intervals / np.convolve(in_window_s, np.ones(intervals), "valid")
