"""Beat labels as other programs spell them, and their WFDB symbols."""

from holterview.core.beats import LABEL_NAMES, LABELS
from holterview.io.recording import BEAT_CLASSES

BEAT_SYMBOLS = frozenset("".join(BEAT_CLASSES))
OTHER_SYMBOLS = frozenset('~|sT*D"=p^t+u![]@x()')

_WORDS = {
    **{name.lower(): label for name, label in zip(LABEL_NAMES, LABELS, strict=True)},
    **dict.fromkeys(("sinus", "nor"), "N"),
    **dict.fromkeys(("pac", "apc", "apb", "sve", "sveb", "svpb", "sves", "atrial premature"), "S"),
    **dict.fromkeys(("pvc", "vpc", "vpb", "ve", "veb", "ves", "premature ventricular contraction"), "V"),
    **dict.fromkeys(("unknown", "unclassifiable", "unclassified", "qrs", "r-peak", "r peak", "r-wave"), "Q"),
    "paced": "/",
    "lbbb": "L",
    "left bundle branch block": "L",
    "rbbb": "R",
    "right bundle branch block": "R",
    "fusion of ventricular and normal": "F",
}


def beat_symbol(text: str) -> str | None:
    """The WFDB symbol for "V", "PVC", "Normal beat" and the like; None if `text` names no beat."""
    return text if text in BEAT_SYMBOLS else _WORDS.get(text.lower().removesuffix(" beat"))


_RHYTHMS = {
    "AB": "atrial bigeminy",
    "AFIB": "atrial fibrillation",
    "AFL": "atrial flutter",
    "B": "ventricular bigeminy",
    "ASYS": "asystole",
    "B3": "third-degree block",
    "NOISE": "unreadable",
    "UNKNOWN": "uncertain",
    "BI": "first-degree block",
    "EAR": "ectopic atrial rhythm",
    "BII": "second-degree block",
    "IVR": "idioventricular rhythm",
    "N": "sinus rhythm",
    "NOD": "junctional rhythm",
    "P": "paced rhythm",
    "PREX": "pre-excitation",
    "SBR": "sinus bradycardia",
    "SVTA": "supraventricular tachyarrhythmia",
    "T": "ventricular trigeminy",
    "VFL": "ventricular flutter",
    "VT": "ventricular tachycardia",
}


def rhythm_words(name: str) -> str:
    """For a WFDB rhythm such as "(AFIB"."""
    return _RHYTHMS.get(name.lstrip("("), name.lstrip("("))
