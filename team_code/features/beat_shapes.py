"""How each beat's P wave, QRS and T wave compare with the median beat's.

`present` is where each lead was recorded, or None if all were throughout.
"""

import math
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable, compiled
from team_code.features.traces import cut_level, misfit
from team_code.features.wave_windows import WaveWindows
from team_code.waves.analysis import MEDIAN_BEFORE, MS_PER_SAMPLE, RATE_HZ, covered

T = TypeVar("T")

_MARGIN = round(0.012 * RATE_HZ)  # read beyond a wave's ends
_SMEAR = round(0.016 * RATE_HZ)  # over which smoothing spreads the edge of a gap
_P_REACH = round(0.048 * RATE_HZ)  # a P wave is looked for so far from its usual place
_QUIET_MV = 0.004  # no lead is trusted as if it had less noise than this
_SHARPNESS = 50  # a shift that fits 0.02 worse than the best counts 1/e as much
_ENOUGH_BEATS = 0.7  # of those of the lead that has most
_P_FIELDS = 5  # of a `Beat`
_TINY = 1e-12


class Beat(NamedTuple, Generic[T]):
    """One beat. A change is the RMS difference from the median beat, over that beat's RMS."""

    position: T  # of its fiducial point, in samples
    onset: T  # of its QRS, in samples
    rr_ms: T  # the interval before it
    next_rr_ms: T
    dominant: T
    likeness: T
    qrs_ms: T
    pr_ms: T
    qrs_change: T
    t_change: T
    p_change: T
    p_correlation: T  # with the median P wave, in its usual place
    p_best_correlation: T  # the same, where it fits best
    p_shift_ms: T  # how much earlier that is
    p_repeat_correlation: T  # with the P wave of the beat before


def _misfit(
    signal: Floats, present: Bools | None, template: Floats, beats: Ints, first: int, last: int
) -> Floats:
    """As `misfit`, and NaN where a lead did not record that stretch of a beat."""
    squares = misfit(signal, template, beats, first, last)
    if present is not None:
        starts = beats + (first - MEDIAN_BEFORE - _SMEAR)
        squares[~covered(present, starts, last - first + 1 + 2 * _SMEAR).T] = np.nan
    return squares


def wave_change(
    signal: Floats, present: Bools | None, template: Floats, beats: Ints, start: float, stop: float
) -> Floats:
    """Each beat's change between two positions of the template, in its median lead.

    An ectopic beat differs in most leads, and an electrode's artefact in few.
    """
    first, last = int(start) - _MARGIN, min(int(stop) + _MARGIN, template.shape[1] - 1)
    squares = _misfit(signal, present, template, beats, first, last)
    return _median_lead_change(squares, template, first, last)


