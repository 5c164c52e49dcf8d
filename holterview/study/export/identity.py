"""A review without the patient's identity, from which any export can be written."""

import re
from dataclasses import replace
from datetime import datetime
from typing import Any

from holterview.io.recording import UNKNOWN_DATE, Patient
from holterview.study.findings.narrative import draft, narrative
from holterview.study.snapshot import Note, Snapshot

_TYPED = ("context", "conclusion", "narrative", "strips", "strip_titles")
"""A report needs these, so they stay, but for the words that are known to identify."""
_BLANK = "…"


class Nameless(Snapshot):
    """No name, ID, birth date, age, sex, date, mark or note. The time of day stays."""

    def __init__(self, snapshot: Snapshot) -> None:
        vars(self).update(vars(snapshot))
        start, patients = snapshot.clock.start, (snapshot.patient, snapshot.recording.patient)
        self.clock = replace(
            snapshot.clock, start=start and datetime.combine(UNKNOWN_DATE, start.time()), date_known=False
        )
        words = [word for each in patients for word in re.findall(r"\w{2,}", each.name)]
        words += [note.text for note in snapshot.notes(with_marks=False)]
        words += [snapshot.clock.date(), *(text for each in patients for text in (each.id, each.birth_date))]
        if known := sorted(filter(None, words), key=len, reverse=True):
            telling = re.compile(rf"(?<!\w)(?:{'|'.join(map(re.escape, known))})(?!\w)", re.IGNORECASE)
            self.facts = snapshot.facts | {
                key: _without(telling, snapshot.facts[key]) for key in _TYPED if key in snapshot.facts
            }
        if kept := self.facts.get("narrative"):
            own_draft = "" if narrative(snapshot).is_out_of_date else draft(self)
            self.facts = self.facts | {"narrative": kept | {"draft": own_draft}}

    @property
    def patient(self) -> Patient:
        return Patient()

    def notes(self, with_marks: bool = True) -> list[Note]:
        return []


def _without(telling: re.Pattern[str], value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without(telling, item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without(telling, item) for item in value]
    return telling.sub(_BLANK, value) if isinstance(value, str) else value
