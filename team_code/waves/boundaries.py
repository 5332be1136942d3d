"""Each lead's own marks on a median beat, near the marks that all the leads gave together.

A wave shows for longer in some leads than in others. So every sample near a global boundary is
scored, by a weighted sum of named cues from the lead's own wavelet transform and from all the
leads', and the lead's boundary is the mean of those samples under the softmax of their scores.
`benchmarks/fit_boundaries.py` fits the weights to cardiologists' marks.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compiled
from team_code.waves.analysis import (
    MARKS,
    MEDIAN_LENGTH,
    P_OFFSET,
    P_ONSET,
    P_PEAK,
    QRS_OFFSET,
    QRS_ONSET,
    R_PEAK,
    T_OFFSET,
    T_PEAK,
    Template,
)
from team_code.waves.boundary_weights import BOUNDARIES, WEIGHTS
from team_code.waves.wavelets import P_SCALE, QRS_SCALE, modulus, slopes

_LAGS = (-4, -2, 0, 2, 4)  # in steps, outwards from the wave
CUES = (
    *(f"steepness at {lag}" for lag in _LAGS),
    *(f"slope towards the baseline at {lag}" for lag in _LAGS),
    *(f"steepness of all leads at {lag}" for lag in _LAGS),
    "share of the wave's slope passed",
    "that share, squared",
    "height",
    "distance beyond the global mark",
    "distance, squared",
    "distance, unsigned",
    "distance × the lead's size",
    "distance × the lead's peak time",
    "distance × the wave's width",
    "distance, unsigned × the lead's size",
)
_CUE_COUNT = len(CUES)
_INSIDE, _OUTSIDE = 14, 10  # steps searched either side of the global mark
_MARGIN = max(_LAGS)
_PLACES = _INSIDE + _OUTSIDE + 1
STEPS = np.arange(-_INSIDE, _OUTSIDE + 1)
_WEIGHTS = dict(
    zip(map(MARKS.index, BOUNDARIES), np.array(WEIGHTS, np.float32).T.copy(), strict=True)
)
_SMALLEST_WAVE_MV = 0.003


class Candidates(NamedTuple):
    """The places where one boundary may lie, `edge + step * STEPS`, and leads × cues × places."""

    mark: int
    edge: float
    step: float
    cues: Floats


@compiled
def _peaks(beat_mv: Floats, onset: float, offset: float, tilt: float) -> Floats:
    """2 × leads: the place and signed height of each lead's largest deflection.

    It is measured from the level at the onset, tilted by a share of the way to that at the offset.
    """
    first, last = max(int(onset), 1), min(int(offset) + 1, MEDIAN_LENGTH - 2)
    result = np.zeros((2, len(beat_mv)), np.float64)
    for lead in range(len(beat_mv)):
        row, best, height = beat_mv[lead], (first + last) // 2, 0.0
        rise = tilt * (row[last] - row[first]) / (last - first)
        for i in range(first + 2, last - 1):
            here = (row[i - 1] + 2 * row[i] + row[i + 1]) / 4 - row[first] - rise * (i - first)
            if abs(here) > abs(height):
                best, height = i, here
        left = row[best - 2] + 2 * row[best - 1] + row[best]
        centre = row[best - 1] + 2 * row[best] + row[best + 1]
        right = row[best] + 2 * row[best + 1] + row[best + 2]
        nudge = (0.5 * (left - right) + 4 * rise) / (left - 2 * centre + right)
        result[0, lead] = best + (nudge if abs(nudge) < 1 else 0.0)
        result[1, lead] = height
    return result


@compiled
def _read(trace: Floats, anchor: float, step: float, scale: float, result: Floats) -> None:
    """`trace` at each step through the search, margins included, between samples."""
    for k in range(len(result)):
        place = min(max(anchor + (k - _INSIDE - _MARGIN) * step, 0.0), MEDIAN_LENGTH - 1.001)
        i = np.uint64(place)
        result[k] = scale * (trace[i] + (place - i) * (trace[i + np.uint64(1)] - trace[i]))


@compiled
def _cues(
    beat_mv: Floats,
    slope: Floats,
    speed: Floats,
    peaks: Floats,
    edge: float,
    far: float,
    step: float,
) -> Floats:
    """Leads × cues × places, for the boundary at `edge` of a wave whose other end is at `far`."""
    leads, lags = len(beat_mv), len(_LAGS)
    cues = np.zeros((leads, _CUE_COUNT, _PLACES), np.float32)
    traces = np.zeros((4, _PLACES + 2 * _MARGIN), np.float32)
    steep, signed, shared, level = traces[0], traces[1], traces[2], traces[3]
    first, stop = max(int(min(edge, far)), 0), min(int(max(edge, far)) + 1, MEDIAN_LENGTH)
    top, size = 1e-9, 1e-9
    for i in range(first, stop):
        top = max(top, speed[i])
    for lead in range(leads):
        size += abs(peaks[1, lead]) / leads
    _read(speed, edge, step, 1 / top, shared)
    for k in range(len(shared)):
        shared[k] = np.sqrt(min(shared[k], np.float32(1.5)))
    for lead in range(leads):
        own, height = 0.05 * top, peaks[1, lead]
        last_slope = 0.0  # its sign tells which way the wave's outer lobe returns
        for i in range(first, stop):
            own = max(own, abs(slope[lead, i]))
            last_slope += slope[lead, i] * max(0, 1 - abs(i - edge) / (8 * abs(step)))
        _read(slope[lead], edge, step, (1 if last_slope > 0 else -1) / own, signed)
        _read(beat_mv[lead], edge, step, 1 / (abs(height) + 0.1 * size), level)
        total, passed = np.float32(1e-6), np.float32(0)
        for k in range(len(signed)):
            signed[k] = min(max(signed[k], np.float32(-1.5)), np.float32(1.5))
            steep[k] = np.sqrt(abs(signed[k]))
            total += signed[k] ** 2 if _MARGIN <= k < _MARGIN + _PLACES else 0
        large = np.sqrt(min(abs(height) / size, 3)) - 1
        late = (peaks[0, lead] - far) / (edge - far) - 0.5
        out = cues[lead]
        for trace in range(3):
            for lag in range(lags):
                for k in range(_PLACES):
                    out[trace * lags + lag, k] = traces[trace, np.uint64(k + _MARGIN + _LAGS[lag])]
        for k in range(_PLACES):
            passed += signed[k + _MARGIN] ** 2 / total
            distance = (k - _INSIDE) / _OUTSIDE
            out[15, k], out[16, k] = passed, passed**2
            out[17, k] = min(abs(level[k + _MARGIN] - level[_MARGIN + _INSIDE + 2]), 1.5)
            out[18, k], out[19, k], out[20, k] = distance, distance**2, abs(distance)
            out[21, k], out[22, k] = distance * large, distance * late
            out[23, k] = distance * min((edge - far) / step / _OUTSIDE, 5)
            out[24, k] = abs(distance) * large
    return cues


def _waves(template: Template) -> Iterator[tuple[int, Floats, list[Candidates]]]:
    """For each wave present: its peak's mark, its peak in each lead, and its boundaries."""
    marks, beat_mv = template.marks.tolist(), template.beat_mv
    qrs_onset, qrs_offset, t_offset = marks[QRS_ONSET], marks[QRS_OFFSET], marks[T_OFFSET]
    t_start = min(qrs_offset + 4, marks[T_PEAK] - 4)
    for peak, onset, offset, scale, step, first, last in (
        (
            P_PEAK,
            marks[P_ONSET],
            marks[P_OFFSET],
            P_SCALE,
            1.75,
            marks[P_ONSET] - 30,
            qrs_onset - 1,
        ),
        (R_PEAK, qrs_onset, qrs_offset, QRS_SCALE, 1.0, qrs_onset - 18, qrs_offset + 18),
        (T_PEAK, max(t_start, marks[T_PEAK] - 40), t_offset, P_SCALE, 2.5, t_start, t_offset + 25),
    ):
        if math.isnan(offset):
            continue
        span = max(int(first), 0), min(int(last), MEDIAN_LENGTH - 1)
        slope = slopes(beat_mv, scale, *span)
        speed = modulus(slope * template.weights[:, None])
        peaks = _peaks(beat_mv, onset, offset, float(peak != R_PEAK))
        ends = [(peak + 1, offset, onset, step), (peak - 1, onset, offset, -step)]
        boundaries = [
            Candidates(mark, edge, way, _cues(beat_mv, slope, speed, peaks, edge, far, way))
            for mark, edge, far, way in ends[: 1 if peak == T_PEAK else 2]
        ]
        yield peak, peaks, boundaries


