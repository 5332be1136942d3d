"""The usual beat as the checks of the electrodes see it: each wave at a few points."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable
from team_code.waves.analysis import (
    MEDIAN_LENGTH,
    P_OFFSET,
    P_ONSET,
    QRS_OFFSET,
    QRS_ONSET,
    RATE_HZ,
    T_OFFSET,
    Analysis,
    samples_in,
)
from team_code.waves.kernels import select

WAVES = ("P", "QRS", "T")
PARTS = (*WAVES, "QRS variation")
POINTS = 16  # of each wave

_P_MARGIN = samples_in(0.008)
_USUAL_ST_T = samples_in(0.24)  # for a T wave too flat to have an end
_QRS_TIMES = np.arange(-int(0.06 * RATE_HZ), int(0.06 * RATE_HZ), samples_in(0.008))
_FEWEST_BEATS, _MOST_BEATS = 3, 16  # for the variation
_OUTLYING = 3  # times the median power of the changes


class UsualBeat(NamedTuple):
    """A record's usual beat, in float32.

    Attributes:
        waves_mv: `WAVES` × leads × `POINTS`.
        variation_mv2: Leads × leads: the covariance of the QRS's change from one beat to the next,
            as breathing turns the heart. All 0 if the leads were not recorded together.
    """

    waves_mv: Floats
    variation_mv2: Floats

    def mixed(self, matrix: Floats) -> "UsualBeat":
        """The beat in other leads, each a row of `matrix` times these."""
        matrix = matrix.astype(np.float32, copy=False)
        return UsualBeat(matrix @ self.waves_mv, matrix @ self.variation_mv2 @ matrix.T)

    def products_mv2(self) -> Floats:
        """`PARTS` × leads × leads: the mean product of each two leads."""
        return np.array([*map(mean_products_mv2, self.waves_mv), self.variation_mv2])


@compilable
def inner(left: Floats, right: Floats) -> Floats:
    """`left @ right.T`."""
    products = np.empty((len(left), len(right)), np.float32)
    for row in range(len(left)):
        for column in range(len(right)):
            total = np.float32(0)
            for at in range(left.shape[1]):
                total += left[row, at] * right[column, at]
            products[row, column] = total
    return products


@compilable
def mean_products_mv2(leads_mv: Floats) -> Floats:
    """Leads × leads: the mean product of each two."""
    products_mv2 = np.empty((len(leads_mv), len(leads_mv)), np.float32)
    for one in range(len(leads_mv)):
        for other in range(one + 1):
            total_mv2 = np.float32(0)
            for at in range(leads_mv.shape[1]):
                total_mv2 += leads_mv[one, at] * leads_mv[other, at]
            products_mv2[one, other] = products_mv2[other, one] = total_mv2 / leads_mv.shape[1]
    return products_mv2


@compilable
def _cut_wave(median_mv: Floats, rows: Ints, start: float, stop: float, wave_mv: Floats) -> None:
    """Fill in rows × points."""
    for point in range(POINTS):
        time = start + (stop - start) * point / (POINTS - 1)
        time = min(time, MEDIAN_LENGTH - 2.0) if time > 0 else 0.0  # also where it is NaN
        before = int(time)
        for row in range(len(rows)):
            left_mv, right_mv = median_mv[rows[row], before], median_mv[rows[row], before + 1]
            wave_mv[row, point] = left_mv + (right_mv - left_mv) * (time - before)


@compilable
def _cut_waves(median_mv: Floats, rows: Ints, marks: Floats) -> Floats:
    waves_mv = np.empty((3, len(rows), POINTS), np.float32)
    p_mv, qrs_mv, t_mv = waves_mv[0], waves_mv[1], waves_mv[2]
    t_offset = marks[QRS_OFFSET] + _USUAL_ST_T if math.isnan(marks[T_OFFSET]) else marks[T_OFFSET]
    _cut_wave(median_mv, rows, marks[P_ONSET] - _P_MARGIN, marks[P_OFFSET] + _P_MARGIN, p_mv)
    _cut_wave(median_mv, rows, marks[QRS_ONSET], marks[QRS_OFFSET], qrs_mv)
    _cut_wave(median_mv, rows, marks[QRS_OFFSET], t_offset, t_mv)
    for row in range(len(rows)):  # take away the line between the P wave's ends
        first_mv, rise_mv = p_mv[row, 0], p_mv[row, POINTS - 1] - p_mv[row, 0]
        for point in range(POINTS):
            p_mv[row, point] -= first_mv + rise_mv * point / (POINTS - 1)
    return waves_mv


@lru_cache(maxsize=256)
def _rows(leads: tuple[str, ...], wanted: tuple[str, ...]) -> Ints:
    return np.array([leads.index(lead) for lead in wanted])


def cut_waves(analysis: Analysis, leads: tuple[str, ...]) -> Floats:
    """`WAVES` × `leads` × `POINTS`, from the median beat. An absent P wave is all zeros."""
    return _cut_waves(analysis.median_mv, _rows(analysis.leads, leads), analysis.median_marks)


@compilable
def _whole_beats(present: Bools, rows: Ints, beats: Ints, groups: Ints) -> Ints:
    """Of the first beats of the usual shape, those whose QRS every row has."""
    whole, count, tried = np.empty(_MOST_BEATS, np.int64), 0, 0
    for beat in range(len(beats)):
        if groups[beat] == 0 and tried < _MOST_BEATS:
            at, tried = beats[beat], tried + 1
            held = at + _QRS_TIMES[0] >= 0 and at + _QRS_TIMES[-1] < present.shape[1]
            for row in range(len(rows) if held else 0):
                for time in range(len(_QRS_TIMES)):
                    held &= present[rows[row], at + _QRS_TIMES[time]]
            whole[count] = at
            count += int(held)
    return whole[:count]


@compilable
def _changes_mv(signal_mv: Floats, rows: Ints, beats: Ints) -> Floats:
    """Rows × (pairs × times): each QRS less the one before, and less the mean of that."""
    width = len(_QRS_TIMES)
    changes_mv = np.empty((len(rows), (len(beats) - 1) * width), np.float32)
    for row in range(len(rows)):
        lead_mv = signal_mv[rows[row]]
        for pair in range(len(beats) - 1):
            earlier, later, total_mv = beats[pair], beats[pair + 1], np.float32(0)
            for time in range(width):
                change_mv = lead_mv[later + _QRS_TIMES[time]] - lead_mv[earlier + _QRS_TIMES[time]]
                changes_mv[row, pair * width + time], total_mv = change_mv, total_mv + change_mv
            for time in range(width):
                changes_mv[row, pair * width + time] -= total_mv / np.float32(width)
    return changes_mv


@compilable
def _variation_mv2(
    signal_mv: Floats, present: Bools, rows: Ints, beats: Ints, groups: Ints
) -> Floats:
    whole = _whole_beats(present, rows, beats, groups)
    if len(whole) < _FEWEST_BEATS:
        return np.zeros((len(rows), len(rows)), np.float32)
    changes_mv = _changes_mv(signal_mv, rows, whole)
    power_mv2 = np.zeros(changes_mv.shape[1], np.float32)
    for row in range(len(rows)):
        for at in range(len(power_mv2)):
            power_mv2[at] += changes_mv[row, at] * changes_mv[row, at]
    median_mv2 = select(power_mv2.copy(), len(power_mv2) // 2)
    most_mv2 = _OUTLYING * median_mv2 + 1e-9  # so that one bad beat does not decide
    for at in range(len(power_mv2)):
        if power_mv2[at] > most_mv2:
            factor = math.sqrt(most_mv2 / power_mv2[at])
            for row in range(len(rows)):
                changes_mv[row, at] *= factor
    return mean_products_mv2(changes_mv)


def usual_beat(analysis: Analysis, leads: tuple[str, ...]) -> UsualBeat:
    """The dominant beat in those usable `leads`."""
    rows, beats, groups = _rows(analysis.leads, leads), analysis.beats, analysis.groups
    variation_mv2 = _variation_mv2(analysis.signal_mv, analysis.present, rows, beats, groups)
    return UsualBeat(cut_waves(analysis, leads), variation_mv2)
