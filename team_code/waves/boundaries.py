"""Each lead's own marks, near the marks that all the leads gave together.

A wave shows for longer in some leads than in others. So every position near a global boundary is
scored, by a weighted sum of named cues from the lead's own wavelet transform and from all the
leads', and the lead's boundary is the mean of those positions under the softmax of their scores.
`benchmarks/fit_boundaries.py` fits the weights to cardiologists' marks.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compiled
from team_code.waves.analysis import (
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
    Template,
    samples_in,
)
from team_code.waves.boundary_weights import BOUNDARIES, POLARITY_FREE_WEIGHTS, WEIGHTS
from team_code.waves.cues import CUES, POLARITY_FREE_CUES, STEPS, boundary_cues
from team_code.waves.lead_presence import beats_lacking_wave, lacks_wave
from team_code.waves.wavelets import P_SCALE, QRS_SCALE, slopes_within

Model = dict[int, Floats]  # for each boundary, by its index in `MARKS`, the weights of the cues


def _model(weights: Mapping[str, Sequence[float]], cues: Sequence[str]) -> Model:
    return {
        MARKS.index(boundary): np.array([weights[cue][column] for cue in cues], np.float32)
        for column, boundary in enumerate(BOUNDARIES)
    }


# Cardiologists mark a wave a little differently when it is upside down, and single beats' marks
# follow them. The median beat's do not, so that exchanged cables change no interval.
_BEAT_MODEL = _model(WEIGHTS, CUES)
_MEDIAN_MODEL = _model(POLARITY_FREE_WEIGHTS, POLARITY_FREE_CUES)
_FIRST_STEP = int(STEPS[0])
_TOP = 0.8
_USUAL_FAVOUR = 1.5
_FIRST_FAVOUR = 1.1  # of two like lobes of opposite sign, the first is the peak
_P_STEP, _QRS_STEP, _T_STEP = 0.007 * RATE_HZ, 0.004 * RATE_HZ, 0.01 * RATE_HZ
# How far beyond its global marks each wave is looked at.
_BEFORE_P, _AROUND_QRS, _AFTER_T = samples_in(0.12), samples_in(0.072), samples_in(0.1)
_SHORTEST_ST, _LONGEST_T_RISE = samples_in(0.016), samples_in(0.16)
_QRS_REACH = samples_in(0.08)
# How much of a single beat is mixed into its template, to mark it. The faint P wave needs the
# template's quiet most, and the T wave changes most from beat to beat.
_OWN_FRACTION = {P_PEAK: 0.2, R_PEAK: 0.5, T_PEAK: 0.65}


class WaveSearch(NamedTuple):
    """One wave of a template: its global marks, and how it is looked at. `peak` names it."""

    peak: int
    onset: float
    offset: float
    scale: int
    step: float
    span: tuple[float, float]


class Boundary(NamedTuple):
    """The positions where a mark may lie, `edge + step * STEPS`, and leads × cues × positions."""

    mark: int
    edge: float
    step: float
    cues: Floats


def waves_of(global_marks: Floats) -> Iterator[WaveSearch]:
    marks = global_marks.tolist()
    p_onset, qrs_onset, qrs_offset = marks[P_ONSET], marks[QRS_ONSET], marks[QRS_OFFSET]
    if p_onset < marks[P_PEAK] < marks[P_OFFSET]:
        span = (p_onset - _BEFORE_P, qrs_onset - 1)
        yield WaveSearch(P_PEAK, p_onset, marks[P_OFFSET], P_SCALE, _P_STEP, span)
    span = (qrs_onset - _AROUND_QRS, qrs_offset + _AROUND_QRS)
    yield WaveSearch(R_PEAK, qrs_onset, qrs_offset, QRS_SCALE, _QRS_STEP, span)
    if not math.isnan(t_offset := marks[T_OFFSET]):
        start = min(qrs_offset + _SHORTEST_ST, marks[T_PEAK] - _SHORTEST_ST)
        onset = max(start, marks[T_PEAK] - _LONGEST_T_RISE)
        yield WaveSearch(T_PEAK, onset, t_offset, P_SCALE, _T_STEP, (start, t_offset + _AFTER_T))


@compiled
def _centre_of_top(heights: Floats, best: int) -> float:
    """The centre of a peak's top fifth, which unlike its highest sample is steady in noise."""
    total, moment = 1 - _TOP, 0.0
    for way in (-1, 1):
        i = best + way
        while heights[i] / heights[best] > _TOP:
            mass = heights[i] / heights[best] - _TOP
            total, moment, i = total + mass, moment + mass * (i - best), i + way
    return best + moment / total


