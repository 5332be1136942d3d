"""How the P waves, found on their own, relate to the QRS complexes."""

import math
from typing import NamedTuple

import numpy as np

from team_code.arrays import Floats
from team_code.features.beat_shapes import Beat
from team_code.features.families.rate import MS_PER_MINUTE
from team_code.features.family import Family, Values
from team_code.features.formulas.formula import Formula, measured
from team_code.features.formulas.functions import (
    is_known,
    known,
    known_or,
    later,
    maximum,
    minimum,
    nearest,
    rank,
    where,
)
from team_code.features.formulas.summaries import (
    count,
    deviation,
    highest,
    lowest,
    mean,
    median,
    total,
)
from team_code.features.signals import StripSignals
from team_code.features.strips import Strip
from team_code.waves.analysis import MS_PER_SAMPLE
from team_code.waves.atrial import CLEAR, p_waves_between

AV_CONDUCTION = Family("av_conduction", "P waves found on their own, and which are conducted.")

_SHORTEST_PP_MS = 440  # a healthy AV node blocks some P waves that come faster
_JITTER_MS = 10  # of a PR interval, as it is measured
_LONGEST_CYCLE = 1.3  # of the usual PP interval; in a longer one a P wave was missed


class _PWaves(NamedTuple):
    """As `waves.atrial.PWaves`."""

    peaks: Formula
    likeness: Formula
    seen: Formula
    blocked: Formula
    clarity: Formula


def _p_waves(strip: StripSignals) -> Floats:
    """`_PWaves` × P waves. Without a train there is one, of which only the clarity is known."""
    found = p_waves_between(strip.signals.analysis, strip.start, strip.stop)
    if not len(found.peaks):
        return np.array((math.nan, math.nan, 0, 0, found.clarity))
    clarity = np.full(len(found.peaks), found.clarity)
    return np.array((found.peaks, found.likeness, found.seen, found.blocked, clarity))


def _pr_ms(beats: Beat[Formula], peaks: Formula, interval: Formula) -> Formula:
    """For each dominant beat, the time from the centre of the last P wave."""
    pr = beats.onset - peaks[rank(peaks, beats.onset) - 1]
    return where(beats.dominant & (pr < _LONGEST_CYCLE * interval), pr * MS_PER_SAMPLE)


class _Pauses(NamedTuple):
    """For each blocked P wave, the RR interval that holds it; NaN for the other P waves."""

    cycles: Formula
    likeness: Formula  # of that wave, over the usual
    pr_fall_ms: Formula


def _pauses(waves: _PWaves, interval: Formula, onsets: Formula, pr_ms: Formula) -> _Pauses:
    after = rank(onsets, waves.peaks)
    cycles = (onsets[after] - onsets[after - 1]) / interval
    is_pause = waves.blocked & (cycles > _LONGEST_CYCLE)
    return _Pauses(
        cycles=where(is_pause, cycles),
        likeness=where(is_pause, waves.likeness / median(where(waves.seen, waves.likeness))),
        pr_fall_ms=where(is_pause, pr_ms[after - 1] - pr_ms[after]),
    )


@AV_CONDUCTION.each_strip(
    ("p_rate_bpm", "atrial rate", "Rate of the P waves, conducted or not"),
    ("p_clarity_ratio", "P-wave clarity", "How alike the P waves are, and unlike the rest"),
    ("p_regular_share", "P waves on time", "Fraction of PP intervals within 15% of the usual one"),
    ("p_per_qrs_ratio", "P waves a beat", "Mean RR interval over the usual PP interval"),
    ("blocked_p_share", "blocked P waves", "Fraction of P waves on time that no QRS follows"),
    ("blocked_p_run", "blocked P waves in a row", "Most P waves in a row that no QRS follows"),
    ("pr_spread_ms", "PR scatter", "Standard deviation of the time from the last P to each QRS"),
    ("pr_lengthening_ms", "PR lengthening", "PR before a blocked P wave, less the PR after it"),
    ("av_dissociation_share", "AV dissociation", "Near 1 if PR varies and RR does not"),
    ("second_degree_block_margin", "second-degree block", "A clear P wave on time drops its QRS"),
    ("complete_block_margin", "complete block", "Regular P waves, and slower, unrelated beats"),
)
def _conduction(strip: Strip) -> Values:
    beats, waves = strip.beats, _PWaves(*measured(_p_waves, _PWaves._fields))
    intervals, clarity = known(later(waves.peaks) - waves.peaks), waves.clarity[0]
    interval = median(intervals)
    pp_ms, rr_ms = interval * MS_PER_SAMPLE, mean(strip.rr_ms)
    regular = mean(abs(intervals / interval - 1) < 0.15)
    pr_ms = _pr_ms(beats, waves.peaks, interval)
    steady_rr_ms = where(beats.dominant & later(beats.dominant), beats.next_rr_ms)
    dissociation = deviation(pr_ms) / (deviation(pr_ms) + 2 * deviation(steady_rr_ms) + _JITTER_MS)
    pauses = _pauses(waves, interval, beats.onset, pr_ms)
    dropped = (highest(0, pauses.likeness) - 0.65) / 0.1
    unhurried = (pp_ms / _SHORTEST_PP_MS - 1) / 0.1
    train = minimum((clarity - CLEAR) / 0.1, (regular - 0.7) / 0.1, unhurried)
    unrelated = known_or((dissociation - 0.55) / 0.1, -1)
    complete = minimum(train, lowest(unrelated, (rr_ms / pp_ms - 1.1) / 0.1, (rr_ms - 750) / 100))
    longest_run = highest(0, maximum(nearest(pauses.cycles) - 1, 1))
    return {
        "p_rate_bpm": MS_PER_MINUTE / pp_ms,
        "p_clarity_ratio": clarity,
        "p_regular_share": regular,
        "p_per_qrs_ratio": rr_ms / pp_ms,
        "blocked_p_share": total(waves.blocked) / count(waves.peaks),
        "blocked_p_run": where(is_known(interval), longest_run),
        "pr_spread_ms": deviation(pr_ms),
        "pr_lengthening_ms": median(pauses.pr_fall_ms),
        "av_dissociation_share": dissociation,
        "second_degree_block_margin": minimum(train, dropped, -complete),
        "complete_block_margin": complete,
    }
