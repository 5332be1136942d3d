"""Marks for every beat: each wave of a median beat is looked for again in its own beats."""

import math
from dataclasses import dataclass

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable
from team_code.waves.analysis import (
    MARK_COUNT,
    MEDIAN_BEFORE,
    MEDIAN_LENGTH,
    P_OFFSET,
    P_ONSET,
    QRS_OFFSET,
    QRS_ONSET,
    RATE_HZ,
    T_OFFSET,
    T_PEAK,
    samples_in,
)
from team_code.waves.grouping import QRS_REACH
from team_code.waves.kernels import all_true, interleaved, match_interleaved, middle
from team_code.waves.wavelets import P_SCALE, slopes_within

SHIFT, CORRELATION, SIZE = range(3)  # the rows of `match_span`

_P_SEEN = 0.4  # a beat's correlation with the median's P wave, and its size against it
_P_FLANK = samples_in(0.012)
_QRS_SMEAR = samples_in(0.02)  # by which the transform widens a QRS
_T_RISE = samples_in(0.08)
# How far each wave may move against its beat's fiducial point.
_P_SHIFT, _QRS_SHIFT, _T_SHIFT = samples_in(0.032), samples_in(0.004), samples_in(0.02)
_NEARBY = 8  # beats either side
_TAPS_REACH = samples_in(0.032)  # of the transform
_LIKENESS_SHIFT = samples_in(0.008)


@dataclass(frozen=True, eq=False, kw_only=True)
class Beats:
    """Beats, and the usable leads that they are measured on.

    Attributes:
        weights: How much each lead counts towards the global marks; 0 for not at all.
        slope: The weighted signal's transform at the P wave's scale, in the leads that count.
        intervals: Samples before each beat, and after the last; NaN where unknown.
    """

    leads: tuple[str, ...]
    signal_mv: Floats
    present: Bools
    weights: Floats
    slope: Floats
    samples: Ints
    intervals: Floats


@compilable
def intervals_around(samples: Ints, valid: Bools) -> Floats:
    """The interval before each beat and after the last; NaN at the ends and across gaps."""
    intervals = np.empty(len(samples) + 1)
    intervals[0] = intervals[-1] = np.nan
    for beat in range(1, len(samples)):
        whole = all_true(valid[samples[beat - 1] : samples[beat]])
        intervals[beat] = samples[beat] - samples[beat - 1] if whole else np.nan
    return intervals


@compilable
def typical(values: Floats) -> float:
    """The median of the values that are not NaN; NaN of none."""
    known, count = np.empty(len(values)), 0
    for value in values:
        if not math.isnan(value):
            known[count], count = value, count + 1
    return middle(known[:count])


@compilable
def usual_interval(intervals: Floats, members: Ints, ahead: int) -> float:
    """The typical interval before some beats, or after them if `ahead` is 1.

    If none is known, it is that of the beats nearby, or else a second.
    """
    own = np.empty(len(members))
    for index in range(len(members)):
        own[index] = intervals[members[index] + ahead]
    usual = typical(own)
    if not usual > 0:
        usual = typical(intervals[max(members[0] + ahead - _NEARBY, 0) :][: 2 * _NEARBY])
    return usual if usual > 0 else float(RATE_HZ)


@compilable
def guided(beat_mv: Floats, weights: Floats) -> Floats:
    """A median beat weighted as `Beats.slope` is, in the leads that count."""
    guide_mv, count = np.empty(beat_mv.shape, np.float32), 0
    for lead in range(len(weights)):
        weight = weights[lead]
        if weight > 0:
            for i in range(beat_mv.shape[1]):
                guide_mv[count, i] = weight * beat_mv[lead, i]
            count += 1
    return guide_mv[:count]


@compilable
def p_span(marks: Floats) -> tuple[float, float]:
    """The stretch of a median beat by which its P wave is known again."""
    return marks[P_ONSET] - _P_FLANK, min(marks[P_OFFSET] + _P_FLANK, marks[QRS_ONSET] - _QRS_SMEAR)


@compilable
def match_span(
    slope: Floats, samples: Ints, shape: Floats, span: tuple[float, float], reach: int
) -> Floats:
    """3 × beats: the shift, correlation and size of a span of a median's transform in each beat."""
    start = max(int(span[0]), 0)
    stop = min(max(int(span[1]), start + 2) + 1, MEDIAN_LENGTH)
    found, wanted = np.empty((3, len(samples))), interleaved(shape, start, stop - start)
    for beat in range(len(samples)):
        origin = samples[beat] - MEDIAN_BEFORE + start
        fit = match_interleaved(slope, wanted, origin, -reach, reach)
        found[SHIFT, beat], found[CORRELATION, beat], found[SIZE, beat] = fit
    return found


@compilable
def likeness(slope: Floats, samples: Ints, beat_mv: Floats, weights: Floats) -> Floats:
    """Each beat's QRS correlation with a median beat's."""
    first, last = MEDIAN_BEFORE - QRS_REACH, MEDIAN_BEFORE + QRS_REACH
    guide_mv = guided(beat_mv, weights)
    shape = slopes_within(guide_mv, P_SCALE, first - _TAPS_REACH, last + _TAPS_REACH)
    found = match_span(slope, samples, shape, (float(first), last - 1.0), _LIKENESS_SHIFT)
    correlations: Floats = found[CORRELATION]
    return correlations


@compilable
def _moved(marks: Floats, samples: Ints, p: Floats, qrs: Floats, t: Floats) -> Floats:
    """Beats × marks, given each wave's `match_span`. A lone beat is its own median, and stays."""
    own = np.empty((len(samples), MARK_COUNT))
    for beat in range(len(samples)):
        seen = min(p[CORRELATION, beat], p[SIZE, beat]) >= _P_SEEN
        p_shift = p[SHIFT, beat] if seen else np.nan
        t_shift = t[SHIFT, beat] * max(t[CORRELATION, beat], 0.0) ** 2  # a poor fit counts less
        for mark in range(MARK_COUNT):
            shift = p_shift if mark < QRS_ONSET else qrs[SHIFT, beat] if mark < T_PEAK else t_shift
            own[beat, mark] = samples[beat] - MEDIAN_BEFORE + marks[mark]
            own[beat, mark] += shift if len(samples) > 1 else 0.0
    return own


@compilable
def track(slope: Floats, samples: Ints, shape: Floats, marks: Floats) -> Floats:
    """Beats × marks: each wave of a median beat, moved to where it fits in each of its beats.

    `shape` is the median's transform, and `samples` are the beats' fiducial points.
    """
    qrs_span = (marks[QRS_ONSET], marks[QRS_OFFSET])
    p = t = qrs = match_span(slope, samples, shape, qrs_span, _QRS_SHIFT)
    if not math.isnan(marks[P_ONSET]):
        p = match_span(slope, samples, shape, p_span(marks), _P_SHIFT)
    if not math.isnan(marks[T_PEAK]):
        first = max(marks[QRS_OFFSET] + _QRS_SMEAR + 1, marks[T_PEAK] - _T_RISE)
        t = match_span(slope, samples, shape, (first, marks[T_OFFSET]), _T_SHIFT)
    return _moved(marks, samples, p, qrs, t)
