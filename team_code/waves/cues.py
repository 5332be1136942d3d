"""The evidence, in each lead, that a wave's boundary lies at each of the positions near it."""

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compiled
from team_code.waves.analysis import MEDIAN_BEFORE, MEDIAN_LENGTH, RATE_HZ

INSIDE, _OUTSIDE = 14, 10  # steps searched either side of the global mark
STEPS = np.arange(-INSIDE, _OUTSIDE + 1)
POSITIONS = len(STEPS)
_LAGS = (-4, -2, 0, 2, 4)  # in steps, outwards from the wave
_MARGIN = max(_LAGS)
_CAP = np.float32(1.5)  # of the wave's own slope or height; more is the next wave

_OF_THE_LEAD = (
    *(f"steepness at {lag}" for lag in _LAGS),
    *(f"slope towards the baseline at {lag}" for lag in _LAGS),
    "fraction of the wave's slope passed",
    "height",
    "that fraction, squared",
    "signed height",
    "root of the height",
    "height, squared",
    "height, up to a fifth",
)
_AVERAGED_COUNT = len(_LAGS) + 2  # from the first slope towards the baseline
_OF_ALL_LEADS = (
    *(f"{cue}, mean of the leads" for cue in _OF_THE_LEAD[len(_LAGS) :][:_AVERAGED_COUNT]),
    *(f"steepness of all leads at {lag}" for lag in _LAGS),
)
_OF_THE_DISTANCE = (
    "distance, squared",
    "distance, unsigned",
    "distance, unsigned × the lead's size",
    "distance beyond the global mark",
    "distance × the lead's size",
    "distance × the lead's peak time",
    "distance × the wave's width",
    "distance × the wave's size against the QRS",
    "distance × that size in all leads",
    "distance × the time from the QRS",
)
# None changes when a lead is turned upside down, so that exchanged cables change no interval.
CUES = (*_OF_THE_LEAD, *_OF_ALL_LEADS, *_OF_THE_DISTANCE)
_SHARED, _COUNT = len(_OF_THE_LEAD), len(CUES)

# Each cue's row, for the kernels. Those that are read at each lag follow their first.
_STEEPNESS = CUES.index("steepness at -4")
_RETURNING = CUES.index("slope towards the baseline at -4")
_PASSED = CUES.index("fraction of the wave's slope passed")
_PASSED_SQUARED = CUES.index("that fraction, squared")
_HEIGHT = CUES.index("height")
_SIGNED_HEIGHT = CUES.index("signed height")
_ROOT_HEIGHT = CUES.index("root of the height")
_SQUARED_HEIGHT = CUES.index("height, squared")
_LOW_HEIGHT = CUES.index("height, up to a fifth")
_SQUARED = CUES.index("distance, squared")
_UNSIGNED = CUES.index("distance, unsigned")
_UNSIGNED_BY_SIZE = CUES.index("distance, unsigned × the lead's size")
_BEYOND = CUES.index("distance beyond the global mark")
_BY_SIZE = CUES.index("distance × the lead's size")
_BY_PEAK_TIME = CUES.index("distance × the lead's peak time")
_BY_WIDTH = CUES.index("distance × the wave's width")
_BY_SIZE_AGAINST_QRS = CUES.index("distance × the wave's size against the QRS")
_BY_SIZE_IN_ALL = CUES.index("distance × that size in all leads")
_BY_TIME_FROM_QRS = CUES.index("distance × the time from the QRS")

PEAK_POSITION, PEAK_HEIGHT, QRS_SIZE = range(3)  # the rows of `peaks`
_BASELINE = (2, 3, 4, 5)  # steps beyond the global mark
_LAST_STEPS = 8  # within which a wave's last slope lies


@compiled
def _read(trace: Floats, edge: float, step: float, scale: float, result: Floats) -> None:
    """`trace` × `scale` at each step through the search, margins included, between samples."""
    for k in range(len(result)):
        position = min(max(edge + (k - INSIDE - _MARGIN) * step, 0.0), MEDIAN_LENGTH - 1.001)
        i = np.uint64(position)
        result[k] = scale * (trace[i] + (position - i) * (trace[i + np.uint64(1)] - trace[i]))


@compiled
def _lead_cues(cues: Floats, origin: int, signed: Floats, level: Floats) -> None:
    """Fill in one lead's columns, from `origin` on, of the cues that `_derived_cues` starts from.

    `signed` is its slope and `level` its level, relative to the wave's. The wave's outermost slope
    is positive.
    """
    total, passed, baseline = np.float32(1e-6), np.float32(0), np.float32(0)
    for k in range(len(signed)):
        signed[k] = min(max(signed[k], -_CAP), _CAP)
    for k in range(POSITIONS):
        total += signed[k + _MARGIN] ** 2
    for beyond in _BASELINE:
        baseline += level[_MARGIN + INSIDE + beyond] / np.float32(len(_BASELINE))
    for k in range(POSITIONS):
        column = np.uint64(origin + k)
        for lag in range(len(_LAGS)):
            cues[_RETURNING + lag, column] = signed[np.uint64(k + _MARGIN + _LAGS[lag])]
        passed += signed[k + _MARGIN] ** 2 / total
        cues[_PASSED, column] = passed
        cues[_SIGNED_HEIGHT, column] = min(max(level[k + _MARGIN] - baseline, -_CAP), _CAP)


@compiled
def _derived_cues(cues: Floats) -> None:
    """Fill in the rest of `_OF_THE_LEAD`."""
    for lag in range(len(_LAGS)):
        slope, steepness = cues[_RETURNING + lag], cues[_STEEPNESS + lag]
        for i in range(len(slope)):
            steepness[i] = np.sqrt(abs(slope[i]))
    for i in range(cues.shape[1]):
        height = abs(cues[_SIGNED_HEIGHT, i])
        cues[_PASSED_SQUARED, i], cues[_HEIGHT, i] = cues[_PASSED, i] ** 2, height
        cues[_ROOT_HEIGHT, i], cues[_SQUARED_HEIGHT, i] = np.sqrt(height), height**2
        cues[_LOW_HEIGHT, i] = np.float32(4) * min(height, np.float32(0.2))


