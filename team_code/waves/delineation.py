"""The P, QRS and T waves of one beat, over all its leads together.

After Martínez et al. (2004): a wave's slopes are the maxima of the wavelet transform's modulus, and
it begins and ends where the modulus falls to a share of its outermost slope. Departures:

- The modulus is taken over all the leads, of a median beat, and not lead by lead on single beats.
- The QRS is bridged before P and T are transformed, so that it cannot leak into their scales.
- A P or T wave is picked by its height above a chord, which serves for either sign or both.
"""

import math

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compiled
from team_code.waves.analysis import (
    MARKS,
    MEDIAN_BEFORE,
    MEDIAN_LENGTH,
    P_OFFSET,
    P_ONSET,
    QRS_OFFSET,
    QRS_ONSET,
    RATE_HZ,
    T_OFFSET,
    T_PEAK,
)
from team_code.waves.wavelets import P_SCALE, QRS_SCALE, T_SCALE, modulus, slopes

Wave = tuple[float, float, float]
_ABSENT = (math.nan, math.nan, math.nan)

_QRS_HALF = 36  # samples: the widest QRS reaches about 145 ms from its centre
_QRS_ONSET_SHARE = 0.06
_QRS_OFFSET_SHARE = 0.09
_LONGEST_PR = 115  # samples: 460 ms
_P_SHARE = 0.5
_T_SHARE = 0.4
_SMALLEST_P_MV = 0.008  # RMS over the leads, as are the next
_SMALLEST_T_MV = 0.008


@compiled
def fade(trace: Floats, start: int, stop: int, level: float, lull: int) -> float:
    """Walking from `start` to `stop`, where `trace` falls to `level` for `lull` samples or more."""
    step = 1 if stop > start else -1
    last = start
    for i in range(start, stop + step, step):
        if trace[i] > level:
            last = i
        elif abs(i - last) >= lull:
            break
    if last == stop or trace[last] <= level:
        return float(last)
    return float(last + step * (trace[last] - level) / (trace[last] - trace[last + step]))


@compiled
def _foot(trace: Floats, start: int, stop: int, share: float) -> float:
    """Walking down from a maximum, where `trace` falls to a share of it or turns up again."""
    step = 1 if stop > start else -1
    level = share * trace[start]
    for i in range(start, stop, step):
        if trace[i + step] <= level < trace[i]:
            return float(i + step * (trace[i] - level) / (trace[i] - trace[i + step]))
        if trace[i + step] > trace[i] and trace[i] < 0.75 * trace[start]:
            return float(i)
    return float(stop)


@compiled
def _outermost(trace: Floats, start: int, stop: int, share: float) -> int:
    """Between `start` and `stop`, the last local maximum that reaches a share of the greatest."""
    step = 1 if stop > start else -1
    top, found = 0.0, start
    for i in range(start + step, stop, step):
        if trace[i - 1] <= trace[i] >= trace[i + 1] and trace[i] >= share * top:
            top, found = max(top, trace[i]), i
    return found


@compiled
def _chord_heights(beat_mv: Floats, first: int, last: int, reach: int) -> Floats:
    """Each sample's RMS height above the chord that spans `reach` either side, within limits."""
    heights = np.zeros(beat_mv.shape[1], np.float32)
    for i in range(first + 1, last):
        left, right = max(i - reach, first), min(i + reach, last)
        along, total = (i - left) / (right - left), 0.0
        for lead in range(len(beat_mv)):
            row = beat_mv[lead]
            here = (row[i - 1] + row[i] + row[i + 1]) / 3
            total += (here - row[left] - along * (row[right] - row[left])) ** 2
        heights[i] = np.sqrt(total / len(beat_mv))
    return heights


def isolate(beat_mv: Floats, first: int, last: int) -> Floats:
    """The beat with its values at `first` and `last` held from there outwards."""
    return beat_mv.take(np.minimum(np.maximum(np.arange(MEDIAN_LENGTH), first), last), axis=1)


