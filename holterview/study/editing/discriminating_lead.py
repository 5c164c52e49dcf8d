"""The derived lead that best parts two kinds of beat."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from holterview.core.auto.families import Family
from holterview.core.beats import LABELS, N
from holterview.core.errors import HolterviewError
from holterview.core.learning.suggestions import Suggestion
from holterview.core.signal import Progress, no_progress
from holterview.core.transform.derived_lead import DerivedLead
from holterview.core.transform.survey import usual_leads
from holterview.core.transform.whole import Kinds, beat_sizes, fit_kinds, mixing, separation
from holterview.core.waves.median_beats import spread
from holterview.study.snapshot import Snapshot

_MOST_BEATS, _FEWEST_REVIEWED = 200, 5


@dataclass(frozen=True, eq=False)
class BeatGroup:
    title: str
    sample: np.ndarray


def groups_of_families(snapshot: Snapshot, families: list[Family]) -> list[BeatGroup]:
    """One family is set against the commonest normal one."""
    usual = [family for family in snapshot.families if family.label == N and family not in families][:1]
    chosen = [*families, *usual][:2] if len(families) in (1, 2) else []
    return [BeatGroup(family.title, snapshot.beats.sample[family.rows(snapshot.beats)]) for family in chosen]


def groups_of_suggestion(snapshot: Snapshot, suggestion: Suggestion) -> list[BeatGroup]:
    """The beats with its label and with the rival: of its shapes, and reviewed, if enough are."""
    beats, kinds = snapshot.beats, []
    is_alike = np.isin(beats.shape, beats.shape[np.isin(beats.sample, suggestion.sample)])
    for label in (suggestion.label, suggestion.rival):
        rows = beats.label == label
        for preferred in (is_alike, beats.reviewed):
            rows = rows & preferred if np.sum(rows & preferred) >= _FEWEST_REVIEWED else rows
        kinds += [BeatGroup(LABELS[label], beats.sample[rows])] if rows.any() else []
    return kinds


def free_lead_name(taken: tuple[str, ...]) -> str:
    return next(name for number in count(1) if (name := f"D{number}") not in taken)


def discriminating_lead(
    snapshot: Snapshot, kinds: list[BeatGroup], name: str, progress: Progress = no_progress
) -> DerivedLead:
    """Either kind may be the one that stands out: it is the one that leaves fewer beats on the wrong side."""
    if len(kinds) != 2:
        raise HolterviewError("A parting lead needs beats of two kinds. Select one family or two.")
    recording, leads, found = snapshot.recording, usual_leads(snapshot.recording.lead_names), []
    for low, tall in (kinds, kinds[::-1]):
        taken = Kinds(spread(low.sample, _MOST_BEATS), spread(tall.sample, _MOST_BEATS))
        weights, (samples, is_tall) = fit_kinds(recording, taken, leads, progress), taken.merged()
        weights /= np.linalg.norm(weights)
        sizes = beat_sizes(recording, samples, mixing(recording.lead_names, leads, weights[None]), progress)
        if parted := separation(sizes[:, 0], is_tall):
            note = (
                f"Fitted to part {tall.title} from {low.title}. "
                f"Above {parted.threshold_mv:.2f}{' mV' * recording.calibrated}: "
                f"{parted.atypical_above} of {parted.n_atypical} {tall.title}, "
                f"{parted.typical_above} of {parted.n_typical} {low.title}."
            )
            merit = parted.atypical_above / parted.n_atypical - parted.typical_above / parted.n_typical
            example = int(taken.atypical[len(taken.atypical) // 2])
            found.append(
                (merit, parted.ratio, DerivedLead(name, leads, tuple(weights.tolist()), note, example))
            )
    if not found:
        raise HolterviewError("No beat of one of the two kinds can be measured.")
    return max(found, key=lambda each: each[:2])[2]