def boundary_candidates(template: Template) -> list[Candidates]:
    """The evidence for each boundary of `template`, from which the weights are fitted."""
    return [boundary for _, _, boundaries in _waves(template) for boundary in boundaries]


@compiled
def _place_boundary(
    cues: Floats, weights: Floats, edge: float, step: float, marks: Floats, mark: int
) -> None:
    """Set each lead's `mark` to the softmax mean of the places, but clear of the wave's peak."""
    scores = np.zeros(_PLACES, np.float32)
    side = 1 if step > 0 else -1
    for lead in range(len(cues)):
        top, total, moment = -np.inf, 0.0, 0.0
        for k in range(_PLACES):
            score = np.float32(0)
            for cue in range(_CUE_COUNT):
                score += weights[cue] * cues[lead, cue, k]
            scores[k], top = score, max(top, score)
        for k in range(_PLACES):
            odds = np.exp(scores[k] - np.float32(top))
            total, moment = total + odds, moment + odds * (k - _INSIDE)
        found, peak = edge + step * moment / total, marks[lead, mark - side]
        marks[lead, mark] = found if side * (found - peak) > 2 else peak + 2 * side


def template_lead_marks(template: Template) -> Floats:
    """Leads × marks. A lead in which a P or T wave is flat has no marks for it."""
    marks = np.full((len(template.beat_mv), len(MARKS)), np.nan)
    for peak, peaks, boundaries in _waves(template):
        marks[:, peak] = peaks[0]
        if peak != R_PEAK:
            marks[np.abs(peaks[1]) < _SMALLEST_WAVE_MV, peak] = np.nan
        for mark, edge, step, cues in boundaries:
            _place_boundary(cues, _WEIGHTS[mark], edge, step, marks, mark)
    return marks
