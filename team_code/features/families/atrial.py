"""Whether each beat has the same P wave, and what the atria do between the complexes."""

from team_code.features.families.rate import MS_PER_MINUTE
from team_code.features.family import Family, Values
from team_code.features.formulas.functions import ramp, ratio
from team_code.features.formulas.summaries import (
    count,
    deviation,
    highest,
    lowest,
    mean,
    median,
    quantile,
)
from team_code.features.periodicity import Activity
from team_code.features.strips import Strip

ATRIAL = Family("atrial", "P-wave presence, and atrial activity once the QRST is cancelled.")
PR_VARIABILITY = Family("pr_variability", "How the PR interval changes from beat to beat.")
FLUTTER = Family("flutter", "Regular atrial waves at 175 to 450 a minute.")


@ATRIAL.each_strip(
    ("p_present_share", "beats with a P wave", "Fraction of dominant beats with a marked P wave"),
    ("p_repeat_correlation", "P-wave constancy", "Median correlation of successive P waves"),
    ("p_match_correlation", "P-wave match", "Median correlation with the median P wave"),
    ("p_poor_match_correlation", "poorer P-wave match", "20th percentile of P-wave matches"),
    (
        "p_worst_match_correlation",
        "worst P-wave match",
        "Lowest match of a P wave, at the best shift",
    ),
    ("p_change_ratio", "P-wave change", "Median RMS difference from the median P, over its RMS"),
)
def _presence(strip: Strip) -> Values:
    beats = strip.dominant
    return {
        "p_present_share": ratio(count(beats.pr_ms), count(beats.position)),
        "p_repeat_correlation": median(beats.p_repeat_correlation),
        "p_match_correlation": median(beats.p_correlation),
        "p_poor_match_correlation": quantile(beats.p_correlation, 0.2),
        "p_worst_match_correlation": lowest(beats.p_best_correlation),
        "p_change_ratio": median(beats.p_change),
    }


@PR_VARIABILITY.each_strip(
    ("pr_sd_ms", "PR deviation", "Standard deviation of the marked PR intervals"),
    ("p_shift_sd_ms", "P-wave jitter", "Standard deviation of where the median P fits best"),
    ("p_shift_ms", "typical P-wave shift", "Median distance of a P wave from its usual position"),
    ("p_locked_share", "P waves at a fixed PR", "Fraction of beats whose P is where it usually is"),
)
def _pr_variability(strip: Strip) -> Values:
    beats = strip.dominant
    return {
        "pr_sd_ms": deviation(beats.pr_ms),
        "p_shift_sd_ms": deviation(beats.p_shift_ms),
        "p_shift_ms": median(abs(beats.p_shift_ms)),
        "p_locked_share": mean(ramp(beats.p_correlation, 0.5, 0.8)),
    }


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
def _cancelled_activity(_: Strip) -> Values:
    found = Activity(lambda signals: signals.atrial_mv, 0.5)
    return {
        "atrial_activity_mv_per_s": highest(found.quantile_mv_per_s),
        "atrial_quiet_mv_per_s": lowest(found.quantile_mv_per_s),
        "atrial_peakedness_ratio": mean(found.rms_mv_per_s / (found.quantile_mv_per_s + 0.02)),
        "atrial_periodicity_correlation": found.best_swing,
        "atrial_agreement_correlation": found.pooled_swing,
        "atrial_rate_bpm": MS_PER_MINUTE / found.period_ms,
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
def _uncancelled_waves(strip: Strip) -> Values:
    """Flutter at a fixed conduction ratio is part of the median beat, so nothing is cancelled."""
    found = Activity(lambda signals: signals.signal_mv, 0.25)
    return {
        "flutter_correlation": found.best_swing,
        "flutter_agreement_correlation": found.pooled_swing,
        "flutter_rate_bpm": MS_PER_MINUTE / found.period_ms,
        "flutter_conduction_ratio": strip.median_rr_ms / found.period_ms,
        "flutter_two_to_one_correlation": found.best_correlation(strip.median_rr_ms / 2),
        "flutter_restless_ratio": highest(found.quantile_mv_per_s / (found.rms_mv_per_s + 0.001)),
    }
