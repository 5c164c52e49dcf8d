"""Why a beat got its label, as flags that are cheap to store and as a clinician's words."""

from enum import IntFlag


class Reason(IntFlag):
    """The values are stored in review files: add new ones, never renumber."""

    ON_TIME = 1 << 0
    EARLY = 1 << 1
    LATE = 1 << 2
    IRREGULAR = 1 << 3
    PAUSE_AFTER = 1 << 4
    NARROW = 1 << 5
    WIDE = 1 << 6
    USUAL_SHAPE = 1 << 7
    UNUSUAL_SHAPE = 1 << 8
    BETWEEN_SHAPES = 1 << 9
    NO_P_WAVE = 1 << 10
    PACED = 1 << 11
    NOISY = 1 << 12
    UNREADABLE = 1 << 13
    FLUTTER = 1 << 14
    ABOVE_CUT_OFF = 1 << 15
    BELOW_CUT_OFF = 1 << 16
    NOT_JUDGED = 1 << 17
    FROM_FILE = 1 << 18
    IN_RUN = 1 << 19


_WORDS = {
    Reason.ON_TIME: "on time",
    Reason.EARLY: "early",
    Reason.LATE: "late",
    Reason.IRREGULAR: "in an irregular rhythm",
    Reason.IN_RUN: "part of a fast run",
    Reason.NARROW: "no wider than usual",
    Reason.WIDE: "wide",
    Reason.USUAL_SHAPE: "like this patient's usual beat",
    Reason.UNUSUAL_SHAPE: "unlike this patient's usual beat",
    Reason.BETWEEN_SHAPES: "between the usual and a ventricular shape",
    Reason.NO_P_WAVE: "without the usual P wave",
    Reason.PAUSE_AFTER: "followed by a compensatory pause",
    Reason.PACED: "looks paced",
    Reason.NOISY: "in noise",
    Reason.UNREADABLE: "in an unreadable span",
    Reason.FLUTTER: "in suspected ventricular flutter",
    Reason.ABOVE_CUT_OFF: "on the PVC side of this method's rule",
    Reason.BELOW_CUT_OFF: "on the normal side of this method's rule",
    Reason.NOT_JUDGED: "this method cannot judge it",
    Reason.FROM_FILE: "as labelled in the annotation file",
}


def describe(reason: int) -> str:
    """For example "early, wide, unlike this patient's usual beat"."""
    return ", ".join(words for flag, words in _WORDS.items() if int(reason) & flag)
