import numpy as np
import pytest
from studies import beats_of

from holterview.core.auto.warnings import warnings_about
from holterview.core.beats import Reason, V
from holterview.core.signal import ArraySignal
from holterview.core.spans import no_spans

FS = 250


def warned(beats, *bad_s):
    signal = ArraySignal(np.zeros((len(bad_s), 100 * FS)), FS)
    bad = [np.array(each, int).reshape(-1, 2) * FS for each in bad_s]
    return " ".join(warnings_about(signal, beats, np.zeros((len(beats), 5)), no_spans(), bad))


@pytest.mark.parametrize(
    ("bad_s", "is_all", "is_one"),
    [([(0, 40), ()], False, True), ([(0, 40), (0, 40)], True, False), ([(0, 40)], True, False)],
)
def test_other_leads_are_said_to_be_used_only_where_one_is_good(bad_s, is_all, is_one):
    text = warned(beats_of("N" * 100), *bad_s)
    assert ("every lead" in text, "other leads" in text) == (is_all, is_one)


def test_the_waves_of_ventricular_flutter_do_not_make_most_beats_v():
    beats = beats_of("N" * 20 + "V" * 80)
    in_flutter = beats.with_columns(reason=np.where(beats.label == V, int(Reason.FLUTTER), 0))
    assert "Most beats" in warned(beats, ()) and "Most beats" not in warned(in_flutter, ())