@compiled
def _shared_cues(cues: Floats, speed: Floats) -> None:
    """Fill in `_OF_ALL_LEADS`, from the leads' cues and the modulus relative to the wave's."""
    leads, shared = cues.shape[1] // POSITIONS, np.empty(POSITIONS, np.float32)
    for cue in range(_AVERAGED_COUNT + len(_LAGS)):
        lag = cue - _AVERAGED_COUNT
        for k in range(POSITIONS):
            shared[k] = 0 if lag < 0 else np.sqrt(min(speed[k + _MARGIN + _LAGS[lag]], _CAP))
        for lead in range(leads if lag < 0 else 0):
            for k in range(POSITIONS):
                shared[k] += cues[_RETURNING + cue, np.uint64(lead * POSITIONS + k)] / np.float32(
                    leads
                )
        for lead in range(leads):
            for k in range(POSITIONS):
                cues[_SHARED + cue, np.uint64(lead * POSITIONS + k)] = shared[k]


@compiled
def _distance_cues(cues: Floats, peaks: Floats, edge: float, far: float, step: float) -> None:
    """Fill in `_OF_THE_DISTANCE`: where to expect the boundary, before looking at the signal."""
    leads, size, against_qrs = peaks.shape[1], 1e-9, 1e-3
    for lead in range(leads):
        size += abs(peaks[PEAK_HEIGHT, lead]) / leads
        against_qrs += abs(peaks[PEAK_HEIGHT, lead]) / peaks[QRS_SIZE, lead] / leads
    for lead in range(leads):
        height = abs(peaks[PEAK_HEIGHT, lead])
        large = np.sqrt(min(height / size, 3)) - 1
        factors = (
            (_BEYOND, 1.0),
            (_BY_SIZE, large),
            (_BY_PEAK_TIME, (peaks[PEAK_POSITION, lead] - far) / (edge - far) - 0.5),
            (_BY_WIDTH, min((edge - far) / step / _OUTSIDE, 5.0)),
            (_BY_SIZE_AGAINST_QRS, np.log(min(height / peaks[QRS_SIZE, lead], 1) + 0.01)),
            (_BY_SIZE_IN_ALL, np.log(min(max(against_qrs, 0.02), 1))),
            (_BY_TIME_FROM_QRS, (edge - MEDIAN_BEFORE) / (0.2 * RATE_HZ)),
        )
        for k in range(POSITIONS):
            distance, column = (k - INSIDE) / _OUTSIDE, np.uint64(lead * POSITIONS + k)
            cues[_SQUARED, column], cues[_UNSIGNED, column] = distance**2, abs(distance)
            cues[_UNSIGNED_BY_SIZE, column] = abs(distance) * large
        for cue, factor in factors:
            for k in range(POSITIONS):
                cues[cue, np.uint64(lead * POSITIONS + k)] = (k - INSIDE) / _OUTSIDE * factor


@compiled
def _weighted_speed(slope: Floats, weights: Floats) -> Floats:
    speed = np.zeros(MEDIAN_LENGTH, np.float32)
    for lead in range(len(slope)):
        weight = weights[lead]
        for i in range(MEDIAN_LENGTH):
            speed[i] += (weight * slope[lead, i]) ** 2
    for i in range(MEDIAN_LENGTH):
        speed[i] = np.sqrt(speed[i] / np.float32(len(slope)))
    return speed


@compiled
def boundary_cues(
    beat_mv: Floats,
    slope: Floats,
    weights: Floats,
    peaks: Floats,
    edge: float,
    far: float,
    step: float,
) -> Floats:
    """`CUES` × the positions `edge + step * STEPS` of each lead, for a wave from `far` to `edge`.

    `slope` is each lead's transform and `weights` its say. `peaks` is 3 × leads: the position and
    height of the wave's peak, and the size of the QRS.
    """
    cues = np.empty((_COUNT, len(beat_mv) * POSITIONS), np.float32)
    traces = np.empty((2, POSITIONS + 2 * _MARGIN), np.float32)
    first, stop = max(int(min(edge, far)), 0), min(int(max(edge, far)) + 1, MEDIAN_LENGTH)
    top, size, speed = 1e-9, 1e-9, _weighted_speed(slope, weights)
    for i in range(first, stop):
        top = max(top, speed[i])
    for lead in range(len(beat_mv)):
        size += abs(peaks[PEAK_HEIGHT, lead]) / len(beat_mv)
    for lead in range(len(beat_mv)):
        steepest, last_slope = 0.05 * top, 0.0  # the last slope tells which way the wave returns
        for i in range(first, stop):
            own = slope[lead, np.uint64(i)]
            steepest = max(steepest, abs(own))
            last_slope += own * max(0.0, 1 - abs(i - edge) / (_LAST_STEPS * abs(step)))
        height = peaks[PEAK_HEIGHT, lead]
        _read(slope[lead], edge, step, (1 if last_slope > 0 else -1) / steepest, traces[0])
        _read(
            beat_mv[lead],
            edge,
            step,
            1 / (height + (0.1 if height > 0 else -0.1) * size),
            traces[1],
        )
        _lead_cues(cues, lead * POSITIONS, traces[0], traces[1])
    _derived_cues(cues)
    _read(speed, edge, step, 1 / top, traces[0])
    _shared_cues(cues, traces[0])
    _distance_cues(cues, peaks, edge, far, step)
    return cues
