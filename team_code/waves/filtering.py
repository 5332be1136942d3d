"""From a record's samples to a clean signal at `RATE_HZ`."""

from dataclasses import dataclass

import numpy as np

from team_code.arrays import Bools, Floats
from team_code.compiled import compilable, compiled
from team_code.waves.analysis import RATE_HZ
from team_code.waves.gaps import bridge_gaps, flat_samples, may_have_gaps
from team_code.waves.hum import LOWEST_RATE_HZ, remove_hum
from team_code.waves.kernels import (
    all_true,
    bridge_unknown,
    column_medians,
    copy_values,
    filter_rows,
)
from team_code.waves.pacing import may_have_spikes, remove_spikes
from team_code.waves.resampling import resampled, resampled_length

_SHORTEST = round(0.4 * RATE_HZ)
_BLOCK = round(0.1 * RATE_HZ)
_MOST_BLOCKS = 256  # from which the noise is measured
_WANDER_HZ = 0.45  # under the slowest heart rate, so that the ST segment keeps its level
_LEAST_WEIGHT = 0.05  # of the wander filter's, on recorded blocks
_SMALLEST_ECG_MV = 0.002  # RMS; less is a digitiser's last bit
_NO_SPIKES: Floats = np.zeros(0)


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
    for lead in range(leads):
        copy_values(means[lead], mirrored[lead, _WANDER_REACH:])
        for lag in range(_WANDER_REACH):  # outwards, for a short record is mirrored many times
            first, last = _WANDER_REACH - 1 - lag, _WANDER_REACH + blocks + lag
            mirrored[lead, first] = mirrored[lead, _WANDER_REACH + lag]
            mirrored[lead, last] = mirrored[lead, _WANDER_REACH + blocks - 1 - lag]
    smooth, slow = filter_rows(mirrored, _WANDER_TAPS.copy()), np.empty(means.shape, np.float32)
    for lead in range(leads):
        copy_values(smooth[lead, _WANDER_REACH:], slow[lead])
    return slow


def _wander_with_gaps(means: Floats, known: Bools) -> Floats:
    """The slow part of the `known` blocks alone: a stretch may well end on top of an R wave."""
    weights = _wander(known.astype(np.float32))
    return np.where(weights > _LEAST_WEIGHT, _wander(means * known), means * _LEAST_WEIGHT) / (
        np.maximum(weights, _LEAST_WEIGHT)
    )


@compilable
def _noise_mv(powers: Floats) -> Floats:
    """Each lead's RMS noise in its median block, of an even choice of the blocks."""
    every = len(powers) // _MOST_BLOCKS + 1
    chosen = np.empty(((len(powers) - 1) // every + 1, powers.shape[1]), np.float32)
    for block in range(len(chosen)):
        copy_values(powers[block * every], chosen[block])
    noise_mv = column_medians(chosen)
    for lead in range(len(noise_mv)):
        noise_mv[lead] = np.sqrt(noise_mv[lead])
    return noise_mv


@compilable
def _level(signal_mv: Floats, may_hum: bool) -> Floats:
    """Take hum and wander out of a signal without gaps, in place, and return each lead's noise."""
    if may_hum:
        remove_hum(signal_mv)
    means, powers = _block_statistics(signal_mv)
    _subtract_blocks(signal_mv, _wander(means))
    return _noise_mv(powers)


def _level_with_gaps(bridged_mv: Floats, present: Bools, may_hum: bool) -> Floats:
    """As `_level`. The lines across the gaps are drawn anew."""
    if may_hum:
        remove_hum(bridged_mv)
    means, powers = _block_statistics(bridged_mv)
    known = present[:, _BLOCK // 2 :: _BLOCK][:, : len(powers)].copy()
    _subtract_blocks(bridged_mv, _wander_with_gaps(means, known))
    for lead in np.flatnonzero(~present.all(axis=1)):
        bridge_unknown(bridged_mv[lead], present[lead])
    powers[~known.T] = np.inf
    return _noise_mv(powers)


@compilable
def _is_intact(signal_mv: Floats, rate_hz: float) -> bool:
    """Whether a signal surely has neither gaps nor pacing spikes."""
    for lead in range(len(signal_mv)):
        if may_have_gaps(signal_mv[lead], flat_samples(rate_hz)):
            return False
    return not may_have_spikes(signal_mv, rate_hz)


def _bridge(signal_mv: Floats, present: Bools, rate_hz: float) -> tuple[Floats, Floats]:
    """Bridge gaps and spikes in place. Returns the spikes, at `RATE_HZ`, and their sharpness."""
    step, flat = rate_hz / RATE_HZ, flat_samples(rate_hz)
    for row, known in zip(signal_mv, present, strict=True):
        if may_have_gaps(row, flat):
            bridge_gaps(row, known, step, flat)
    spikes, sharpness_mv = remove_spikes(signal_mv, present, rate_hz)
    return spikes / step, sharpness_mv


def _too_short(leads: int, length: int) -> CleanSignal:
    nothing, unknown = np.zeros((leads, length), np.float32), np.full(leads, np.nan, np.float32)
    return CleanSignal(
        signal_mv=nothing,
        bridged_mv=nothing,
        present=np.zeros((leads, length), bool),
        usable=np.zeros(leads, bool),
        power_mv2=unknown,
        noise_mv=unknown,
        spikes=_NO_SPIKES,
        spike_sharpness_mv=_NO_SPIKES,
    )


def clean_signal(raw_mv: Floats, rate_hz: float) -> CleanSignal:
    """Bridge gaps and pacing spikes, resample, and take out mains hum and baseline wander."""
    leads, length = len(raw_mv), resampled_length(raw_mv.shape[1], rate_hz)
    if length < _SHORTEST:
        return _too_short(leads, length)
    signal_mv, present = np.ascontiguousarray(raw_mv, np.float32), np.ones((leads, length), bool)
    spikes = sharpness_mv = _NO_SPIKES
    # A read-only signal is copied too, or every kernel would be compiled again for it.
    if not (intact := signal_mv.flags.writeable and _is_intact(signal_mv, rate_hz)):
        signal_mv = signal_mv.copy() if np.may_share_memory(signal_mv, raw_mv) else signal_mv
        spikes, sharpness_mv = _bridge(signal_mv, present, rate_hz)
    signal_mv = bridged_mv = resampled(signal_mv, rate_hz)
    if intact or all_true(present):
        noise_mv, recorded = _level(signal_mv, rate_hz > LOWEST_RATE_HZ), length
    else:
        noise_mv = _level_with_gaps(bridged_mv, present, rate_hz > LOWEST_RATE_HZ)
        signal_mv = bridged_mv * present
        recorded = np.maximum(present.sum(axis=1), 1).astype(np.float32)
    power_mv2 = np.vecdot(signal_mv, signal_mv) / recorded
    return CleanSignal(
        signal_mv=signal_mv,
        bridged_mv=bridged_mv,
        present=present,
        usable=power_mv2 > _SMALLEST_ECG_MV**2,
        power_mv2=power_mv2,
        noise_mv=noise_mv,
        spikes=spikes,
        spike_sharpness_mv=sharpness_mv,
    )
