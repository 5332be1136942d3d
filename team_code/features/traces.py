"""Loops over the whole signal: smoothing, cutting out beats, and cancelling the QRST.

Signals and templates are contiguous float32, leads × samples.
"""

import math

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable, compiled
from team_code.features.wave_windows import QRS_SMEAR
from team_code.waves.analysis import MEDIAN_BEFORE, RATE_HZ, samples_in

_ODD_BEAT_MARGIN = samples_in(0.04)  # a beat of another shape may be so much wider, either way


def low_pass_taps(cutoff_hz: float, count: int) -> Floats:
    """A Hann-windowed sinc of `count` taps, whose gain is about a half at `cutoff_hz`."""
    taps = np.sinc(2 * cutoff_hz / RATE_HZ * (np.arange(count) - count // 2))
    taps *= np.hanning(count + 2)[1:-1]
    return np.asarray(taps / taps.sum(), dtype=np.float32)


@compiled
def smooth(signal: Floats, rows: Ints, taps: Floats) -> Floats:
    """Each of `rows` convolved with symmetric `taps`, without delay. The ends are held."""
    length, half = signal.shape[1], len(taps) // 2
    smoothed = np.zeros((len(rows), length), np.float32)
    padded = np.zeros(length + 2 * half, np.float32)
    for index in range(len(rows)):
        source, inner, row = signal[rows[index]], padded[half:], smoothed[index]
        for at in range(length):
            inner[at] = source[at]
        for at in range(half):
            padded[at], inner[length + at] = source[0], source[length - 1]
        for tap in range(len(taps)):
            weight, shifted = taps[tap], padded[tap:]
            for at in range(length):
                row[at] += weight * shifted[at]
    return smoothed


@compilable
def magnitude_and_speed(traces: Floats) -> Floats:
    """2 × samples: the RMS over the leads of each sample, and of the step from it to the next."""
    leads, length = traces.shape
    result = np.zeros((2, length))
    for lead in range(leads):
        trace = traces[lead]
        for at in range(length):
            result[0, at] += trace[at] * trace[at]
        for at in range(length - 1):
            result[1, at] += (trace[at + 1] - trace[at]) ** 2
    for row in range(2):
        for at in range(length):
            result[row, at] = math.sqrt(result[row, at] / leads)
    return result


@compiled
def misfit(signal: Floats, template: Floats, beats: Ints, first: int, last: int) -> Floats:
    """Beats × leads: the summed squared difference from samples `first` to `last` of the template.

    The difference's least-squares line is left out. A beat that the signal's ends cut is NaN.
    """
    squares = np.zeros((len(beats), len(signal)))
    length = last - first + 1
    middle, spread = (length - 1) / 2, length * (length * length - 1) / 12
    for index in range(len(beats)):
        start = beats[index] - MEDIAN_BEFORE + first
        for lead in range(len(signal)):
            if start < 0 or start + length > signal.shape[1]:
                squares[index, lead] = np.nan
                continue
            source, usual = signal[lead, start:], template[lead, first:]
            level, tilt, square = 0.0, 0.0, 0.0
            for at in range(length):
                apart = source[at] - usual[at]
                level += apart
                tilt += apart * (at - middle)
                square += apart * apart
            squares[index, lead] = max(square - level * level / length - tilt * tilt / spread, 0.0)
    return squares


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


@compilable
def cancel(signal: Floats, template: Floats, beats: Ints, first: int, last: int) -> Floats:
    """The signal less samples `first` to `last` of the template at each of `beats`.

    The template is tilted to be 0 at both ends, so that it leaves no step.
    """
    leads, length = signal.shape
    rest = signal.copy()
    for lead in range(leads):
        level = template[lead, first]
        tilt = np.float64(template[lead, last] - level) / (last - first)
        for beat in beats:
            shift = beat - MEDIAN_BEFORE
            start, stop = max(first, -shift), min(last, length - shift)
            target, source = rest[lead, start + shift :], template[lead, start:]
            for at in range(stop - start):
                target[at] -= source[at] - level - tilt * (at + start - first)
    return rest


@compilable
def between_complexes(
    valid: Bools, beats: Ints, groups: Ints, onset: float, offset: float, t_offset: float
) -> Bools:
    """The valid samples that are clear of every QRS, and of the T waves of odd beats."""
    clear = valid.copy()
    for index in range(len(beats)):
        start, odd = beats[index] - MEDIAN_BEFORE, groups[index] != 0
        margin = QRS_SMEAR + (_ODD_BEAT_MARGIN if odd else 0)
        first, last = int(onset) - margin, int(t_offset if odd else offset) + margin
        for at in range(max(start + first, 0), min(start + last + 1, len(clear))):
            clear[at] = False
    return clear


@compiled
def masked_autocorrelation(signal: Floats, mask: Floats, lags: int) -> Floats:
    """Leads × `lags`: each row's correlation with its later self, where `mask` is 1 at both."""
    leads, length = signal.shape
    correlation = np.zeros((leads, lags))
    for lead in range(leads):
        row = signal[lead]
        for lag in range(min(lags, length)):
            later, later_mask = row[lag:], mask[lag:]
            product, power = np.float32(0), np.float32(1e-9)
            for at in range(length - lag):
                both = mask[at] * later_mask[at]
                product += both * row[at] * later[at]
                power += both * (row[at] * row[at] + later[at] * later[at])
            correlation[lead, lag] = 2 * product / power
    return correlation
