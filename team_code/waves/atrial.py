"""P waves found on their own, and which of them reach the ventricles."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable
from team_code.waves.analysis import P_PEAK, QRS_ONSET, RATE_HZ, Analysis
from team_code.waves.cancellation import STRIDE, cancel_ventricles
from team_code.waves.kernels import all_true, middle
from team_code.waves.p_train import Train, find_train

_STRIP_S = 10.0  # the P wave's shape and rate are learnt afresh about so often
_SHORTEST_S = 2.0
_IN_VIEW = 0.6  # the fraction of a P wave that must be clear of the QRS, for it to be judged
_ALIKE = 0.4  # the likeness at which it is seen
_FEWEST_SEEN = 3
CLEAR = 0.45  # the clarity of a true train; fibrillation waves seldom reach it
_ON_TIME = 0.2  # of the usual PP interval
_PREMATURE = 0.9  # of the usual PP interval
_REFRACTORY_S = 0.55  # after a premature beat, a healthy AV node may not conduct for so long
_LONGEST_PR_S = 0.6


@dataclass(frozen=True, eq=False)
class PWaves:
    """A train of P waves. Positions and intervals are in samples at `RATE_HZ`.

    Attributes:
        peaks: The centre of each P wave, in order.
        likeness: How like the others it is, in shape and size: 1 at most.
        seen: False for one that is only inferred from the rhythm, as within a QRS.
        blocked: Whether it is seen, comes on time, and has no QRS before the next P wave. One that
            falls just after a premature beat does not count.
        clarity: The mean likeness of those in view, less that of what lies between them. It is
            given even if it is too low for a train.
    """

    peaks: Floats
    likeness: Floats
    seen: Bools
    blocked: Bools
    clarity: float = math.nan


def _no_train(clarity: float = math.nan) -> PWaves:
    return PWaves(np.zeros(0), np.zeros(0), np.zeros(0, bool), np.zeros(0, bool), clarity)


def qrs_onsets(analysis: Analysis) -> Floats:
    """Each beat's QRS onset, or its fiducial point where the onset is off the signal."""
    return np.asarray(np.fmin(analysis.beat_marks[:, QRS_ONSET], analysis.beats))


@compilable
def _is_excused(onsets: Floats, groups: Ints, beat: int, peak: float, usual: float) -> bool:
    """Whether a P wave may be too soon after `beat`, which is premature or was not recorded."""
    if beat < 0:
        return peak < _REFRACTORY_S * RATE_HZ
    rr = onsets[beat] - onsets[beat - 1] if beat else usual
    premature = rr < usual * (1 + _ON_TIME if groups[beat] else _PREMATURE)
    return bool(premature and peak - onsets[beat] < _REFRACTORY_S * RATE_HZ)


@compilable
def _blocked(peaks: Floats, seen: Bools, onsets: Floats, groups: Ints, valid: Bools) -> Bools:
    """Which P waves are seen, on time and unanswered, with no gap or premature beat to blame."""
    intervals, blocked = np.empty(len(peaks) - 1), np.empty(len(peaks), np.bool_)
    for index in range(len(intervals)):
        intervals[index] = peaks[index + 1] - peaks[index]
    usual, passed = middle(intervals), 0
    for index in range(len(peaks)):
        peak = peaks[index]
        end = peak + max(usual, _LONGEST_PR_S * RATE_HZ)
        end = min(end, peaks[index + 1]) if index < len(intervals) else end
        while passed < len(onsets) and onsets[passed] < peak:
            passed += 1
        blocked[index] = (
            seen[index]
            and (passed == len(onsets) or onsets[passed] >= end)
            and end < len(valid)
            and abs(intervals[max(index - 1, 0)] / usual - 1) < _ON_TIME
            and not _is_excused(onsets, groups, passed - 1, peak, usual)
            and all_true(valid[int(peak) : int(end)])
        )
    return blocked


@compilable
def _marked_steps(beat_marks: Floats, start: int, stop: int) -> Ints:
    """The steps, from sample `start` up to `stop`, at which a beat's P wave peaks."""
    steps, count = np.empty(len(beat_marks), np.int64), 0
    for beat in range(len(beat_marks)):
        if start <= beat_marks[beat, P_PEAK] < stop:
            steps[count], count = int(beat_marks[beat, P_PEAK] - start) // STRIDE, count + 1
    return steps[:count]


@compilable
def _judged(train: Train, start: int) -> tuple[Floats, Bools, float]:
    """The sample of each P wave, whether it is seen, and the train's clarity."""
    peaks, seen = np.empty(len(train.centres)), np.empty(len(train.centres), np.bool_)
    total, count = 0.0, 0
    for index in range(len(peaks)):
        peaks[index] = max(start + STRIDE * train.centres[index], 0.0)
        seen[index] = train.visible[index] > _IN_VIEW and train.likeness[index] > _ALIKE
        if train.visible[index] > _IN_VIEW:
            total, count = total + np.float64(train.likeness[index]), count + 1
    return peaks, seen, total / count - train.background if count else math.nan


@compilable
def _best_p_waves(
    residue: tuple[Floats, Floats, Floats, Floats, Bools], beat_marks: Floats, start: int, stop: int
) -> tuple[Floats, Floats, Bools, float]:
    """The peaks and likeness of the best train in a `Residue`, which are seen, and its clarity."""
    train = find_train(*residue, _marked_steps(beat_marks, start, stop))
    peaks, seen, clarity = _judged(train, start)
    return peaks, train.likeness, seen, clarity


def p_waves_between(analysis: Analysis, start: int, stop: int) -> PWaves:
    """The P waves from sample `start` up to `stop`, which should be about 10 s apart."""
    if not analysis.templates or stop - start < _SHORTEST_S * RATE_HZ:
        return _no_train()
    residue = cancel_ventricles(analysis, start, stop)[:]  # a plain tuple is passed far sooner
    peaks, likeness, seen, clarity = _best_p_waves(residue, analysis.beat_marks, start, stop)
    if np.count_nonzero(seen) < _FEWEST_SEEN or clarity < CLEAR:
        return _no_train(clarity)
    blocked = _blocked(peaks, seen, qrs_onsets(analysis), analysis.groups, analysis.valid)
    return PWaves(peaks=peaks, likeness=likeness, seen=seen, blocked=blocked, clarity=clarity)


def find_p_waves(analysis: Analysis) -> PWaves:
    """The P waves of a record, conducted or not. There are none in atrial fibrillation.

    >>> from team_code.simulate.resting import simulate_record
    >>> from team_code.waves.analyse import analyse
    >>> found = find_p_waves(analyse(simulate_record(0, heart_rate_bpm=60).record))
    >>> len(found.peaks), int(found.blocked.sum())
    (10, 0)
    """
    start, stop = analysis.padding[0], len(analysis.valid) - analysis.padding[1]
    count = max(round((stop - start) / RATE_HZ / _STRIP_S), 1)
    edges = np.linspace(start, stop, count + 1).astype(int).tolist()
    strips = [p_waves_between(analysis, *span) for span in pairwise(edges)]
    return PWaves(
        peaks=np.concatenate([strip.peaks for strip in strips]),
        likeness=np.concatenate([strip.likeness for strip in strips]),
        seen=np.concatenate([strip.seen for strip in strips]),
        blocked=np.concatenate([strip.blocked for strip in strips]),
        clarity=middle(np.array([strip.clarity for strip in strips if strip.clarity > -1])),
    )