def find_qrs(beat_mv: Floats, rr: float) -> Wave:
    """The onset, peak and offset of the QRS around the fiducial point."""
    speed = modulus(slopes(beat_mv, QRS_SCALE))
    reach = int(min(_QRS_HALF, max(0.45 * rr, 16)))
    first, last = MEDIAN_BEFORE - reach, MEDIAN_BEFORE + reach + 4
    core = speed[MEDIAN_BEFORE - 14 : MEDIAN_BEFORE + 15]
    top = float(core.max())
    steep = np.flatnonzero(core >= 0.5 * top) + MEDIAN_BEFORE - 14
    early, late = int(steep[0]), int(steep[-1])
    before, after = float(speed[first:early].min()), float(speed[late:last].min())
    onset = fade(speed, early, first, 1.5 * before + _QRS_ONSET_SHARE * (top - 2 * before), 3)
    offset = fade(speed, late, last, 1.5 * after + _QRS_OFFSET_SHARE * (top - 2 * after), 4)
    onset, offset = min(onset, early - 2), max(offset, late + 2)
    start = int(onset) + 1
    height = modulus(beat_mv[:, start : math.ceil(offset)] - beat_mv[:, start - 2, None])
    return onset, float(start + height.argmax()), offset


def _latest_t_offset(rr: float) -> float:
    """Samples after the QRS onset: a QTc of 640 ms, but short of the next QRS."""
    return min(0.64 * RATE_HZ * math.sqrt(rr / RATE_HZ), rr - 8)


def find_t(beat_mv: Floats, qrs: Wave, rr: float) -> tuple[float, float]:
    """The peak and offset of the T wave, given the interval to the next beat in samples."""
    first = math.ceil(qrs[2]) + 2
    last = int(min(qrs[0] + _latest_t_offset(rr) + max(qrs[2] - qrs[0] - 25, 0), qrs[0] + rr - 4))
    last = min(last, MEDIAN_LENGTH - 2)
    if last - first < 12:
        return math.nan, math.nan
    heights = _chord_heights(beat_mv, first, last, 30)
    latest_peak = max(first + 6, int(min(last - 6, qrs[0] + 0.8 * (last - qrs[0]))))
    peak = first + int(heights[first:latest_peak].argmax())
    if heights[peak] < _SMALLEST_T_MV:
        return math.nan, math.nan
    speed = modulus(slopes(isolate(beat_mv, first, last), T_SCALE))
    slope = _outermost(speed, peak, min(peak + 32, last), 0.6)
    return float(peak), max(_foot(speed, slope, last, _T_SHARE), peak + 1.0)


def find_p(beat_mv: Floats, qrs_onset: float, earliest: float) -> Wave:
    """The most prominent wave between `earliest` and the QRS."""
    first, last = int(max(earliest, qrs_onset - _LONGEST_PR, 1)), int(qrs_onset) - 1
    if last - first < 12:
        return _ABSENT
    heights = _chord_heights(beat_mv, first, last, 13)
    heights[first:last] *= np.minimum(1, np.arange(first - last, 0) / 120 + 1.45)
    peak = int(heights.argmax())
    if heights[peak] < _SMALLEST_P_MV:
        return _ABSENT
    speed = modulus(slopes(isolate(beat_mv, first, last), P_SCALE))
    rise = _outermost(speed, peak, max(peak - 17, first), 0.5)
    fall = _outermost(speed, peak, min(peak + 17, last), 0.5)
    onset, offset = _foot(speed, rise, first, _P_SHARE), _foot(speed, fall, last, _P_SHARE)
    return min(onset, peak - 1.0), float(peak), max(offset, peak + 1.0)


def delineate_beat(beat_mv: Floats, rr_before: float, rr_after: float) -> Floats:
    """The marks of a median beat, given its usual intervals to its neighbours, in samples."""
    marks = np.full(len(MARKS), np.nan)
    marks[QRS_ONSET : QRS_OFFSET + 1] = qrs = find_qrs(beat_mv, min(rr_before, rr_after))
    marks[T_PEAK : T_OFFSET + 1] = t_wave = find_t(beat_mv, qrs, rr_after)
    end = qrs[2] + 40 if math.isnan(t_wave[1]) else t_wave[1]
    marks[P_ONSET : P_OFFSET + 1] = find_p(beat_mv, qrs[0], end - rr_before)
    return marks
