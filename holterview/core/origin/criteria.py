"""Published criteria that tell the left outflow tract from the right.

They apply to a beat with a left bundle branch block pattern and an inferior axis.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass

from holterview.core.origin.morphology import Morphology
from holterview.core.origin.waves import WaveAmplitudes

LEFT, RIGHT = "left", "right"
HEADINGS = ("Criterion", "Value", "Left if", "Points to")
_COMPARISONS = {"≥": operator.ge, "≤": operator.le, "<": operator.lt}
_LARGEST_SHOWN = 99


@dataclass(frozen=True)
class Rule:
    name: str
    source: str
    meaning: str
    left_if: str
    threshold: float
    leads: tuple[str, ...]
    measure: Callable[[Morphology, Morphology], float | None]
    """Of the PVC and the sinus beat."""
    needs_sinus: bool = False
    votes: float = 1.0


@dataclass(frozen=True)
class CriterionResult:
    rule: Rule
    value: float | None
    """It is infinite for a ratio over a wave that is not there."""
    side: str | None
    why_no_side: str = ""

    @property
    def value_text(self) -> str:
        if self.value is None:
            return "–"
        return f"> {_LARGEST_SHOWN}" if self.value > _LARGEST_SHOWN else f"{self.value:.2f}"

    @property
    def side_text(self) -> str:
        return self.side or self.why_no_side

    @property
    def threshold_text(self) -> str:
        return f"{self.rule.left_if} {self.rule.threshold:g}"


def _over(top: float, bottom: float) -> float:
    return top / bottom if bottom else math.inf if top else 0.0


def _r_over_s(waves: WaveAmplitudes) -> float:
    return _over(waves.r_mv, waves.s_mv)


def _v2_transition_ratio(pvc: Morphology, sinus: Morphology) -> float | None:
    pvc_share, sinus_share = (_over(w.r_mv, w.r_mv + w.s_mv) for w in (pvc.waves["V2"], sinus.waves["V2"]))
    # Over a sinus beat without an R wave, any ripple in the PVC would point left.
    return pvc_share / sinus_share if sinus.waves["V2"].shape not in ("QS", "flat") and sinus_share else None


def _transition_zone_index(pvc: Morphology, sinus: Morphology) -> float | None:
    return None if pvc.transition is None or sinus.transition is None else pvc.transition - sinus.transition


def _v2s_over_v3r(pvc: Morphology, sinus: Morphology) -> float:
    return _over(pvc.waves["V2"].s_mv, pvc.waves["V3"].r_mv)


def _r_duration_index(pvc: Morphology, sinus: Morphology) -> float:
    return max(pvc.waves["V1"].r_ms, pvc.waves["V2"].r_ms) / pvc.qrs_ms


def _r_amplitude_index(pvc: Morphology, sinus: Morphology) -> float:
    return max(_r_over_s(pvc.waves["V1"]), _r_over_s(pvc.waves["V2"]))


# Ouyang's two indices measure one R wave, so they share a vote.
RULES = (
    Rule(
        "R/S in V3",
        "Kamakura 1998",
        "R over S in V3",
        "≥",
        1,
        ("V3",),
        lambda pvc, sinus: _r_over_s(pvc.waves["V3"]),
    ),
    Rule(
        "V2 transition ratio",
        "Betensky 2011",
        "R/(R+S) in V2, PVC over sinus beat",
        "≥",
        0.6,
        ("V2",),
        _v2_transition_ratio,
        needs_sinus=True,
    ),
    Rule(
        "Transition zone index",
        "Yoshida 2011",
        "The chest lead where R equals S, PVC minus sinus beat",
        "<",
        0,
        ("V1",),
        _transition_zone_index,
        needs_sinus=True,
    ),
    Rule("V2S/V3R", "Yoshida 2014", "S in V2 over R in V3", "≤", 1.5, ("V2", "V3"), _v2s_over_v3r),
    Rule(
        "R duration index",
        "Ouyang 2002",
        "The longer R of V1 and V2, over the QRS duration",
        "≥",
        0.5,
        ("V1", "V2"),
        _r_duration_index,
        votes=0.5,
    ),
    Rule(
        "R/S amplitude index",
        "Ouyang 2002",
        "The greater R over S of V1 and V2",
        "≥",
        0.3,
        ("V1", "V2"),
        _r_amplitude_index,
        votes=0.5,
    ),
)


def apply_rule(rule: Rule, pvc: Morphology, sinus: Morphology | None) -> CriterionResult:
    """`sinus` is None where there is no normally conducted beat to compare with."""
    if rule.needs_sinus and sinus is None:
        return CriterionResult(rule, None, None, "needs sinus beat")
    reference = sinus if rule.needs_sinus and sinus else pvc
    if not pvc.has(*rule.leads) or not reference.has(*rule.leads):
        return CriterionResult(rule, None, None, "lead missing")
    value = rule.measure(pvc, reference)
    if value is None:
        return CriterionResult(rule, None, None, "not measurable")
    # What is compared is what is shown, so that 0.60 never stands on the wrong side of "≥ 0.6".
    is_left = _COMPARISONS[rule.left_if](round(value, 2), rule.threshold)
    return CriterionResult(rule, value, LEFT if is_left else RIGHT)
