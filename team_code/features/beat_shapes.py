"""How each beat's P wave, QRS and T wave compare with the median beat's."""

import math
from typing import NamedTuple

import numpy as np

from team_code.arrays import Floats, Ints
from team_code.features.lead_waves import Windows
from team_code.features.traces import cut_level, misfit
from team_code.waves.analysis import MEDIAN_BEFORE, MS_PER_SAMPLE

_MARGIN = 3  # samples read beyond a wave's ends
_P_REACH = 12  # a P wave is looked for up to 48 ms from its usual place
_QUIET_MV = 0.004  # no lead is trusted as if it had less noise than this
_TINY = 1e-12


class Beat(NamedTuple):
    """One beat. A change is the RMS difference from the median beat, over that beat's RMS."""

    rr_ms: float  # the interval before it
    next_rr_ms: float
    dominant: bool
    likeness: float
    qrs_ms: float
    pr_ms: float
    qrs_change: float
    t_change: float
    p_change: float
    p_correlation: float  # with the median P wave, in its usual place
    p_best_correlation: float  # the same, where it fits best
    p_shift_ms: float  # how much earlier that is
    p_repeat_correlation: float  # with the P wave of the beat before


def _power(pieces: Floats) -> Floats:
    return np.asarray(np.einsum("blt,blt->bl", pieces, pieces))


def wave_change(signal: Floats, template: Floats, beats: Ints, start: float, stop: float) -> Floats:
    """Each beat's change between two positions of the template, in its median lead.

    An ectopic beat differs in most leads, and an electrode's artefact in few.
    """
    first, last = int(start) - _MARGIN, min(int(stop) + _MARGIN, template.shape[1] - 1)
    power = _power(cut_level(template, np.array([first]), last - first + 1))
    # A lead with a small wave is judged against the others' too, or its noise would look large.
    scale = power + power.sum() / (4 * power.size) + _TINY
    changes = np.sort(misfit(signal, template, beats, first, last) / scale, axis=1)
    return np.asarray(np.sqrt(changes[:, (len(signal) - 1) // 2]))


def compare_p_waves(
    atrial: Floats, template: Floats, beats: Ints, windows: Windows
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The last five fields of each `Beat`, from the signal with its QRST cancelled.

    Each lead counts in inverse proportion to its beat-to-beat noise.
    """
    first = int(windows.p_onset) - _MARGIN
    last = max(min(int(windows.p_offset) + _MARGIN, int(windows.qrs_onset) - _MARGIN), first + 4)
    length = last - first + 1
    squares = misfit(atrial, template, beats, first, last)
    whole = np.count_nonzero(~np.isnan(squares[:, 0]))
    noise = np.sort(squares, axis=0)[whole // 2] if whole else np.ones(len(atrial))
    weights = 1 / (noise + length * _QUIET_MV**2)
    power = _power(cut_level(template, np.array([first]), length))[0]
    change = np.sqrt(squares @ weights / (power @ weights + _TINY))

    flat = _unit_rows(cut_level(atrial, beats + (first - MEDIAN_BEFORE), length), weights)
    repeat = np.concatenate(([math.nan], np.einsum("bt,bt->b", flat[1:], flat[:-1])))
    starts = np.arange(first - _P_REACH, first + _P_REACH + 1)
    isolated = template.copy()  # held level from the P window on, or the QRS would slide in
    isolated[:, last:] = template[:, last, None]
    fits = flat @ _unit_rows(cut_level(isolated, starts, length), weights).T
    best = fits.max(axis=1)
    nearness = np.exp(50 * (fits - best[:, None]))  # a soft arg-max, finer than a sample
    shift_ms = nearness @ (starts - first) / nearness.sum(axis=1) * MS_PER_SAMPLE
    return change, fits[:, _P_REACH], best, shift_ms, repeat


def _unit_rows(pieces: Floats, weights: Floats) -> Floats:
    flat = (pieces * np.sqrt(weights)[:, None]).reshape(len(pieces), -1)
    return np.asarray(flat / np.sqrt(np.einsum("bt,bt->b", flat, flat) + _TINY)[:, None])
