"""Puts the reasons for a beat's label into a clinician's words."""

from holterview.core.beats import Reason

_WORDS = {
    Reason.ON_TIME: "on time",
    Reason.EARLY: "early",
    Reason.LATE: "late",
    Reason.IRREGULAR: "in an irregular rhythm",
    Reason.IN_RUN: "part of a fast run",
    Reason.IN_FIBRILLATION: "conducted from fibrillating or fluttering atria",
    Reason.NARROW: "no wider than usual",
    Reason.WIDE: "wide",
    Reason.USUAL_SHAPE: "like this patient's usual beat",
    Reason.UNUSUAL_SHAPE: "unlike this patient's usual beat",
    Reason.BETWEEN_SHAPES: "between the usual and a ventricular shape",
    Reason.ABERRANT: "as in aberrant conduction",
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
    """Spell out a set of `Reason` flags, such as "early, wide, unlike this patient's usual beat"."""
    return ", ".join(words for flag, words in _WORDS.items() if int(reason) & flag)
