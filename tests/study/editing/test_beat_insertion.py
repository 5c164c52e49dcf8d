import numpy as np
import pytest

from holterview.core.signal import ArraySignal
from holterview.study.editing.beat_insertion import gap_after, qrs_peak


@pytest.mark.parametrize("polarity", [1, -1])
def test_the_peak_is_that_of_the_qrs_although_the_t_wave_is_taller(polarity):
    mv = np.zeros(2500)
    mv[990:1011] = polarity * np.hanning(21)
    mv[1040:1121] = 1.5 * np.hanning(81)
    assert qrs_peak(ArraySignal(mv, 250), 900, 1200) == pytest.approx(1000, abs=1)


def test_a_span_without_signal_gives_a_place_inside_it():
    assert 100 <= qrs_peak(ArraySignal(np.full(2500, np.nan), 250), 100, 200) < 200


def test_the_gap_after_a_beat_keeps_clear_of_both_neighbours():
    signal = ArraySignal(np.zeros(2500), 250)
    beats = np.array([100, 500, 600])
    assert gap_after(signal, beats, 0) == (175, 462)
    start, stop = gap_after(signal, beats, 1)
    assert stop < start
    assert gap_after(signal, beats, 2) == (675, 2500)
