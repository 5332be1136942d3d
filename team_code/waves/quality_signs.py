"""The measurements by which `quality` judges a signal. Each takes time in step with its length.

Noise is what differs between successive beats of the usual shape. That covers muscle noise and
motion alike, and an abnormal beat that repeats is not taken for noise.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable, compiled
from team_code.records.record import CHEST_LEADS
from team_code.waves.analysis import MEDIAN_BEFORE, RATE_HZ, Analysis, samples_in
from team_code.waves.kernels import all_true, column_medians

_BEFORE, _AFTER = samples_in(0.2), samples_in(0.24)  # from the P wave to the T wave
_QRS_START, _QRS_STOP = MEDIAN_BEFORE - samples_in(0.08), MEDIAN_BEFORE + samples_in(0.08) + 1
_MOST_PAIRS = 5000  # of beats, spread over the record
_TO_RMS = np.pi**0.5 / 2  # from the mean deviation of a difference
_RESTLESS_MV = 0.15  # a true baseline stays within the height of a P wave
_ALIKE = 0.02  # of the QRS; neighbouring chest leads differ by ten times this
_RESTLESS_FRACTION = 0.15  # of the lead's beat
_ROUGH_MV = 0.04  # the lower quartile of the bends in white noise of 0.05 mV RMS
_STRIDE = samples_in(0.008)  # between the samples that show a disturbance
_QUARTILE = (RATE_HZ // _STRIDE - 2) // 4  # its index among a second's, less the two at the ends
_SURELY = 0.999  # of a limit: under it, however the sums are rounded
_UNUSUAL = 3  # times the lead's quieter seconds
_BURIED = 2  # times the beat's height
_CHUNK_S = 600  # at a time, so that a day's record is not copied
_JUMP = samples_in(0.02)
_SUDDEN, _RETURN = 0.8, 0.4  # of the height: how much of a step is the jump, and how little returns
_LEAST_MV = 1e-6  # so that nothing is divided by zero


class Signs(NamedTuple):
    """What several checks share, of a record that has beats.

    Attributes:
        ratios: For each usable lead, the QRS height over the RMS noise. 0 if no two beats are
            alike. A lead is judged on the pairs of beats that it has, and is NaN if only other
            leads have any.
        heights_mv: The QRS of each usable lead.
        gaps_s: The recorded time before each beat, and after the last.
        drowned_s: How long `drowned` lasts.
    """

    ratios: list[float]
    heights_mv: list[float]
    gaps_s: list[float]
    drowned_s: float


def quantile(values: Sequence[float], fraction: float) -> float:
    """As numpy's, in a fraction of its time on a few values."""
    ordered, (index, part) = sorted(values), divmod(fraction * (len(values) - 1), 1)
    low, high = ordered[int(index)], ordered[int(index) + (part > 0)]
    return low + part * (high - low)


@compilable
def _heights_mv(median_mv: Floats) -> Floats:
    heights_mv = np.empty(len(median_mv), np.float32)
    for lead in range(len(median_mv)):
        low_mv = high_mv = median_mv[lead, _QRS_START]
        for at in range(_QRS_START, _QRS_STOP):
            low_mv, high_mv = min(low_mv, median_mv[lead, at]), max(high_mv, median_mv[lead, at])
        heights_mv[lead] = high_mv - low_mv
    return heights_mv


def heights_mv(analysis: Analysis) -> list[float]:
    """The QRS of each usable lead, from its lowest point to its highest."""
    return list(compress(_heights_mv(analysis.median_mv).tolist(), analysis.usable.tolist()))


@compiled
def _change_mv(lead_mv: Floats, present: Bools, one: int, other: int) -> float:
    """The noise in two beats that start at those samples; infinite if the lead lacks either.

    It is the RMS of Gaussian noise, but from the mean deviation, which a pacing spike moves less.
    """
    width = _BEFORE + _AFTER
    shift_mv, total_mv, held = np.float32(0), np.float32(0), True
    for i in range(width):
        first, second = np.uint64(one + i), np.uint64(other + i)
        shift_mv += lead_mv[second] - lead_mv[first]
        held &= present[first] & present[second]
    shift_mv /= np.float32(width)
    for i in range(width):
        total_mv += abs(lead_mv[np.uint64(other + i)] - lead_mv[np.uint64(one + i)] - shift_mv)
    return float(total_mv / width * _TO_RMS) if held else np.inf


