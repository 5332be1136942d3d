"""The quadratic spline wavelet transform, which is the signal's slope at dyadic smoothings.

Martínez et al., "A wavelet-based ECG delineator", IEEE Trans Biomed Eng 51(4), 2004.
Departures: each filter is averaged over two samples, which centres it on a sample and damps what
lies above 45 Hz; and it is scaled to read in mV per sample.
"""

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compilable, compiled
from team_code.waves.kernels import filter_span

QRS_SCALE, P_SCALE, T_SCALE = 2, 3, 4  # powers of two; they pass about 35, 17 and 8 Hz


def _dilated(taps: list[int], level: int) -> Floats:
    spread = np.zeros((len(taps) - 1) * 2**level + 1)
    spread[:: 2**level] = taps
    return spread


def _taps(scale: int) -> Floats:
    taps = np.convolve([1, 1], _dilated([-1, 1], scale - 1))
    for level in range(scale - 1):
        taps = np.convolve(taps, _dilated([1, 3, 3, 1], level))
    return np.asarray(taps / (taps @ np.arange(len(taps))), np.float32)


_TAPS = tuple(_taps(scale) for scale in range(1, T_SCALE + 1))


@compilable
def slopes_within(signal_mv: Floats, scale: int, first: int, last: int) -> Floats:
    """Each lead's transform at scale 2 ** `scale`, as if it were flat outside `first` to `last`."""
    return filter_span(signal_mv, _TAPS[scale - 1].copy(), first, last)


@compilable
def slopes(signal_mv: Floats, scale: int) -> Floats:
    """Each lead's transform at scale 2 ** `scale`."""
    return slopes_within(signal_mv, scale, 0, signal_mv.shape[1] - 1)


@compiled
def modulus(rows: Floats) -> Floats:
    """The root mean square over the leads: one trace that is large where any lead is."""
    result = np.zeros(rows.shape[1], np.float32)
    for row in range(len(rows)):
        for i in range(len(result)):
            result[i] += rows[row, i] * rows[row, i]
    for i in range(len(result)):
        result[i] = np.sqrt(result[i] / np.float32(len(rows)))
    return result
