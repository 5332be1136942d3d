"""A first estimate of the P, QRS and T waves of one beat, over all its leads together.

After Martínez et al. (2004): a wave's slopes are the maxima of the wavelet transform's modulus, and
it begins and ends where the modulus falls to a fraction of its outermost slope. Departures:

- The modulus is taken over all the leads, of a median beat, and not lead by lead on single beats.
- The QRS is bridged before P and T are transformed, so that it cannot leak into their scales.
- A P or T wave is picked by how far it stands out from both sides, whichever its sign.
- The QRS's fraction is smaller for a steep QRS than for a gentle one, and never lies in the noise.
- What is left of a pacing stimulus is not taken for the QRS, if a paced complex follows it.
- The T wave's offset is the middle one of three estimates, of which the tangent method is one.
"""

import math

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compilable, compiled
from team_code.waves.analysis import (
    FEW_LEADS,
    MARK_COUNT,
    MEDIAN_BEFORE,
    MEDIAN_LENGTH,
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
from team_code.waves.kernels import copy_values
from team_code.waves.wavelets import P_SCALE, QRS_SCALE, T_SCALE, modulus, slopes, slopes_within

Wave = tuple[float, float, float]
_ABSENT = (math.nan, math.nan, math.nan)

_QRS_CORE = samples_in(0.056)  # the steepest slope lies this close to the fiducial point
_QRS_HALF = samples_in(0.144)  # and the widest QRS ends this close
_LATEST_SLUR = MEDIAN_BEFORE + _QRS_HALF + samples_in(0.048)
_LULL = samples_in(0.016)  # a notch within a QRS is shorter
_FAST_RR = samples_in(0.5)
_SLUR = samples_in(0.08)
_SHORTEST_QRS = samples_in(0.06)
_LONGEST_STIMULUS = samples_in(0.16)  # with the ringing that a low sampling rate gives it
_SHORTEST_PACED_RR = samples_in(0.55)
_SHORTEST_JTC = samples_in(0.28)
_SHORT_DIASTOLE = samples_in(0.28)
_USUAL_PR = samples_in(0.176)
_USUAL_QRS = samples_in(0.1)
_USUAL_JT = samples_in(0.16)  # on the short side
_LONGEST_QTC = samples_in(0.64)
_LONGEST_PR = samples_in(0.46)
_SHORTEST_WAVE = samples_in(0.048)
_P_REACH = samples_in(0.056)  # about half of the wave
_T_REACH = samples_in(0.12)
_P_SLOPE_REACH = samples_in(0.084)  # far enough for the other hump of a notched P wave
_T_SLOPE_REACH = samples_in(0.136)
# A crest further than this before the QRS counts for less, and for nothing so much further again.
_LIKELY_PR, _FADING_PR = 0.216 * RATE_HZ, 0.48 * RATE_HZ

# Fractions of the steepest slope at which a slope counts, and at which a wave begins or ends.
_P_SLOPE_FRACTION = 0.4
_T_SLOPE_FRACTION = 0.7
_P_ONSET_FRACTION = 0.55
_P_OFFSET_FRACTION = 0.65
_QRS_ONSET_FRACTION = 0.045
_QRS_OFFSET_FRACTION = 0.055
_T_FRACTION = 0.3
_SLUR_FRACTION = 0.11  # of the height of the QRS
_GENTLEST_SLUR = 0.07  # in a lead or two, where a sloping ST segment may pass for one
_SLUR_END_FRACTION = 0.4
_T_TAIL_FRACTION = 0.15  # along the T wave's own direction
_USUAL_QRS_SLOPE = 45 / RATE_HZ  # mV a sample, over the leads; the QRS's fractions hold for it
_ABOVE_NOISE = 5.0  # times the typical slope in the QRS's band alone
_NOISE_FRACTION = 0.2  # noise raises the QRS's fractions to this at most
_AFTER_TANGENT = 0.02 * RATE_HZ  # a T wave's tail outlasts its tangent by about so long
_T_TAIL = samples_in(0.048)
_T_CORRECTION = 0.04 * RATE_HZ  # at most, so that a notched T wave keeps its second hump

_STEADY = 0.1  # the difference between the intervals before and after a beat

_SMALLEST_P_MV = 0.005  # over the leads
_SMALLEST_T_MV = 0.004
_TINY = 1e-30


@compilable
def _fade(trace: Floats, start: int, stop: int, level: float, lull: int) -> float:
    """Walking from `start` to `stop`, where `trace` falls to `level` for as long as `lull`."""
    step = 1 if stop > start else -1
    last = start
    for i in range(start, stop + step, step):
        if trace[i] > level:
            last = i
        elif abs(i - last) >= lull:
            break
    if last == stop or trace[last] <= level:
        return float(last)
    return last + step * float((trace[last] - level) / (trace[last] - trace[last + step]))


@compilable
def foot(trace: Floats, start: int, stop: int, fraction: float) -> float:
    """Walking down from a maximum, where `trace` falls to a fraction of it or turns up."""
    step = 1 if stop > start else -1
    level = fraction * trace[start]
    for i in range(start, stop, step):
        if trace[i + step] <= level < trace[i]:
            return i + step * float((trace[i] - level) / (trace[i] - trace[i + step]))
        if trace[i + step] > trace[i] and trace[i] < 0.75 * trace[start]:
            return float(i)
    return float(stop)


@compilable
def outermost(trace: Floats, start: int, stop: int, fraction: float) -> int:
    """From `start` to `stop`, the last local maximum that reaches a fraction of the greatest."""
    step = 1 if stop > start else -1
    top, found = 0.0, start
    for i in range(start + step, stop, step):
        if trace[i - 1] <= trace[i] >= trace[i + 1] and trace[i] >= fraction * top:
            top, found = max(top, trace[i]), i
    return found


@compiled
def _crests(beat_mv: Floats, first: int, last: int, reach: int) -> Floats:
    """At each sample from `first` to `last`, how far the leads stand out from both sides.

    The mean over the leads of the geometric mean of the heights above the samples `reach` before
    and after; a lead that only rises or only falls there, as on a T wave's tail, adds nothing.
    """
    crests = np.zeros(last - first, np.float32)
    held = np.empty(len(crests) + 2 * reach + 1, np.float32)
    left, centre, right, after = (
        held[reach - 1 :],
        held[reach:],
        held[reach + 1 :],
        held[2 * reach :],
    )
    for lead in range(len(beat_mv)):
        for i in range(reach):
            held[i], held[-1 - i] = beat_mv[lead, first], beat_mv[lead, last]
        copy_values(beat_mv[lead, first : last + 1], centre)
        for i in range(len(crests)):
            here = (left[i] + centre[i] + right[i]) / np.float32(3)
            product = (here - held[i]) * (here - after[i])
            crests[i] += np.sqrt(max(product, np.float32(0))) / np.float32(len(beat_mv))
    crests[0] = 0
    return crests


@compilable
def _heights(beat_mv: Floats, origin: int) -> Floats:
    """How far the leads are from their levels at `origin`, as a root mean square."""
    apart_mv = np.empty(beat_mv.shape, np.float32)
    for lead in range(len(beat_mv)):
        level_mv = beat_mv[lead, origin]
        for i in range(beat_mv.shape[1]):
            apart_mv[lead, i] = beat_mv[lead, i] - level_mv
    return modulus(apart_mv)


@compilable
def _select(values: Floats, rank: int) -> float:
    """The value that sorting would put at `rank`, by Hoare's selection, which reorders `values`."""
    first, last = 0, len(values) - 1
    while first < last:
        pivot, low, high = values[rank], first, last
        while low <= high:
            while values[low] < pivot:
                low += 1
            while values[high] > pivot:
                high -= 1
            if low <= high:
                values[low], values[high] = values[high], values[low]
                low, high = low + 1, high - 1
        first, last = low if high < rank else first, high if low > rank else last
    return float(values[rank])


@compilable
def _noise_slope(beat_mv: Floats, slope: Floats) -> float:
    """The typical modulus of what the QRS's scale passes and the P wave's does not."""
    quick = slopes(beat_mv, P_SCALE)
    for lead in range(len(quick)):
        for i in range(quick.shape[1]):
            quick[lead, i] -= slope[lead, i]
    return _select(modulus(quick), MEDIAN_LENGTH // 2)


@compilable
def _greatest(trace: Floats, start: int, stop: int, sign: float) -> int:
    """Where `sign` × `trace` is greatest, from `start` up to `stop`."""
    best = start
    for i in range(start, stop):
        best = i if sign * trace[i] > sign * trace[best] else best
    return best


@compilable
def _qrs_bounds(speed: Floats, rr: float, noise: float) -> tuple[float, float]:
    """In a fast rhythm the P and T waves are steeper and nearer, so the QRS is ended sooner."""
    reach = int(min(_QRS_HALF, max(0.45 * rr, _QRS_CORE + 2)))
    lull = _LULL if rr > _FAST_RR else _LULL // 2
    first, last = MEDIAN_BEFORE - reach, MEDIAN_BEFORE + reach + 4
    early = late = _greatest(speed, first + reach - _QRS_CORE, first + reach + _QRS_CORE, 1.0)
    top = max(float(speed[early]), _TINY)
    for i in range(MEDIAN_BEFORE - _QRS_CORE, MEDIAN_BEFORE + _QRS_CORE):
        if speed[i] >= 0.5 * top:
            early, late = min(early, i), max(late, i)
    before = float(speed[_greatest(speed, first, early, -1.0)])
    after = float(speed[_greatest(speed, late, last, -1.0)])
    scale = min(max(math.sqrt(_USUAL_QRS_SLOPE / top), 0.5), 1.6) * max(
        1.1 * _FAST_RR / max(rr, 1.0), 1.0
    )
    floor = min(_ABOVE_NOISE * noise, _NOISE_FRACTION * top)
    begins = max(1.5 * before + scale * _QRS_ONSET_FRACTION * (top - 2 * before), floor)
    ends = max(1.5 * after + scale * _QRS_OFFSET_FRACTION * (top - 2 * after), floor)
    onset, offset = _fade(speed, early, first, begins, lull), _fade(speed, late, last, ends, lull)
    return min(onset, early - 2.0), max(offset, late + 2.0)


@compilable
def _summit(trace: Floats, start: int, stop: int) -> float:
    """The top of a trace from `start` up to `stop`, between samples, by a parabola."""
    top = _greatest(trace, start, stop, 1.0)
    if not start < top < stop - 1:
        return float(top)
    left, centre, right = float(trace[top - 1]), float(trace[top]), float(trace[top + 1])
    return top + 0.5 * (left - right) / (left - 2 * centre + right)


@compilable
def _slurred_offset(
    speed: Floats, height: Floats, peak: int, offset: float, gentlest: float
) -> float:
    """The offset, moved past a plateau from which the leads fall back to the baseline.

    The slow last wave of right bundle branch block is one. A raised ST segment does not fall back.
    A fall that is no steeper than the fraction `gentlest` of the QRS does not count.
    """
    start = int(offset)
    lowest = _greatest(height, start, min(start + _SLUR, _LATEST_SLUR), -1.0)
    if height[start] - height[lowest] < max(0.5 * height[start], _SLUR_FRACTION * height[peak]):
        return offset
    slope = _greatest(speed, start + 2, lowest + 1, 1.0)
    if speed[slope] < gentlest * speed[_greatest(speed, peak - _QRS_CORE, start, 1.0)]:
        return offset
    return max(
        offset,
        _fade(speed, slope, max(lowest, slope) + 2, _SLUR_END_FRACTION * speed[slope], _LULL),
    )


@compilable
def _find_qrs(beat_mv: Floats, rr: float) -> Wave:
    """The onset, peak and offset of the QRS around the fiducial point."""
    slope = slopes(beat_mv, QRS_SCALE)
    speed = modulus(slope)
    onset, offset = _qrs_bounds(speed, rr, _noise_slope(beat_mv, slope))
    height = _heights(beat_mv, int(onset) - 1)
    peak = _summit(height, int(onset) + 1, math.ceil(offset))
    gentlest = _GENTLEST_SLUR if len(beat_mv) <= FEW_LEADS else 0.0
    return onset, peak, _slurred_offset(speed, height, round(peak), offset, gentlest)


@compilable
def _agreed_t_offset(fall: Floats, peak: int, faded: float, last: int) -> float:
    """The median of where the modulus has `faded`, where `fall` has, and where its tangent lands.

    `fall` is the slope along the direction in which the T wave returns to the baseline.
    """
    steepest = _greatest(fall, peak, max(int(faded), peak + 1), 1.0)
    if not fall[steepest] > 0:
        return faded
    fallen, height = 0.0, 0.0
    for i in range(steepest, min(int(faded) + _T_TAIL, last) + 1):
        fallen += float(fall[i])
        height = max(height, fallen)
    tangent = steepest + height / float(fall[steepest]) - 0.5 + _AFTER_TANGENT
    tail = _fade(fall, steepest, last, _T_TAIL_FRACTION * fall[steepest], _LULL)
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
def _find_t(beat_mv: Floats, qrs: Wave, rr: float) -> tuple[float, float]:
    """The peak and offset of the T wave, given the interval to the next beat in samples."""
    onset, _, offset = qrs
    longest_qt = _LONGEST_QTC * math.sqrt(rr / RATE_HZ) + max(offset - onset - _USUAL_QRS, 0)
    first, last = (
        math.ceil(offset) + 2,
        int(min(onset + min(longest_qt, rr - 4), MEDIAN_LENGTH - 2)),
    )
    if last - first < _SHORTEST_WAVE:
        return math.nan, math.nan
    # A crest is looked for short of where the next P wave would be, and of a U wave.
    before_p = max(int(onset + max(rr - _USUAL_PR, 0.7 * rr)), first + _SHORTEST_WAVE)
    crests = _crests(beat_mv, first, min(last, before_p), _T_REACH)
    before_u = max(6, int(onset + 0.8 * (last - onset)) - first)
    top = first + _summit(crests, 0, min(before_u, len(crests)))
    peak = round(top)
    if crests[peak - first] < _SMALLEST_T_MV:
        return math.nan, math.nan
    speed = modulus(slopes_within(beat_mv, T_SCALE, first, last))
    slope = outermost(speed, peak, min(peak + _T_SLOPE_REACH, last), _T_SLOPE_FRACTION)
    faded = max(foot(speed, slope, last, _T_FRACTION), peak + 1.0)
    fall = _along(beat_mv, slopes_within(beat_mv, P_SCALE, first, last), peak, int(faded))
    return top, _agreed_t_offset(fall, peak, faded, last)


@compilable
def _p_crest(beat_mv: Floats, earliest: float, last: int) -> tuple[float, float, int]:
    """The height and position of the best crest for a P wave, and where the search began."""
    first = int(max(earliest, last - _LONGEST_PR, 1))
    if last - first < _SHORTEST_WAVE:
        return 0.0, math.nan, first
    crests = _crests(beat_mv, first, last, _P_REACH)
    for i in range(len(crests)):
        crests[i] *= min(1.0, 1 - (len(crests) - i - _LIKELY_PR) / _FADING_PR)
    top = _summit(crests, 0, len(crests))
    return float(crests[round(top)]), first + top, first


@compilable
def _find_p(beat_mv: Floats, qrs_onset: float, t_peak: float, t_offset: float) -> Wave:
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
        return _ABSENT
    peak = round(top)
    speed = modulus(slopes_within(beat_mv, P_SCALE, first, last))
    rise = outermost(speed, peak, max(peak - _P_SLOPE_REACH, first), _P_SLOPE_FRACTION)
    fall = outermost(speed, peak, min(peak + _P_SLOPE_REACH, last), _P_SLOPE_FRACTION)
    onset, offset = (
        foot(speed, rise, first, _P_ONSET_FRACTION),
        foot(speed, fall, last, _P_OFFSET_FRACTION),
    )
    if offset - onset < _SHORTEST_WAVE:  # such as what is left of a pacing spike
        return _ABSENT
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
        return _ABSENT
    height = _heights(beat_mv, int(onset) - 1)
    size = height[round(t_peak)]
    least = 0.15 if offset - onset < _SHORTEST_QRS else 0.6
    if size < least * height[round(peak)] or height[round(offset)] > 0.4 * size:
        return _ABSENT
    paced = (min(offset, t_peak - 2), t_peak, max(t_offset - _AFTER_TANGENT, t_peak + 1))
    later, _ = _find_t(beat_mv, paced, rr)
    return paced if not math.isnan(later) and height[round(later)] > 0.3 * size else _ABSENT


@compilable
def is_steady(rr_before: float, rr_after: float) -> bool:
    """Whether a beat's neighbours are likely to be of its own kind, as they are not in bigeminy."""
    return abs(rr_after / rr_before - 1) < _STEADY


@compilable
def delineate_beat(beat_mv: Floats, rr_before: float, rr_after: float) -> Floats:
    """The marks of a median beat, given its usual intervals to its neighbours, in samples.

    Its P wave is only the best candidate, and its T wave may run on into the next one.
    """
    qrs = _find_qrs(beat_mv, min(rr_before, rr_after))
    t_peak, t_offset = _find_t(beat_mv, qrs, rr_after)
    if len(beat_mv) > FEW_LEADS:
        paced = _after_stimulus(beat_mv, qrs, (t_peak, t_offset), rr_after)
        if not math.isnan(paced[0]):
            qrs, (t_peak, t_offset) = paced, _find_t(beat_mv, paced, rr_after)
    end = qrs[2] + _USUAL_JT if math.isnan(t_offset) else t_offset
    last_t_peak = t_peak - rr_before if is_steady(rr_before, rr_after) else math.nan
    p_wave = _find_p(beat_mv, qrs[0], last_t_peak, end - rr_before)
    marks = np.empty(MARK_COUNT)
    marks[P_ONSET], marks[P_PEAK], marks[P_OFFSET] = p_wave
    marks[QRS_ONSET], marks[R_PEAK], marks[QRS_OFFSET] = qrs
    marks[T_PEAK], marks[T_OFFSET] = t_peak, t_offset
    return marks
