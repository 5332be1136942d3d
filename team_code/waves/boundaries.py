"""Each lead's own marks on a median beat, near the marks that all the leads gave together.

A wave shows for longer in some leads than in others. So every position near a global boundary is
scored, by a weighted sum of named cues from the lead's own wavelet transform and from all the
leads', and the lead's boundary is the mean of those positions under the softmax of their scores.
`benchmarks/fit_boundaries.py` fits the weights to cardiologists' marks.
"""

import math
from typing import NamedTuple

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compilable, compiled
from team_code.waves.analysis import (
    MARK_COUNT,
    MARKS,
    MEDIAN_BEFORE,
    MEDIAN_LENGTH,
    P_OFFSET,
    P_ONSET,
    P_PEAK,
    QRS_OFFSET,
    QRS_ONSET,
    R_PEAK,
    RATE_HZ,
    T_OFFSET,
    T_PEAK,
    samples_in,
)
from team_code.waves.boundary_weights import BOUNDARIES, WEIGHTS
from team_code.waves.cues import (
    CUES,
    INSIDE,
    PEAK_HEIGHT,
    PEAK_POSITION,
    POSITIONS,
    QRS_SIZE,
    boundary_cues,
)
from team_code.waves.wavelets import P_SCALE, QRS_SCALE, slopes_within

PEAKS = (P_PEAK, R_PEAK, T_PEAK)

_WEIGHTS = np.zeros((MARK_COUNT, len(CUES)), np.float32)  # by a boundary's index in `MARKS`
_WEIGHTS[[MARKS.index(name) for name in BOUNDARIES]] = np.transpose([WEIGHTS[cue] for cue in CUES])
_TOP = 0.8
_USUAL_FAVOUR = 1.5
_FIRST_FAVOUR = 1.1  # of two like lobes of opposite sign, the first is the peak
_CLEAR_OF_PEAK = samples_in(0.008)
_P_STEP, _QRS_STEP, _T_STEP = 0.007 * RATE_HZ, 0.004 * RATE_HZ, 0.01 * RATE_HZ
# How far beyond its global marks each wave is looked at.
_BEFORE_P, _AROUND_QRS, _AFTER_T = samples_in(0.12), samples_in(0.072), samples_in(0.1)
_SHORTEST_ST, _LONGEST_T_RISE = samples_in(0.016), samples_in(0.16)
_QRS_REACH = samples_in(0.08)


class WaveSearch(NamedTuple):
    """One wave of a median beat: its global marks, and how it is looked at.

    Attributes:
        peak: The index in `MARKS` of its peak, which names it.
        scale: Of the wavelet transform.
        step: The samples between the positions that are scored.
        span: The first and last samples that are looked at.
    """

    peak: int
    onset: float
    offset: float
    scale: int
    step: float
    span: tuple[int, int]


@compilable
def has_wave(marks: Floats, peak: int) -> bool:
    """Whether global `marks` have both ends of one of the `PEAKS`."""
    if peak == P_PEAK:
        return bool(marks[P_ONSET] < marks[P_PEAK] < marks[P_OFFSET])
    return not math.isnan(marks[peak + 1])


@compilable
def wave_search(marks: Floats, peak: int) -> WaveSearch:
    """How to look at one of the waves that global `marks` have."""
    onset, offset, scale, step = marks[QRS_ONSET], marks[QRS_OFFSET], QRS_SCALE, _QRS_STEP
    first, last = onset - _AROUND_QRS, offset + _AROUND_QRS
    if peak == P_PEAK:
        onset, offset, scale, step = marks[P_ONSET], marks[P_OFFSET], P_SCALE, _P_STEP
        first, last = onset - _BEFORE_P, marks[QRS_ONSET] - 1
    elif peak == T_PEAK:
        first = min(marks[QRS_OFFSET] + _SHORTEST_ST, marks[T_PEAK] - _SHORTEST_ST)
        onset, offset = max(first, marks[T_PEAK] - _LONGEST_T_RISE), marks[T_OFFSET]
        last, scale, step = offset + _AFTER_T, P_SCALE, _T_STEP
    span = (max(int(first), 0), min(int(last), MEDIAN_LENGTH - 1))
    return WaveSearch(peak=peak, onset=onset, offset=offset, scale=scale, step=step, span=span)


@compilable
def _centre_of_top(heights: Floats, best: int) -> float:
    """The centre of a peak's top fifth, which unlike its highest sample is steady in noise."""
    if heights[best] == 0:
        return float(best)
    total, moment = 1 - _TOP, 0.0
    for way in (-1, 1):
        i = best + way
        while heights[i] / heights[best] > _TOP:
            mass = heights[i] / heights[best] - _TOP
            total, moment, i = total + mass, moment + mass * (i - best), i + way
    return best + moment / total


