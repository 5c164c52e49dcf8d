"""What the twelve leads of one beat show together: pattern, axis, transition and notching."""

import math
from dataclasses import dataclass

from holterview.core.leads import STANDARD_12
from holterview.core.origin.median import MedianBeat
from holterview.core.origin.waves import WaveAmplitudes, measure_waves

LIMB_LEADS, CHEST_LEADS = STANDARD_12[:6], STANDARD_12[6:]
LBBB, RBBB = "left bundle branch block", "right bundle branch block"
INFERIOR, SUPERIOR, HORIZONTAL = "inferior", "superior", "horizontal"
_EQUAL_R_AND_S = 0.9, 1.1
_MOST_NOTCHED_BY_CHANCE = 3


@dataclass(frozen=True)
class Morphology:
    """A property is None where the leads that it needs are not there."""

    qrs_ms: float
    waves: dict[str, WaveAmplitudes]
    """Only the usable leads."""
    is_cut: bool = False

    @classmethod
    def of(cls, beat: MedianBeat) -> "Morphology":
        leads, unusable = zip(STANDARD_12, beat.levelled_mv[:, beat.qrs], strict=True), beat.unusable
        waves = {lead: measure_waves(mv, beat.fs) for lead, mv in leads if lead not in unusable}
        return cls(beat.qrs_ms, waves, beat.is_cut)

    def has(self, *leads: str) -> bool:
        return all(lead in self.waves for lead in leads)

    @property
    def pattern(self) -> str | None:
        return None if not self.has("V1") else RBBB if self.waves["V1"].is_upright else LBBB

    @property
    def axis_degrees(self) -> float | None:
        """From the QRS areas in I and II."""
        if not self.has("I", "II"):
            return None
        left, along_ii = self.waves["I"].area_mv_ms, self.waves["II"].area_mv_ms
        return math.degrees(math.atan2((2 * along_ii - left) / math.sqrt(3), left))

    @property
    def axis(self) -> str | None:
        """Inferior if II and aVF both point up, superior if both point down."""
        if not self.has("II", "aVF"):
            return None
        return (SUPERIOR, HORIZONTAL, INFERIOR)[self.waves["II"].is_upright + self.waves["aVF"].is_upright]

    @property
    def transition(self) -> float | None:
        """The chest lead where R equals S, in half steps: 0.5 is before V1 and 6.5 after V6."""
        for number, lead in enumerate(CHEST_LEADS, 1):
            if not self.has(lead):
                return None
            waves = self.waves[lead]
            if waves.r_mv >= _EQUAL_R_AND_S[0] * waves.s_mv:
                return number if waves.r_mv <= _EQUAL_R_AND_S[1] * waves.s_mv else number - 0.5
        return len(CHEST_LEADS) + 0.5

    @property
    def deflection_index(self) -> float:
        """The soonest that a chest lead reaches its largest deflection, over the QRS duration."""
        return min(self.waves[lead].peak_ms for lead in CHEST_LEADS if self.has(lead)) / self.qrs_ms

    @property
    def notched_leads(self) -> tuple[str, ...]:
        return tuple(lead for lead in LIMB_LEADS if self.has(lead) and self.waves[lead].notched)

    @property
    def is_notched(self) -> bool:
        """The paper's sign: a notch in more than three of the six limb leads."""
        return len(self.notched_leads) > _MOST_NOTCHED_BY_CHANCE

    def in_words(self) -> dict[str, str]:
        notched = ", ".join(self.notched_leads)
        degrees = "" if self.axis_degrees is None else f", {self.axis_degrees:+.0f}°"
        return {
            "QRS": f"{self.qrs_ms:.0f} ms",
            "Pattern": {LBBB: "LBBB", RBBB: "RBBB", None: "–"}[self.pattern],
            "Axis": f"{self.axis}{degrees}" if self.axis else "–",
            "Transition": transition_text(self.transition),
            "Notching": notched if self.is_notched else f"only {notched}" if notched else "none",
        }


def transition_text(transition: float | None) -> str:
    if transition is None:
        return "–"
    if transition < 1 or transition > len(CHEST_LEADS):
        return "before V1" if transition < 1 else "after V6"
    return f"V{transition:.0f}" if transition % 1 == 0 else f"V{int(transition)}–V{int(transition) + 1}"
