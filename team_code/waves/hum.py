"""Mains hum, which is measured block by block and subtracted."""

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compilable, compiled
from team_code.waves.analysis import RATE_HZ
from team_code.waves.kernels import running_median

_MAINS_HZ = (50, 60)
LOWEST_RATE_HZ = 2 * min(_MAINS_HZ)  # a record at this rate or less shows no hum
_HUM_BLOCK = round(0.2 * RATE_HZ)  # a whole number of cycles of either mains frequency
_HUM_REACH = round(0.6 * RATE_HZ / _HUM_BLOCK)
_SMALLEST_HUM_MV = 0.002

_ANGLES = 2 * np.pi * np.array(_MAINS_HZ)[:, None] / RATE_HZ
_CARRIERS = np.vstack([wave(_ANGLES * np.arange(_HUM_BLOCK)) for wave in (np.cos, np.sin)])
# Hum is measured on the second difference, which the ECG's slow waves do not leak into.
_PROBES = np.diff(np.pad(_CARRIERS, ((0, 0), (2, 2))), 2) / np.tile(np.cos(_ANGLES) - 1, (2, 1))
_PROBES = (_PROBES / _HUM_BLOCK).astype(np.float32)
_CARRIERS = _CARRIERS.astype(np.float32)


@compiled
def _hum_by_block(signal_mv: Floats, probes: Floats) -> Floats:
    """(Leads × carriers) × blocks: the amplitude of each carrier."""
    leads, length = signal_mv.shape
    amplitudes = np.empty((leads * len(_CARRIERS), (length - 2) // _HUM_BLOCK), np.float32)
    for lead in range(leads):
        for block in range(amplitudes.shape[1]):
            a = b = c = d = np.float32(0)  # all four carriers to a pass
            for i in range(probes.shape[1]):
                value = signal_mv[lead, np.uint64(block * _HUM_BLOCK + i)]
                a, b = a + value * probes[0, i], b + value * probes[1, i]
                c, d = c + value * probes[2, i], d + value * probes[3, i]
            for carrier, amplitude in enumerate((a, b, c, d)):
                amplitudes[lead * len(_CARRIERS) + carrier, block] = amplitude
    return amplitudes


@compilable
def _subtract_hum(signal_mv: Floats, amplitudes: Floats, carriers: Floats) -> None:
    length, width = signal_mv.shape[1], carriers.shape[1]
    for row in range(len(amplitudes)):
        lead, carrier = row // len(carriers), row % len(carriers)
        for block in range(length // _HUM_BLOCK + 1):
            amplitude = amplitudes[row, min(block, amplitudes.shape[1] - 1)]
            start = 1 + block * _HUM_BLOCK
            if abs(amplitude) > _SMALLEST_HUM_MV:
                for i in range(min(width, length - start)):
                    signal_mv[lead, np.uint64(start + i)] -= amplitude * carriers[carrier, i]
        signal_mv[lead, 0] -= amplitudes[row, 0] * carriers[carrier, width - 1]


@compilable
def remove_hum(signal_mv: Floats) -> None:
    """Subtract the mains sinusoids' running median, which unlike a notch does not ring."""
    amplitudes = running_median(_hum_by_block(signal_mv, _PROBES.copy()), _HUM_REACH)
    _subtract_hum(signal_mv, amplitudes, _CARRIERS.copy())