@compilable
def _median_lead_change(squares: Floats, template: Floats, first: int, last: int) -> Floats:
    usual = cut_level(template, _in_a_row(first, 1), last - first + 1)[0]
    leads, sizes = len(usual), np.zeros(len(usual))
    # A lead with a small wave is judged against the others' too, or its noise would look large.
    floor = _TINY
    for lead in range(leads):
        for value in usual[lead]:
            sizes[lead] += value * value
        floor += sizes[lead] / (4 * leads)
    changes, by_lead = np.zeros(len(squares)), np.zeros(leads)
    for index in range(len(squares)):
        known = 0
        for lead in range(leads):
            by_lead[lead] = squares[index, lead] / (sizes[lead] + floor)
            known += not math.isnan(by_lead[lead])
        changes[index] = math.sqrt(_ranked(by_lead, (known - 1) // 2))
    return changes


@compilable
def _in_a_row(first: int, count: int) -> Ints:
    numbers = np.empty(count, np.int64)
    for index in range(count):
        numbers[index] = first + index
    return numbers


@compilable
def _ranked(values: Floats, rank: int) -> float:
    """The value with `rank` smaller ones, among a dozen at most. NaN does not count."""
    for value in values:
        below, level = 0, 0
        for other in values:
            below += other < value
            level += other == value
        if below <= rank < below + level:
            return float(value)
    return np.nan


def compare_p_waves(
    atrial: Floats,
    present: Bools | None,
    template: Floats,
    beats: Ints,
    windows: WaveWindows[float],
) -> Floats:
    """The last five fields of each `Beat`, from the signal with its QRST cancelled.

    Each lead counts in inverse proportion to its beat-to-beat noise.
    """
    first = int(windows.p_onset) - _MARGIN
    last = max(min(int(windows.p_offset) + _MARGIN, int(windows.qrs_onset) - _MARGIN), first + 4)
    squares = _misfit(atrial, present, template, beats, first, last)
    weights = _lead_weights(np.sort(squares, axis=0), (last - first + 1) * _QUIET_MV**2)
    pieces, shifted = _cut_p_waves(atrial, template, beats + (first - MEDIAN_BEFORE), first, last)
    if present is None:
        return _fit_waves(pieces, shifted, squares, weights)
    found = np.full((_P_FIELDS, len(beats)), np.nan)
    for leads, members in _p_wave_leads(~np.isnan(squares)):
        found[:, members] = _fit_waves(pieces, shifted, squares, weights * leads)[:, members]
    return found


@compilable
def _cut_p_waves(
    atrial: Floats, template: Floats, starts: Ints, first: int, last: int
) -> tuple[Floats, Floats]:
    """Each beat's P wave, and the median's at each shift."""
    isolated = np.empty((len(template), last + _P_REACH + 1), np.float32)
    for lead in range(len(template)):
        for at in range(isolated.shape[1]):  # held level from there on, or the QRS would slide in
            isolated[lead, at] = template[lead, min(at, last)]
    shifts, length = _in_a_row(first - _P_REACH, 2 * _P_REACH + 1), last - first + 1
    return cut_level(atrial, starts, length), cut_level(isolated, shifts, length)


@compilable
def _lead_weights(ordered: Floats, floor: float) -> Floats:
    """The inverse of each lead's median misfit, given beats × leads in order, with NaN last."""
    weights = np.zeros(ordered.shape[1])
    for lead in range(len(weights)):
        known = len(ordered)
        while known and math.isnan(ordered[known - 1, lead]):
            known -= 1
        weights[lead] = 1 / ((ordered[known // 2, lead] if known else 1.0) + floor)
    return weights


def _p_wave_leads(whole: Bools) -> list[tuple[Bools, Bools]]:
    """The sets of leads in which P waves are compared, each with its beats, given beats × leads.

    A lead with few beats is left out where one with many more is there: its median is so nearly
    those very beats that fibrillation would pass for a P wave.
    """
    counts = whole * whole.sum(axis=0)
    chosen = whole & (counts >= _ENOUGH_BEATS * counts.max(axis=1, keepdims=True))
    sets = {leads.tobytes(): leads for leads in chosen if leads.any()}
    return [(leads, (chosen == leads).all(axis=1)) for leads in sets.values()]


@compiled
def _unit_rows(pieces: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Each piece as one row of length 1, its leads end to end and weighted; and its own length."""
    count, leads, length = pieces.shape
    rows, norms = np.zeros((count, leads * length)), np.zeros(count)
    for index in range(count):
        power = _TINY
        for lead in range(leads):
            scale = math.sqrt(weights[lead])
            for at in range(length):
                value = scale * pieces[index, lead, at]
                rows[index, np.uint64(lead * length + at)] = value
                power += value * value
        norms[index] = math.sqrt(power)
        for at in range(leads * length):
            rows[index, at] /= norms[index]
    return rows, norms


@compiled
def _dot(a: Floats, b: Floats) -> float:
    product = 0.0
    for at in range(len(a)):
        product += a[at] * b[at]
    return product


@compiled
def _fit_waves(pieces: Floats, usual: Floats, squares: Floats, weights: Floats) -> Floats:
    """`compare_p_waves` in the leads that have a weight; NaN for a beat that one of them lacks.

    `usual` is the median P wave at each shift. The best shift is a soft arg-max, and so finer than
    a sample.
    """
    (waves, _), (shifted, sizes) = _unit_rows(pieces, weights), _unit_rows(usual, weights)
    found, last_error = np.zeros((_P_FIELDS, len(waves))), np.nan
    for index in range(len(waves)):
        wave, error = waves[index], 0.0
        for lead in range(len(weights)):
            error += weights[lead] * squares[index, lead] if weights[lead] else 0.0
        in_place, best, moment, whole = 0.0, -np.inf, 0.0, 0.0
        for shift in range(-_P_REACH, _P_REACH + 1):
            fit = np.nan if math.isnan(error) else _dot(wave, shifted[_P_REACH + shift])
            in_place, best = in_place if shift else fit, best if best > fit else fit
            weight = math.exp(_SHARPNESS * fit)
            moment, whole = moment + shift * weight, whole + weight
        repeat = np.nan if math.isnan(error + last_error) else _dot(wave, waves[index - 1])
        found[0, index] = math.sqrt(error) / sizes[_P_REACH]
        found[1, index], found[2, index] = in_place, best
        found[3, index], found[4, index] = moment / whole * MS_PER_SAMPLE, repeat
        last_error = error
    return found
