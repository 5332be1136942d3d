"""Padding, gaps and flat stretches: the parts of a signal that hold no ECG."""

import math

import numpy as np

from team_code.arrays import Bools, Floats
from team_code.compiled import compilable, compiled

_FLAT_S = 2.0  # longer than the still part of a noise-free beat at 20 a minute
_REST_S = 0.024


@compilable
def _nonzero_span(signal_mv: Floats) -> tuple[int, int]:
    leads, length = signal_mv.shape
    start, stop = length, 0
    for lead in range(leads):
        first, last = 0, length
        while first < start and not 0 < abs(signal_mv[lead, first]) < np.inf:
            first += 1
        while last > stop and not 0 < abs(signal_mv[lead, last - 1]) < np.inf:
            last -= 1
        start, stop = first, last
    return min(start, stop), stop


def unpadded_span(signal_mv: Floats, rate_hz: float) -> tuple[int, int]:
    """The start and stop of what lies between the zeros or NaNs at either end of all leads.

    In a noise-free signal, which rests at zero between its waves, a short run of zeros is baseline.
    """
    start, stop = _nonzero_span(signal_mv)
    length, flat = signal_mv.shape[1], round(_FLAT_S * rate_hz)
    if stop - start in (0, length):
        return start, stop
    resting = ~signal_mv[:, start : min(start + flat, stop)].any(axis=0)
    rest = max(4, round(_REST_S * rate_hz))
    if np.convolve(resting, np.ones(rest)).max() < rest:
        return start, stop
    keep_start = start < flat and not signal_mv[:, :start].any()
    keep_stop = length - stop < flat and not signal_mv[:, stop:].any()
    return 0 if keep_start else start, length if keep_stop else stop


@compilable
def _bridge(row: Floats, present: Bools, start: int, stop: int, step: float) -> None:
    left = row[start - 1] if start > 0 else (row[stop] if stop < len(row) else np.float32(0))
    right = row[stop] if stop < len(row) else left
    for i in range(start, stop):
        row[i] = left + (right - left) * (i - start + 1) / (stop - start + 1)
    if stop - start > 3 * step or stop - start == len(row):  # a few lost samples hide no wave
        # Both ends round alike, so that where one lead takes over from another no sample is lost.
        for i in range(math.ceil(start / step), min(math.ceil(stop / step), len(present))):
            present[i] = False


@compilable
def flat_samples(rate_hz: float) -> int:
    """So many equal samples in a row are no ECG."""
    return max(4, round(_FLAT_S * rate_hz))


@compiled
def may_have_gaps(row: Floats, flat: int) -> bool:
    """A quick look at a lead, which misses no lost sample and no run of `flat` equal ones."""
    signs = False
    for i in range(len(row)):
        signs |= not abs(row[i]) < np.inf
    for i in range(0, len(row) - flat // 2, flat // 2):
        signs |= row[i] == row[i + flat // 4] == row[i + flat // 2]
    return signs


@compiled
def bridge_gaps(row: Floats, present: Bools, step: float, flat: int) -> None:
    """Draw a line across each gap, and each run of `flat` equal samples, in place.

    Clears `present` there, which has one value for every `step` samples.
    """
    length = len(row)
    start = 0
    for i in range(1, length + 1):
        if i == length or row[i] != row[start]:
            if i - start >= flat:
                for j in range(start, i):
                    row[j] = np.nan
            start = i
    start = 0
    for i in range(length + 1):
        if i == length or abs(row[i]) < np.inf:
            if i > start:
                _bridge(row, present, start, i, step)
            start = i + 1
