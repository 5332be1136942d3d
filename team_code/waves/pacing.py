"""Pacing spikes, which last a millisecond or two and so must be found before resampling."""

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable, compiled
from team_code.waves.analysis import RATE_HZ
from team_code.waves.kernels import all_true, running_median

LOWEST_RATE_HZ = 240  # below it, a spike is as wide as a sharp R wave
_HALF_WIDTH_S = 0.002
_SURROUNDINGS_S = 0.04  # a recorder's filters may spread a spike this far either way
_SMALLEST_MV = 0.1  # RMS over the leads
_PROMINENCE = 8.0  # times the sharpness of its surroundings
_WIDESPREAD = 0.5  # mean over RMS; a click in one electrode of many gives less
_RINGING = 0.12  # of the spike's sharpness
_TAIL = 0.03
_STEEPNESS = 0.3  # a spike's sharpness is much of its height; an R wave's is a small part

# A point's keenness is its sharpness over the span, from lowest to highest, within 10 ms.
_KEENNESS_BY_STEP_S = ((0.002, 0.004), (0.25, 0.47))  # between an infant's QRS and a spike
_FEW_LEADS_MARGIN = 0.04  # one lead may catch a QRS at its keenest
_DOUBT = (-0.06, 0.15)  # so near to the limit, the neighbouring points decide
_NEIGHBOURS = 6  # on either side
_STEP = 0.85  # what is left of a step after 10 ms

_SHARPEST_MUSCLE_MV = 0.35
_LONGEST_DELAY_S = 0.45  # from an atrial spike to the middle of the QRS
_JITTER_S = 0.02
_FEWEST_LOCKED = 3


@compiled
def _sharpness(signal_mv: Floats, step: int) -> Floats:
    """The mean square, over the leads, of each sample's height above its two neighbours."""
    leads, length = signal_mv.shape
    power = np.zeros(length, np.float32)
    inner, fraction = power[step : length - step], np.float32(1 / leads)
    for lead in range(leads):
        left, centre, right = signal_mv[lead], signal_mv[lead, step:], signal_mv[lead, 2 * step :]
        for i in range(len(inner)):
            height = centre[i] - np.float32(0.5) * (left[i] + right[i])
            inner[i] += fraction * height * height
    return power


