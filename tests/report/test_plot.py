import numpy as np
import pytest

from holterview.report.plot import Axis


@pytest.mark.parametrize("highest", [0, 1, 2, 3, 17, 1200])
@pytest.mark.parametrize("room", [1, 4, 12])
def test_an_axis_of_counts_marks_only_whole_numbers_and_at_least_two(highest, room):
    marks = [value for value, _ in Axis.counting(np.array([0, highest])).ticks(room)]
    assert len(marks) >= 2 and all(value == round(value) for value in marks)
