"""Smooth ventricular beats that fall on a T wave, and so were taken for it.

Such a beat is about as large as the one before, and unlike a T wave it has a T wave of its own.
An artefact may look the same, so the beat must either be clear and not too soon, or recur as in
bigeminy. A tall T wave before a P wave recurs too, but no pause follows it.
"""

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable
from team_code.waves.analysis import samples_in
from team_code.waves.outlines import outline

_LAGS = (samples_in(0.22), samples_in(0.5))  # after the beat before
_ROOM = samples_in(0.4)  # before the next, at the least
_QRS_HALF = samples_in(0.048)
_STEEP = 0.36  # RMS slope at the P scale, over that of the beat before
_LARGE = 0.6  # the same at the T scale
_OWN_T_WAVE = 0.24  # a T wave has about 0.1, from the U wave and noise
_NEARLY = 0.8  # of those three limits, which is enough among others that reach them

# A beat that recurs.
_CONTRAST, _PAUSE = 3.0, samples_in(0.55)
_RECURRENCES, _NEARBY = 3, samples_in(5.0)

# A beat that stands alone.
_ALONE_STRENGTH, _ALONE_CONTRAST, _ALONE_LAG = 0.3, 4.5, samples_in(0.32)


@compilable
def _steepness(speed: Floats, sample: int) -> float:
    power = 1e-20
    for i in range(max(sample - _QRS_HALF, 0), min(sample + _QRS_HALF + 1, len(speed))):
        power += float(speed[i]) ** 2
    return float(np.sqrt(power))


@compilable
def _evidence(
    signal_mv: Floats, weights: Floats, speed: Floats, before: int, sample: int, after: int
) -> float:
    """For a beat between two others: the least of its three signs, each over its limit."""
    if not _LAGS[0] < sample - before < _LAGS[1] or after - sample < _ROOM:
        return 0.0
    steep = _steepness(speed, sample) / _steepness(speed, before) / _STEEP
    if steep < _NEARLY:
        return steep
    wave = outline(signal_mv, weights, sample, after)
    large = wave.size / outline(signal_mv, weights, before, sample).size / _LARGE
    return min(steep, large, wave.own_t_wave / _OWN_T_WAVE)


@compilable
def _recurs(peaks: Ints, likely: Bools, index: int) -> bool:
    count = int(likely[index])
    for way in (-1, 1):
        other = index + way
        while 0 <= other < len(peaks) and abs(peaks[other] - peaks[index]) < _NEARBY:
            count, other = count + int(likely[other]), other + way
    return count >= _RECURRENCES


@compilable
def beats_on_t_waves(
    signal_mv: Floats,
    weights: Floats,
    speed: Floats,
    beats: Ints,
    peaks: Ints,
    strength: Floats,
    contrast: Floats,
) -> Bools:
    """Which of the `peaks` that were passed over between `beats` are ventricular beats."""
    evidence, likely = np.zeros(len(peaks)), np.zeros(len(peaks), np.bool_)
    result, passed = np.zeros(len(peaks), np.bool_), 0
    for index in range(len(peaks)):
        while passed < len(beats) and beats[passed] < peaks[index]:
            passed += 1
        if passed:
            before, sample = beats[passed - 1], peaks[index]
            after = beats[passed] if passed < len(beats) else len(speed) + _PAUSE
            evidence[index] = _evidence(signal_mv, weights, speed, before, sample, after)
            if evidence[index] > 1:
                likely[index] = contrast[index] > _CONTRAST and after - sample >= _PAUSE
                clear = strength[index] > _ALONE_STRENGTH and contrast[index] > _ALONE_CONTRAST
                result[index] = clear and sample - before > _ALONE_LAG
    for index in range(len(peaks)):
        result[index] |= evidence[index] > _NEARLY and _recurs(peaks, likely, index)
    return result
