"""A first estimate of the P, QRS and T waves of one beat, over all its leads together.

After Martínez et al. (2004): a wave's slopes are the maxima of the wavelet transform's modulus, and
it begins and ends where the modulus falls to a fraction of its outermost slope. Departures:

- The modulus is taken over all the leads, of a median beat, and not lead by lead on single beats.
- The QRS is bridged before P and T are transformed, so that it cannot leak into their scales.
- A P or T wave is picked by how far it stands out from both sides, whichever its sign.
- What is left of a pacing stimulus is not taken for the QRS, if a paced complex follows it.

`qrs_search` and `t_search` give the departures for those waves.
"""

import math

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compilable
from team_code.waves.analysis import (
    FEW_LEADS,
    MARK_COUNT,
    P_OFFSET,
    P_ONSET,
    P_PEAK,
    QRS_OFFSET,
    QRS_ONSET,
    R_PEAK,
    RATE_HZ,
    T_OFFSET,
    T_PEAK,
    samples_in,
)
from team_code.waves.qrs_search import find_qrs
from team_code.waves.t_search import AFTER_TANGENT, find_t
from team_code.waves.traces import (
    ABSENT,
    SHORTEST_WAVE,
    Wave,
    crests_between,
    foot,
    heights_from,
    outermost,
    summit,
)
from team_code.waves.wavelets import P_SCALE, modulus, slopes_within

_SHORTEST_QRS = samples_in(0.06)
_LONGEST_STIMULUS = samples_in(0.16)  # with the ringing that a low sampling rate gives it
_SHORTEST_PACED_RR = samples_in(0.55)
_SHORTEST_JTC = samples_in(0.28)
_SHORT_DIASTOLE = samples_in(0.28)
_USUAL_JT = samples_in(0.16)  # on the short side
_LONGEST_PR = samples_in(0.46)
_P_REACH = samples_in(0.056)  # about half of the wave
_P_SLOPE_REACH = samples_in(0.084)  # far enough for the other hump of a notched P wave
# A crest further than this before the QRS counts for less, and for nothing so much further again.
_LIKELY_PR, _FADING_PR = 0.216 * RATE_HZ, 0.48 * RATE_HZ

# Fractions of the steepest slope at which a slope counts, and at which a wave begins or ends.
_P_SLOPE_FRACTION = 0.4
_P_ONSET_FRACTION = 0.55
_P_OFFSET_FRACTION = 0.65
_STEADY = 0.1  # the difference between the intervals before and after a beat
_SMALLEST_P_MV = 0.005  # over the leads


@compilable
def _p_crest(beat_mv: Floats, earliest: float, last: int) -> tuple[float, float, int]:
    """The height and position of the best crest for a P wave, and where the search began."""
    first = int(max(earliest, last - _LONGEST_PR, 1))
    if last - first < SHORTEST_WAVE:
        return 0.0, math.nan, first
    crests = crests_between(beat_mv, first, last, _P_REACH)
    for i in range(len(crests)):
        crests[i] *= min(1.0, 1 - (len(crests) - i - _LIKELY_PR) / _FADING_PR)
    top = summit(crests, 0, len(crests))
    return float(crests[round(top)]), first + top, first


@compilable
def find_p(beat_mv: Floats, qrs_onset: float, t_peak: float, t_offset: float) -> Wave:
    """The most prominent wave between the last T wave and the QRS.

    Where diastole is short and holds no wave to speak of, the P wave may ride on the T wave.
    """
    last = int(qrs_onset) - 1
    height, top, first = _p_crest(beat_mv, t_offset, last)
    if last - t_offset < _SHORT_DIASTOLE and not math.isnan(t_peak):
        riding = _p_crest(beat_mv, t_peak + _P_REACH, last)
        if riding[0] > 2 * height:
            height, top, first = riding
    if height < _SMALLEST_P_MV:
        return ABSENT
    peak = round(top)
    speed = modulus(slopes_within(beat_mv, P_SCALE, first, last))
    rise = outermost(speed, peak, max(peak - _P_SLOPE_REACH, first), _P_SLOPE_FRACTION)
    fall = outermost(speed, peak, min(peak + _P_SLOPE_REACH, last), _P_SLOPE_FRACTION)
    onset, offset = (
        foot(speed, rise, first, _P_ONSET_FRACTION),
        foot(speed, fall, last, _P_OFFSET_FRACTION),
    )
    if offset - onset < SHORTEST_WAVE:  # such as what is left of a pacing spike
        return ABSENT
    return min(onset, peak - 1.0), top, max(offset, peak + 1.0)


@compilable
def _after_stimulus(beat_mv: Floats, qrs: Wave, t_wave: tuple[float, float], rr: float) -> Wave:
    """The paced QRS, if what passed for it is the remains of a stimulus, and it for the T wave.

    Such a wave rises from the baseline, is large, ends too soon for a T wave, and has
    a large wave of its own after it. Otherwise the result is NaN.
    """
    (onset, peak, offset), (t_peak, t_offset) = qrs, t_wave
    too_soon = t_offset - offset < _SHORTEST_JTC * math.sqrt(min(rr / RATE_HZ, 1))
    if not too_soon or offset - onset > _LONGEST_STIMULUS or rr < _SHORTEST_PACED_RR:
        return ABSENT
    height = heights_from(beat_mv, int(onset) - 1)
    size = height[round(t_peak)]
    least = 0.15 if offset - onset < _SHORTEST_QRS else 0.6
    if size < least * height[round(peak)] or height[round(offset)] > 0.4 * size:
        return ABSENT
    paced = (min(offset, t_peak - 2), t_peak, max(t_offset - AFTER_TANGENT, t_peak + 1))
    later, _ = find_t(beat_mv, paced, rr)
    return paced if not math.isnan(later) and height[round(later)] > 0.3 * size else ABSENT


@compilable
def is_steady(rr_before: float, rr_after: float) -> bool:
    """Whether a beat's neighbours are likely to be of its own kind, as they are not in bigeminy."""
    return abs(rr_after / rr_before - 1) < _STEADY


@compilable
def delineate_beat(beat_mv: Floats, rr_before: float, rr_after: float) -> Floats:
    """The marks of a median beat, given its usual intervals to its neighbours, in samples.

    Its P wave is only the best candidate, and its T wave may run on into the next one.
    """
    qrs = find_qrs(beat_mv, min(rr_before, rr_after))
    t_peak, t_offset = find_t(beat_mv, qrs, rr_after)
    if len(beat_mv) > FEW_LEADS:
        paced = _after_stimulus(beat_mv, qrs, (t_peak, t_offset), rr_after)
        if not math.isnan(paced[0]):
            qrs, (t_peak, t_offset) = paced, find_t(beat_mv, paced, rr_after)
    end = qrs[2] + _USUAL_JT if math.isnan(t_offset) else t_offset
    last_t_peak = t_peak - rr_before if is_steady(rr_before, rr_after) else math.nan
    p_wave = find_p(beat_mv, qrs[0], last_t_peak, end - rr_before)
    marks = np.empty(MARK_COUNT)
    marks[P_ONSET], marks[P_PEAK], marks[P_OFFSET] = p_wave
    marks[QRS_ONSET], marks[R_PEAK], marks[QRS_OFFSET] = qrs
    marks[T_PEAK], marks[T_OFFSET] = t_peak, t_offset
    return marks
