"""P waves that no median beat shows: before ectopic beats, or at a PR interval that varies.

One is accepted only if it stands alone on a quiet baseline, as no fibrillatory wave does.
"""

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compiled
from team_code.waves.analysis import (
    P_OFFSET,
    P_ONSET,
    P_PEAK,
    P_WAVE,
    QRS_OFFSET,
    QRS_ONSET,
    R_PEAK,
    RATE_HZ,
    T_OFFSET,
    samples_in,
)
from team_code.waves.delineation import foot, outermost
from team_code.waves.kernels import running_median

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


@compiled
def _lone_wave(speed: Floats, wave: Floats) -> float:
    """Put the onset, centre and offset of the busiest part in `wave`, and give its prominence."""
    total, running, best, stop = 0.0, 0.0, 0.0, _WIDTH
    for i in range(len(speed)):
        total += speed[i] ** 2
        running += speed[i] ** 2 - (speed[i - _WIDTH] ** 2 if i >= _WIDTH else 0)
        if running > best and i >= _WIDTH - 1:
            best, stop = running, i + 1
    centre = 0.0
    for i in range(stop - _WIDTH, stop):
        centre += i * speed[i] ** 2 / (best + 1e-30)
    if best < _WIDTH * _SMALLEST_SLOPE_MV**2 or centre < _T_TAIL:  # too small, or the T wave's tail
        return 0.0
    rise = outermost(speed, int(centre), max(int(centre) - _SLOPE_REACH, 0), 0.5)
    fall = outermost(speed, int(centre), min(int(centre) + _SLOPE_REACH, len(speed) - 1), 0.5)
    wave[0] = min(foot(speed, rise, max(rise - _WIDTH, 0), 0.5), centre - _SHORTEST_HALF)
    wave[1] = centre
    wave[2] = max(foot(speed, fall, len(speed) - 1, 0.5), centre + _SHORTEST_HALF)
    return float(np.sqrt(best / _WIDTH / (max(total - best, 1e-30) / (len(speed) - _WIDTH))))


@compiled
def _search(slope: Floats, marks: Floats, waves: Floats, prominence: Floats) -> None:
    speed = np.zeros(_LONGEST_SEARCH, np.float32)
    for beat in range(len(marks)):
        if not np.isnan(marks[beat, P_PEAK]) or np.isnan(marks[beat, QRS_ONSET]):
            continue
        stop = int(marks[beat, QRS_ONSET]) - _QRS_SMEAR
        start = max(stop - _LONGEST_SEARCH, 0)
        if beat == 0:
            start = max(start, stop - _FIRST_SEARCH)
        elif marks[beat - 1, R_PEAK] > -np.inf:
            ended = marks[beat - 1, T_OFFSET]
            ended = marks[beat - 1, R_PEAK] + _UNMARKED_T if np.isnan(ended) else ended + 2
            start = max(start, int(ended))
        prominence[beat] = 0
        if stop - start >= _WIDTH + _SHORTEST_BASELINE:
            for i in range(stop - start):
                power = 0.0
                for lead in range(len(slope)):
                    power += slope[lead, start + i] ** 2
                speed[i] = np.sqrt(power / len(slope))
            prominence[beat] = _lone_wave(speed[: stop - start], waves[beat])
            for mark in range(P_ONSET, P_OFFSET + 1):
                waves[beat, mark] += start


def add_lone_p_waves(slope: Floats, marks: Floats) -> None:
    """Search the beats that have no P wave in `marks`, and mark those found, in place.

    Half of the beats around must have a conducted one. So a chance lull in fibrillation is not
    enough, and nor is a P wave that happens to fall before a paced or ventricular beat.
    """
    if not np.isnan(marks[:, P_PEAK]).any():
        return
    waves, prominence = np.full((len(marks), 3), np.nan), np.full(len(marks), -1.0)
    _search(slope, marks, waves, prominence)
    found = prominence > _PROMINENCE
    if found.any():
        narrow = marks[:, QRS_OFFSET] - marks[:, QRS_ONSET] < _WIDE_QRS
        conducted = (found & narrow) | ~np.isnan(marks[:, P_PEAK])
        found &= running_median(conducted[None].astype(np.float32), 5)[0] >= 0.5
        marks[found, P_WAVE] = waves[found]
