from datetime import datetime

import numpy as np
import pytest

from holterview.core import spans
from holterview.core.auto.families import nearer_second, two_shapes
from holterview.core.clock import Clock, duration_text
from holterview.core.filters import DIAGNOSTIC, MONITOR, band_pass, read_filtered
from holterview.core.signal import ArraySignal
from holterview.core.simulate import simulate_demo
from holterview.core.waves.median_beats import beat_windows, median_of, which_beats
from holterview.study.overview.pyramid import BIN, Pyramid, finest_level


@pytest.mark.parametrize("seed", range(20))
def test_span_arithmetic_agrees_with_masks(seed):
    rng = np.random.default_rng(seed)
    a, b, at = rng.random(60) < 0.5, rng.random(60) < rng.random(), np.arange(60)
    first, second = spans.spans_of(a), spans.spans_of(b)
    assert np.array_equal(spans.union(first, second), spans.spans_of(a | b))
    assert np.array_equal(spans.intersect(first, second), spans.spans_of(a & b))
    assert np.array_equal(spans.subtract(first, second), spans.spans_of(a & ~b))
    assert np.array_equal(spans.contains(first, at), a)
    assert np.array_equal(spans.covered_before(first, at), np.cumsum(a) - a)


@pytest.mark.parametrize(
    ("band", "hz", "gain"),
    [(MONITOR, 0.5, 0.707), (MONITOR, 8, 1), (MONITOR, 40, 0.707), (DIAGNOSTIC, 0.5, 1)],
)
def test_the_display_filter_has_its_named_edges_and_shifts_nothing(band, hz, gain):
    wave = np.sin(2 * np.pi * hz * np.arange(60_000) / 500)
    filtered = read_filtered(ArraySignal(wave + 3, 500), 29_000, 31_000, band)[0]
    assert np.allclose(filtered, gain * wave[29_000:31_000], atol=0.01)


def test_a_gap_stays_a_gap_and_does_not_ring():
    mv = np.full((2, 3000), 2.0, np.float32)
    mv[0, 1000:1200] = mv[1] = np.nan
    filtered = band_pass(mv, 250)
    assert np.array_equal(np.isnan(filtered), np.isnan(mv))
    assert np.nanmax(np.abs(filtered)) < 1e-3


@pytest.mark.parametrize("step", [BIN, 300, 2000, 20_000])
def test_the_pyramid_loses_no_peak_at_any_zoom(step):
    mv = np.random.default_rng(step).normal(size=(2, 1_200_011)).astype(np.float16)
    mv[1, :700_000] = np.nan
    starts, bins = Pyramid(finest_level(ArraySignal(mv, 250))).read(500_000, 1_200_011, step)
    assert starts[0] <= 500_000 and step / 2 < starts[1] - starts[0] <= step
    assert np.array_equal(bins[0], np.fmin.reduceat(mv, starts, axis=1), equal_nan=True)
    assert np.array_equal(bins[1], np.fmax.reduceat(mv, starts, axis=1), equal_nan=True)


def test_the_median_passes_over_missing_values():
    assert np.array_equal(
        median_of(np.array([[1, np.nan], [np.nan] * 2, [4, np.nan]])), [2.5, np.nan], equal_nan=True
    )


def test_two_simulated_foci_are_split_by_shape():
    demo = simulate_demo(short=True)
    pvcs = demo.beats.take(np.flatnonzero(np.isin(demo.beats.shape, (1, 2))))
    shapes = two_shapes(beat_windows(demo.signal, pvcs.sample, 0.1, 0.2))
    part = which_beats(demo.signal, pvcs.sample, lambda windows: nearer_second(windows, shapes), 0.1, 0.2)
    assert part.tolist() in [pvcs.sample[pvcs.shape == focus].tolist() for focus in (1, 2)]


def test_the_clock_names_the_day_only_where_the_recording_passes_midnight():
    start = datetime(2024, 2, 28, 23, 59, 30)
    assert Clock(start, True, 20).full(1.26, 1) == "23:59:31.2"
    assert Clock(start, True, 60).full(31) == "Day 2 00:00:01"
    assert Clock(start, True, 60).date(31) == "2024-02-29"
    assert Clock(start, False, 60).date() == ""


@pytest.mark.parametrize(
    ("seconds", "text"), [(2.44, "2.4 s"), (59.99, "1 min"), (85_860, "23 h 51 min"), (14 * 86_400, "14 d")]
)
def test_durations_read_naturally(seconds, text):
    assert duration_text(seconds) == text