@compilable
def _changes_mv(signal_mv: Floats, present: Bools, beats: Ints, groups: Ints) -> Floats:
    """Pairs × leads: the noise in each two successive whole beats of the usual shape."""
    starts, count = np.empty(len(beats), np.int64), 0
    for beat in range(len(beats)):
        if groups[beat] == 0 and _BEFORE <= beats[beat] <= signal_mv.shape[1] - _AFTER:
            starts[count], count = beats[beat] - _BEFORE, count + 1
    every = count // _MOST_PAIRS + 1
    changes_mv = np.empty((max((count - 2) // every + 1, 0), len(signal_mv)), np.float32)
    for lead in range(len(signal_mv)):
        lead_mv, held = signal_mv[lead], present[lead]
        for pair in range(len(changes_mv)):
            one, other = starts[pair * every], starts[pair * every + 1]
            changes_mv[pair, lead] = _change_mv(lead_mv, held, one, other)
    return changes_mv


def _noise_mv(analysis: Analysis) -> list[float]:
    """Each lead's. Infinite if no two beats are alike, and NaN in a lead that has no such pair."""
    changes_mv = _changes_mv(analysis.signal_mv, analysis.present, analysis.beats, analysis.groups)
    if not len(changes_mv):
        return [math.inf] * len(analysis.leads)
    medians_mv = column_medians(changes_mv).tolist()  # which sorts them, the least first
    return [
        max(median_mv, _LEAST_MV) if least_mv < math.inf else math.nan
        for median_mv, least_mv in zip(medians_mv, changes_mv[0].tolist(), strict=True)
    ]


def drowned(analysis: Analysis) -> Bools:
    """The samples that were recorded, but in which beats could not be looked for."""
    return np.asarray(~analysis.valid & analysis.present[analysis.usable].any(axis=0))


def measure_signs(analysis: Analysis, heights_mv: list[float]) -> Signs:
    """The signs of a record that has beats, whose `heights_mv` are known."""
    noise_mv = compress(_noise_mv(analysis), analysis.usable.tolist())
    edges, drowned_s = [0, *[at + 1 for at in analysis.beats.tolist()], len(analysis.valid)], 0.0
    if not all_true(analysis.valid):
        edges = (edges - np.searchsorted(np.flatnonzero(~analysis.valid), edges)).tolist()
        drowned_s = int(np.count_nonzero(drowned(analysis))) / RATE_HZ
    return Signs(
        ratios=[height / noise for height, noise in zip(heights_mv, noise_mv, strict=True)],
        heights_mv=heights_mv,
        gaps_s=[(end - start) / RATE_HZ for start, end in pairwise(edges)],
        drowned_s=drowned_s,
    )


def clarities(signs: Signs) -> list[float]:
    """The `ratios`, with a lead that lies across the axis held to a typical QRS."""
    typical_mv = quantile(signs.heights_mv, 0.5)
    return [
        ratio * typical_mv / max(height_mv, _LEAST_MV) if height_mv < typical_mv else ratio
        for ratio, height_mv in zip(signs.ratios, signs.heights_mv, strict=True)
    ]


@compiled
def _slope_kurtosis(signal_mv: Floats, present: Bools, valid: Bools, usable: Bools) -> float:
    peakedness, spread = 0.0, 0.0
    for lead in range(len(signal_mv)):
        count, second, fourth = 0, 0.0, 0.0
        for i in range(signal_mv.shape[1] - 1 if usable[lead] else 0):
            held = present[lead, i] & present[lead, i + 1] & valid[i]
            slope = np.float64(signal_mv[lead, i + 1] - signal_mv[lead, i])
            square = float(slope * slope) if held else 0.0
            count, second, fourth = count + held, second + square, fourth + square * square
        peakedness, spread = peakedness + count * fourth, spread + second * second
    return peakedness / spread if spread else 0.0


def slope_kurtosis(analysis: Analysis) -> float:
    """How far the steep parts of the signal stand out, over all leads together."""
    return _slope_kurtosis(analysis.signal_mv, analysis.present, analysis.valid, analysis.usable)


@lru_cache(maxsize=64)
def _chest_rows(leads: tuple[str, ...], usable: bytes) -> Ints:
    return np.flatnonzero([lead in CHEST_LEADS for lead in leads] & np.frombuffer(usable, bool))


@compilable
def _are_alike(signal_mv: Floats, rows: Ints) -> bool:
    """Whether at every sample the SD of those rows is small beside their whole range."""
    low_mv, high_mv, most_mv2 = np.inf, -np.inf, 0.0
    for at in range(signal_mv.shape[1]):
        total_mv, total_mv2 = 0.0, 0.0
        for row in range(len(rows)):
            value_mv = float(signal_mv[rows[row], at])
            total_mv, total_mv2 = total_mv + value_mv, total_mv2 + value_mv * value_mv
            low_mv, high_mv = min(low_mv, value_mv), max(high_mv, value_mv)
        most_mv2 = max(most_mv2, (total_mv2 - total_mv * total_mv / len(rows)) / len(rows))
    return math.sqrt(most_mv2) < _ALIKE * (high_mv - low_mv)


def is_one_signal(analysis: Analysis) -> bool:
    """Whether the chest leads are copies of each other, as a calibration signal makes them."""
    rows, shown_mv = _chest_rows(analysis.leads, analysis.usable.tobytes()), analysis.median_mv
    if not len(analysis.beats):
        shown_mv = analysis.signal_mv[:, : 10 * RATE_HZ].copy()
    return len(rows) > 2 and _are_alike(shown_mv, rows)


@compilable
def _is_step(beat_mv: Floats) -> bool:
    low_mv = high_mv = float(beat_mv[_QRS_START])
    rise_mv, fall_mv, jump_mv = 0.0, 0.0, 0.0
    for at in range(_QRS_START, _QRS_STOP):
        value_mv = float(beat_mv[at])
        low_mv, high_mv = min(low_mv, value_mv), max(high_mv, value_mv)
        rise_mv, fall_mv = max(rise_mv, value_mv - low_mv), max(fall_mv, high_mv - value_mv)
        if at >= _QRS_START + _JUMP:
            jump_mv = max(jump_mv, abs(value_mv - float(beat_mv[at - _JUMP])))
    return jump_mv > _SUDDEN * max(rise_mv, fall_mv) and min(rise_mv, fall_mv) < _RETURN * jump_mv


def is_steps(analysis: Analysis) -> bool:
    """Whether in every lead the beat is a jump that does not come back, as a QRS would."""
    return all(map(_is_step, compress(analysis.median_mv, analysis.usable.tolist())))


def _levels_mv(signal_mv: Floats, first_s: int, count: int) -> Floats:
    """For each lead and second: how far it stays from its baseline, and how rough it stays."""
    part_mv = signal_mv[:, first_s * RATE_HZ : (first_s + count) * RATE_HZ : _STRIDE].copy().ravel()
    sizes_mv: Floats = np.empty((2, len(part_mv)), np.float32)
    sizes_mv[0] = part_mv
    sizes_mv[1, 1:-1] = part_mv[:-2] - part_mv[1:-1] - part_mv[1:-1] + part_mv[2:]
    sizes_mv = sizes_mv.reshape(2, len(signal_mv), count, -1)
    sizes_mv[..., 0] = sizes_mv[..., -1] = np.inf  # a bend there would span two seconds
    np.abs(sizes_mv, out=sizes_mv).sort()
    return sizes_mv[..., _QUARTILE].copy()


@compiled
def _is_calm(signal_mv: Floats) -> bool:
    """Whether all `_levels_mv` are under the least limits. Counting is quicker than sorting."""
    for lead in range(len(signal_mv)):
        for start in range(0, signal_mv.shape[1] - RATE_HZ + 1, RATE_HZ):
            second_mv, near, smooth = signal_mv[lead, start : start + RATE_HZ], 0, 0
            for step in range(RATE_HZ // _STRIDE - 2):
                before_mv, after_mv = second_mv[step * _STRIDE], second_mv[(step + 2) * _STRIDE]
                value_mv = second_mv[(step + 1) * _STRIDE]
                near += int(abs(value_mv) < _SURELY * _RESTLESS_MV)
                smooth += int(abs(before_mv - value_mv - value_mv + after_mv) < _SURELY * _ROUGH_MV)
            if min(near, smooth) <= _QUARTILE:
                return False
    return True


def disturbed_seconds(analysis: Analysis) -> Bools:
    """Leads × seconds: where a lead is far from its baseline, or rough, for most of the second.

    A QRS is too brief to count, and what a lead does throughout is left to `Signs.ratios`.
    """
    seconds = len(analysis.valid) // RATE_HZ
    if _is_calm(analysis.signal_mv):  # the usual case
        return np.zeros((len(analysis.leads), seconds), bool)
    parts = ((first_s, min(seconds - first_s, _CHUNK_S)) for first_s in range(0, seconds, _CHUNK_S))
    levels_mv = np.concatenate([_levels_mv(analysis.signal_mv, *part) for part in parts], axis=2)
    ordered_mv = np.sort(np.where(levels_mv > 0, levels_mv, np.inf))
    quartile = np.count_nonzero(levels_mv, axis=2, keepdims=True) // 4
    usual_mv = np.take_along_axis(ordered_mv, quartile, axis=2)
    # A run of wide beats lifts a lead by a part of its own height.
    least_mv = np.fmax(_RESTLESS_MV, _RESTLESS_FRACTION * np.ptp(analysis.median_mv, axis=1))
    restless = levels_mv[0] > np.maximum(_UNUSUAL * usual_mv[0], least_mv[:, None])
    rough = levels_mv[1] > np.maximum(_UNUSUAL * usual_mv[1], _ROUGH_MV)
    return np.asarray((restless | rough) & analysis.usable[:, None])


def buried_seconds(analysis: Analysis, disturbed: Bools) -> Bools:
    """Which of the `disturbed_seconds` swing much further than the lead's beat or a typical one."""
    heights_mv = np.ptp(analysis.median_mv, axis=1)
    heights_mv = np.fmax(heights_mv, quantile(heights_mv[analysis.usable].tolist(), 0.5))
    starts = np.arange(disturbed.shape[1]) * RATE_HZ
    signal_mv = analysis.signal_mv[:, : disturbed.shape[1] * RATE_HZ]
    highs_mv, lows_mv = (x.reduceat(signal_mv, starts, axis=1) for x in (np.maximum, np.minimum))
    return np.asarray(disturbed & (highs_mv - lows_mv > _BURIED * heights_mv[:, None]))
