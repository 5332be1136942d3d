"""Where the waves are read on the median beat: at its marks, or else where they usually are."""

from functools import cache
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from team_code.arrays import Floats, Ints
from team_code.features.formulas.formula import Formula, Number, measured
from team_code.features.formulas.functions import clip, floor, known_or, power, where
from team_code.features.formulas.program import Program
from team_code.features.formulas.summaries import mean, median, quantile
from team_code.waves.analysis import (
    MARKS,
    MEDIAN_BEFORE,
    MEDIAN_LENGTH,
    MS_PER_SAMPLE,
    P_OFFSET,
    P_ONSET,
    QRS_OFFSET,
    QRS_ONSET,
    T_OFFSET,
    samples_in,
)

T = TypeVar("T")

QRS_SMEAR = samples_in(0.02)  # by which smoothing and taking slopes widen a QRS
_EDGE = samples_in(0.08)  # kept clear at each end of the median beat
_LAST = MEDIAN_LENGTH - 2
_USUAL_QTC_MS = 410
_USUAL_QRS_ONSET = MEDIAN_BEFORE - samples_in(0.04)
_USUAL_QRS, _SHORTEST_WAVE = samples_in(0.096), samples_in(0.02)
_USUAL_PR, _USUAL_PR_SEGMENT = samples_in(0.18), samples_in(0.04)
_SHORTEST_JT = samples_in(0.06)


class WaveWindows(NamedTuple, Generic[T]):
    """Positions on the median beat, in samples."""

    p_onset: T
    p_offset: T
    qrs_onset: T
    qrs_offset: T
    t_offset: T


def _within(value: Formula, fallback: Number, low: Number, high: Number) -> Formula:
    return clip(known_or(value, fallback), low, high)


def _windows(marks: list[Formula], rr_ms: Formula, following_ms: Formula) -> WaveWindows[Formula]:
    onset = _within(marks[QRS_ONSET], _USUAL_QRS_ONSET, 3 * _EDGE, MEDIAN_BEFORE + _EDGE)
    offset = _within(
        marks[QRS_OFFSET], onset + _USUAL_QRS, onset + _SHORTEST_WAVE, _LAST - 4 * _EDGE
    )
    usual_qt_ms = _USUAL_QTC_MS * power(_within(rr_ms, 1000, 250, 2000) / 1000, 0.4)
    next_qrs = onset + following_ms / MS_PER_SAMPLE - QRS_SMEAR
    end = floor(_within(next_qrs, _LAST, offset + _SHORTEST_JT + 1, _LAST))
    usual_end = onset + usual_qt_ms / MS_PER_SAMPLE
    t_offset = _within(marks[T_OFFSET], usual_end, offset + _SHORTEST_JT, end)
    p_onset = _within(marks[P_ONSET], onset - _USUAL_PR, _EDGE, onset - _USUAL_PR_SEGMENT)
    p_offset = _within(marks[P_OFFSET], onset - _USUAL_PR_SEGMENT, p_onset + _SHORTEST_WAVE, onset)
    return WaveWindows(p_onset, p_offset, onset, offset, t_offset)


class Cycle(NamedTuple, Generic[T]):
    """The usual RR interval.

    `following_ms` is how soon the next QRS shows in the median beat: a little short of the median.
    """

    mean_ms: T
    median_ms: T
    following_ms: T


@cache
def _program() -> Program:
    marks = measured(lambda given: given[0], MARKS)
    rr_ms, group = measured(lambda given: given[1], ("interval after each beat", "its group"))
    cycle = Cycle(mean(rr_ms), median(rr_ms), quantile(where(group < 1, rr_ms), 0.4))
    return Program([*_windows(marks, cycle.mean_ms, cycle.following_ms), *cycle])


def windows_and_cycle(
    marks: Floats, next_rr_ms: Floats, groups: Ints
) -> tuple[WaveWindows[float], Cycle[float]]:
    """From the median beat's marks, and each beat's group and the interval after it."""
    found = _program().run((marks, np.array((next_rr_ms, groups)))).tolist()
    count = len(WaveWindows._fields)
    return WaveWindows(*found[:count]), Cycle(*found[count:])
