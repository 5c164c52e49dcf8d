import numpy as np
from studies import beats_of

from holterview.core.beats import N, V
from holterview.core.rhythm.findings import analyse_rhythm
from holterview.core.rhythm.interval_counts import count_intervals

BEATS = beats_of("NNNVNNNN", [0.8, 0.8, 0.8, 0.52, 1.08, 0.8, 5.0, 0.8])
RHYTHM = analyse_rhythm(BEATS, 250, 3000)


def test_each_interval_is_counted_under_the_label_of_the_beat_that_ends_it():
    counts = count_intervals(RHYTHM)
    assert counts.histogram.sum(axis=1)[[N, V]].tolist() == [6, 1]
    (place,) = np.flatnonzero(counts.histogram[V])
    assert counts.edges_ms[place] < 520 < counts.edges_ms[place + 1]
    assert np.argwhere(counts.poincare[V]).tolist() == [[26, 54]]
    assert counts.poincare.sum() == 6, "the last beat has no interval after it"


def test_one_label_can_be_counted_alone():
    counts = count_intervals(RHYTHM, V)
    assert counts.samples.tolist() == [BEATS.sample[3]] and counts.top_ms == 1200


def test_a_long_pause_is_drawn_and_picked_at_the_edge_but_typed_by_its_true_length():
    counts = count_intervals(RHYTHM)
    pause = [BEATS.sample[6]]
    assert counts.top_ms == 4000
    assert counts.beats_drawn_in((3900, 4000)).tolist() == pause
    assert counts.beats_drawn_in((700, 900), (4100, 4200)).tolist() == [BEATS.sample[5]]
    assert counts.beats_between(3900, 4000).tolist() == []
    assert counts.beats_between(4900, 5100).tolist() == pause
