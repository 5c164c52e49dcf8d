import numpy as np
import pytest
from studies import beats_of

from holterview.core.beats import V
from holterview.core.clock import Clock
from holterview.core.pvcs import behaviour
from holterview.core.pvcs.turbulence import turbulence
from holterview.core.rhythm.findings import analyse_rhythm
from holterview.core.rhythm.kinds import EventKind

FS = 1000
AFTER_MS = [780, 770, 776, 790, 800, 812, 820, 822, 818, 812, 806, 800, 800, 800, 800]


def rhythm_of(letters, rr_ms):
    beats = beats_of(letters, np.array(rr_ms) / 1000, FS)
    return analyse_rhythm(beats, FS, int(beats.sample[-1]) + 500), np.flatnonzero(beats.label == V)


def turbulence_of(*stretches):
    """Each is (coupling, pause, the 15 intervals after), behind eight sinus intervals of 800 ms."""
    rr_ms = [ms for coupling, pause, after in stretches for ms in (*[800] * 8, coupling, pause, *after)]
    return turbulence(*rhythm_of(("N" * 8 + "V" + "N" * 16) * len(stretches), rr_ms))


def test_turbulence_agrees_with_a_calculation_on_paper():
    found = turbulence_of(*[(500, 1100, AFTER_MS)] * 5)
    assert found.onset_percent == pytest.approx(100 * (780 + 770 - 1600) / 1600)
    # The steepest five are 776, 790, 800, 812 and 820: (-2 * 776 - 790 + 812 + 2 * 820) / 10.
    assert found.slope_ms == pytest.approx(11.0) and found.abnormal == 0


def test_the_slope_is_that_of_the_mean_tachogram_and_not_the_mean_slope():
    wave = 30 * np.sin(np.arange(15))
    found = turbulence_of(*[(500, 1100, np.round(805 + sign * wave)) for sign in (1, -1) * 3])
    assert found.slope_ms == pytest.approx(0, abs=0.01) and found.abnormal == 2


@pytest.mark.parametrize(
    "unfit",
    [(660, 1100, AFTER_MS), (500, 940, AFTER_MS), (500, 1100, [800] * 14 + [980]),
     (500, 1100, [690, 900] + [800] * 13)],
    ids=["not early", "no pause", "far from the reference", "a jump"],
)  # fmt: skip
def test_a_pvc_that_the_consensus_leaves_out_does_not_count_and_four_are_too_few(unfit):
    found = turbulence_of(*[(500, 1100, AFTER_MS)] * 4, unfit)
    assert len(found.rows) == 4 and np.isnan([found.onset_percent, found.slope_ms]).all()


def test_burden_follows_the_time_and_the_underlying_rate():
    slow, fast = [960] * 125, [630, 630, 630, 400, 860] * 38
    rhythm, rows = rhythm_of("N" * 125 + "NNNVN" * 38, slow + fast)
    by_time = behaviour.burden_by_time(rhythm, rows, Clock(None, False, rhythm.n_samples / FS), 60)
    assert by_time.percent[:4] == pytest.approx([0, 0, 20, 20], abs=1)
    by_rate = behaviour.burden_by_rate(rhythm, rows)
    known = np.isfinite(by_rate.percent)
    assert by_rate.edges[:-1][known].tolist() == [60, 90]
    assert by_rate.percent[known] == pytest.approx([0, 20], abs=0.5)


def test_coupling_is_only_to_a_conducted_beat_and_runs_say_whether_they_are_of_one_shape():
    rhythm, rows = rhythm_of(
        "NNNVNNVVNNVVN", [800, 800, 820, 500, 1100, 790, 520, 400, 1200, 810, 480, 400, 900]
    )
    coupling = behaviour.coupling_of(rhythm, rows)
    assert (coupling.ms.tolist(), coupling.before_ms.tolist()) == ([500, 520, 480], [820, 790, 810])
    couplets, is_pure, members = behaviour.runs_with(rhythm, rows[:-1], EventKind.V_COUPLET)
    assert (len(couplets), sorted(is_pure), members.tolist()) == (2, [False, True], [6, 7, 10])
