"""What is left of a signal for the atria, once the QRS is hidden and the T wave is cancelled.

After Slocum et al. (1985), a median beat is subtracted from each of its beats. Departures: the QRS
is hidden, since what is left of it outweighs a P wave; and the signal is also kept with its T
waves, because a P wave that keeps step with the QRS, as in 2:1 block, is part of the median beat.
"""

import math
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable, compiled
from team_code.records.record import DERIVED_LEADS
from team_code.waves.analysis import (
    MEDIAN_BEFORE,
    MEDIAN_LENGTH,
    QRS_OFFSET,
    QRS_ONSET,
    RATE_HZ,
    T_OFFSET,
    Analysis,
)
from team_code.waves.kernels import all_true, copy_values
from team_code.waves.wavelets import P_SCALE, slopes

STRIDE = 3  # samples to a step: a P wave holds nothing that 83 Hz would miss
STEP_S = STRIDE / RATE_HZ

_NEARLY_AS_FULL = 0.9  # of the steps of the fullest lead, for another to be read with it
_FEWEST_BEATS = 3  # the median of fewer holds their P waves too
_QRS_SMEAR = round(0.02 * RATE_HZ)  # by which the transform widens a QRS
_T_SMEAR = round(0.008 * RATE_HZ)
_USUAL_JT = round(0.3 * RATE_HZ)
_LATEST_T_PEAK = round(0.4 * RATE_HZ)
_TREND_STEPS = round(0.07 / STEP_S)  # either side; what is slower is a T wave, a U wave or wander


class Residue(NamedTuple):
    """Leads × steps of slope, with and without the T waves, and the steps that are `visible`.

    `early` is 1 so soon after a QRS that the top of its T wave may lie there, and else 0.
    `recorded` is where its leads have a signal at all.
    """

    with_t: Floats
    without_t: Floats
    visible: Floats
    early: Floats
    recorded: Bools


