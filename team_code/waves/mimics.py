"""What passes for a QRS where there are few leads: a tall T wave, and a loose electrode's step.

Each function takes the bridged signal, and `slope`, its weighted transform at the P scale.
"""

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable
from team_code.waves.analysis import RATE_HZ
from team_code.waves.grouping import SAME_SIZE, match_beats
from team_code.waves.kernels import all_true, middle
from team_code.waves.outlines import WAVE_HALF, outline, piece_of
from team_code.waves.wavelets import QRS_SCALE, slopes

_QRS_HALF = round(0.06 * RATE_HZ)
_T_LAGS = (round(0.18 * RATE_HZ), round(0.5 * RATE_HZ))  # from a QRS to the peak of its T wave
_T_SHIFT = round(0.048 * RATE_HZ)
_RISE = round(0.012 * RATE_HZ)
_SETTLED = round(0.032 * RATE_HZ)  # after a step's steepest point
_BACKGROUND = round(0.24 * RATE_HZ)

# Of an `Outline`'s sharpness, T waves have 2.5 to 4 or more, ventricular beats 3 to 6.
_SMOOTH = 5.5
_SMOOTHER = 1.3  # than the beat before
# The most that a T wave has of one of its own. The later it comes, the likelier it is a beat.
_NO_T_WAVE_BY_LAG = ((0.32 * RATE_HZ, 0.4 * RATE_HZ), (0.35, 0.1))
_SURELY_SMOOTH, _SURELY_NO_T_WAVE = 4.0, 0.15
_REPEATS = 0.7  # correlation
_NEIGHBOURS = 8

# A wave's return is its steepest slope one way over its steepest the other.
_SOME_RETURN = 0.45  # at the P scale; more needs no closer look
_RETURN_BY_RISE = ((0.4, 0.8), (0.05, 0.26))  # the most for a step that is so far done in 12 ms
_STAYS = 0.4  # of the jump
_QUIET = 0.3  # of a lead's usual steepest slope
_STANDS_OUT = 6.0  # times the median slope around
_SAME_HEIGHT = 0.15  # the heart's beats differ by less, and an electrode's steps by more
_FEWEST_ALIKE = 5
_MOST = 0.75


