"""What a beat is, beyond its label: paced, aberrantly conducted, or an escape beat."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from holterview.core.beats import SAME_BEAT_S, Beats, N, Q, Reason, S, nearest
from holterview.core.conduction.reading import Conduction
from holterview.core.rhythm.ectopy import paced_beats


class Subtype(IntEnum):
    """The numbers are stored in review files."""

    NONE = 0
    PACED = 1
    ABERRANT = 2
    ESCAPE = 3

    @property
    def export_name(self) -> str:
        """The name in the beat list."""
        return "" if self is Subtype.NONE else self.name.lower()


class GivenSubtype(NamedTuple):
    """The subtype that the reviewer gave some beats."""

    subtype: Subtype
    samples: tuple[int, ...]


def given_subtypes(beats: Beats, given: Sequence[GivenSubtype], fs: float) -> tuple[np.ndarray, np.ndarray]:
    """Find the rows of the beats that the reviewer gave a subtype, and the last subtype of each."""
    last: dict[int, int] = {}
    for subtype, samples in given if len(beats) else ():
        at = np.array(samples, np.int64)
        rows = nearest(beats.sample, at)
        last |= dict.fromkeys(rows[np.abs(beats.sample[rows] - at) <= SAME_BEAT_S * fs].tolist(), subtype)
    return np.array(list(last), np.intp), np.array(list(last.values()), np.uint8)


def with_given_pacing(beats: Beats, given: Sequence[GivenSubtype], fs: float) -> Beats:
    """Let the reviewer's subtypes decide which of those beats count as paced."""
    rows, subtype = given_subtypes(beats, given, fs)
    flag = np.uint32(Reason.PACED)
    reason = beats.reason.copy()
    reason[rows] = np.where(subtype == Subtype.PACED, reason[rows] | flag, reason[rows] & ~flag)
    return beats.with_columns(reason=reason)


def subtypes_of(
    beats: Beats, conduction: Conduction | None, given: Sequence[GivenSubtype], fs: float
) -> np.ndarray:
    """Give each beat its `Subtype`. One that the beat's label rules out is dropped."""
    subtype = np.zeros(len(beats), np.uint8)
    if conduction is not None:
        subtype[conduction.escape_beats] = Subtype.ESCAPE
    subtype[beats.reason & Reason.ABERRANT.value > 0] = Subtype.ABERRANT
    rows, chosen = given_subtypes(beats, given, fs)
    subtype[rows] = chosen
    is_conducted = (beats.label == N) | (beats.label == S)
    subtype[(subtype == Subtype.ABERRANT) & ~is_conducted] = Subtype.NONE
    subtype[(subtype == Subtype.PACED) | (beats.label == Q)] = Subtype.NONE
    subtype[paced_beats(beats)] = Subtype.PACED
    return subtype