@compilable
def _is_spike(signal_mv: Floats, power: Floats, at: int, step: int, reach: int, leads: int) -> bool:
    around = 0.0  # a mean of roots, which the spike's own ringing and a second spike hardly raise
    for i in range(at - reach, at + reach + 1):
        if power[i] > power[at] or (power[i] == power[at] and i < at):
            return False
    for i in range(at - reach, at + reach + 1):
        around += np.sqrt(np.sqrt(power[i])) / (2 * reach + 1)
    height, sharpness = 0.0, 0.0
    for lead in range(len(signal_mv)):
        row = signal_mv[lead]
        height += (row[at] - (row[at - reach // 2] + row[at + reach // 2]) / 2) ** 2
        sharpness += abs(row[at] - (row[at - step] + row[at + step]) / 2)
    size = np.sqrt(power[at])
    prominent = size > max(_PROMINENCE * around**2, _STEEPNESS * np.sqrt(height / leads))
    return bool(prominent and sharpness / leads > _WIDESPREAD * size)


@compilable
def _keenness(signal_mv: Floats, size: float, at: int, reach: int, leads: int) -> float:
    """0 for the corner of a step, which does not come back."""
    first, last, spans, jumps = at - reach // 4, at + reach // 4, 0.0, 0.0
    for lead in range(len(signal_mv)):
        row = signal_mv[lead]
        low = high = row[at]
        for i in range(first, last + 1):
            low, high = min(low, row[i]), max(high, row[i])
        spans, jumps = spans + (high - low) ** 2, jumps + (row[last] - row[first]) ** 2
    return float(size * np.sqrt(leads / spans)) if jumps < _STEP**2 * spans else 0.0


@compilable
def _extent(signal_mv: Floats, power: Floats, at: int, limit: int, leads: int) -> int:
    """From a spike towards `limit`: past all that is sharp, and on while its tail dies away."""
    way = 1 if limit > at else -1
    end, last = at, np.inf
    for i in range(at, limit, way):
        end = i if power[i] > max(_RINGING**2 * power[at], (_SMALLEST_MV / 2) ** 2) else end
    for i in range(end if end != at else at + way, limit, way):
        change = 0.0
        for lead in range(len(signal_mv)):
            change += (signal_mv[lead, i + way] - signal_mv[lead, i]) ** 2 / leads
        if change < _TAIL**2 * power[at] or (change > last and abs(i - end) > 2):
            return i
        last = change
    return limit


@compilable
def _sharp_points(
    signal_mv: Floats, power: Floats, counts: Ints, step: int, reach: int
) -> tuple[Ints, Floats]:
    """The places that may be spikes, and their keenness."""
    found, count = np.zeros(len(power) // reach + 1, np.int64), 0
    keenness = np.zeros(len(found))
    for at in range(reach, len(power) - reach):
        if not power[np.uint64(at)] > _SMALLEST_MV**2 or power[at] < power[at + 1]:
            continue
        if _is_spike(signal_mv, power, at, step, reach, counts[at]):
            found[count] = at
            keenness[count] = _keenness(signal_mv, np.sqrt(power[at]), at, reach, counts[at])
            count += keenness[count] > 0
    return found[:count], keenness[:count]


def _keener_than_qrs(keenness: Floats, leads: Ints, step_s: float) -> Bools:
    limit = np.interp(step_s, *_KEENNESS_BY_STEP_S) + _FEW_LEADS_MARGIN * (leads < 3)
    excess = keenness - limit
    usual = running_median(excess[None].astype(np.float32), _NEIGHBOURS)[0]
    return np.asarray((excess > _DOUBT[1]) | ((excess > _DOUBT[0]) & (usual > 0)))


@compilable
def _cut_spikes(signal_mv: Floats, power: Floats, counts: Ints, found: Ints, reach: int) -> None:
    for at in found:
        first = _extent(signal_mv, power, at, at - reach, counts[at])
        last = _extent(signal_mv, power, at, at + reach, counts[at])
        for lead in range(len(signal_mv)):
            left, right = signal_mv[lead, first], signal_mv[lead, last]
            for i in range(first, last):
                signal_mv[lead, i] = left + (right - left) * (i - first) / (last - first)


@compilable
def _scales(rate_hz: float, length: int) -> tuple[int, int]:
    """A spike's half width and its surroundings, in samples; 0 if none can be told."""
    step, reach = max(1, round(_HALF_WIDTH_S * rate_hz)), round(_SURROUNDINGS_S * rate_hz)
    return (step, reach) if rate_hz >= LOWEST_RATE_HZ and length > 2 * reach else (0, 0)


@compilable
def may_have_spikes(signal_mv: Floats, rate_hz: float) -> bool:
    """A quick look at a signal without gaps, which misses none that `remove_spikes` finds."""
    leads, length = signal_mv.shape
    step, reach = _scales(rate_hz, length)
    if not step:
        return False
    power, counts = _sharpness(signal_mv, step), np.full(length, leads, np.uint8)
    return len(_sharp_points(signal_mv, power, counts, step, reach)[0]) > 0


def remove_spikes(signal_mv: Floats, present: Bools, rate_hz: float) -> tuple[Ints, Floats]:
    """Bridge each spike, in place, and return their sample numbers and sharpness in mV.

    The signal's gaps are bridged already. `present` says where they were, at any rate.
    """
    leads, length = signal_mv.shape
    step, reach = _scales(rate_hz, length)
    if not step:
        return np.zeros(0, np.int64), np.zeros(0)
    power, counts = _sharpness(signal_mv, step), np.full(length, leads, np.uint8)
    if not all_true(present):
        recorded = np.maximum(present.sum(axis=0), 1).astype(np.uint8)
        counts = recorded[np.arange(length) * len(recorded) // length]
        power *= np.float32(leads) / counts
    found, keenness = _sharp_points(signal_mv, power, counts, step, reach)
    if len(found):
        found = found[_keener_than_qrs(keenness, counts[found], step / rate_hz)]
        _cut_spikes(signal_mv, power, counts, found, reach)
    return found, np.sqrt(power[found])


def from_pacemaker(spikes: Floats, sharpness_mv: Floats, beats: Ints) -> Floats:
    """The spikes, or none if they are a muscle's: all faint, and at no fixed time before a beat.

    Positions are at `RATE_HZ`.
    """
    if not len(spikes) or sharpness_mv.max() > _SHARPEST_MUSCLE_MV:
        return spikes
    following = np.searchsorted(beats, spikes)
    delays_s = np.sort(np.append(beats, np.inf)[following] - spikes) / RATE_HZ
    delays_s = delays_s[delays_s < _LONGEST_DELAY_S]
    locked = np.searchsorted(delays_s, delays_s + _JITTER_S) - np.arange(len(delays_s))
    return spikes if locked.max(initial=0) >= max(_FEWEST_LOCKED, len(spikes) / 3) else spikes[:0]
