"""Whether each beat has the same P wave, and what the atria do between the complexes."""

import math

import numpy as np

from team_code.arrays import Bools, Floats
from team_code.features.ecg import Ecg
from team_code.features.family import Family, Values
from team_code.features.strips import Strip
from team_code.features.summaries import deviation, lowest, mean, median, quantile, ramp
from team_code.features.traces import masked_autocorrelation
from team_code.waves.analysis import MS_PER_SAMPLE, RATE_HZ

ATRIAL = Family("atrial", "P-wave presence, and atrial activity once the QRST is cancelled.")
PR_VARIABILITY = Family("pr_variability", "How the PR interval changes from beat to beat.")
FLUTTER = Family("flutter", "Regular atrial waves at 175 to 450 a minute.")

_ATRIAL_LEADS = ("II", "III", "V1")  # where fibrillation and flutter waves are largest
# Slopes over 32 ms keep atrial waves (4 to 10 Hz), and weaken T waves and wander.
_HALF_SPAN = 4
_STRIDE = 3
_LAG_MS = _STRIDE * MS_PER_SAMPLE
_SHORTEST_LAG, _LONGEST_LAG = round(132 / _LAG_MS), round(348 / _LAG_MS)  # 450 to 175 a minute


@ATRIAL.each_strip(
    ("p_present_share", "beats with a P wave", "Share of dominant beats with a marked P wave"),
    ("p_repeat_correlation", "P-wave constancy", "Median correlation of successive P waves"),
    ("p_match_correlation", "P-wave match", "Median correlation with the median P wave"),
    ("p_poor_match_correlation", "poorer P-wave match", "Lower-quartile match with the median P"),
    (
        "p_worst_match_correlation",
        "worst P-wave match",
        "Lowest match of a P wave, at the best shift",
    ),
    ("p_change_ratio", "P-wave change", "Median RMS difference from the median P, over its RMS"),
)
def _presence(_: Ecg, strip: Strip) -> Values:
    beats = [beat for beat in strip.beats if beat.dominant]
    matches = [beat.p_correlation for beat in beats]
    return {
        "p_present_share": mean(float(not math.isnan(beat.pr_ms)) for beat in beats),
        "p_repeat_correlation": median(beat.p_repeat_correlation for beat in beats),
        "p_match_correlation": median(matches),
        "p_poor_match_correlation": quantile(matches, 0.2),
        "p_worst_match_correlation": lowest(beat.p_best_correlation for beat in beats),
        "p_change_ratio": median(beat.p_change for beat in beats),
    }


@PR_VARIABILITY.each_strip(
    ("pr_sd_ms", "PR deviation", "Standard deviation of the marked PR intervals"),
    ("p_shift_sd_ms", "P-wave jitter", "Standard deviation of where the median P fits best"),
    ("p_shift_ms", "typical P-wave shift", "Median distance of a P wave from its usual place"),
    ("p_locked_share", "P waves at a fixed PR", "Share of beats whose P fits in its usual place"),
)
def _pr_variability(_: Ecg, strip: Strip) -> Values:
    beats = [beat for beat in strip.beats if beat.dominant]
    return {
        "pr_sd_ms": deviation(beat.pr_ms for beat in beats),
        "p_shift_sd_ms": deviation(beat.p_shift_ms for beat in beats),
        "p_shift_ms": median(abs(beat.p_shift_ms) for beat in beats),
        "p_locked_share": mean(ramp(beat.p_correlation, 0.5, 0.8) for beat in beats),
    }


def _slopes(ecg: Ecg, signal_mv: Floats, clear: Bools, strip: Strip) -> tuple[Floats, Floats]:
    """The slope of the atrial leads in mV/s, 0 where it is not `clear`; and 1 where it is."""
    rows = [row for row, lead in enumerate(ecg.signal_leads) if lead in _ATRIAL_LEADS]
    part = signal_mv[rows or slice(len(_ATRIAL_LEADS)), strip.start : strip.stop]
    span = 2 * _HALF_SPAN
    mask = clear[strip.start : strip.stop][_HALF_SPAN:-_HALF_SPAN:_STRIDE].astype(np.float32)
    slopes = (part[:, span::_STRIDE] - part[:, :-span:_STRIDE]) * (mask * RATE_HZ / span)
    return np.ascontiguousarray(slopes), mask


