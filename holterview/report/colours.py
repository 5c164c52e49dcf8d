"""The colours that the window and the report share."""

from dataclasses import dataclass

from holterview.core.beats import Q, S, V
from holterview.core.rhythm.events import EventKind
from holterview.core.rhythm.timeline import RhythmKind


@dataclass(frozen=True)
class Colours:
    dark: bool
    window: str
    panel: str
    border: str
    text: str
    muted: str
    accent: str
    warning: str
    warning_fill: str
    paper: str
    grid_minor: str
    grid_major: str
    trace: str
    derived: str
    slow: str
    """Pauses, blocks and bradycardia."""
    grave: str
    labels: tuple[str, str, str, str, str]
    """For N, S, V, F and Q. The hues are Okabe and Ito's, which colour-blind readers can tell apart."""

    def of_rhythm(self, kind: int) -> str:
        """A colour means one thing: ventricular, atrial, slow, paced or not known. The gravest are red."""
        inks = {
            self.labels[S]: (RhythmKind.AF, RhythmKind.ATRIAL_FLUTTER, RhythmKind.SVT),
            self.labels[V]: (RhythmKind.V_RHYTHM,),
            self.labels[Q]: (RhythmKind.PACED,),
            self.slow: (RhythmKind.BLOCK_2, RhythmKind.BLOCK_3, RhythmKind.NO_BEATS),
            self.grave: (RhythmKind.VT, RhythmKind.V_FLUTTER),
        }
        return next((ink for ink, kinds in inks.items() if kind in kinds), self.muted)

    def of_event(self, kind: int) -> str:
        inks = {
            self.labels[S]: (EventKind.AF, EventKind.ATRIAL_FLUTTER, EventKind.S_RUN, EventKind.S_COUPLET),
            self.labels[V]: (EventKind.V_RUN, EventKind.V_COUPLET, EventKind.BIGEMINY, EventKind.TRIGEMINY),
            self.labels[Q]: (EventKind.PACED,),
            self.slow: (EventKind.BLOCK_2, EventKind.BLOCK_3, EventKind.PAUSE, EventKind.BRADYCARDIA),
            self.grave: (EventKind.VT, EventKind.V_FLUTTER),
        }
        return next((ink for ink, kinds in inks.items() if kind in kinds), self.muted)


LIGHT = Colours(
    dark=False,
    window="#f2f4f7",
    panel="#ffffff",
    border="#d3d8e0",
    text="#1b2330",
    muted="#5d6878",
    accent="#1f5fbf",
    warning="#7a4b00",
    warning_fill="#fff3d1",
    paper="#fffcfa",
    grid_minor="#fbe7e4",
    grid_major="#f1bcb7",
    trace="#14181f",
    derived="#0b6b73",
    slow="#6f3fb5",
    grave="#c0122c",
    labels=("#566171", "#0072b2", "#c94f00", "#b0508b", "#00805d"),
)
DARK = Colours(
    dark=True,
    window="#171b21",
    panel="#20252d",
    border="#39414d",
    text="#e4e8ee",
    muted="#9aa5b4",
    accent="#6aa7ff",
    warning="#ffd98a",
    warning_fill="#40351a",
    paper="#111418",
    grid_minor="#1b2027",
    grid_major="#303944",
    trace="#e2ebe6",
    derived="#6fdbe0",
    slow="#c0a6ff",
    grave="#ff6b7d",
    labels=("#9aa5b4", "#56b4e9", "#ff8f45", "#e394c0", "#3ecfa2"),
)
