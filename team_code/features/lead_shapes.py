"""The finer points of one lead of the median beat: slurs, notches, bows and a P wave's parts."""

import math
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compilable
from team_code.features.lead_waves import SMALLEST_WAVE_MV, extreme, level_at
from team_code.waves.analysis import MS_PER_SAMPLE, RATE_HZ
from team_code.waves.kernels import fill_row

T = TypeVar("T")

_DELTA = 0.03 * RATE_HZ  # where a delta wave is read
_EARLIEST_TAKE_OFF, _LATEST_TAKE_OFF = 0.07 * RATE_HZ, 0.13 * RATE_HZ  # from QRS onset
_ST_STEP = 0.04 * RATE_HZ
_J_WAVE_REACH = round(0.012 * RATE_HZ)  # beyond the marked QRS offset
_SLUR_MV_PER_S = 2.0  # a downstroke that eases and then steepens by this much has a full J wave
_P_TAIL = round(0.02 * RATE_HZ)  # V1's P wave often outlasts the marked offset
_P_NOTCH_MV = 0.005


class LeadShape(NamedTuple, Generic[T]):
    """One lead's measurements. Depths are positive; other levels keep their sign."""

    delta_mv: T
    slur_ratio: T
    first_r_ms: T
    j_wave_mv: T
    take_off_mv: T
    after_40_mv: T  # the level 40 ms after the take-off
    after_80_mv: T
    bow_mv: T
    p_initial_mv: T
    p_terminal_mv: T
    p_terminal_ms: T
    p_notch_ms: T


_FIELDS = len(LeadShape._fields)


@compilable
def measure_shapes(
    traces_mv: Floats, p_onset: float, p_offset: float, onset: float, offset: float, t_offset: float
) -> Floats:
    """Leads × the fields of `LeadShape`, of a median beat as `measure_leads` takes it."""
    table = np.empty((len(traces_mv), _FIELDS))
    for lead in range(len(traces_mv)):
        values = _measure(traces_mv[lead], p_onset, p_offset, onset, offset, t_offset)
        fill_row(table[lead], values)
    return table


@compilable
def _measure(
    trace: Floats, p_onset: float, p_offset: float, onset: float, offset: float, t_offset: float
) -> tuple[float, ...]:
    first, last = int(onset + 0.5), int(offset + 0.5)
    qrs = (
        level_at(trace, onset + _DELTA),
        _slur(trace, onset, last),
        _first_r_ms(trace, first, last),
        _j_wave(trace, first, last),
    )
    st = _take_off(trace, onset, offset) + (_bow(trace, offset, t_offset),)  # noqa: RUF005
    p_wave = _p_parts(trace, p_onset, p_offset, onset) + (_p_notch_ms(trace, p_onset, p_offset),)  # noqa: RUF005
    return qrs + st + p_wave


@compilable
def _slur(trace: Floats, onset: float, last: int) -> float:
    """The time to climb the first third of the largest deflection, over the time to its top.

    It is 0 if the QRS begins the other way, as with a septal Q wave.
    """
    first = int(onset + 0.5)
    high, low = extreme(trace, first, last, 1.0), extreme(trace, first, last, -1.0)
    sign, peak = (1.0, high) if trace[high] > -trace[low] else (-1.0, low)
    third, against = sign * trace[peak] / 3, 0.0
    for at in range(first, peak):
        here, following = sign * trace[at], sign * trace[at + 1]
        against = max(against, -here)
        if here <= third < following:
            climb = at + (third - here) / (following - here) - onset
            return float(max(climb, 0.0) / (peak - onset) * max(1 - against / 0.04, 0.0))
    return 0.0


@compilable
def _first_r_ms(trace: Floats, first: int, last: int) -> float:
    """How long the first R wave stays above the smallest wave's height."""
    width = 0.0
    for at in range(first, last):
        low, high = min(trace[at], trace[at + 1]), max(trace[at], trace[at + 1])
        if high > SMALLEST_WAVE_MV:
            width += min((high - SMALLEST_WAVE_MV) / (high - low + 1e-12), 1.0)
        elif width > 0:
            break
    return width * MS_PER_SAMPLE