@compiled
def _peaks(beat_mv: Floats, onset: float, offset: float, tilt: float, usual_mv: Floats) -> Floats:
    """3 × leads: the largest deflection's position and signed height, and the size of the QRS.

    It is measured from the level at the onset, moved by `tilt` towards that at the offset.
    One with the sign of `usual_mv` is favoured, so that a peak does not hop from R to S and back.
    """
    first, last = max(int(onset), 1), min(int(offset) + 1, MEDIAN_LENGTH - 2)
    result, heights = np.zeros((3, len(beat_mv)), np.float64), np.zeros(MEDIAN_LENGTH, np.float64)
    for lead in range(len(beat_mv)):
        row, best = beat_mv[lead], (first + last) // 2
        level = row[first] + (onset % 1) * (row[first + 1] - row[first])
        end_level = row[last - 1] + (offset % 1) * (row[last] - row[last - 1])
        rise = tilt * (end_level - level) / (offset - onset)
        for i in range(first + 2, last - 1):
            heights[i] = (row[i - 1] + 2 * row[i] + row[i + 1]) / 4 - level - rise * (i - onset)
        largest = 0.0
        for i in range(first + 2, last - 1):
            size = abs(heights[i]) * (_USUAL_FAVOUR if heights[i] * usual_mv[lead] > 0 else 1.0)
            if size > largest * (_FIRST_FAVOUR if heights[i] * heights[best] < 0 else 1.0):
                best, largest = i, size
        low = high = row[MEDIAN_BEFORE]
        for i in range(MEDIAN_BEFORE - _QRS_REACH, MEDIAN_BEFORE + _QRS_REACH):
            low, high = min(low, row[i]), max(high, row[i])
        result[0, lead] = _centre_of_top(heights, best)
        result[1, lead], result[2, lead] = heights[best], high - low + 1e-6
    return result


def peaks_of(beat_mv: Floats, wave: WaveSearch, usual: Floats | None = None) -> Floats:
    """3 × leads: a wave's position and height, and the QRS's size. `usual` is the template's."""
    usual_mv = np.zeros(len(beat_mv)) if usual is None else usual[1]
    return _peaks(beat_mv, wave.onset, wave.offset, float(wave.peak != R_PEAK), usual_mv)


def evidence(beat_mv: Floats, weights: Floats, wave: WaveSearch, peaks: Floats) -> list[Boundary]:
    """The cues for a wave's boundaries, given its `peaks_of`."""
    first, last = max(int(wave.span[0]), 0), min(int(wave.span[1]), MEDIAN_LENGTH - 1)
    slope = slopes_within(beat_mv, wave.scale, first, last)
    ends = [(wave.peak + 1, wave.offset, wave.onset, wave.step)]
    if wave.peak != T_PEAK:
        ends.append((wave.peak - 1, wave.onset, wave.offset, -wave.step))
    return [
        Boundary(mark, edge, step, boundary_cues(beat_mv, slope, weights, peaks, edge, far, step))
        for mark, edge, far, step in ends
    ]


