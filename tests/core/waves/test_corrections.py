"""A reviewer corrects the marks on the median beat of a simulated recording."""

import json
from dataclasses import replace

import numpy as np
import pytest
from drawn import FS, drawn, findings_of, sinus

from holterview.core.beats import N, V
from holterview.core.errors import HolterviewError
from holterview.core.rhythm.kinds import RhythmKind
from holterview.core.waves.corrections import MarkCorrection
from holterview.core.waves.intervals import intervals_of, normal_beats, usual_intervals
from holterview.core.waves.marks import UNMARKED, WaveMark
from holterview.core.waves.normal_median import normal_median
from holterview.study.review.json_values import from_json, to_json

SLOW = (0, 40 * FS)


@pytest.fixture(scope="module")
def case():
    """40 s at 60 bpm with one PVC, and then 20 s at 80 bpm."""
    beats = np.r_[sinus(0.5, 20, 1.0), sinus(21.5, 40, 1.0), sinus(40.3, 59.5, 0.75)]
    signal = drawn(60, beats, beats - 0.15, wide=[20.1])
    found, rhythm = findings_of(signal)
    return signal, rhythm, found.waves


def test_the_median_beat_shows_every_lead_with_the_marks_on_its_waves(case):
    median = normal_median(*case)
    assert median.mv.shape == (2, len(median.time_ms))
    assert median.bpm == pytest.approx(60, abs=1)
    is_after_qrs = (median.time_ms > 100) & (median.time_ms < 600)
    t_peak_ms = median.time_ms[is_after_qrs][median.mv[0, is_after_qrs].argmax()]
    assert median.marks_ms[WaveMark.T_PEAK] == pytest.approx(t_peak_ms, abs=20)
    assert median.time_ms[median.mv[0].argmax()] == pytest.approx(0, abs=30)


def test_a_stretch_has_its_own_median_beat_or_none(case):
    assert normal_median(*case, span=(45 * FS, 60 * FS)).bpm == pytest.approx(80, abs=1)
    assert normal_median(*case, span=(20 * FS, 21 * FS)) is None


def test_a_corrected_end_of_t_gives_its_qtc_at_every_rate_and_leaves_the_rest(case):
    _, rhythm, waves = case
    median = normal_median(*case)
    moved = {WaveMark.T_END: median.marks_ms[WaveMark.QRS_ONSET] + 520}
    before = intervals_of(rhythm, waves)
    after = intervals_of(rhythm, waves, corrections=[median.correction(moved)])
    np.testing.assert_allclose(after.qtc_ms[rhythm.beats.label == N], 520, atol=3)
    assert median.intervals(moved).qtc_ms[0] == pytest.approx(520, abs=3)
    assert after.qt_ms[-1] == pytest.approx(520 * 0.75 ** (1 / 3), abs=3)
    np.testing.assert_array_equal(after.pr_ms, before.pr_ms)
    (pvc,) = np.flatnonzero(rhythm.beats.label == V)
    np.testing.assert_array_equal(after.marks_ms[pvc], before.marks_ms[pvc])


def test_an_earlier_qrs_onset_changes_every_interval_within_the_span_only(case):
    _, rhythm, waves = case
    median = normal_median(*case, span=SLOW)
    correction = median.correction({WaveMark.QRS_ONSET: median.marks_ms[WaveMark.QRS_ONSET] - 30})
    before = intervals_of(rhythm, waves, [5, -5])
    after = intervals_of(rhythm, waves, [5, -5], [correction])
    for name, change_ms in (("pr_ms", -30), ("qrs_ms", 30), ("qt_ms", 30), ("qtc_ms", 30)):
        np.testing.assert_allclose(getattr(after, name) - getattr(before, name), [change_ms, 0], atol=1)


@pytest.mark.parametrize("has_waves", [True, False])
def test_the_reviewer_can_place_marks_that_the_analysis_withheld(case, has_waves):
    signal, rhythm, waves = case
    waves = replace(waves, marks_ms=np.full_like(waves.marks_ms, UNMARKED)) if has_waves else None
    median = normal_median(signal, rhythm, waves)
    assert np.isnan(median.marks_ms).all()
    correction = median.correction(
        {WaveMark.P_ONSET: -220, WaveMark.QRS_ONSET: -40, WaveMark.QRS_END: 60, WaveMark.T_END: 440}
    )
    usual = usual_intervals(intervals_of(rhythm, waves, normal_beats(rhythm), [correction]))
    assert [interval.median_ms for interval in usual.values()] == pytest.approx([180, 100, 480, 480], abs=2)
    shown_again = normal_median(signal, rhythm, waves, corrections=[correction])
    assert shown_again.marks_ms[WaveMark.T_END] == pytest.approx(440, abs=2)


def test_a_later_correction_overrules_an_earlier_and_may_withhold_a_mark(case):
    _, rhythm, waves = case
    corrections = [
        normal_median(*case).correction({WaveMark.T_END: 500}),
        normal_median(*case, span=SLOW).correction({WaveMark.T_END: None}),
    ]
    slow_ms, fast_ms = intervals_of(rhythm, waves, [5, -5], corrections).qt_ms
    assert np.isnan(slow_ms)
    assert fast_ms > 470


def test_beats_that_are_placed_on_another_peak_get_the_same_qt(case):
    _, rhythm, waves = case
    correction = normal_median(*case).correction({WaveMark.T_END: 500})
    marks_ms = waves.marks_ms.copy()
    marks_ms[6] -= 40
    qt_ms = intervals_of(rhythm, replace(waves, marks_ms=marks_ms), [5, 6], [correction]).qt_ms
    assert qt_ms[1] == pytest.approx(qt_ms[0], abs=3)


def test_a_correction_gives_no_pr_in_atrial_fibrillation(case):
    _, rhythm, waves = case
    correction = normal_median(*case).correction({WaveMark.P_ONSET: -300})
    in_af = replace(rhythm, timeline=rhythm.timeline.overlaid(np.array([SLOW]), RhythmKind.AF))
    slow_ms, fast_ms = intervals_of(in_af, waves, [5, -5], [correction]).pr_ms
    assert np.isnan(slow_ms)
    assert fast_ms > 230


def test_marks_out_of_order_are_refused_and_never_give_a_negative_interval(case):
    _, rhythm, waves = case
    with pytest.raises(HolterviewError, match="order"):
        normal_median(*case).correction({WaveMark.T_END: -100})
    correction = MarkCorrection(*SLOW, marks_ms=((WaveMark.T_END, -100.0),))
    assert np.isnan(intervals_of(rhythm, waves, [5], [correction]).qt_ms).all()


def test_a_correction_survives_json(case):
    correction = normal_median(*case).correction({WaveMark.T_END: np.float32(500), WaveMark.P_ONSET: None})
    assert (
        from_json(MarkCorrection, json.loads(json.dumps(to_json(correction), allow_nan=False))) == correction
    )
