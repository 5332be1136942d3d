"""Marks for every beat: each wave of a median beat is looked for again in its own beats."""

import math
from dataclasses import dataclass

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compiled
from team_code.waves.analysis import (
    MARKS,
    MEDIAN_BEFORE,
    P_OFFSET,
    P_ONSET,
    QRS_OFFSET,
    QRS_ONSET,
    RATE_HZ,
    T_OFFSET,
    T_PEAK,
    Template,
    samples_in,
)
from team_code.waves.grouping import QRS_REACH, match_beats
from team_code.waves.wavelets import P_SCALE, slopes_within

_P_SEEN = 0.4  # a beat's correlation with the median's P wave, and its size against it
_P_FLANK = samples_in(0.012)
_QRS_SMEAR = samples_in(0.02)  # by which the transform widens a QRS
_T_RISE = samples_in(0.08)
# How far each wave may move against its beat's fiducial point.
_P_SHIFT, _QRS_SHIFT, _T_SHIFT = samples_in(0.032), samples_in(0.004), samples_in(0.02)
_NEARBY = 8  # beats either side
_MARK_COUNT = len(MARKS)


def typical(values: list[float]) -> float:
    """The median of the values that are not NaN; NaN of none."""
    known = sorted([value for value in values if value == value])
    return (known[(len(known) - 1) // 2] + known[len(known) // 2]) / 2 if known else math.nan


def p_span(marks: list[float]) -> tuple[float, float]:
    """The stretch of a median beat by which its P wave is known again."""
    return marks[P_ONSET] - _P_FLANK, min(marks[P_OFFSET] + _P_FLANK, marks[QRS_ONSET] - _QRS_SMEAR)


@compiled
def _moved(marks: Floats, starts: Ints, p: Floats, qrs: Floats, t: Floats) -> Floats:
    """Beats × marks, given each wave's shifts, correlations and sizes from `match_beats`."""
    own = np.zeros((len(starts), _MARK_COUNT), np.float64)
    for beat in range(len(starts)):
        p_shift = p[0, beat] if min(p[1, beat], p[2, beat]) >= _P_SEEN else np.nan
        t_shift = t[0, beat] * max(t[1, beat], 0.0) ** 2  # a poor fit is believed less
        for mark in range(_MARK_COUNT):
            shift = p_shift if mark < QRS_ONSET else qrs[0, beat] if mark < T_PEAK else t_shift
            own[beat, mark] = starts[beat] + marks[mark] + shift
    return own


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

    def guide(self, beat_mv: Floats) -> Floats:
        """A median beat weighted as `slope` is, in the leads that count."""
        weighted = beat_mv * self.weights[:, None]
        return weighted if len(self.slope) == len(beat_mv) else weighted[self.weights > 0]

    def usual_interval(self, indices: Ints) -> float:
        """The typical one of some `intervals`, else of those nearby, else a second."""
        usual = typical(self.intervals[indices].tolist())
        if not usual > 0:
            usual = typical(self.intervals[max(indices[0] - _NEARBY, 0) :][: 2 * _NEARBY].tolist())
        return usual if usual > 0 else float(RATE_HZ)

    def match(self, shape: Floats, starts: Ints, first: float, last: float, reach: int) -> Floats:
        """3 × beats: the shift, correlation and size of a stretch of `shape` in each beat."""
        start = max(int(first), 0)
        pattern = shape[:, start : max(int(last), start + 2) + 1].copy()
        return match_beats(self.slope, pattern, starts + start, -reach, reach)

    def likeness(self, template: Template) -> Floats:
        """Each beat's QRS correlation with the template's."""
        first, last = MEDIAN_BEFORE - QRS_REACH, MEDIAN_BEFORE + QRS_REACH
        shape = slopes_within(self.guide(template.beat_mv), P_SCALE, first - 8, last + 8)
        return np.asarray(self.match(shape, self.samples - MEDIAN_BEFORE, first, last - 1, 2)[1])

    def track(self, shape: Floats, median_marks: Floats, starts: Ints) -> Floats:
        """Beats × marks: each wave of a median beat, moved to where it fits in each beat.

        `shape` is the median's transform, and `starts` is where it begins in each beat.
        """
        if len(starts) == 1:
            return np.asarray(starts[:, None] + median_marks)
        marks = median_marks.tolist()
        p = t = qrs = self.match(shape, starts, marks[QRS_ONSET], marks[QRS_OFFSET], _QRS_SHIFT)
        if not math.isnan(marks[P_ONSET]):
            p = self.match(shape, starts, *p_span(marks), _P_SHIFT)
        if not math.isnan(marks[T_PEAK]):
            first = max(marks[QRS_OFFSET] + _QRS_SMEAR + 1, marks[T_PEAK] - _T_RISE)
            t = self.match(shape, starts, first, marks[T_OFFSET], _T_SHIFT)
        return _moved(median_marks, starts, p, qrs, t)


def intervals_around(samples: Ints, valid: Bools) -> Floats:
    """The interval before each beat and after the last; NaN at the ends and across gaps."""
    intervals = np.full(len(samples) + 1, np.nan)
    intervals[1:-1] = samples[1:] - samples[:-1]
    if not valid.all():
        intervals[1:-1][~np.logical_and.reduceat(valid, samples)[:-1]] = np.nan
    return intervals
