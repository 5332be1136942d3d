"""Loops over the whole signal: smoothing, cutting out beats, and cancelling the QRST."""

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compiled
from team_code.waves.analysis import MEDIAN_BEFORE, RATE_HZ


def low_pass_taps(cutoff_hz: float, count: int) -> Floats:
    """A Hann-windowed sinc of `count` taps, whose gain is about a half at `cutoff_hz`."""
    taps = np.sinc(2 * cutoff_hz / RATE_HZ * (np.arange(count) - count // 2))
    taps *= np.hanning(count + 2)[1:-1]
    return np.asarray(taps / taps.sum())


@compiled
def smooth(signal: Floats, taps: Floats) -> Floats:
    """Each row convolved with symmetric `taps`, without delay. The ends are held."""
    leads, length = signal.shape
    half = len(taps) // 2
    smoothed = np.zeros((leads, length))
    padded = np.zeros(length + 2 * half)
    for lead in range(leads):
        for at in range(len(padded)):
            padded[at] = signal[lead, min(max(at - half, 0), length - 1)]
        row = smoothed[lead]
        for tap in range(len(taps)):
            weight, shifted = taps[tap], padded[tap:]
            for at in range(length):
                row[at] += weight * shifted[at]
    return smoothed


@compiled
def cut_level(signal: Floats, starts: Ints, length: int) -> Floats:
    """Starts × leads × `length`: pieces of the signal, each less its least-squares line.

    A piece that is not wholly inside the signal is NaN.
    """
    pieces = np.zeros((len(starts), len(signal), length))
    middle = (length - 1) / 2
    spread = length * (length * length - 1) / 12
    for index in range(len(starts)):
        start = starts[index]
        for lead in range(len(signal)):
            piece = pieces[index, lead]
            if start < 0 or start + length > signal.shape[1]:
                for at in range(length):
                    piece[at] = np.nan
                continue
            source = signal[lead, start:]
            level, tilt = 0.0, 0.0
            for at in range(length):
                level += source[at]
                tilt += source[at] * (at - middle)
            for at in range(length):
                piece[at] = source[at] - level / length - tilt / spread * (at - middle)
    return pieces


@compiled
def cancel(signal: Floats, template: Floats, beats: Ints, first: int, last: int) -> Floats:
    """The signal less samples `first` to `last` of the template at each of `beats`.

    The template is tilted to be 0 at both ends, so that it leaves no step.
    """
    leads, length = signal.shape
    rest = signal.copy()
    for lead in range(leads):
        level = template[lead, first]
        tilt = (template[lead, last] - level) / (last - first)
        for beat in beats:
            shift = beat - MEDIAN_BEFORE
            for at in range(max(first, -shift), min(last, length - shift)):
                rest[lead, at + shift] -= template[lead, at] - level - tilt * (at - first)
    return rest


@compiled
def blank(mask: Bools, beats: Ints, before: int, after: int) -> None:
    """Clear `mask` from `before` samples before each beat to `after` samples after it."""
    for beat in beats:
        for at in range(max(beat - before, 0), min(beat + after + 1, len(mask))):
            mask[at] = False


@compiled
def masked_autocorrelation(signal: Floats, mask: Floats, lags: int) -> Floats:
    """Leads × `lags`: each row's correlation with its later self, where `mask` is 1 at both."""
    leads, length = signal.shape
    correlation = np.zeros((leads, lags))
    for lead in range(leads):
        row = signal[lead]
        for lag in range(min(lags, length)):
            later, later_mask = row[lag:], mask[lag:]
            product, power = 0.0, 1e-12
            for at in range(length - lag):
                both = mask[at] * later_mask[at]
                product += both * row[at] * later[at]
                power += both * (row[at] * row[at] + later[at] * later[at])
            correlation[lead, lag] = 2 * product / power
    return correlation
