"""Weeding out detections that are noise, by their shape and their place in the rhythm."""

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable
from team_code.waves.analysis import RATE_HZ
from team_code.waves.kernels import middle

_NOISE_CONTRAST = 2.3  # the peaks of pure noise stand about 1.5 times above the rest of it
_CLEAR_CONTRAST = 5.0
_REPEATING = 0.95  # correlation with its group, which noise does not reach beat after beat
_WEAK = 0.6
_WAVE_REACH = round(0.45 * RATE_HZ)  # how far a P or T wave lies from a QRS that is not recorded
_SCRAP = round(0.032 * RATE_HZ)
_TOO_SOON = round(0.26 * RATE_HZ)
_NO_PAUSE = 1.25  # of the usual RR interval
_NOISE_NEIGHBOURS, _RHYTHM_NEIGHBOURS = 4, 6  # detections on either side
_FEWEST_FOR_A_RHYTHM = 5


@compilable
def _group_sizes(groups: Ints) -> Ints:
    """The size of each group. Groups are numbered below the count of beats."""
    sizes = np.zeros(len(groups), np.int64)
    for beat in range(len(groups)):
        sizes[groups[beat]] += 1
    return sizes


@compilable
def _is_in_noise(contrast: Floats, fits: Floats, beat: int) -> bool:
    """Among peaks that neither stand out nor repeat."""
    first, stop = max(beat - _NOISE_NEIGHBOURS, 0), beat + _NOISE_NEIGHBOURS + 1
    return middle(contrast[first:stop]) < _NOISE_CONTRAST and middle(fits[first:stop]) < _REPEATING


@compilable
def _is_intruder(samples: Ints, beat: int, doubtful: bool) -> bool:
    """Whether the rhythm takes no notice of a beat that is `doubtful` or very close to another."""
    if len(samples) < _FEWEST_FOR_A_RHYTHM or not 0 < beat < len(samples) - 1:
        return False
    near = samples[max(beat - _RHYTHM_NEIGHBOURS, 0) : beat + _RHYTHM_NEIGHBOURS + 2]
    intervals = np.empty(len(near) - 1, np.float32)
    for i in range(len(intervals)):
        intervals[i] = near[i + 1] - near[i]
    before, after = int(samples[beat] - samples[beat - 1]), int(samples[beat + 1] - samples[beat])
    unnoticed = before + after < _NO_PAUSE * middle(intervals)
    return unnoticed and (doubtful or min(before, after) < _TOO_SOON)


@compilable
def _is_stray(sample: int, weak: bool, valid: Bools) -> bool:
    """The T or P wave of a beat that lies in a gap or beyond the record, or a scrap of its QRS."""
    for lag in (-_SCRAP, _SCRAP, -_WAVE_REACH * weak, _WAVE_REACH * weak):
        if lag and not (0 <= sample + lag < len(valid) and valid[sample + lag]):
            return True
    return False


@compilable
def screen(
    samples: Ints, strength: Floats, contrast: Floats, groups: Ints, fits: Floats, valid: Bools
) -> Bools:
    """Which detections are beats. Where noise hides the beats, `valid` is cleared."""
    count, sizes = len(samples), _group_sizes(groups)
    kept = np.empty(count, np.bool_)
    for beat in range(count):
        weak, faint = bool(strength[beat] < _WEAK), bool(contrast[beat] < _CLEAR_CONTRAST)
        odd = count > 1 and sizes[groups[beat]] == 1  # of a shape seen only once
        kept[beat] = not odd or not (
            _is_intruder(samples, beat, weak or faint) or _is_stray(samples[beat], weak, valid)
        )
    for beat in range(count):
        if contrast[beat] < _CLEAR_CONTRAST and _is_in_noise(contrast, fits, beat):
            kept[beat] = False
            start = (samples[beat - 1] + samples[beat]) // 2 if beat else 0
            stop = (samples[beat] + samples[beat + 1]) // 2 if beat + 1 < count else len(valid)
            for i in range(max(start, 0), min(stop, len(valid))):
                valid[i] = False
    return kept
