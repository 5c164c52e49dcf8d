"""The network that marks the waves of a median beat, at the labeller's working rate of about 125 Hz."""

from typing import Any

import numpy as np

from holterview.core.nets.layers import HEADS, Layers, companded, softmax
from holterview.core.waves.marks import WaveMark

FIRST, STOP = -60, 84
"""The window about a beat, in working samples."""
_STEP = 4
_PLACE = np.linspace(-1, 1, (STOP - FIRST) // _STEP, dtype=np.float32)[None, :, None]
_LEAST_LEAD_SHARE = 0.3
"""A lead smaller than this share of the largest is not enlarged any further."""
_MOST_DOUBT = np.array([4.5, 4.5, 3.5, 4.5, 7.0, 4.5])
"""For each mark: half the width, in working samples, that may hold the middle 68% of its probability."""


def delineator(layers: Layers, x: Any, log_weight: Any, place: Any) -> tuple[Any, Any]:
    """Give the logits of each mark lying at each sample, and of its being there at all."""
    batch, leads, samples = x.shape
    h = layers.conv("wave", x.reshape(batch, leads, -1, _STEP), 24, taps=3)
    h = layers.conv("lead", h, 32, taps=3)
    h = layers.over_leads(h, layers.conv("vote", h, HEADS, relu=False) + log_weight[..., None, None])
    h = layers.conv("placed", layers.join([h, place]), 32)
    for dilation in (2, 4, 8, 1):
        h = h + layers.conv(f"beat{dilation}", h, 32, taps=3, dilation=dilation)
    where = layers.conv("where", h, _STEP * len(WaveMark), relu=False).reshape(batch, samples, len(WaveMark))
    return where, layers.conv("present", h, len(WaveMark), relu=False).mean(1)


def network_inputs(medians: np.ndarray, weight: np.ndarray) -> list[np.ndarray]:
    """From (beats, leads, samples) in any unit, and each lead's say."""
    level = np.median(medians[..., ::4], axis=2, keepdims=True)
    height = np.abs(medians[..., -FIRST - 12 : -FIRST + 13] - level).max(axis=2, keepdims=True)
    tallest = (height * (weight[..., None] > 0.3)).max(axis=1, keepdims=True)
    x = companded((medians - level) / (np.maximum(height, _LEAST_LEAD_SHARE * tallest) + np.float32(1e-6)))
    return [x, np.log(weight, dtype=np.float32), np.repeat(_PLACE, len(x), axis=0)]


def delineate(layers: Layers, medians: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Mark the waves of (beats, leads, samples), giving (beats, marks) in working samples from the beat.

    A mark is NaN where its wave is absent or its place is unsure.
    """
    where, present = delineator(layers, *network_inputs(medians, weight))
    p = softmax(np.ascontiguousarray(where.swapaxes(1, 2)))
    so_far = p.cumsum(axis=2)
    early, middle, late = (_quantile(p, so_far, share) for share in (0.16, 0.5, 0.84))
    marks = np.where((present > 0) & (late - early < 2 * _MOST_DOUBT), middle + FIRST, np.nan)
    return _consistent(marks.astype(np.float32))


def _quantile(p: np.ndarray, so_far: np.ndarray, share: float) -> np.ndarray:
    index = (so_far >= share).argmax(axis=2, keepdims=True)
    beyond = (np.take_along_axis(so_far, index, 2) - share) / np.take_along_axis(p, index, 2)
    return (index + 0.5 - beyond)[..., 0]


def _consistent(marks: np.ndarray) -> np.ndarray:
    """Keep the marks that are in order, and have a QRS complex to be measured from.

    P and QRS need both their marks. A T wave may keep its peak without its end.
    """
    p_on, p_off, qrs_on, qrs_off, t_peak, t_end = marks.T
    has_qrs = qrs_on < qrs_off
    has_p = has_qrs & (p_on < p_off) & (p_off < qrs_on + 2)
    is_t_in_order = has_qrs & ~(t_end < t_peak)
    has_t_peak = is_t_in_order & (qrs_off < t_peak)
    has_t_end = is_t_in_order & (qrs_off < t_end)
    return np.where(np.column_stack([has_p, has_p, has_qrs, has_qrs, has_t_peak, has_t_end]), marks, np.nan)
