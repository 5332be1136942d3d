"""Whether the wave before a median beat's QRS is a conducted P wave at all.

A flutter wave, a fibrillation wave or the tail of a T wave may lie there too, and repeat. So named
cues are weighed by a logistic model, which `benchmarks/fit_presence.py` fits to labelled rhythms.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from team_code.arrays import Floats, Ints
from team_code.compiled import compilable, compiled
from team_code.waves.analysis import (
    MEDIAN_BEFORE,
    MEDIAN_LENGTH,
    P_OFFSET,
    P_ONSET,
    QRS_OFFSET,
    QRS_ONSET,
    RATE_HZ,
    T_OFFSET,
    samples_in,
)
from team_code.waves.kernels import fill_row, interleaved, match_interleaved, middle, sort_order
from team_code.waves.presence_weights import INTERCEPT, WEIGHTS
from team_code.waves.tracking import CORRELATION, Beats, match_span, p_span, typical
from team_code.waves.wavelets import modulus

_FEWEST_TO_REPEAT = 3  # with fewer beats, anything in them is in their median too
_OWN_PART = 1.7  # over the number of beats: what a beat correlates by being part of the median
_LOCKED = 0.45  # the typical beat's correlation with a conducted P wave, at the median's own PR
_LOCKED_SHIFT = samples_in(0.004)
_STRIDE = 2  # samples between the lags that are tried
# Of flutter, in strides.
_SHORTEST_CYCLE, _LONGEST_CYCLE = samples_in(0.16) // _STRIDE, samples_in(0.33) // _STRIDE
_EARLIEST_TWIN, _LATEST_TWIN = -samples_in(0.272), -samples_in(0.168)  # 220 to 360 a minute
_FEW_SAMPLES = samples_in(0.04)  # a likeness over so short a stretch counts for half
_AFTER_QRS = samples_in(0.6)
_QRS_SMEAR = samples_in(0.02)
# In a slow rhythm a plain saw-tooth is flutter, whatever else is so. It is too rare to learn from.
_SAW_TOOTH, _FEW_LEADS, _SHORTEST_SLOW_RR = 0.42, 0.15, samples_in(0.57)
# But a P wave that follows the T wave closely makes one too. It is upright, and less steep.
_UPRIGHT, _STEEPEST_SINUS = 0.8, 1.5
_SINUS_SIGNS = {"I": 1.0, "II": 1.0, "aVR": -1.0, "aVF": 0.5, "V5": 0.5, "V6": 0.5}

Span = tuple[int, int]


class Candidate(NamedTuple):
    """A median beat with a wave marked as P.

    Attributes:
        members: Its beats' numbers.
        samples: Their fiducial points.
        shape: Its weighted transform.
        rr: The usual interval before them.
    """

    members: Ints
    samples: Ints
    beat_mv: Floats
    shape: Floats
    marks: Floats
    rr: float


class _BeatCues(NamedTuple):
    """Whether the single beats have the wave in just the same position.

    Those that come late tell most: they are the sinus beats among premature ones, and in
    fibrillation they lie clear of the last T wave.
    """

    typical_beat_has_it: float
    poorer_beats_have_it: float
    late_beats_have_it: float
    few_beats: float
    irregular: float
    irregular_and_late_beats_lack_it: float
    spread_of_intervals: float


class _FlutterCues(NamedTuple):
    """Whether the median beat, clear of each QRS, repeats at a flutter's pace and never rests."""

    repeats_as_flutter_in_best_lead: float
    repeats_as_flutter: float
    repeats_at_half_the_rr: float
    twin_one_flutter_cycle_before: float
    never_rests_in_worst_lead: float
    never_rests: float


class _ShapeCues(NamedTuple):
    """Whether the wave looks and lies as a P wave would. `upright` is as from the sinus node."""

    upright: float
    steepness: float
    too_steep: float
    long_pr: float
    short_pr: float
    pr_over_rr: float
    clear_of_t_wave: float
    fast: float
    fast_yet_clear_of_t_wave: float
    fast_yet_upright: float
    wide_qrs: float


