"""Pacing spikes, which last a millisecond or two and so must be found before resampling."""

import numpy as np

from team_code.arrays import Floats, Ints
from team_code.compiled import compiled

LOWEST_RATE_HZ = 240  # below it, a spike is as wide as a sharp R wave
_HALF_WIDTH_S = 0.002
_RINGING_S = 0.008  # a recorder's filters spread a spike this far either way
_SURROUNDINGS_S = 0.04
_SMALLEST_MV = 0.06  # RMS over the leads
_PROMINENCE = 8.0  # times the mean sharpness of its surroundings
_STEEPNESS = 0.3  # a spike's sharpness is much of its height; an R wave's is a small part


@compiled
def _sharpness(signal_mv: Floats, step: int) -> Floats:
    """The mean square, over the leads, of each sample's height above its two neighbours."""
    leads, length = signal_mv.shape
    power = np.zeros(length, np.float32)
    inner, share = power[step : length - step], np.float32(1 / leads)
    for lead in range(leads):
        left, centre, right = signal_mv[lead], signal_mv[lead, step:], signal_mv[lead, 2 * step :]
        for i in range(len(inner)):
            height = centre[i] - np.float32(0.5) * (left[i] + right[i])
            inner[i] += share * height * height
    return power


@compiled
def _is_spike(signal_mv: Floats, power: Floats, at: int, ringing: int, reach: int) -> bool:
    around = 0.0
    for i in range(at - reach, at + reach + 1):
        if power[i] > power[at] or (power[i] == power[at] and i < at):
            return False
        if abs(i - at) > ringing:
            around += np.sqrt(power[i]) / (2 * (reach - ringing))
    height = 0.0
    for lead in range(len(signal_mv)):
        base = (signal_mv[lead, at - 2 * ringing] + signal_mv[lead, at + 2 * ringing]) / 2
        height += (signal_mv[lead, at] - base) ** 2 / len(signal_mv)
    return bool(power[at] > max((_PROMINENCE * around) ** 2, _STEEPNESS**2 * height))


@compiled
def _cut_spikes(signal_mv: Floats, power: Floats, ringing: int, reach: int) -> Ints:
    found, count = np.zeros(len(power) // reach + 1, np.int64), 0
    for at in range(reach, len(power) - reach):
        if power[at] > _SMALLEST_MV**2 and _is_spike(signal_mv, power, at, ringing, reach):
            found[count] = at
            count += 1
            for lead in range(len(signal_mv)):
                left, right = signal_mv[lead, at - ringing], signal_mv[lead, at + ringing]
                for i in range(2 * ringing):
                    signal_mv[lead, at - ringing + i] = left + (right - left) * i / (2 * ringing)
    return found[:count]


def remove_spikes(signal_mv: Floats, rate_hz: float) -> Ints:
    """Bridge each pacing spike of a gapless signal, in place, and return their sample numbers."""
    reach = round(_SURROUNDINGS_S * rate_hz)
    if rate_hz < LOWEST_RATE_HZ or signal_mv.shape[1] <= 2 * reach:
        return np.zeros(0, np.int64)
    power = _sharpness(signal_mv, max(1, round(_HALF_WIDTH_S * rate_hz)))
    return _cut_spikes(signal_mv, power, round(_RINGING_S * rate_hz), reach)
