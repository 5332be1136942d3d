"""Weeding out detections that are noise, by their shape and their place in the rhythm."""

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.waves.analysis import RATE_HZ
from team_code.waves.detection import Detections
from team_code.waves.kernels import running_median

_NOISE_CONTRAST = 2.3  # the peaks of pure noise stand about 1.5 times above the rest of it
_CLEAR_CONTRAST = 5.0
_REPEATING = 0.95  # correlation with its group, which noise does not reach beat after beat
_WEAK = 0.6
_WAVE_REACH = round(0.45 * RATE_HZ)  # how far a P or T wave lies from a QRS that is not recorded
_SCRAP = round(0.032 * RATE_HZ)
_TOO_SOON = round(0.26 * RATE_HZ)
_NO_PAUSE = 1.25  # of the usual RR interval


def _in_noise(found: Detections, fits: Floats) -> Bools:
    """Among peaks that neither stand out nor repeat."""
    contrast, repeats = running_median(np.vstack([found.contrast, fits]), 4)
    doubtful = (found.contrast < _CLEAR_CONTRAST) & (repeats < _REPEATING)
    return np.asarray(doubtful & (contrast < _NOISE_CONTRAST))


def _intruders(found: Detections, odd: Bools) -> Bools:
    """Beats of a shape seen only once that the rhythm takes no notice of."""
    result = np.zeros(len(odd), bool)
    if len(odd) < 5:
        return result
    intervals = np.diff(found.samples)
    usual = running_median(intervals[None].astype(np.float32), 6)[0, 1:]
    before, after = intervals[:-1], intervals[1:]
    doubtful = (found.contrast[1:-1] < _CLEAR_CONTRAST) | (found.strength[1:-1] < _WEAK)
    doubtful |= np.minimum(before, after) < _TOO_SOON
    result[1:-1] = odd[1:-1] & doubtful & (before + after < _NO_PAUSE * usual)
    return result


def _strays(found: Detections, odd: Bools, valid: Bools) -> Bools:
    """The T or P wave of a beat that lies in a gap or beyond the record, or a scrap of its QRS."""
    edge = np.zeros(len(odd), bool)
    for side in (-1, 1):
        for reach, strength in ((_WAVE_REACH, _WEAK), (_SCRAP, np.inf)):
            indices = found.samples + side * reach
            lost = (indices < 0) | (indices >= len(valid)) | ~valid.take(indices, mode="clip")
            edge |= lost & (found.strength < strength)
    return edge & odd


def screen(found: Detections, groups: Ints, fits: Floats, valid: Bools) -> Bools:
    """Which detections are beats. Where noise hides the beats, `valid` is cleared."""
    samples = found.samples
    odd = np.bincount(groups)[groups] == 1
    wrong = np.zeros(len(samples), bool)
    if len(odd) > 1 and np.count_nonzero(odd):
        wrong |= _intruders(found, odd) | _strays(found, odd, valid)
    if min(found.contrast.tolist()) < _CLEAR_CONTRAST:
        noise = _in_noise(found, fits)
        edges = np.concatenate([[0], (samples[:-1] + samples[1:]) // 2, [len(valid)]])
        for beat in np.flatnonzero(noise):
            valid[edges[beat] : edges[beat + 1]] = False
        wrong |= noise
    return ~wrong