@compilable
def _j_wave(trace: Floats, first: int, last: int) -> float:
    """The height of a notch or slur in the lower half of the R wave's downstroke."""
    peak = extreme(trace, first, last, 1.0)
    steepest, eased, height, found = 0.0, math.inf, 0.0, 0.0
    for at in range(peak + 1, last + _J_WAVE_REACH):
        fall = (trace[at - 1] - trace[at + 1]) / 2 * RATE_HZ
        if trace[at] < 0 and eased == math.inf:
            break
        if fall > steepest:
            steepest, eased = fall, math.inf
        elif trace[at] < trace[peak] / 2 and fall < eased:
            eased, height = fall, trace[at]
        elif fall > eased:
            height = max(height, trace[at])
            found = max(found, height * min((fall - eased) / _SLUR_MV_PER_S, 1.0))
    return found


@compilable
def _take_off(trace: Floats, onset: float, offset: float) -> tuple[float, float, float]:
    """The highest point at the end of the QRS, and the levels 40 and 80 ms after it."""
    first = int(max(onset + _EARLIEST_TAKE_OFF, offset - _ST_STEP))
    top = extreme(trace, first, int(max(onset + _LATEST_TAKE_OFF, offset)), 1.0)
    return trace[top], level_at(trace, top + _ST_STEP), level_at(trace, top + 2 * _ST_STEP)


@compilable
def _bow(trace: Floats, j_point: float, t_offset: float) -> float:
    """The mean height above the line from the J point to where the T wave usually peaks."""
    start, stop = j_point + _J_WAVE_REACH, j_point + 0.65 * (t_offset - j_point)
    steps, level = 16, 0.0
    for step in range(steps):
        level += level_at(trace, start + (stop - start) * (step + 0.5) / steps) / steps
    return level - (level_at(trace, start) + level_at(trace, stop)) / 2


@compilable
def _p_parts(
    trace: Floats, onset: float, offset: float, qrs_onset: float
) -> tuple[float, float, float]:
    """The height of the P wave's first part, and the depth and width of its last negative part.

    They are read from the line that joins the P wave's onset to the QRS's.
    """
    first, last = int(onset + 0.5), int(min(offset + _P_TAIL, qrs_onset))
    before = level_at(trace, onset)
    tilt = (level_at(trace, qrs_onset - 1) - before) / (qrs_onset - 1 - onset)
    wave = trace[first : last + 1].copy()
    for at in range(len(wave)):
        wave[at] -= before + tilt * (first + at - onset)
    trough = extreme(wave, len(wave) // 3, len(wave) - 1, -1.0)
    crest, depth, width = extreme(wave, 0, trough, 1.0), max(-wave[trough], 0.0), 0.0
    for at in range(crest, len(wave)):  # a soft count, so that a level baseline adds nothing
        width += min(max(-wave[at] / (0.3 * depth + _P_NOTCH_MV), 0.0), 1.0)
    return max(wave[crest], 0.0), depth, width * MS_PER_SAMPLE


@compilable
def _p_notch_ms(trace: Floats, onset: float, offset: float) -> float:
    """The time between the P wave's two humps, or 0."""
    first, last = int(onset + 0.5), int(offset + 0.5)
    deepest, apart = _P_NOTCH_MV, 0
    for dip in range(first + 1, last):
        if trace[dip] > min(trace[dip - 1], trace[dip + 1]):
            continue
        left, right = extreme(trace, first, dip, 1.0), extreme(trace, dip, last, 1.0)
        depth = min(trace[left], trace[right]) - trace[dip]
        if depth > deepest and left > first and right < last:
            deepest, apart = depth, right - left
    return apart * MS_PER_SAMPLE