@compilable
def _slopes_of(signal_mv: Floats, rows: Ints, start: int, stop: int, stride: int) -> Floats:
    """Some rows' transform at the P scale, at every `stride` samples of a stretch."""
    result = np.empty((len(rows), (stop - start - 1) // stride + 1), np.float32)
    lead_mv = np.empty((1, stop - start), np.float32)
    for lead in range(len(rows)):
        copy_values(signal_mv[rows[lead], start:], lead_mv[0])
        slope = slopes(lead_mv, P_SCALE)
        for step in range(result.shape[1]):
            result[lead, step] = slope[0, np.uint64(step * stride)]
    return result


@compilable
def _steps(first: int, last: int, count: int) -> tuple[int, int]:
    """The start and stop of those among `count` steps that lie from sample `first` to `last`."""
    return max(-(first // -STRIDE), 0), min(last // STRIDE + 1, count)


@compilable
def _fill(trace: Floats, origins: Ints, first: int, last: int, value: float) -> None:
    for origin in origins:
        start, stop = _steps(origin + first, origin + last, len(trace))
        for step in range(start, stop):
            trace[step] = value


@compilable
def _subtract(steps: Floats, shape: Floats, origins: Ints, first: int, last: int) -> None:
    """Take samples `first` to `last` of `shape` away, where it begins at each of `origins`."""
    for origin in origins:
        start, stop = _steps(origin + first, origin + last, steps.shape[1])
        for step in range(start, stop):
            for lead in range(len(shape)):
                steps[lead, step] -= shape[lead, step * STRIDE - origin]


@compilable
def _cancel_group(
    without_t: Floats,
    visible: Floats,
    early: Floats,
    beat_mv: Floats,
    rows: Ints,
    marks: Floats,
    origins: Ints,
) -> None:
    """Hide and cancel, in place, the beats whose median `beat_mv` begins at `origins`."""
    first, last = int(marks[QRS_ONSET]) - _QRS_SMEAR, int(marks[QRS_OFFSET]) + _QRS_SMEAR
    t_end = last + _USUAL_JT if math.isnan(marks[T_OFFSET]) else int(marks[T_OFFSET]) + _T_SMEAR
    t_end, few = min(t_end, MEDIAN_LENGTH - 1), len(origins) < _FEWEST_BEATS
    _fill(early, origins, first, int(marks[QRS_ONSET]) + _LATEST_T_PEAK, 1.0)
    _fill(visible, origins, first, t_end if few else last, 0.0)
    if not few:
        _subtract(without_t, _slopes_of(beat_mv, rows, 0, MEDIAN_LENGTH, 1), origins, last, t_end)


@compiled
def _trend_sums(values: Floats, visible: Floats) -> Floats:
    """For each step, the sum of the visible values around it."""
    sums = np.empty(len(values), np.float32)
    padded = np.zeros(len(values) + 2 * _TREND_STEPS, np.float32)
    for step in range(len(values)):
        padded[step + _TREND_STEPS] = visible[step] * values[step]
    for step in range(len(values)):
        total = np.float32(0)
        for at in range(2 * _TREND_STEPS + 1):
            total += padded[step + at]
        sums[step] = total
    return sums


@compiled
def detrended(steps: Floats, visible: Floats) -> Floats:
    """The quick slope: each visible step less the mean of those around it; 0 where it is hidden."""
    quick, counts = np.empty(steps.shape, np.float32), _trend_sums(visible, visible)
    for lead in range(len(steps)):
        sums = _trend_sums(steps[lead], visible)
        for step in range(len(visible)):
            trend = sums[step] / (counts[step] + np.float32(1) - visible[step])
            quick[lead, step] = visible[step] * (steps[lead, step] - trend)
    return quick


@lru_cache(maxsize=64)
def _independent(leads: tuple[str, ...]) -> Ints:
    """The indices of the leads that the others do not give."""
    redundant = DERIVED_LEADS if "I" in leads and "II" in leads else ()
    indices = {lead: index for index, lead in enumerate(leads) if lead not in redundant}
    return np.array(list(indices.values()))


def _leads_and_steps(analysis: Analysis, start: int, stop: int) -> tuple[Ints, Ints, Bools]:
    """The leads to read, among all and among the usable ones, and the steps that they all have."""
    rows, valid = analysis.usable.nonzero()[0], analysis.valid[start:stop:STRIDE].copy()
    leads = tuple(compress(analysis.leads, analysis.usable.tolist()))
    if all_true(np.ascontiguousarray(analysis.present[:, start:stop])):
        chosen = _independent(leads)
        return rows[chosen], chosen, valid
    present = analysis.present[rows, start:stop:STRIDE] & valid
    counts = present.sum(axis=1)
    fullest = np.flatnonzero(counts >= _NEARLY_AS_FULL * counts.max())
    chosen = fullest[_independent(tuple(leads[index] for index in fullest))]
    return rows[chosen], chosen, np.asarray(present[chosen].all(axis=0))


def cancel_ventricles(analysis: Analysis, start: int, stop: int) -> Residue:
    """The residue from sample `start` up to `stop`, of an analysis that has beats."""
    stop = min(stop, len(analysis.valid))
    rows, chosen, recorded = _leads_and_steps(analysis, start, stop)
    with_t = _slopes_of(analysis.signal_mv, rows, start, stop, STRIDE)
    without_t, visible = with_t.copy(), recorded.astype(np.float32)
    early = np.zeros(len(visible), np.float32)
    for group in analysis.templates:
        origins = analysis.beats[group.members] - (MEDIAN_BEFORE + start)
        if origins[-1] >= -MEDIAN_LENGTH and origins[0] <= stop - start:
            _cancel_group(without_t, visible, early, group.beat_mv, chosen, group.marks, origins)
    return Residue(
        with_t=with_t, without_t=without_t, visible=visible, early=early, recorded=recorded
    )
