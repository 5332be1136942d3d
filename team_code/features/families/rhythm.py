"""RR statistics, the Poincaré plot and entropies: the usual evidence of atrial fibrillation.

The kinds of measure are those of Datta et al. (Computing in Cardiology 2017), whose features the
entry of Nalbantov et al. used. They are a selection, and counts are replaced by smooth kernels,
because a 10 s strip holds only a dozen intervals.
"""

import math

from team_code.features.family import Family, Values
from team_code.features.formulas.formula import Formula
from team_code.features.formulas.functions import (
    exp,
    in_order,
    is_known,
    known_or,
    later,
    length,
    log,
    minimum,
    pairs,
    ramp,
    ratio,
    sqrt,
    where,
)
from team_code.features.formulas.summaries import (
    count,
    deviation,
    highest,
    lowest,
    mean,
    median,
    quantile,
    total,
)
from team_code.features.strips import Strip

RHYTHM = Family("rhythm", "The RR intervals: their spread, steps, patterns and entropy.")

_MATCH_MS = 30  # the tolerance of Lake and Moorman's (2011) sample entropy for short strips
_SINUS_P_CORRELATION = 0.6  # a P wave less like the usual one may come from another focus


def _steps(strip: Strip, lag: int) -> Formula:
    return later(strip.beats.rr_ms, lag) - strip.beats.rr_ms


@RHYTHM.each_strip(
    ("rr_median_ms", "RR", "Median RR interval"),
    ("rr_sd_ms", "RR deviation", "Standard deviation of the RR intervals"),
    ("rr_sd_ratio", "RR variation", "Standard deviation of RR over its median"),
    ("rr_range_ms", "RR range", "Longest less shortest RR interval"),
    ("rr_quartile_ratio", "RR spread", "75th less 20th percentile of RR, over its median"),
    ("rr_shortest_ratio", "shortest RR", "Shortest RR interval over the median"),
    ("rr_longest_ratio", "longest RR", "Longest RR interval over the median"),
    ("rr_skewness", "RR skewness", "Skewness of the RR intervals"),
)
def _spread(strip: Strip) -> Values:
    usual, rr = strip.median_rr_ms, where(count(strip.rr_ms) > 1, strip.rr_ms)
    spread = deviation(rr)
    return {
        "rr_median_ms": usual,
        "rr_sd_ms": spread,
        "rr_sd_ratio": spread / usual,
        "rr_range_ms": highest(rr) - lowest(rr),
        "rr_quartile_ratio": (quantile(rr, 0.75) - quantile(rr, 0.2)) / usual,
        "rr_shortest_ratio": lowest(rr) / usual,
        "rr_longest_ratio": highest(rr) / usual,
        "rr_skewness": mean((rr - mean(rr)) ** 3) / (spread + 4) ** 3,
    }


@RHYTHM.each_strip(
    ("rr_rmssd_ms", "RMSSD", "RMS of the steps from each RR interval to the next"),
    ("rr_step_ratio", "typical RR step", "Median step between RR intervals, over the median RR"),
    ("rr_small_step_ratio", "small RR step", "20th percentile of RR steps over the median RR"),
    ("rr_largest_step_ratio", "largest RR step", "Largest RR step over the median RR"),
    ("rr_step_50_share", "RR steps over 50 ms", "Fraction of RR steps above about 50 ms (pNN50)"),
    ("rr_second_step_ratio", "RR change over 2 beats", "Median change over 2 beats, over RR"),
    ("rr_third_step_ratio", "RR change over 3 beats", "Median change over 3 beats, over RR"),
    ("poincare_sd1_ms", "Poincaré SD1", "Spread of the Poincaré plot across its diagonal"),
    ("poincare_sd2_ms", "Poincaré SD2", "Spread of the Poincaré plot along its diagonal"),
    ("poincare_ratio", "Poincaré SD1/SD2", "SD1 over SD2; low when RR drifts smoothly"),
)
def _step_sizes(strip: Strip) -> Values:
    steps, usual = _steps(strip, 1), strip.median_rr_ms
    sizes = abs(steps)
    across = deviation(steps) / math.sqrt(2)
    along = deviation(strip.beats.rr_ms + strip.beats.next_rr_ms) / math.sqrt(2)
    return {
        "rr_rmssd_ms": sqrt(mean(steps**2)),
        "rr_step_ratio": median(sizes) / usual,
        "rr_small_step_ratio": quantile(sizes, 0.2) / usual,
        "rr_largest_step_ratio": highest(sizes) / usual,
        "rr_step_50_share": mean(ramp(sizes, 40, 60)),
        "rr_second_step_ratio": median(abs(_steps(strip, 2))) / usual,
        "rr_third_step_ratio": median(abs(_steps(strip, 3))) / usual,
        "poincare_sd1_ms": across,
        "poincare_sd2_ms": along,
        "poincare_ratio": (across + 4) / (along + 4),
    }


def _match(rr_ms: Formula, other_ms: Formula) -> Formula:
    return exp(-0.5 * ((rr_ms - other_ms) / _MATCH_MS) ** 2)


def _to_nearest(values: Formula) -> Formula:
    """The distance of each from the most similar other one."""
    ordered = in_order(values)
    below, above = ordered - later(ordered, -1), later(ordered) - ordered
    return known_or(minimum(below, above), known_or(below, above))


@RHYTHM.each_strip(
    ("rr_entropy", "RR entropy", "Quadratic entropy of the RR intervals, with a 30 ms kernel"),
    ("rr_sample_entropy", "RR sample entropy", "How poorly one RR interval predicts the next"),
    ("rr_isolation_ratio", "RR scatter", "Median gap to the most similar other RR, over RR"),
)
def _entropies(strip: Strip) -> Values:
    rr = where(count(strip.rr_ms) > 2, strip.rr_ms)
    first, second = pairs(rr)
    match, next_match = _match(rr[first], rr[second]), _match(rr[first + 1], rr[second + 1])
    single, double = total(where(is_known(next_match), match)), total(match * next_match)
    return {
        "rr_entropy": -log((total(match) + 1) / (count(match) + 1)),
        "rr_sample_entropy": log((single + 1) / (double + 1)),
        "rr_isolation_ratio": median(_to_nearest(rr)) / strip.median_rr_ms,
    }


@RHYTHM.each_strip(
    ("sinus_rr_range_ms", "sinus RR range", "Range of RR between beats with the usual P and QRS"),
    ("sinus_rr_range_ratio", "relative sinus RR range", "Range of sinus RR over the shortest"),
    ("sinus_rr_sd_ms", "sinus RR deviation", "Standard deviation of the sinus RR intervals"),
    ("sinus_rr_step_ms", "largest sinus RR step", "Largest step between sinus RR intervals"),
    ("sinus_rr_share", "sinus intervals", "Fraction of RR intervals between sinus beats"),
)
def _sinus_intervals(strip: Strip) -> Values:
    beats = strip.beats
    limit = _SINUS_P_CORRELATION * median(beats.p_correlation)
    sinus = beats.dominant & ~(beats.p_correlation < limit)
    rr = where(sinus & later(sinus), beats.next_rr_ms)
    span = highest(rr) - lowest(rr)
    return {
        "sinus_rr_range_ms": span,
        "sinus_rr_range_ratio": span / lowest(rr),
        "sinus_rr_sd_ms": deviation(rr),
        "sinus_rr_step_ms": highest(abs(later(rr) - rr)),
        "sinus_rr_share": ratio(count(rr), length(rr) - 1),
    }
