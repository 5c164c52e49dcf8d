"""The site of origin of each PVC family of a study."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from holterview.core.auto.families import Family
from holterview.core.beats import Beats, N, Q, Reason, V
from holterview.core.errors import HolterviewError
from holterview.core.origin.features import features_of
from holterview.core.origin.median import AFTER_S, BEFORE_S, MedianBeat, StandardLeads, aligned_median
from holterview.core.origin.model import Answer, OriginModel
from holterview.core.origin.morphology import Morphology
from holterview.core.origin.suggestion import NEEDED_LEADS, OriginSuggestion, suggest, without_site
from holterview.core.signal import Progress, Signal, no_progress
from holterview.core.transform.survey import best_example
from holterview.core.waves.median_beats import spread
from holterview.study.findings.wording import counted
from holterview.study.pvcs.profile import pvc_families
from holterview.study.snapshot import Snapshot
from holterview.study.study import Study

BOUNDS_FACT = "origin_bounds"
"""A list of [anchor sample, onset_s, offset_s]. A beat names the family, whose number an analysis changes."""
MOST_BEATS = 31


@dataclass(frozen=True, eq=False)
class FamilyOrigin:
    family: Family
    pvc: MedianBeat
    sinus: MedianBeat | None
    """The usual beat, which may be paced."""
    is_paced: bool
    morphology: Morphology
    sinus_morphology: Morphology | None
    suggestion: OriginSuggestion
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        family: Family,
        pvc: MedianBeat,
        sinus: MedianBeat | None,
        is_paced: bool,
        notes: tuple[str, ...] = (),
    ) -> "FamilyOrigin":
        shape, usual = Morphology.of(pvc), Morphology.of(sinus) if sinus else None
        suggestion = suggest(shape, None, "the usual beat is paced") if is_paced else suggest(shape, usual)
        if family.is_stray and family.count > 1:
            suggestion = without_site("These beats share no shape, and so no origin.", suggestion.findings)
        return cls(family, pvc, sinus, is_paced, shape, usual, suggestion, notes)

    @property
    def title(self) -> str:
        return f"{self.family.title}, {counted(self.family.count, 'beat')}"

    @property
    def site_text(self) -> str:
        return f"Of the classifier's five sites: {self.suggestion.site or 'none'}."

    @property
    def region_name(self) -> str:
        return self.suggestion.region.name if self.suggestion.region else "No region"

    @property
    def signs(self) -> tuple[str, ...]:
        """What the answer rests on, or why there is none."""
        found = self.suggestion
        if found.region is None:
            return (found.reason,)
        return (*found.region.signs, *filter(None, [found.caution]))

    @property
    def measurements(self) -> dict[str, str]:
        """The PVC's morphology in words, then what of the usual beat the criteria use."""
        words = self.morphology.in_words()
        if self.sinus_morphology:
            usual, kind = self.sinus_morphology.in_words(), "Paced" if self.is_paced else "Sinus"
            words |= {f"{kind} QRS": usual["QRS"], f"{kind} transition": usual["Transition"]}
        if any(beat and beat.by_reviewer for beat in (self.pvc, self.sinus)):
            words["Boundaries"] = "the reviewer's"
        return words

    def with_beats(self, pvc: MedianBeat, sinus: MedianBeat | None) -> "FamilyOrigin":
        return FamilyOrigin.of(self.family, pvc, sinus, self.is_paced, self.notes)

    def ask(self, model: OriginModel) -> tuple[Answer | None, str]:
        """The model's answer, if it can give one, and that answer or its lack in words."""
        try:
            answer = model.answer(features_of(self.pvc, model.finder))
        except HolterviewError as error:
            return None, f"No answer: {error}."
        return answer, answer.in_words


def missing_leads(signal: Signal) -> list[str]:
    """Of those that an origin needs."""
    return [lead for lead in StandardLeads(signal).missing if lead in NEEDED_LEADS]


def origins(
    snapshot: Snapshot | Study, most: int | None = None, progress: Progress = no_progress
) -> list[FamilyOrigin]:
    """For the `most` largest PVC families, or for all: the largest first, and the stray beats last."""
    snapshot = snapshot.snapshot if isinstance(snapshot, Study) else snapshot
    families = pvc_families(snapshot)[:most]
    if not families:
        return []
    leads = StandardLeads(snapshot.recording)
    usual = _usual_family(snapshot)
    sinus = _median(snapshot, leads, usual) if usual else None
    is_paced = usual is not None and _is_paced(snapshot.beats, usual)
    notes = [f"{', '.join(leads.derived)} derived from the stored limb leads."] if leads.derived else []
    found = []
    for place, family in enumerate(families):
        progress(place / len(families))
        single = ["Measured on a single beat."] if family.count == 1 else []
        found.append(
            FamilyOrigin.of(family, _median(snapshot, leads, family), sinus, is_paced, (*single, *notes))
        )
    return found


def set_bounds(study: Study, beat: MedianBeat) -> None:
    """Keep the beat's QRS boundaries with the review, as those of its family."""
    entries = [*_bounds_of_others(study, [beat]), [beat.anchor, beat.onset_s, beat.offset_s]]
    study.set_fact(BOUNDS_FACT, entries, "Move a QRS boundary")


def reset_bounds(study: Study, medians: Sequence[MedianBeat]) -> None:
    study.set_fact(BOUNDS_FACT, _bounds_of_others(study, medians), "Reset the QRS boundaries")


def _bounds_of_others(study: Study, medians: Sequence[MedianBeat]) -> list[list[float]]:
    family = study.beats.family
    members = study.beats.sample[np.isin(family, family[study.rows([beat.anchor for beat in medians])])]
    return [entry for entry in study.fact(BOUNDS_FACT, []) if entry[0] not in members]


def _usual_family(snapshot: Snapshot) -> Family | None:
    """The largest normal family; where there is none, the largest of paced or unclassified beats."""
    return next((family for label in (N, Q) for family in snapshot.families if family.label == label), None)


def _is_paced(beats: Beats, family: Family) -> bool:
    return family.label == Q or bool(np.mean(beats.reason[family.rows(beats)] & Reason.PACED.value > 0) > 0.5)


def _median(snapshot: Snapshot, leads: StandardLeads, family: Family) -> MedianBeat:
    beats = snapshot.beats
    rows = family.rows(beats)
    # In a run a beat sits on the T wave of the one before, so those are used only if there are no others.
    clear = rows[(rows == 0) | (beats.label[rows - 1] != V)]
    clear = clear if len(clear) else rows
    time_s = beats.sample[clear] / leads.fs
    whole = clear[(time_s >= BEFORE_S) & (time_s <= snapshot.recording.duration_s - AFTER_S)]
    clear = whole if len(whole) else clear
    samples = spread(beats.sample[clear], MOST_BEATS)
    for anchor, onset_s, offset_s in reversed(snapshot.facts.get(BOUNDS_FACT, [])):
        if anchor in beats.sample[rows]:
            return aligned_median(leads, samples, anchor).with_bounds(onset_s, offset_s)
    return aligned_median(leads, samples, int(beats.sample[best_example(beats, clear)]))