def _periodicity(slopes: Floats, mask: Floats) -> tuple[float, float, float, Floats]:
    """The best lead's swing of autocorrelation, the period there, the peak over all the leads,
    and the autocorrelations."""
    correlation = masked_autocorrelation(slopes, mask, _LONGEST_LAG + 1)
    lags = np.arange(_SHORTEST_LAG, _LONGEST_LAG + 1)
    swing = (correlation[:, lags] - correlation[:, lags // 2]) / 2
    pooled = swing.sum(axis=0) / len(swing)
    nearness = np.exp(30 * pooled)  # a soft arg-max
    period_ms = float(nearness @ lags / nearness.sum()) * _LAG_MS
    return float(swing.max()), period_ms, float(pooled.max()), correlation


@ATRIAL.each_strip(
    ("atrial_activity_mv_per_s", "atrial activity", "Median slope between complexes, best lead"),
    ("atrial_quiet_mv_per_s", "baseline activity", "Median slope between complexes, least lead"),
    ("atrial_peakedness_ratio", "atrial peakedness", "RMS over median slope; high with P waves"),
    (
        "atrial_periodicity_correlation",
        "atrial periodicity",
        "Autocorrelation swing at 175-450 a minute with the QRST cancelled, best of II, III and V1",
    ),
    (
        "atrial_agreement_correlation",
        "atrial periodicity in all leads",
        "Atrial periodicity, averaged over II, III and V1",
    ),
    ("atrial_rate_bpm", "atrial wave rate", "The rate at which atrial periodicity is highest"),
)
def _cancelled_activity(ecg: Ecg, strip: Strip) -> Values:
    slopes, mask = _slopes(ecg, ecg.atrial_mv, ecg.between_complexes, strip)
    clear = int(mask.sum())
    if clear < _LONGEST_LAG:
        return {}
    middle = len(mask) - 1 - clear // 2  # the masked samples are 0, and sort first
    typical = np.partition(np.abs(slopes), middle, axis=1)[:, middle]
    rms = np.sqrt((slopes**2).sum(axis=1) / clear)
    best, period_ms, pooled, _ = _periodicity(slopes, mask)
    return {
        "atrial_activity_mv_per_s": float(typical.max()),
        "atrial_quiet_mv_per_s": float(typical.min()),
        "atrial_peakedness_ratio": mean((rms / (typical + 0.02)).tolist()),
        "atrial_periodicity_correlation": best,
        "atrial_agreement_correlation": pooled,
        "atrial_rate_bpm": 60_000 / period_ms,
    }


@FLUTTER.each_strip(
    (
        "flutter_correlation",
        "flutter waves",
        "Autocorrelation swing at 175-450 a minute outside the QRS, best of II, III and V1",
    ),
    (
        "flutter_agreement_correlation",
        "flutter waves in all leads",
        "Flutter correlation, mean of leads",
    ),
    ("flutter_rate_bpm", "flutter rate", "The rate at which the flutter correlation is highest"),
    ("flutter_conduction_ratio", "atrial waves a beat", "Median RR over the flutter period"),
    ("flutter_two_to_one_correlation", "2:1 atrial waves", "Autocorrelation at half the RR"),
    ("flutter_restless_ratio", "no level baseline", "Lower-quartile over RMS slope, best lead"),
)
def _uncancelled_waves(ecg: Ecg, strip: Strip) -> Values:
    """Flutter at a fixed conduction ratio is part of the median beat, so nothing is cancelled."""
    slopes, mask = _slopes(ecg, ecg.signal_mv, ecg.between_complexes, strip)
    clear = int(mask.sum())
    if clear < _LONGEST_LAG:
        return {}
    quartile = len(mask) - 1 - 3 * clear // 4
    calm = np.partition(np.abs(slopes), quartile, axis=1)[:, quartile]
    best, period_ms, pooled, correlation = _periodicity(slopes, mask)
    half = strip.median_rr_ms / 2 / _LAG_MS
    lags = np.arange(correlation.shape[1])
    at_half = [float(np.interp(half, lags, row, right=math.nan)) for row in correlation]
    return {
        "flutter_correlation": best,
        "flutter_agreement_correlation": pooled,
        "flutter_rate_bpm": 60_000 / period_ms,
        "flutter_conduction_ratio": strip.median_rr_ms / period_ms,
        "flutter_two_to_one_correlation": quantile(at_half, 1.0),
        "flutter_restless_ratio": float(
            (calm / np.sqrt((slopes**2).sum(axis=1) / clear + 1e-6)).max()
        ),
    }
