"""Lists every feature of the labeller: its name, its number of columns, and what it measures.

Features are plain measurements; the scaling that the network needs is part of its fitted weights. It was
fitted on exactly these, in this order, so it must be fitted again after any change in this package or in
`shapes`. A model file records `catalogue_hash`, which catches a change of the names, their order or their
widths. It cannot catch a change in how a feature is computed: give such a feature a new name.

"Usual" is the mean of the normal, punctual beats nearby. "Dominant" is the block's normal cluster, and
"shape" in a name stands for the beat's own cluster. "By part" means one column each for the P segment, the
QRS complex, the T wave and the slope of the QRS complex. Sizes and intervals are logarithms, so "A over B"
is a difference.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np


class Feature(NamedTuple):
    """The entry for one feature in a catalogue."""

    columns: int
    meaning: str


Catalogue = Mapping[str, Feature]

# These are measured in each lead.
BY_LEAD: Catalogue = {
    "like_usual": Feature(4, "Correlation with the usual beat, by part"),
    "gap_to_usual": Feature(4, "Size of the difference from the usual beat, by part"),
    "usual_scatter": Feature(4, "How large that difference is in the normal beats nearby"),
    "p_steadiness": Feature(1, "How well their P segments correlate with the usual one: low in fibrillation"),
    "like_shape": Feature(4, "Correlation with the mean of the beat's own cluster, by part"),
    "gap_to_shape": Feature(4, "Size of the difference from that mean"),
    "shape_like_usual": Feature(4, "Correlation of that mean with the usual beat"),
    "shape_gap_to_usual": Feature(4, "Size of their difference"),
    "like_previous": Feature(4, "Correlation with the beat before, by part"),
    "gap_to_previous": Feature(4, "Size of the difference from it"),
    "size": Feature(4, "Energy over that of the usual beat, by part"),
    "shape_size": Feature(4, "The same for the cluster mean"),
    "usual_size": Feature(4, "Energy of the usual beat, by part"),
    "widening": Feature(2, "Spread in time of the QRS complex and of its slope, over the usual"),
    "shape_widening": Feature(2, "The same for the cluster mean"),
    "usual_width": Feature(2, "That spread in the usual beat"),
    "noise": Feature(1, "The detector's estimate of the lead's noise"),
    "like_early_p": Feature(
        4, "Correlation of the beat's, cluster's and usual P with that of early normal beats; its size"
    ),
    "like_late_p": Feature(4, "The same against P of late normal beats, which come from the sinus node"),
    "p_halfway": Feature(
        4, "Correlation and size of the usual P half an interval sooner, here and nearby: 2:1 block"
    ),
    "waveform": Feature(44, "The P segment, QRS complex and T wave themselves"),
    "waveform_change": Feature(44, "The same less the usual beat"),
}

# These are given for the beat, as means over its cluster, and as means over the dominant cluster.
AVERAGED: Catalogue = {
    "origin": Feature(3, "The detector's logits of ventricular, supraventricular and paced"),
    "is_beat": Feature(1, "Its logit of this being a beat"),
    "interval": Feature(1, "The interval before"),
    "earliness": Feature(1, "That interval over the usual one"),
    "pause": Feature(1, "The interval after over the usual one"),
    "least_noise": Feature(1, "Noise of the cleanest lead"),
    "typicality": Feature(1, "Similarity to its own template"),
    "like_dominant": Feature(1, "Similarity to the dominant template"),
    "qrs_like_usual": Feature(1, "Correlation of the QRS complex with the usual one, over all leads"),
    "p_like_usual": Feature(1, "The same for the P segment"),
    "qrs_widening": Feature(1, "Duration of the QRS complex over the usual one"),
    "p_seen": Feature(1, "The detector's probability of a P wave where one would be conducted"),
    "compensation": Feature(
        2, "The intervals on both sides over two usual ones, and how nearly they are equal"
    ),
    "unlike_atrial_timing": Feature(2, "That sum, and the earliness, against those of early normal beats"),
    "atrial_share": Feature(1, "Share of early normal beats among the 41 nearest"),
}

# These are measured once for each beat.
BY_BEAT: Catalogue = {
    **AVERAGED,
    **{f"shape_{name}": feature for name, feature in AVERAGED.items()},
    **{f"dominant_{name}": feature for name, feature in AVERAGED.items()},
    "state": Feature(5, "The detector's logits of noise and of ventricular and atrial tachyarrhythmias"),
    # The cluster
    "coupling_spread": Feature(1, "How much the interval before varies within the cluster"),
    "shape_share": Feature(1, "The cluster's share of all beats"),
    "fewness": Feature(2, "One over the root of the number of beats, in the cluster and in all"),
    "neighbours": Feature(
        2, "Share of the 21 nearest beats that are in this cluster, and in the dominant one"
    ),
    "normality": Feature(1, "How much the cluster counts towards the usual beat"),
    "like_any_normal": Feature(1, "Similarity to the nearest normal template"),
    "like_any_ventricular": Feature(1, "Similarity to the nearest template that looks ventricular"),
    # Timing
    "usual_interval": Feature(1, "The interval that a beat on time would have here"),
    "next_intervals": Feature(2, "The two intervals after, over the one before"),
    "earlier_intervals": Feature(3, "The three intervals before that one, over it"),
    "interval_levels": Feature(12, "Quantiles of the nearest 7, 21 and 91 intervals and of all, over it"),
    "surprise": Feature(3, "The usual, next and previous interval over it, in units of the scatter nearby"),
    "step_sizes": Feature(4, "Quantiles of the change from one interval to the next, nearby and over 121"),
    "novelty": Feature(3, "Quantiles of the least change from any of three before: bigeminy has none"),
    "roughness": Feature(
        2, "Quantiles of the distance from the mean of both neighbours: breathing has little"
    ),
    "repeats": Feature(2, "Share of the 20 nearest intervals within 3% of this one, and its mean nearby"),
    "interpolation": Feature(1, "How nearly the intervals on both sides fill just one usual interval"),
    "spell": Feature(
        5, "Abruptness of the start and end of this spell of steady rate, drift from each, length"
    ),
    "is_outermost": Feature(2, "Whether it is the first beat, or the last"),
    # P waves
    "p_profile": Feature(7, "The detector's probability of a P wave in each 64 ms from 512 ms before"),
    "pr_interval": Feature(1, "From the likeliest P wave to the beat"),
    "pr_change": Feature(2, "Its change from the beat before, and the median size of such changes nearby"),
    "extra_p": Feature(2, "The likeliest other P wave since the beat before, and how many there are"),
    "atrial_interval": Feature(2, "The two intervals between the last three P waves, over the beat's own"),
    # Flutter and fibrillation waves
    "atrial_cycle": Feature(
        6,
        "In the lead that repeats best: correlation after 1, 2 and 1/2 cycles, the cycle length, "
        "the best correlation at a shorter cycle, and the power",
    ),
    "common_atrial_cycle": Feature(5, "The same in all leads together, without the power"),
    # Aberrancy
    "onset_like_dominant": Feature(2, "Misfit of the cluster's first 40 ms to the dominant's; their lag"),
}


def catalogue_hash() -> str:
    """Return a SHA-256 hash of the labeller's input columns: the features' names and widths, in order.

    The descriptions are left out, so they can be reworded.
    """
    layout = [
        [(name, feature.columns) for name, feature in catalogue.items()] for catalogue in (BY_LEAD, BY_BEAT)
    ]
    return hashlib.sha256(json.dumps(layout).encode()).hexdigest()


def assemble(catalogue: Catalogue, measured: Mapping[str, np.ndarray], rows: tuple[int, ...]) -> np.ndarray:
    """Put the measured features side by side in the order of the catalogue, giving (*rows, columns)."""
    assert measured.keys() == catalogue.keys(), measured.keys() ^ catalogue.keys()
    parts = [measured[name].reshape(*rows, feature.columns) for name, feature in catalogue.items()]
    return np.concatenate(parts, axis=-1, dtype=np.float32)


def columns_of(catalogue: Catalogue, name: str) -> slice:
    """Return the columns that a feature has in the array that `assemble` makes."""
    first = 0
    for other, feature in catalogue.items():
        if other == name:
            return slice(first, first + feature.columns)
        first += feature.columns
    raise KeyError(name)
