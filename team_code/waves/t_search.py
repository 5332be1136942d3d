"""A first estimate of the T wave of a median beat, over all its leads together.

Its offset is the middle one of three estimates, of which the tangent method is one.
"""

import math

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compilable
from team_code.waves.analysis import (
    MEDIAN_LENGTH,
    RATE_HZ,
    samples_in,
)
from team_code.waves.traces import (
    LULL,
    SHORTEST_WAVE,
    Wave,
    crests_between,
    fade,
    foot,
    greatest,
    outermost,
    summit,
)
from team_code.waves.wavelets import P_SCALE, T_SCALE, modulus, slopes_within

_USUAL_PR = samples_in(0.176)
_USUAL_QRS = samples_in(0.1)
_LONGEST_QTC = samples_in(0.64)
_T_REACH = samples_in(0.12)
_T_SLOPE_REACH = samples_in(0.136)

# Fractions of the steepest slope at which a slope counts, and at which the wave ends.
_T_SLOPE_FRACTION = 0.7
_T_FRACTION = 0.3
_T_TAIL_FRACTION = 0.15  # along the T wave's own direction
AFTER_TANGENT = 0.02 * RATE_HZ  # a T wave's tail outlasts its tangent by about so long
_T_TAIL = samples_in(0.048)
_T_CORRECTION = 0.04 * RATE_HZ  # at most, so that a notched T wave keeps its second hump
_SMALLEST_T_MV = 0.004


@compilable
def _agreed_t_offset(fall: Floats, peak: int, faded: float, last: int) -> float:
    """The median of where the modulus has `faded`, where `fall` has, and where its tangent lands.

    `fall` is the slope along the direction in which the T wave returns to the baseline.
    """
    steepest = greatest(fall, peak, max(int(faded), peak + 1), 1.0)
    if not fall[steepest] > 0:
        return faded
    fallen, height = 0.0, 0.0
    for i in range(steepest, min(int(faded) + _T_TAIL, last) + 1):
        fallen += float(fall[i])
        height = max(height, fallen)
    tangent = steepest + height / float(fall[steepest]) - 0.5 + AFTER_TANGENT
    tail = fade(fall, steepest, last, _T_TAIL_FRACTION * fall[steepest], LULL)
    agreed = min(max(faded, min(tangent, tail)), max(tangent, tail))
    return max(agreed, faded - _T_CORRECTION, peak + 1.0)


@compilable
def _along(beat_mv: Floats, slope: Floats, start: int, stop: int) -> Floats:
    """The leads' `slope` along the direction in which they move from `start` to `stop`."""
    result = np.zeros(slope.shape[1], np.float32)
    for lead in range(len(slope)):
        change_mv = beat_mv[lead, stop] - beat_mv[lead, start]
        for i in range(len(result)):
            result[i] += change_mv * slope[lead, i]
    return result


@compilable
def find_t(beat_mv: Floats, qrs: Wave, rr: float) -> tuple[float, float]:
    """The peak and offset of the T wave, given the interval to the next beat in samples."""
    onset, _, offset = qrs
    longest_qt = _LONGEST_QTC * math.sqrt(rr / RATE_HZ) + max(offset - onset - _USUAL_QRS, 0)
    first, last = (
        math.ceil(offset) + 2,
        int(min(onset + min(longest_qt, rr - 4), MEDIAN_LENGTH - 2)),
    )
    if last - first < SHORTEST_WAVE:
        return math.nan, math.nan
    # A crest is looked for short of where the next P wave would be, and of a U wave.
    before_p = max(int(onset + max(rr - _USUAL_PR, 0.7 * rr)), first + SHORTEST_WAVE)
    crests = crests_between(beat_mv, first, min(last, before_p), _T_REACH)
    before_u = max(6, int(onset + 0.8 * (last - onset)) - first)
    top = first + summit(crests, 0, min(before_u, len(crests)))
    peak = round(top)
    if crests[peak - first] < _SMALLEST_T_MV:
        return math.nan, math.nan
    speed = modulus(slopes_within(beat_mv, T_SCALE, first, last))
    slope = outermost(speed, peak, min(peak + _T_SLOPE_REACH, last), _T_SLOPE_FRACTION)
    faded = max(foot(speed, slope, last, _T_FRACTION), peak + 1.0)
    fall = _along(beat_mv, slopes_within(beat_mv, P_SCALE, first, last), peak, int(faded))
    return top, _agreed_t_offset(fall, peak, faded, last)
