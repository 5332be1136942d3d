"""P waves that no median beat shows: before ectopic beats, or at a PR interval that varies.

One is accepted only if it stands alone on a quiet baseline, as no fibrillatory wave does.
"""

import math

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compilable
from team_code.waves.analysis import (
    P_OFFSET,
    P_PEAK,
    P_WAVE,
    QRS_OFFSET,
    QRS_ONSET,
    R_PEAK,
    RATE_HZ,
    T_OFFSET,
    samples_in,
)
from team_code.waves.kernels import copy_values, running_median
from team_code.waves.traces import foot, outermost
from team_code.waves.wavelets import modulus

_WIDTH = samples_in(0.112)  # a P wave with its flanks
_SLOPE_REACH = samples_in(0.064)
_SHORTEST_HALF = samples_in(0.024)
_T_TAIL = samples_in(0.04)
_QRS_SMEAR = samples_in(0.02)
_LONGEST_SEARCH = samples_in(0.52)  # before the QRS
_FIRST_SEARCH = samples_in(0.32)  # before the first beat, where the last T wave is not marked
_UNMARKED_T = samples_in(0.28)  # from the R peak to the end of a T wave that is not marked
_SHORTEST_BASELINE = samples_in(0.056)
_WIDE_QRS = samples_in(0.128)
_PROMINENCE = 2.4  # its RMS slope over that of the rest of diastole
_SMALLEST_SLOPE_MV = 0.3 / RATE_HZ  # a sample: a wave of about 0.02 mV


@compilable
def _lone_wave(speed: Floats, wave: Floats) -> float:
    """Put the onset, centre and offset of the busiest part in `wave`, and give its prominence."""
    total, running, best, stop = 0.0, 0.0, 0.0, _WIDTH
    for i in range(len(speed)):
        total += float(speed[i] ** 2)
        running += float(speed[i] ** 2) - (float(speed[i - _WIDTH] ** 2) if i >= _WIDTH else 0.0)
        if running > best and i >= _WIDTH - 1:
            best, stop = running, i + 1
    centre = 0.0
    for i in range(stop - _WIDTH, stop):
        centre += i * float(speed[i] ** 2) / (best + 1e-30)
    if best < _WIDTH * _SMALLEST_SLOPE_MV**2 or centre < _T_TAIL:  # too small, or the T wave's tail
        return 0.0
    rise = outermost(speed, int(centre), max(int(centre) - _SLOPE_REACH, 0), 0.5)
    fall = outermost(speed, int(centre), min(int(centre) + _SLOPE_REACH, len(speed) - 1), 0.5)
    wave[0] = min(foot(speed, rise, max(rise - _WIDTH, 0), 0.5), centre - _SHORTEST_HALF)
    wave[1] = centre
    wave[2] = max(foot(speed, fall, len(speed) - 1, 0.5), centre + _SHORTEST_HALF)
    return math.sqrt(best / _WIDTH / (max(total - best, 1e-30) / (len(speed) - _WIDTH)))


@compilable
def _diastole(marks: Floats, beat: int) -> tuple[int, int]:
    """The start and stop of the stretch before a beat in which its P wave may lie."""
    stop = int(marks[beat, QRS_ONSET]) - _QRS_SMEAR
    start = max(stop - (_LONGEST_SEARCH if beat else _FIRST_SEARCH), 0)
    if beat and not math.isnan(marks[beat - 1, R_PEAK]):
        ended = marks[beat - 1, T_OFFSET]
        ended = marks[beat - 1, R_PEAK] + _UNMARKED_T if math.isnan(ended) else ended + 2
        start = max(start, int(ended))
    return start, stop


@compilable
def _search(slope: Floats, marks: Floats) -> tuple[Floats, int]:
    """Beats × the marks of each lone P wave, NaN where there is none; and how many there are."""
    waves, count = np.empty((len(marks), P_OFFSET + 1)), 0
    for beat in range(len(marks)):
        start = stop = 0
        if math.isnan(marks[beat, P_PEAK]) and not math.isnan(marks[beat, QRS_ONSET]):
            start, stop = _diastole(marks, beat)
        found = False
        if stop - start >= _WIDTH + _SHORTEST_BASELINE:
            part = np.zeros((len(slope), stop - start), np.float32)
            for lead in range(len(slope)):
                copy_values(slope[lead, start:stop], part[lead])
            found = _lone_wave(modulus(part), waves[beat]) > _PROMINENCE
        for mark in range(P_OFFSET + 1):
            waves[beat, mark] = waves[beat, mark] + start if found else np.nan
        count += found
    return waves, count


def add_lone_p_waves(slope: Floats, marks: Floats) -> None:
    """Search the beats that have no P wave in `marks`, and mark those found, in place.

    Half of the beats around must have a conducted one. So a chance lull in fibrillation is not
    enough, and nor is a P wave that happens to fall before a paced or ventricular beat.
    """
    waves, count = _search(slope, marks)
    if count:
        found = ~np.isnan(waves[:, P_PEAK])
        narrow = marks[:, QRS_OFFSET] - marks[:, QRS_ONSET] < _WIDE_QRS
        conducted = (found & narrow) | ~np.isnan(marks[:, P_PEAK])
        found &= running_median(conducted[None].astype(np.float32), 5)[0] >= 0.5
        marks[found, P_WAVE] = waves[found]
