"""The reviewer's word on P waves, the causes of pauses, beat subtypes and wave marks."""

from dataclasses import replace
from typing import Any

import numpy as np

from holterview.core.beats import N, Q, Reason, S, nearest
from holterview.core.conduction.episodes import PauseCause
from holterview.core.conduction.p_waves import SAME_WAVE_S
from holterview.core.conduction.pairing import NO_P
from holterview.core.errors import HolterviewError
from holterview.core.rhythm.edits import CauseOfPause
from holterview.core.rhythm.kinds import EventKind
from holterview.core.rhythm.subtypes import GivenSubtype, Subtype
from holterview.core.waves.corrections import MarkCorrection
from holterview.study.findings.phrases import counted
from holterview.study.review.edits import patch
from holterview.study.study import Study

_USUAL_P_TO_BEAT_S = 0.15


def _p_wave_near(study: Study, sample: int) -> int | None:
    """Give the sample of the P wave at a place, if there is one."""
    p_waves = study.rhythm.p_waves
    if p_waves is None or not len(p_waves):
        return None
    found = int(p_waves.sample[nearest(p_waves.sample, np.array(sample))])
    return found if abs(found - sample) < SAME_WAVE_S * study.recording.fs else None


def p_wave_place(study: Study, row: int) -> int:
    """Give the sample of the P wave that drove a beat, or else of where one would usually lie."""
    rhythm = study.rhythm
    if rhythm.conduction and rhythm.p_waves and rhythm.conduction.p_row[row] != NO_P:
        return int(rhythm.p_waves.sample[rhythm.conduction.p_row[row]])
    return int(study.beats.sample[row]) - round(_USUAL_P_TO_BEAT_S * rhythm.fs)


def toggle_p_wave(study: Study, sample: int) -> None:
    """Delete the P wave at a place, or add one whose middle lies there if there is none."""
    if study.rhythm.p_waves is None:
        raise HolterviewError("This analysis did not look for P waves. Analyse the recording again first.")
    if not 0 <= sample < study.recording.n_samples:
        raise HolterviewError("A P wave cannot lie outside the recording.")
    data = study.data
    found = _p_wave_near(study, sample)
    if found is None:
        study.set_data("Add a P wave", replace(data, added_p_waves=(*data.added_p_waves, int(sample))))
        return
    added = tuple(each for each in data.added_p_waves if each != found)
    data = replace(data, added_p_waves=added, deleted_p_waves=(*data.deleted_p_waves, found))
    study.set_data("Delete a P wave", data)


def set_pause_cause(study: Study, start: int, stop: int, cause: PauseCause) -> None:
    """Give a cause to each pause that touches the samples from `start` to `stop`."""
    pauses = study.rhythm.events.accepted(EventKind.PAUSE)
    pauses = pauses.take((pauses.start <= stop) & (pauses.stop >= start))
    if not len(pauses):
        raise HolterviewError("First select a pause, or a beat beside one.")
    given = [CauseOfPause(middle, cause) for middle in ((pauses.start + pauses.stop) // 2).tolist()]
    data = replace(study.data, pause_causes=(*study.data.pause_causes, *given))
    study.set_data(f"Set the cause of {counted(len(pauses), 'pause')}: {cause.words}", data)


def set_subtype(study: Study, samples: Any, subtype: Subtype) -> None:
    """Give beats a subtype, and the label that it implies.

    A paced beat is Q. An aberrant one is conducted: S if it is early, unless it is already N or S.
    """
    beats = study.beats.take(study.rows(samples))
    label = beats.label
    if subtype is Subtype.PACED:
        label = np.full(len(beats), Q)
    elif subtype is Subtype.ABERRANT:
        by_timing = np.where(beats.reason & Reason.EARLY.value > 0, S, N)
        label = np.where(np.isin(label, (N, S)), label, by_timing)
    elif subtype is Subtype.ESCAPE:
        label = np.where(np.isin(label, (S, Q)), N, label)
    given = GivenSubtype(subtype, tuple(beats.sample.tolist()))
    study.edit(
        f"Call {counted(len(beats), 'beat')} {subtype.export_name or 'of no subtype'}",
        patch(beats.sample, label),
        replace(study.data, subtypes=(*study.data.subtypes, given)),
    )


def correct_marks(study: Study, correction: MarkCorrection) -> None:
    """Apply the reviewer's marks of P, QRS and T to the N beats of a span."""
    corrections = (*study.data.mark_corrections, correction)
    study.set_data("Correct the wave marks", replace(study.data, mark_corrections=corrections))


def reset_marks(study: Study) -> None:
    """Return to the analysis's marks of P, QRS and T throughout."""
    study.set_data("Reset the wave marks", replace(study.data, mark_corrections=()))
