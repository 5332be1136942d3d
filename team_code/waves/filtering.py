"""From a record's samples to a clean signal at `RATE_HZ`."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable, compiled
from team_code.waves.analysis import RATE_HZ
from team_code.waves.gaps import FLAT_S, bridge_gaps, may_have_gaps
from team_code.waves.kernels import (
    all_true,
    column_medians,
    copy_values,
    filter_rows,
    running_median,
)
from team_code.waves.pacing import without_spikes

_BANDWIDTH_HZ = 100.0
_PHASES = 200  # fractions of a sample for which the resampling kernel is tabulated
_MAINS_HZ = (50, 60)
_BLOCK = round(0.1 * RATE_HZ)
_HUM_BLOCK = round(0.2 * RATE_HZ)  # a whole number of cycles of either mains frequency
_HUM_REACH = round(0.6 * RATE_HZ / _HUM_BLOCK)
_SMALLEST_HUM_MV = 0.002
_WANDER_HZ = 0.45  # under the slowest heart rate, so that the ST segment keeps its level
_LEAST_WEIGHT = 0.05  # of the wander filter's, on recorded blocks
_SMALLEST_ECG_MV = 0.002  # RMS; less is a digitiser's last bit


@dataclass(frozen=True, eq=False)
class CleanSignal:
    """Leads × samples at `RATE_HZ`, 0 where not `present`; the rest is as in `Analysis`.

    `bridged_mv` has a line across each gap instead, so that no filter meets a step.
    """

    signal_mv: Floats
    bridged_mv: Floats
    present: Bools
    usable: Bools
    power_mv2: Floats
    noise_mv: Floats
    spikes: Floats
    spike_sharpness_mv: Floats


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
    """`_resample` from 500 Hz, the usual rate, whose 16 taps at a fixed stride vectorise."""
    result = np.empty((len(signal_mv), length), np.float32)
    padded, available = np.empty(2 * length + 16, np.float32), signal_mv.shape[1]
    for lead in range(len(signal_mv)):
        for i in range(available):
            padded[i + 7] = signal_mv[lead, i]
        for i in range(7):
            padded[i] = signal_mv[lead, 0]
        for i in range(available + 7, len(padded)):
            padded[i] = signal_mv[lead, available - 1]
        for j in range(length):
            total = np.float32(0)
            for k in range(16):
                total += taps[k] * padded[2 * j + k]
            result[lead, j] = total
    return result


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


@compiled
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


def _remove_hum(signal_mv: Floats) -> None:
    """Subtract the mains sinusoids' running median, which unlike a notch does not ring."""
    amplitudes = running_median(_hum_by_block(signal_mv, _PROBES), _HUM_REACH)
    _subtract_hum(signal_mv, amplitudes, _CARRIERS)


