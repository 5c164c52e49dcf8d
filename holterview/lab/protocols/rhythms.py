"""Findings against rhythm annotations, labelled strips, judged alarms, and marks of the waves."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.core.signal import Progress
from holterview.io import Recording, open_recording
from holterview.io.annotations import read_annotations
from holterview.io.recording import BEAT_CLASSES, Annotations
from holterview.lab.protocols.tables import ProtocolResults, ResultTable
from holterview.lab.records import Records, fitted_note, label_row
from holterview.lab.rhythm_scoring import EPISODES, INTERVALS, Tally, tally
from holterview.lab.scoring import percent
from holterview.study.analysis import run_analysis
from holterview.study.review.file import Review
from holterview.study.snapshot import Snapshot

_MISSED_ALARM_COST = 5


def marks_no_beats(record: Path, source: str) -> bool:
    """Whether the record's database says something of its rhythm, and nothing of its beats."""
    if label_row(record):
        return True
    with suppress(HolterviewError):
        notes = read_annotations(open_recording(record), source)
        return has_rhythms(notes) and not np.isin(notes.symbol, list("".join(BEAT_CLASSES))).any()
    return False


def has_rhythms(notes: Annotations) -> bool:
    return any(text.startswith("(") for text in notes.aux[notes.symbol == "+"])


def evaluate(records: Records) -> ProtocolResults:
    def work(recording: Recording, progress: Progress) -> Tally:
        return tally(Snapshot(recording, Review(run_analysis(recording, progress=progress))), records.source)

    by_record = records.each_recording(work)
    return ProtocolResults(tables_of(sum(by_record.values(), Tally())), notes=fitted_note(records.paths))


def tables_of(counts: Tally) -> dict[str, ResultTable]:
    tables = {
        "episodes": _episodes(counts),
        "strips": _strips(counts),
        "alarms": _alarms(counts),
        "intervals": _intervals(counts),
    }
    return {name: table for name, table in tables.items() if table.rows}


def _episodes(counts: Tally) -> ResultTable:
    rows = []
    for key, scored in EPISODES.items():
        names = ("true_ms", "right_ms", "wrong_ms", "episodes", "found", "invented")
        true, right, wrong, episodes, found, invented = (counts["episode", key, name] for name in names)
        if true or wrong:
            judged = (percent(right, right + wrong), 86_400 * invented / max(counts["episode", "seconds"], 1))
            ppv, a_day = (None, None) if scored.neutral is None else judged
            rows.append((key, scored.title, percent(right, true), ppv, episodes, found, a_day))
    columns = {
        "rhythm": "",
        "title": "Rhythm",
        "se": "Se",
        "ppv": "+P",
        "episodes": "Episodes",
        "found": "Found",
    }
    return ResultTable("Rhythms, by duration", {**columns, "invented_per_day": "Invented a day"}, rows)


def _strips(counts: Tally) -> ResultTable:
    """The class "other" may hold any rhythm but fibrillation."""
    pairs, rows = {key[1:]: n for key, n in counts.items() if key[0] == "strip"}, []
    for name in sorted({truth for truth, _ in pairs} - {"other"}):
        right, true = pairs.get((name, name), 0), sum(n for (truth, _), n in pairs.items() if truth == name)
        called = sum(
            n for (truth, said), n in pairs.items() if said == name and (name == "af" or truth != "other")
        )
        rows.append(
            (name, true, percent(right, true), percent(right, called), percent(2 * right, true + called))
        )
    return ResultTable(
        "One rhythm a strip",
        {"rhythm": "Rhythm", "strips": "Strips", "se": "Se", "ppv": "+P", "f1": "F1"},
        rows,
    )


def _alarms(counts: Tally) -> ResultTable:
    alarms, rows = sorted({key[1] for key in counts if key[0] == "alarm"}), []
    for name, members in [*((alarm, [alarm]) for alarm in alarms), *([("all", alarms)] if alarms else [])]:
        tp, fn, fp, tn = (
            sum(counts["alarm", alarm, is_true, raised] for alarm in members)
            for is_true in (True, False)
            for raised in (True, False)
        )
        score = percent(tp + tn, tp + tn + fp + _MISSED_ALARM_COST * fn)
        rows.append((name, tp + fn, fp + tn, percent(tp, tp + fn), percent(tn, tn + fp), score))
    return ResultTable(
        "Alarms",
        {"alarm": "Alarm", "true": "True", "false": "False", "se": "Se", "sp": "Sp", "score": "Score"},
        rows,
    )


def _intervals(counts: Tally) -> ResultTable:
    rows = []
    for name in INTERVALS:
        if every := [key[2] for key in counts.elements() if key[:2] == ("interval", name)]:
            errors = np.array([error / 1000 for error in every if error is not None] or [np.nan])
            given = percent(np.isfinite(errors).sum(), len(every))
            rows.append((name, len(every), given, float(errors.mean()), float(errors.std())))
    columns = {
        "interval": "Interval",
        "records": "Records",
        "given": "Given, %",
        "mean_ms": "Mean error",
        "sd_ms": "SD",
    }
    return ResultTable("Intervals in ms, by the mean of each record", columns, rows)
