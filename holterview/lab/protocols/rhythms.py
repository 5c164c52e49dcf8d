"""Scores the findings against rhythm annotations, labelled strips, judged alarms, and marks of the waves.

Se is sensitivity, Sp is specificity, and +P is positive predictivity, all in percent. A record counts as a
patient of its own unless its database is known to say otherwise.
"""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.core.signal import Progress
from holterview.io import Recording, open_recording
from holterview.io.annotations import read_annotations
from holterview.io.recording import BEAT_CLASSES, Annotations
from holterview.lab.protocols.tables import ProtocolResults, ResultTable
from holterview.lab.records import Records, fitted_note, label_row
from holterview.lab.rhythm_scoring import ALL, EPISODES, INTERVALS, Tally, patient_count, pool, tally
from holterview.lab.scoring import Counts, percent
from holterview.study.analysis import run_analysis
from holterview.study.review.file import Review
from holterview.study.snapshot import Snapshot

_MISSED_ALARM_COST = 5  # In the Challenge's formula, a missed true alarm costs as much as so many false ones.
_SECONDS_PER_DAY = 86_400
_OTHER = "other"  # The label of a strip that may hold any rhythm but atrial fibrillation.

# The keys are released as JSON fields, so a new column goes last.
_EPISODE_COLUMNS = {
    "rhythm": "",
    "title": "Rhythm",
    "se": "Se",
    "ppv": "+P",
    "episodes": "Episodes",
    "found": "Found",
    "invented_per_day": "Invented a day",
    "strict_ppv": "Strict +P",
    "annotated_s": "Annotated, s",
    "reported_s": "Reported, s",
    "patients_with_rhythm": "Patients with it",
    "patients": "Patients",
}
_STRIP_COLUMNS = {
    "rhythm": "Rhythm",
    "strips": "Strips",
    "se": "Se",
    "ppv": "+P",
    "f1": "F1",
    "strict_ppv": "Strict +P",
    "patients": "Patients",
}
_ALARM_COLUMNS = {
    "alarm": "Alarm",
    "true": "True",
    "false": "False",
    "se": "Se",
    "sp": "Sp",
    "score": "Score",
    "patients": "Patients",
}
_INTERVAL_COLUMNS = {
    "interval": "Interval",
    "records": "Records",
    "given": "Given, %",
    "mean_ms": "Mean error",
    "sd_ms": "SD",
    "patients": "Patients",
}


def marks_no_beats(record: Path, source: str) -> bool:
    """Return whether the record's database says something of its rhythm, and nothing of its beats."""
    if label_row(record):
        return True
    with suppress(HolterviewError):
        annotations = read_annotations(open_recording(record), source)
        has_beats = np.isin(annotations.symbol, list("".join(BEAT_CLASSES))).any()
        return has_rhythms(annotations) and not has_beats
    return False


def has_rhythms(annotations: Annotations) -> bool:
    """Return whether any of the annotations names a rhythm."""
    return any(text.startswith("(") for text in annotations.aux[annotations.symbol == "+"])


def evaluate(records: Records) -> ProtocolResults:
    """Analyse each record with the shipped model, and score the findings of all of them together."""

    def score_record(recording: Recording, progress: Progress) -> Tally:
        analysis = run_analysis(recording, progress=progress)
        return tally(Snapshot(recording, Review(analysis)), records.source)

    by_record = records.each_recording(score_record)
    return ProtocolResults(tables_of(pool(by_record.values())), notes=fitted_note(records.paths))


def tables_of(counts: Tally) -> dict[str, ResultTable]:
    """Turn a tally into tables, by their JSON names. A table without rows is left out."""
    tables = {
        "episodes": _episode_table(counts),
        "strips": _strip_table(counts),
        "alarms": _alarm_table(counts),
        "intervals": _interval_table(counts),
    }
    return {name: table for name, table in tables.items() if table.rows}


def _episode_table(counts: Tally) -> ResultTable:
    """Give a row to each rhythm that is annotated, or is reported where the rhythm is known."""
    rows = [_episode_row(counts, key) for key in EPISODES]
    rows = [row for row in rows if row["annotated_s"] or row["reported_s"]]
    return ResultTable.of("Rhythms, by duration", _EPISODE_COLUMNS, rows)


