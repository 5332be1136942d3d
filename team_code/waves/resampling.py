"""From a record's own sampling rate to `RATE_HZ`."""

import math
from functools import lru_cache

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compiled
from team_code.waves.analysis import RATE_HZ

_BANDWIDTH_HZ = 100.0
_PHASES = 200  # fractions of a sample for which the resampling kernel is tabulated
_HALVING_TAPS = 8  # on either side


@lru_cache(maxsize=16)
def _resampling_kernel(rate_hz: float) -> Floats:
    """Phases × taps of a Kaiser-windowed sinc."""
    half = 8 if rate_hz <= RATE_HZ else 4 * math.ceil(rate_hz / RATE_HZ)
    lags = np.arange(1 - half, half + 1) - np.arange(_PHASES + 1)[:, None] / _PHASES
    window = np.i0(6 * np.sqrt(1 - (lags / half) ** 2))
    kernel = np.sinc(min(1, 2 * _BANDWIDTH_HZ / rate_hz) * lags) * window
    return np.asarray(kernel / kernel.sum(axis=1, keepdims=True), np.float32)


@compiled
def _resample(signal_mv: Floats, kernel: Floats, step: float, length: int) -> Floats:
    leads, available = signal_mv.shape
    width = kernel.shape[1]
    result = np.empty((leads, length), np.float32)
    for j in range(length):
        whole = int(j * step)
        taps = kernel[int((j * step - whole) * _PHASES + 0.5)]
        first = whole + 1 - width // 2
        for lead in range(leads):
            total = np.float32(0)
            if first >= 0 and first + width <= available:
                for k in range(width):
                    total += taps[k] * signal_mv[lead, np.uint64(first + k)]
            else:
                for k in range(width):
                    total += taps[k] * signal_mv[lead, min(max(first + k, 0), available - 1)]
            result[lead, j] = total
    return result


@compiled
def _halve(signal_mv: Floats, taps: Floats, length: int) -> Floats:
    """`_resample` from 500 Hz, the usual rate. With odd and even samples apart, it vectorises."""
    result, pairs = np.empty((len(signal_mv), length), np.float32), signal_mv.shape[1] // 2
    odd, even = (
        np.empty(length + _HALVING_TAPS, np.float32),
        np.empty(length + _HALVING_TAPS, np.float32),
    )
    before = _HALVING_TAPS // 2
    for lead in range(len(signal_mv)):
        row = signal_mv[lead]
        for i in range(before):
            odd[i] = even[i] = row[0]
        for i in range(before + pairs, len(odd)):
            odd[i] = even[i] = row[-1]
        for i in range(pairs):
            even[before + i], odd[before + i] = row[2 * i], row[2 * i + 1]
        for j in range(length):
            total = np.float32(0)
            for k in range(_HALVING_TAPS):
                total += taps[2 * k] * odd[j + k] + taps[2 * k + 1] * even[j + k + 1]
            result[lead, j] = total
    return result


def resampled_length(samples: int, rate_hz: float) -> int:
    return math.ceil(samples * RATE_HZ / rate_hz)


def resampled(signal_mv: Floats, rate_hz: float) -> Floats:
    """A signal without gaps at `RATE_HZ`, as a new array. Its end values are held."""
    kernel, length = _resampling_kernel(rate_hz), resampled_length(signal_mv.shape[1], rate_hz)
    if rate_hz == 2 * RATE_HZ:
        return _halve(signal_mv, kernel[0], length)
    return _resample(signal_mv, kernel, rate_hz / RATE_HZ, length)