@compilable
def peaks_of(
    beat_mv: Floats, peak: int, onset: float, offset: float, usual_mv: Floats, favour: Floats
) -> Floats:
    """3 × leads: the largest deflection's position and signed height, and the size of the QRS.

    It is measured from the level at the onset in a QRS, and else from the chord to the offset.
    Each sample counts by its `favour`. A deflection with the sign of `usual_mv` counts for more,
    so that a peak does not hop from R to S and back.
    """
    first, last = max(int(onset), 1), min(int(offset) + 1, MEDIAN_LENGTH - 2)
    peaks, heights = np.empty((3, len(beat_mv))), np.zeros(MEDIAN_LENGTH)
    for lead in range(len(beat_mv)):
        row, best = beat_mv[lead], (first + last) // 2
        level = row[first] + (onset % 1) * (row[first + 1] - row[first])
        end_level = row[last - 1] + (offset % 1) * (row[last] - row[last - 1])
        rise = 0.0 if peak == R_PEAK else (end_level - level) / (offset - onset)
        for i in range(first + 2, last - 1):
            heights[i] = (row[i - 1] + 2 * row[i] + row[i + 1]) / 4 - level - rise * (i - onset)
        largest = 0.0
        for i in range(first + 2, last - 1):
            size = favour[i] * abs(heights[i])
            size *= _USUAL_FAVOUR if heights[i] * usual_mv[lead] > 0 else 1.0
            if size > largest * (_FIRST_FAVOUR if heights[i] * heights[best] < 0 else 1.0):
                best, largest = i, size
        low = high = row[MEDIAN_BEFORE]
        for i in range(MEDIAN_BEFORE - _QRS_REACH, MEDIAN_BEFORE + _QRS_REACH):
            low, high = min(low, row[i]), max(high, row[i])
        peaks[PEAK_POSITION, lead] = _centre_of_top(heights, best)
        peaks[PEAK_HEIGHT, lead], peaks[QRS_SIZE, lead] = heights[best], high - low + 1e-6
    return peaks


@compiled
def linear_scores(cues: Floats, mark: int) -> Floats:
    """The score of each column of `boundary_cues`, as a position for the boundary `mark`."""
    scores = np.zeros(cues.shape[1], np.float32)
    for cue in range(_WEIGHTS.shape[1]):
        weight = _WEIGHTS[mark, cue]
        for i in range(len(scores)):
            scores[i] += weight * cues[cue, i]
    return scores


@compilable
def likeliest_steps(scores: Floats) -> Floats:
    """For each lead, the mean of `STEPS` under the softmax of its positions' scores."""
    steps = np.empty(len(scores) // POSITIONS)
    for lead in range(len(steps)):
        own, top, total, moment = scores[lead * POSITIONS :], np.float32(-np.inf), 0.0, 0.0
        for k in range(POSITIONS):
            top = max(top, own[k])
        for k in range(POSITIONS):
            odds = float(np.exp(own[k] - top))
            total, moment = total + odds, moment + odds * (k - INSIDE)
        steps[lead] = moment / total
    return steps


@compilable
def place_boundary(steps: Floats, edge: float, step: float, marks: Floats, mark: int) -> None:
    """Set each lead's `mark` so many `steps` from `edge`, but clear of the wave's peak."""
    side = 1 if step > 0 else -1
    for lead in range(len(steps)):
        found, peak = edge + step * steps[lead], marks[lead, mark - side]
        clear = side * (found - peak) > _CLEAR_OF_PEAK
        marks[lead, mark] = found if clear else peak + side * _CLEAR_OF_PEAK


@compilable
def _mark_wave(beat_mv: Floats, weights: Floats, wave: WaveSearch, marks: Floats) -> Floats:
    """Fill in one wave of leads × marks, and give its `peaks_of`."""
    usual_mv, favour = np.zeros(len(beat_mv)), np.ones(MEDIAN_LENGTH)
    peaks = peaks_of(beat_mv, wave.peak, wave.onset, wave.offset, usual_mv, favour)
    slope = slopes_within(beat_mv, wave.scale, wave.span[0], wave.span[1])
    for lead in range(len(beat_mv)):
        marks[lead, wave.peak] = peaks[PEAK_POSITION, lead]
    for side in range(1 if wave.peak == T_PEAK else -1, 2, 2):
        edge, far = (wave.offset, wave.onset) if side > 0 else (wave.onset, wave.offset)
        mark, step = wave.peak + side, side * wave.step
        cues = boundary_cues(beat_mv, slope, weights, peaks, edge, far, step)
        place_boundary(likeliest_steps(linear_scores(cues, mark)), edge, step, marks, mark)
    return peaks


@compilable
def mark_leads(beat_mv: Floats, weights: Floats, marks: Floats) -> tuple[Floats, Floats]:
    """Leads × marks near a median beat's global `marks`; and the same for the peaks' heights."""
    shape = (len(beat_mv), MARK_COUNT)
    found, heights_mv = np.full(shape, np.nan), np.full(shape, np.nan)
    for peak in PEAKS:
        if has_wave(marks, peak):
            peaks = _mark_wave(beat_mv, weights, wave_search(marks, peak), found)
            for lead in range(len(beat_mv)):
                heights_mv[lead, peak] = peaks[PEAK_HEIGHT, lead]
    return found, heights_mv