@compiled
def _place_boundary(
    cues: Floats, weights: Floats, edge: float, step: float, marks: Floats, mark: int
) -> None:
    """Set each lead's `mark` to the softmax mean of the positions, but clear of the wave's peak."""
    side = 1 if step > 0 else -1
    scores = np.zeros((len(cues), cues.shape[2]), np.float32)
    for lead in range(len(cues)):
        own, top, total, moment = scores[lead], np.float32(-np.inf), 0.0, 0.0
        for cue in range(len(weights)):
            for k in range(len(own)):
                own[k] += weights[cue] * cues[lead, cue, k]
        for score in own:
            top = max(top, score)
        for k in range(len(own)):
            odds = np.exp(own[k] - top)
            total, moment = total + odds, moment + odds * (k + _FIRST_STEP)
        found, peak = edge + step * moment / total, marks[lead, mark - side]
        marks[lead, mark] = found if side * (found - peak) > 2 else peak + 2 * side


def _mark_wave(
    wave: WaveSearch, peaks: Floats, boundaries: list[Boundary], model: Model, marks: Floats
) -> None:
    """Fill in one wave of leads × marks."""
    marks[:, wave.peak] = peaks[0]
    for mark, edge, step, cues in boundaries:
        _place_boundary(cues, model[mark], edge, step, marks, mark)


def mark_leads(beat_mv: Floats, weights: Floats, marks: Floats) -> tuple[Floats, dict[int, Floats]]:
    """Leads × marks near a median beat's global `marks`; and by its peak, each wave's heights."""
    found, heights_mv = np.full((len(beat_mv), len(MARKS)), np.nan), {}
    for wave in waves_of(marks):
        peaks = peaks_of(beat_mv, wave)
        _mark_wave(wave, peaks, evidence(beat_mv, weights, wave, peaks), _MEDIAN_MODEL, found)
        heights_mv[wave.peak] = peaks[1]
    return found, heights_mv


def template_lead_marks(template: Template) -> Floats:
    """Leads × marks on the template itself, without the waves that a lead does not show."""
    marks = template.lead_marks.copy()
    for wave in waves_of(template.marks):
        if wave.peak != R_PEAK:
            marks[lacks_wave(template, wave.peak), wave.peak] = np.nan
    return marks


@compiled
def _mixed(template_mv: Floats, signal_mv: Floats, start: float, fraction: float) -> Floats:
    """The template, moved a fraction of the way to the signal that begins at `start`."""
    mixed = np.zeros(template_mv.shape, np.float32)
    whole = int(np.floor(start))
    part = np.float32(start - whole)
    for lead in range(len(mixed)):
        row = signal_mv[lead]
        for i in range(MEDIAN_LENGTH):
            at = min(max(whole + i, 0), len(row) - 2)
            own = row[at] + part * (row[at + 1] - row[at])
            mixed[lead, i] = template_mv[lead, i] + fraction * (own - template_mv[lead, i])
    return mixed


def wave_in_beat(template: Template, wave: WaveSearch, signal_mv: Floats, marks: Floats) -> Floats:
    """The template mixed with the beat that has these global marks, aligned on the given wave."""
    start = marks[wave.peak] - template.marks[wave.peak]
    return _mixed(template.beat_mv, signal_mv, start, _OWN_FRACTION[wave.peak])


def beat_lead_marks(template: Template, signal_mv: Floats, beat_marks: Floats) -> Floats:
    """Beats × leads × marks, given the usable leads and the global marks of the template's beats.

    A P wave that the template lacks has the global marks, in every lead that shows it.
    """
    marks = np.tile(template.marks, (len(beat_marks), len(signal_mv), 1))
    for wave in waves_of(template.marks):
        usual = peaks_of(template.beat_mv, wave)
        for own, found in zip(beat_marks, marks, strict=True):
            if not math.isnan(own[wave.peak]):
                beat_mv = wave_in_beat(template, wave, signal_mv, own)
                peaks = peaks_of(beat_mv, wave, usual)
                boundaries = evidence(beat_mv, template.weights, wave, peaks)
                _mark_wave(wave, peaks, boundaries, _BEAT_MODEL, found)
    marks = beat_marks[:, None] + np.where(np.isnan(template.marks), 0, marks - template.marks)
    for peak in (P_PEAK, T_PEAK):
        marks[beats_lacking_wave(template, peak, signal_mv, beat_marks), peak] = np.nan
    return marks