_GROUPS = (_BeatCues, _FlutterCues, _ShapeCues)
_CUES = tuple(name for group in _GROUPS for name in group._fields)
_COUNT = len(_CUES)


@compilable
def _irregularity(intervals: Floats, members: Ints) -> float:
    """From 0 to 1: how much the interval before each of the beats differs from the last one's."""
    changes = np.empty(len(members) - 1)
    for index in range(len(changes)):
        earlier, later = intervals[members[index]], intervals[members[index + 1]]
        changes[index] = abs(later / earlier - 1) if earlier else np.nan
    change = typical(changes)
    return 0.0 if math.isnan(change) else min(change / 0.12, 1.0)


@compilable
def _spread(intervals: Floats) -> float:
    """From 0 to 1: the SD of the known intervals, against a quarter of their median."""
    usual, total, square, count = typical(intervals), 0.0, 0.0, 0
    if not usual > 0:
        return 0.0
    for rr in intervals:
        if not math.isnan(rr):
            total, square, count = total + rr, square + rr * rr, count + 1
    return min(math.sqrt(max(square / count - (total / count) ** 2, 0.0)) / (0.25 * usual), 1.0)


@compilable
def _beat_cues(slope: Floats, intervals: Floats, wave: Candidate) -> _BeatCues:
    span, count = p_span(wave.marks), len(wave.members)
    scores = match_span(slope, wave.samples, wave.shape, span, _LOCKED_SHIFT)[CORRELATION]
    own_part, total, late_total, late_count = _OWN_PART / count, 0.0, 0.0, 0
    for beat in range(count):
        scores[beat] = (scores[beat] - own_part) / (1 - own_part)
        total += scores[beat]
        if intervals[wave.members[beat]] >= wave.rr:
            late_total, late_count = late_total + scores[beat], late_count + 1
    in_late = late_total / late_count if late_count else total / count
    whole = scores[1 if wave.samples[0] - MEDIAN_BEFORE + span[0] < 0 else 0 :]
    irregular = _irregularity(intervals, wave.members)
    return _BeatCues(
        typical_beat_has_it=middle(whole),
        poorer_beats_have_it=whole[sort_order(whole)[len(whole) // 4]],
        late_beats_have_it=in_late,
        few_beats=3 / count,
        irregular=irregular,
        irregular_and_late_beats_lack_it=irregular * (1 - in_late),
        spread_of_intervals=_spread(intervals[wave.members[0] : wave.members[-1] + 2]),
    )


@compilable
def _clear_span(marks: Floats, rr: float, cycles: int) -> Span:
    """Where a median beat is clear of every QRS, after the one so many cycles before its own."""
    onset, offset = marks[QRS_ONSET], marks[QRS_OFFSET]
    earliest, latest = max(onset - 1.5 * rr, 0.0), onset + min(rr, _AFTER_QRS)
    first, stop = offset - cycles * rr + _QRS_SMEAR, onset - cycles * rr + rr - _QRS_SMEAR
    return int(max(first, earliest)), min(int(min(max(stop, 0.0), latest)), MEDIAN_LENGTH)


@compiled
def _add_products(
    shape: Floats, start: int, stop: int, shift: int, products: Floats, powers: Floats
) -> None:
    """For each lead, add a stretch's product with that `shift` later, and the power of both."""
    for lead in range(len(shape)):
        early, late = shape[lead, start:stop], shape[lead, start + shift :]
        product, power = np.float32(0), np.float32(0)
        for i in range(len(early)):
            product += early[i] * late[i]
            power += early[i] * early[i] + late[i] * late[i]
        products[lead] += product
        powers[lead] += power


@compiled
def _self_likeness(shape: Floats, clear: tuple[Span, Span, Span]) -> Floats:
    """Lags × leads: how like its later self each lead is, where both are `clear`.

    Lags of less than half a flutter cycle are not tried.
    """
    likeness = np.zeros((_LONGEST_CYCLE + 1, len(shape)), np.float32)
    powers = np.zeros(likeness.shape, np.float32)
    for lag in range(_SHORTEST_CYCLE // 2, _LONGEST_CYCLE + 1):
        shift, count = _STRIDE * lag, 0
        for first, stop in clear:
            for later_first, later_stop in clear:
                start, end = max(first, later_first - shift), min(stop, later_stop - shift)
                if start < end:
                    _add_products(shape, start, end, shift, likeness[lag], powers[lag])
                    count += end - start
        for lead in range(len(shape)):
            likeness[lag, lead] *= 2 / (powers[lag, lead] + 1e-12) * count / (count + _FEW_SAMPLES)
    return likeness


@compilable
def _restlessness(shape: Floats, clear: tuple[Span, Span, Span]) -> tuple[float, float]:
    """The mean slope over the RMS slope where `clear`: in the worst lead, and on average.

    It is 0.9 for a sine, and less for lone waves.
    """
    worst, mean = 0.0, 0.0
    for lead in range(len(shape)):
        total, power, count = 0.0, 1e-12, 1e-6
        for first, stop in clear:
            part = shape[lead, first:stop]
            for at in range(len(part)):
                total, power = total + abs(float(part[at])), power + float(part[at]) ** 2
            count += len(part)
        restless = total / math.sqrt(power * count)
        worst, mean = max(worst, restless), mean + restless / len(shape)
    return worst, mean


@compilable
def _swings(likeness: Floats) -> tuple[float, float]:
    """By how much a flutter cycle is more alike than half of one: in the best lead, and in all."""
    best, pooled = -1.0, -1.0
    for lag in range(_SHORTEST_CYCLE, _LONGEST_CYCLE + 1):
        mean = 0.0
        for lead in range(likeness.shape[1]):
            swing = float(likeness[lag, lead] - likeness[lag // 2, lead]) / 2
            best, mean = max(best, swing), mean + swing / likeness.shape[1]
        pooled = max(pooled, mean)
    return best, pooled


@compilable
def _twin(wave: Candidate) -> float:
    """How well the wave is matched, in shape and size, one flutter cycle before."""
    start, end = p_span(wave.marks)
    first = max(int(start), 0)
    wanted = interleaved(wave.shape, first, max(int(end) - first, 3))
    _, twin, size = match_interleaved(wave.shape, wanted, first, _EARLIEST_TWIN, _LATEST_TWIN)
    return twin * 2 * size / (1 + size**2)


@compilable
def _flutter_cues(wave: Candidate) -> _FlutterCues:
    marks, rr = wave.marks, wave.rr
    clear = (_clear_span(marks, rr, 2), _clear_span(marks, rr, 1), _clear_span(marks, rr, 0))
    likeness, half, twice = _self_likeness(wave.shape, clear), round(rr / 2 / _STRIDE), 0.0
    if _SHORTEST_CYCLE - 2 <= half <= _LONGEST_CYCLE:
        for lead in range(len(wave.shape)):
            twice += float(likeness[half, lead]) / len(wave.shape)
    (best, pooled), (worst, restless) = _swings(likeness), _restlessness(wave.shape, clear)
    return _FlutterCues(
        repeats_as_flutter_in_best_lead=best,
        repeats_as_flutter=pooled,
        repeats_at_half_the_rr=twice,
        twin_one_flutter_cycle_before=max(_twin(wave) - 0.5, 0.0),
        never_rests_in_worst_lead=worst,
        never_rests=restless,
    )


@compilable
def _upright(beat_mv: Floats, signs: Floats, onset: int, offset: int) -> float:
    """From -1 to 1: how far a wave bulges from its chord in the directions of `signs`."""
    upright_mv, say = 0.0, 0.0
    for lead in range(len(signs)):
        bulge_mv = -(float(beat_mv[lead, onset]) + float(beat_mv[lead, offset])) / 2
        for i in range(onset, offset + 1):
            bulge_mv += float(beat_mv[lead, i]) / (offset + 1 - onset)
        upright_mv, say = upright_mv + signs[lead] * bulge_mv, say + abs(signs[lead])
    return math.tanh(upright_mv / max(say, 1.0) / 0.02)


@compilable
def _shape_cues(wave: Candidate, signs: Floats) -> _ShapeCues:
    marks, rr, speed, top = wave.marks, wave.rr, modulus(wave.shape), 0.0
    onset, offset, qrs = max(int(marks[P_ONSET]), 0), int(marks[P_OFFSET]), marks[QRS_ONSET]
    for i in range(onset, offset + 1):
        top = max(top, float(speed[i]))
    upright, steepness = _upright(wave.beat_mv, signs, onset, offset), math.log(top * RATE_HZ + 0.1)
    pr_s, gap_s = (qrs - onset) / RATE_HZ, (onset + rr - marks[T_OFFSET]) / RATE_HZ
    clear = 0.0 if math.isnan(gap_s) else min(max(gap_s, 0.0), 0.08) * 10
    fast = min(max(RATE_HZ / rr - 1.5, 0.0), 1.2)  # beats a second, above 90 a minute
    return _ShapeCues(
        upright=upright,
        steepness=steepness,
        too_steep=max(steepness - 1, 0.0),
        long_pr=max(pr_s - 0.22, 0.0) * 10,
        short_pr=max(0.13 - pr_s, 0.0) * 10,
        pr_over_rr=pr_s * RATE_HZ / rr,
        clear_of_t_wave=clear,
        fast=fast,
        fast_yet_clear_of_t_wave=fast * clear,
        fast_yet_upright=fast * upright,
        wide_qrs=max((marks[QRS_OFFSET] - qrs) / RATE_HZ - 0.12, 0.0) * 10,
    )


@compilable
def _cues(
    slope: Floats,
    intervals: Floats,
    signs: Floats,
    members: Ints,
    samples: Ints,
    beat_mv: Floats,
    shape: Floats,
    marks: Floats,
    rr: float,
) -> Floats:
    """The `_CUES` of a `Candidate`; none if it does not even keep step with the QRS."""
    wave = Candidate(members, samples, beat_mv, shape, marks, rr)
    of_beats = _beat_cues(slope, intervals, wave)
    if max(of_beats.typical_beat_has_it, of_beats.late_beats_have_it) < _LOCKED:
        return np.empty(0)
    cues = np.empty(_COUNT)
    rest = fill_row(cues, of_beats)
    rest = fill_row(rest, _flutter_cues(wave))
    fill_row(rest, _shape_cues(wave, signs))
    return cues


@lru_cache(maxsize=64)
def _sinus_signs(leads: tuple[str, ...]) -> Floats:
    return np.array([_SINUS_SIGNS.get(lead, 0.0) for lead in leads])


def presence_cues(beats: Beats, wave: Candidate) -> dict[str, float] | None:
    """The evidence on a wave; None if it does not even keep step with the QRS."""
    if len(wave.members) < _FEWEST_TO_REPEAT:
        return None
    cues = _cues(beats.slope, beats.intervals, _sinus_signs(beats.leads), *wave)
    return dict(zip(_CUES, cues.tolist(), strict=True)) if len(cues) else None


def _is_saw_tooth(cues: dict[str, float], wave: Candidate) -> bool:
    repeats = cues["repeats_as_flutter"] - _FEW_LEADS / len(wave.shape) > _SAW_TOOTH
    sinus = cues["upright"] > _UPRIGHT and cues["steepness"] < _STEEPEST_SINUS
    return repeats and not sinus and wave.rr > _SHORTEST_SLOW_RR


def is_conducted(beats: Beats, wave: Candidate) -> bool:
    """Whether the wave is likelier a conducted P wave than not."""
    if (cues := presence_cues(beats, wave)) is None or _is_saw_tooth(cues, wave):
        return False
    return INTERCEPT + sum([weight * cues[name] for name, weight in WEIGHTS.items()]) > 0