def _episode_row(counts: Tally, key: str) -> dict[str, Any]:
    def measure(name: str) -> int:
        return counts["episode", key, name]

    scored = EPISODES[key]
    can_be_wrong = scored.excused is not None
    ppv = percent(measure("right_ms"), measure("right_ms") + measure("wrong_ms"))
    invented_per_day = _SECONDS_PER_DAY * measure("invented") / max(counts["episode", "seconds"], 1)
    reported_ms = measure("strict_right_ms") + measure("strict_wrong_ms")
    return {
        "rhythm": key,
        "title": scored.title,
        "se": percent(measure("right_ms"), measure("true_ms")),
        "ppv": ppv if can_be_wrong else None,
        "episodes": measure("episodes"),
        "found": measure("found"),
        "invented_per_day": invented_per_day if can_be_wrong else None,
        "strict_ppv": percent(measure("strict_right_ms"), reported_ms),
        "annotated_s": measure("true_ms") / 1000,
        "reported_s": reported_ms / 1000,
        "patients_with_rhythm": patient_count(counts, "episode", key),
        "patients": patient_count(counts, "episode", ALL),
    }


def _strip_table(counts: Tally) -> ResultTable:
    """Give a row to each label but "other", on which any rhythm but fibrillation is excused."""
    strips = Counter({key[1:]: count for key, count in counts.items() if key[0] == "strip"})
    annotated = Counter(truth for truth, _ in strips.elements())
    reported = Counter(finding for _, finding in strips.elements())
    rows = []
    for rhythm in sorted(annotated.keys() - {_OTHER}):
        right = strips[rhythm, rhythm]
        excused = 0 if rhythm == "af" else strips[_OTHER, rhythm]
        judged = reported[rhythm] - excused
        rows.append(
            {
                "rhythm": rhythm,
                "strips": annotated[rhythm],
                "se": percent(right, annotated[rhythm]),
                "ppv": percent(right, judged),
                "f1": percent(2 * right, annotated[rhythm] + judged),
                "strict_ppv": percent(right, reported[rhythm]),
                "patients": patient_count(counts, "strip", rhythm),
            }
        )
    return ResultTable.of("One rhythm a strip", _STRIP_COLUMNS, rows)


def _alarm_table(counts: Tally) -> ResultTable:
    """Give a row to each kind of alarm, and one to all of them together."""
    alarms = sorted({key[1] for key in counts if key[0] == "alarm"})
    rows = [_alarm_row(counts, alarm, [alarm]) for alarm in alarms]
    if alarms:
        rows.append(_alarm_row(counts, ALL, alarms))
    return ResultTable.of("Alarms", _ALARM_COLUMNS, rows)


def _alarm_row(counts: Tally, name: str, alarms: Sequence[str]) -> dict[str, Any]:
    def count(is_true: bool, is_confirmed: bool) -> int:
        return sum(counts["alarm", alarm, is_true, is_confirmed] for alarm in alarms)

    outcomes = Counts(
        tp=count(is_true=True, is_confirmed=True),
        fn=count(is_true=True, is_confirmed=False),
        fp=count(is_true=False, is_confirmed=True),
        tn=count(is_true=False, is_confirmed=False),
    )
    right = outcomes.tp + outcomes.tn
    return {
        "alarm": name,
        "true": outcomes.tp + outcomes.fn,
        "false": outcomes.fp + outcomes.tn,
        "se": outcomes.se,
        "sp": outcomes.sp,
        "score": percent(right, right + outcomes.fp + _MISSED_ALARM_COST * outcomes.fn),
        "patients": patient_count(counts, "alarm", *alarms),
    }


def _interval_table(counts: Tally) -> ResultTable:
    """Give a row to each interval, with the mean and standard deviation of the records' mean errors."""
    rows = []
    for name in INTERVALS:
        errors_us = [key[2] for key in counts.elements() if key[:2] == ("interval", name)]
        if not errors_us:
            continue
        given_ms = [error / 1000 for error in errors_us if error is not None]
        rows.append(
            {
                "interval": name,
                "records": len(errors_us),
                "given": percent(len(given_ms), len(errors_us)),
                "mean_ms": float(np.mean(given_ms)) if given_ms else np.nan,
                "sd_ms": float(np.std(given_ms)) if given_ms else np.nan,
                "patients": patient_count(counts, "interval", name),
            }
        )
    return ResultTable.of("Intervals in ms, by the mean of each record", _INTERVAL_COLUMNS, rows)
