import numpy as np
import pytest
from studies import beats_of

from holterview.core.beats import V
from holterview.core.signal import ArraySignal
from holterview.study.editing.family_selection import (
    WaveformBox,
    beats_through_box,
    label_for_merge,
    smaller_shape_group,
)

SAMPLES = np.arange(1, 11) * 250


def signal_with(inverted):
    """Ten beats of 1 mV, of which those in the rows `inverted` point down."""
    mv = np.zeros(3000)
    for row, sample in enumerate(SAMPLES):
        mv[sample - 10 : sample + 11] = np.hanning(21) * (-1 if row in inverted else 1)
    return ArraySignal(mv, 250)


@pytest.mark.parametrize("inverted", [[2, 5, 6], [0, 1, 3, 4, 7, 8, 9]])
def test_a_split_takes_the_rarer_shape(inverted):
    assert smaller_shape_group(signal_with(inverted), SAMPLES).tolist() == SAMPLES[[2, 5, 6]].tolist()


def test_beats_of_one_shape_are_not_split():
    assert not len(smaller_shape_group(ArraySignal(np.zeros(3000), 250), SAMPLES))


@pytest.mark.parametrize(("first", "last", "rows"), [(45, 55, [2, 5]), (0, 20, [])])
def test_a_box_takes_the_beats_that_pass_through_it_at_that_time(first, last, rows):
    box = WaveformBox(0, first, last, low_mv=-0.7, high_mv=-0.5)
    assert beats_through_box(signal_with([2, 5]), SAMPLES, box, (0.2, 0.4)).tolist() == SAMPLES[rows].tolist()


def test_a_merge_has_the_label_of_most_of_the_selected_beats_and_needs_two_families():
    beats = beats_of("NNNNVV")
    assert label_for_merge(beats, beats.sample[3:]) == V
    assert label_for_merge(beats, beats.sample[:4]) is None
    assert label_for_merge(beats, beats.sample + 1) is None