@compiled
def _block_statistics(signal_mv: Floats) -> tuple[Floats, Floats]:
    """Each block's mean (leads × blocks) and its noise power (blocks × leads)."""
    leads, length = signal_mv.shape
    means = np.zeros((leads, length // _BLOCK), np.float32)
    powers = np.zeros((length // _BLOCK, leads), np.float32)
    for lead in range(leads):
        row = signal_mv[lead]
        for block in range(length // _BLOCK):
            start, power = block * _BLOCK, np.float32(0)
            total = row[start] + row[start + _BLOCK - 1]
            for i in range(start, start + _BLOCK - 2):
                centre = row[i + 1]
                bend = row[i] - centre - centre + row[i + 2]
                total, power = total + centre, power + bend * bend
            means[lead, block] = total / _BLOCK
            powers[block, lead] = power / (6 * (_BLOCK - 2)) if power > 0 else np.inf
    return means, powers


@compiled
def _subtract_blocks(signal_mv: Floats, levels: Floats) -> None:
    """Subtract the broken line through each block's level."""
    blocks, ramp = levels.shape[1], np.empty(_BLOCK, np.float32)
    for i in range(_BLOCK):
        ramp[i] = i
    for lead in range(len(signal_mv)):
        for block in range(-1, blocks + 1):
            left = levels[lead, min(max(block, 0), blocks - 1)]
            rise = (levels[lead, min(block + 1, blocks - 1)] - left) / np.float32(_BLOCK)
            centre = block * _BLOCK + _BLOCK // 2
            start = max(centre, 0)
            for i in range(min(centre + _BLOCK, signal_mv.shape[1]) - start):
                signal_mv[lead, np.uint64(start + i)] -= left + rise * ramp[i]


_WANDER_REACH = round(2.5 * RATE_HZ / _BLOCK)
_LAGS = np.arange(-_WANDER_REACH, _WANDER_REACH + 1)
_WANDER_TAPS = np.sinc(2 * _WANDER_HZ * _BLOCK / RATE_HZ * _LAGS) * np.hanning(len(_LAGS))
_WANDER_TAPS = (_WANDER_TAPS / _WANDER_TAPS.sum()).astype(np.float32)


@compilable
def _wander(means: Floats) -> Floats:
    """The slow part of the block means, which are mirrored at the record's ends."""
    leads, blocks = means.shape
    mirrored = np.empty((leads, blocks + 2 * _WANDER_REACH), np.float32)
    for at in range(mirrored.shape[1]):
        turned = (at - _WANDER_REACH) % (2 * blocks)
        for lead in range(leads):
            mirrored[lead, at] = means[lead, min(turned, 2 * blocks - 1 - turned)]
    smooth, slow = filter_rows(mirrored, _WANDER_TAPS.copy()), np.empty(means.shape, np.float32)
    for lead in range(leads):
        copy_values(smooth[lead, _WANDER_REACH:], slow[lead])
    return slow


def _wander_with_gaps(means: Floats, present: Bools) -> Floats:
    """The slow part of the recorded blocks alone: a stretch may well end on top of an R wave."""
    known = present[:, _BLOCK // 2 :: _BLOCK][:, : means.shape[1]].astype(np.float32)
    weights = _wander(known)
    return np.where(weights > _LEAST_WEIGHT, _wander(means * known), means * _LEAST_WEIGHT) / (
        np.maximum(weights, _LEAST_WEIGHT)
    )


def _blanked(bridged_mv: Floats, present: Bools) -> Floats:
    """The signal with 0 in its gaps. The lines across them in `bridged_mv` are drawn anew."""
    for row, known in zip(bridged_mv, present, strict=True):
        if known.any() and not known.all():
            row[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), row[known])
    return np.asarray(bridged_mv * present)


def resampled_length(samples: int, rate_hz: float) -> int:
    return math.ceil(samples * RATE_HZ / rate_hz)


def _bridged(raw_mv: Floats, present: Bools, rate_hz: float) -> tuple[Floats, Ints, Floats]:
    """As `without_spikes`, with the gaps bridged too. Clears `present` in them.

    The signal is copied only if it has to change.
    """
    signal_mv, flat = np.require(raw_mv, np.float32, "CWE"), max(4, round(FLAT_S * rate_hz))
    copied = not np.may_share_memory(signal_mv, raw_mv)
    for lead in may_have_gaps(signal_mv, flat).nonzero()[0].tolist():
        signal_mv, copied = signal_mv if copied else signal_mv.copy(), True
        bridge_gaps(signal_mv[lead], present[lead], rate_hz / RATE_HZ, flat)
    return without_spikes(signal_mv, present, rate_hz, in_place=copied)


def clean_signal(raw_mv: Floats, rate_hz: float) -> CleanSignal:
    """Bridge gaps and pacing spikes, resample, and take out mains hum and baseline wander."""
    leads, samples = raw_mv.shape
    step, length = rate_hz / RATE_HZ, resampled_length(samples, rate_hz)
    present = np.full((leads, length), length >= 2 * _HUM_BLOCK)
    if length < 2 * _HUM_BLOCK:
        nothing = np.zeros((leads, length), np.float32)
        unknown = np.full(leads, np.nan, np.float32)
        unusable, none = np.zeros(leads, bool), np.zeros(0)
        return CleanSignal(nothing, nothing, present, unusable, unknown, unknown, none, none)
    signal_mv, spikes, sharpness_mv = _bridged(raw_mv, present, rate_hz)
    kernel = _resampling_kernel(rate_hz)
    if step == 2:
        signal_mv = _halve(signal_mv, kernel[0], length)
    else:
        signal_mv = _resample(signal_mv, kernel, step, length)
    if rate_hz > 2 * min(_MAINS_HZ):
        _remove_hum(signal_mv)
    means, powers = _block_statistics(signal_mv)
    whole, bridged_mv = all_true(present), signal_mv
    _subtract_blocks(signal_mv, _wander(means) if whole else _wander_with_gaps(means, present))
    recorded = np.float32(length)
    if not whole:
        signal_mv = _blanked(bridged_mv, present)
        recorded = np.maximum(present.sum(axis=1), 1).astype(np.float32)
        powers[~present[:, _BLOCK // 2 :: _BLOCK].T[: len(powers)]] = np.inf
    power_mv2 = np.vecdot(signal_mv, signal_mv) / recorded
    usable = power_mv2 > _SMALLEST_ECG_MV**2
    noise_mv = np.sqrt(column_medians(powers[:: len(powers) // 256 + 1].copy()))
    return CleanSignal(
        signal_mv, bridged_mv, present, usable, power_mv2, noise_mv, spikes / step, sharpness_mv
    )
