"""A review without the patient's identity, from which any export can be written."""

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from holterview.core.transform.derived_lead import DerivedLead
from holterview.io.recording import UNKNOWN_DATE, Patient
from holterview.study.findings.narrative import draft, narrative
from holterview.study.review.data import FIELDS, Identifies, ReviewData
from holterview.study.snapshot import Note, Snapshot

_BLANK = "…"


def deidentified(snapshot: Snapshot) -> Snapshot:
    """Remove the name, ID, birth date, age, sex, dates, marks and notes. The time of day stays.

    Each field of `ReviewData` is treated as it declares.
    """
    return _DeidentifiedSnapshot(snapshot) if snapshot.identifies_patient else snapshot


class _DeidentifiedSnapshot(Snapshot):
    identifies_patient = False

    def __init__(self, snapshot: Snapshot) -> None:
        vars(self).update(vars(snapshot))
        self.clock = replace(snapshot.clock, start=_without_dates(snapshot.clock.start), date_known=False)
        self.data = _deidentified_data(snapshot.data, _identifying_words(snapshot))
        if self.data.summary:  # The draft loses the diary, which must not make the summary out of date.
            own_draft = "" if narrative(snapshot).is_out_of_date else draft(self)
            self.data = replace(self.data, summary=replace(self.data.summary, draft=own_draft))

    @property
    def patient(self) -> Patient:
        return Patient()

    def notes(self, with_marks: bool = True) -> list[Note]:
        return []


def _deidentified_data(data: ReviewData, words: re.Pattern[str] | None) -> ReviewData:
    kept = {}
    for name, info in FIELDS.items():
        value = getattr(data, name)
        if info.identifies is Identifies.NO:
            kept[name] = value
        elif info.identifies is Identifies.BY_ITS_DATE:
            kept[name] = _without_dates(value)
        elif info.identifies is Identifies.BY_ITS_WORDS:
            kept[name] = value if words is None else _without_words(value, words)
    return ReviewData(**kept)


def _identifying_words(snapshot: Snapshot) -> re.Pattern[str] | None:
    """Make a pattern of what is known to identify the patient, by the file and by the reviewer."""
    words = [snapshot.clock.date()]
    for patient in (snapshot.patient, snapshot.recording.patient):
        words += re.findall(r"\w{2,}", patient.name)
        words += [patient.id, patient.birth_date]
    words += [note.text for note in snapshot.data.notes]
    longest_first = sorted(filter(None, words), key=len, reverse=True)
    if not longest_first:
        return None
    any_word = "|".join(map(re.escape, longest_first))
    return re.compile(rf"(?<!\w)(?:{any_word})(?!\w)", re.IGNORECASE)


def _without_dates(value: Any) -> Any:
    """Move each date and time in a value to the date that stands for an unknown one."""
    if isinstance(value, datetime):
        return datetime.combine(UNKNOWN_DATE, value.time())
    return _with_each_part(value, _without_dates)


def _without_words(value: Any, words: re.Pattern[str]) -> Any:
    """Blank the words in each text in a value."""
    if isinstance(value, str):
        return words.sub(_BLANK, value)
    if isinstance(value, DerivedLead):  # Only its name is typed. Its other texts name leads, such as II.
        return replace(value, name=_without_words(value.name, words))
    return _with_each_part(value, lambda part: _without_words(part, words))


def _with_each_part(value: Any, change: Any) -> Any:
    """Apply `change` to each item or field of a value that has any."""
    if isinstance(value, Mapping):
        return {key: change(item) for key, item in value.items()}
    if isinstance(value, tuple):
        items = map(change, value)
        return type(value)(*items) if hasattr(value, "_fields") else tuple(items)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return replace(value, **{name: change(item) for name, item in vars(value).items()})
    return value