@compilable
def all_like_t_waves(signal_mv: Floats, weights: Floats, samples: Ints) -> bool:
    """Whether nearly all detections are smooth and have no T wave of their own."""
    every = len(samples) // (2 * _NEIGHBOURS) + 1
    spare = (1 - _MOST) * ((len(samples) - 1) // every + 1)
    for index in range(0, len(samples), every):
        following = samples[index + 1] if index + 1 < len(samples) else signal_mv.shape[1]
        wave = outline(signal_mv, weights, samples[index], following)
        spare -= not (wave.sharpness < _SURELY_SMOOTH and wave.own_t_wave < _SURELY_NO_T_WAVE)
        if spare <= 0:
            return False
    return True


@compilable
def _partner(samples: Ints, index: int, valid: Bools) -> int:
    """The detection that one is compared with, if it may be a T wave; and else -1.

    That is the one before; or the one after, if its QRS would lie where nothing was recorded.
    """
    if index and samples[index] - samples[index - 1] < _T_LAGS[1]:
        return index - 1
    earlier = samples[index] - _T_LAGS[1] * 3 // 4
    if earlier >= 0 and valid[earlier]:
        return -1
    return index + 1 if index + 1 < len(samples) else index - 1


@compilable
def _most_own_t_wave(lag: int) -> float:
    (soon, late), (most, least) = _NO_T_WAVE_BY_LAG
    return most + (least - most) * min(max((lag - soon) / (late - soon), 0.0), 1.0)


@compilable
def _unlike_t_waves(signal_mv: Floats, weights: Floats, samples: Ints, valid: Bools) -> Bools:
    """Which detections come too late, are too sharp or have too much of a T wave to be one."""
    result = np.empty(len(samples), np.bool_)
    for index in range(len(samples)):
        partner, sample = _partner(samples, index, valid), samples[index]
        result[index] = True
        if partner >= 0:
            following = samples[index + 1] if index + 1 < len(samples) else sample + len(valid)
            wave = outline(signal_mv, weights, sample, following)
            lag = sample - samples[index - 1] if index else _T_LAGS[1]
            most = _most_own_t_wave(lag if lag < _T_LAGS[1] else 0)
            if wave.sharpness < _SMOOTH and wave.own_t_wave < most:
                other = outline(signal_mv, weights, samples[partner], following)
                result[index] = wave.sharpness >= other.sharpness / _SMOOTHER
    return result


def _follows_others(slope: Floats, sample: int, beats: Ints, lag: int) -> bool:
    """Whether the wave at `sample` also follows the typical one of `beats`, at about that lag."""
    lags = (lag - _T_SHIFT, lag + _T_SHIFT) if lag < _T_LAGS[1] else _T_LAGS
    pattern = piece_of(slope, sample - WAVE_HALF, 2 * WAVE_HALF + 1)
    _, scores, sizes = match_beats(slope, pattern, beats - WAVE_HALF, *lags)
    return middle(scores) > _REPEATS and 1 / SAME_SIZE < middle(sizes) < SAME_SIZE


def t_waves(
    signal_mv: Floats, slope: Floats, weights: Floats, samples: Ints, valid: Bools
) -> Bools:
    """Which detections are the T wave of the one before, or of a beat that was not recorded.

    Such a wave comes soon and is smoother than its QRS. Unlike a ventricular beat it has no T wave
    of its own, and it follows the other beats too.
    """
    result = np.zeros(len(samples), bool)
    if len(samples) < 3 or all_true(sure := _unlike_t_waves(signal_mv, weights, samples, valid)):
        return result
    beats, lags = np.flatnonzero(sure), np.diff(samples, prepend=-len(valid))
    for index in np.flatnonzero(~sure):
        first = max(int(beats.searchsorted(index)) - _NEIGHBOURS, 0)
        near = beats[first : first + 2 * _NEIGHBOURS]
        others = samples[near[near != index - 1]]
        result[index] = _follows_others(slope, samples[index], others, lags[index])
    return result


@compilable
def _hardly_return(slope: Floats, samples: Ints) -> tuple[Bools, Floats]:
    """Which whole waves go mostly one way; and leads × samples of their steepest slopes."""
    result = np.zeros(len(samples), np.bool_)
    steepest = np.zeros((len(slope), len(samples)), np.float32)
    for index in range(len(samples)):
        first, last = samples[index] - _QRS_HALF, samples[index] + _QRS_HALF
        back, forth = 0.0, 0.0
        for lead in range(len(slope)):
            up = down = np.float32(-np.inf)
            for value in slope[lead, max(first, 0) : last + 1]:
                up, down = value if value > up else up, -value if -value > down else down
            steepest[lead, index] = max(up, down)
            back += max(float(min(up, down)), 0.0) ** 2
            forth += float(steepest[lead, index]) ** 2
        result[index] = back < _SOME_RETURN**2 * forth and first >= 0 and last < slope.shape[1]
    return result, steepest


def _returns(slope: Floats) -> tuple[Floats, Floats]:
    """The lesser and the greater of the steepest rise and fall, along the last axis."""
    up, down = slope.max(axis=-1), -slope.min(axis=-1)
    return np.maximum(np.minimum(up, down), 0), np.maximum(up, down)


def _jumps(pieces_mv: Floats) -> tuple[Floats, Bools]:
    """For the middle of each piece: the height of its step or 0, and whether it is quiet."""
    fine = slopes(pieces_mv.reshape(-1, pieces_mv.shape[2]), QRS_SCALE).reshape(pieces_mv.shape)
    inside = slice(_BACKGROUND - _QRS_HALF, _BACKGROUND + _QRS_HALF + 1)
    (back, steepest), wave_mv = _returns(fine[..., inside]), pieces_mv[..., inside]
    span_mv = np.ptp(wave_mv, axis=2) + 1e-9
    rise = np.abs(wave_mv[..., _RISE:] - wave_mv[..., :-_RISE]).max(axis=2) / span_mv
    at = inside.start + np.abs(fine[..., inside]).argmax(axis=2, keepdims=True)
    height_mv = np.diff(np.take_along_axis(pieces_mv, at + np.array([-_SETTLED, _SETTLED]), 2))[
        ..., 0
    ]
    one_way = back < np.interp(rise, *_RETURN_BY_RISE, left=0) * steepest
    quiet = steepest <= _STANDS_OUT * np.median(np.abs(fine), axis=2)
    return height_mv * (one_way & (np.abs(height_mv) > _STAYS * span_mv)), quiet


def steps(signal_mv: Floats, slope: Floats, samples: Ints) -> Bools:
    """Which detections are a jump that does not come back, with no QRS in any other lead.

    A QRS that runs into a raised ST segment may look so too, but it is the same each time.
    """
    result, steepest = _hardly_return(slope, samples)
    if not np.count_nonzero(result):
        return result
    around = samples[result, None] + np.arange(-_BACKGROUND, _BACKGROUND + 1)
    heights_mv, quiet = _jumps(signal_mv.take(around, axis=1, mode="clip"))
    quiet |= steepest[:, result] < _QUIET * np.median(steepest, axis=1, keepdims=True)
    jumps = ~quiet & (heights_mv != 0)
    if 2 * np.count_nonzero(result) >= len(samples) >= _FEWEST_ALIKE:
        sizes = steepest[:, result].sum(axis=0) * np.sign(slope[:, samples[result]].sum(axis=0))
        alike = np.abs(sizes - np.median(sizes)) < _SAME_HEIGHT * abs(np.median(sizes))
        jumps &= np.count_nonzero(alike) < max(_FEWEST_ALIKE, _MOST * len(alike))
    result[result] = jumps.any(axis=0) & (jumps | quiet).all(axis=0)
    return result
