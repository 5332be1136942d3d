"""What tells a T wave from a ventricular beat: its sharpness, and a T wave of its own."""

import math
from typing import NamedTuple

import numpy as np

from team_code.arrays import Floats
from team_code.compiled import compilable
from team_code.waves.analysis import samples_in
from team_code.waves.detection import QRS_BAND
from team_code.waves.kernels import copy_values, filter_rows
from team_code.waves.wavelets import T_SCALE, slopes

WAVE_HALF = samples_in(0.08)
_MARGIN = samples_in(0.064)  # that the filters need
_OWN_T_WAVE = (samples_in(0.14), samples_in(0.32))  # where a beat's T wave would be
_BEFORE_NEXT = samples_in(0.18)  # the next beat's P wave begins so long before it
_CENTRE = WAVE_HALF + _MARGIN  # of the wave, in the piece that is cut out for it


class Outline(NamedTuple):
    """One wave, over its weighted leads.

    Attributes:
        size: Its RMS slope at the T wave's scale.
        sharpness: Its RMS in the QRS's band, over its size.
        own_t_wave: The RMS slope after it, over its size.
    """

    size: float
    sharpness: float
    own_t_wave: float


@compilable
def piece_of(signal: Floats, start: int, length: int) -> Floats:
    """A stretch of all leads, which overlaps the signal. Its ends are held."""
    piece, before = np.empty((len(signal), length), np.float32), max(-start, 0)
    for lead in range(len(signal)):
        for i in range(before):
            piece[lead, i] = signal[lead, 0]
        copy_values(signal[lead, start + before :], piece[lead, before:])
        for i in range(signal.shape[1] - start, length):
            piece[lead, i] = signal[lead, -1]
    return piece


@compilable
def _rms(piece: Floats, weights: Floats, first: int, last: int) -> float:
    """Of the weighted leads, from `first` to `last` around the wave."""
    power = 1e-20
    for lead in range(len(weights)):
        part, total = piece[lead, _CENTRE + first : _CENTRE + last + 1], np.float32(0)
        for i in range(len(part)):
            total += part[i] * part[i]
        power += float(total * weights[lead] * weights[lead])
    return math.sqrt(power / (last - first + 1))


@compilable
def outline(signal_mv: Floats, weights: Floats, sample: int, following: int) -> Outline:
    """The wave at `sample` of a bridged signal, whose next beat is at `following`."""
    piece_mv = piece_of(signal_mv, sample - _CENTRE, _CENTRE + _OWN_T_WAVE[1] + _MARGIN + 1)
    fast, slow = filter_rows(piece_mv, QRS_BAND.copy()), slopes(piece_mv, T_SCALE)
    last = min(max(following - sample - _BEFORE_NEXT, _BEFORE_NEXT), _OWN_T_WAVE[1])
    size = _rms(slow, weights, -WAVE_HALF, WAVE_HALF)
    return Outline(
        size=size,
        sharpness=_rms(fast, weights, -WAVE_HALF, WAVE_HALF) / size,
        own_t_wave=_rms(slow, weights, _OWN_T_WAVE[0], last) / size,
    )
