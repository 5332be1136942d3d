"""The width and shape of the QRS, for the bundle branch blocks."""

from team_code.features.ecg import Ecg
from team_code.features.family import Family, Values
from team_code.features.formulas.functions import ratio
from team_code.features.formulas.summaries import mean, median, total
from team_code.features.formulas.timing import level_near, peak_of, time_above, time_to_fraction
from team_code.waves.analysis import MS_PER_SAMPLE, QRS_OFFSET, QRS_ONSET, RATE_HZ

BUNDLE_BRANCH = Family("bundle_branch", "QRS width, late forces, and T waves opposed to them.")

# Read beyond the QRS marks, so that these widths do not repeat their errors.
_SLACK = round(0.016 * RATE_HZ)
_LONGEST_QRS_MS = 180
_MOVING_MV_PER_S = 4  # faster than an ST segment or most T waves
_LATE_MS = (80, 100, 120)


@BUNDLE_BRANCH.measures(
    ("qrs_ms", "QRS", "QRS onset to offset, over all leads"),
    ("qrs_lead_median_ms", "QRS in the median lead", "Median of the single leads' QRS durations"),
    ("qrs_travel_ms", "QRS by its path", "Time in which the QRS covers the middle 90% of its path"),
    ("qrs_core_ms", "QRS core", "Time in which the QRS covers the middle 60% of its path"),
    ("qrs_late_travel_ms", "end of the QRS", "Time from 80% to 97% of the QRS's path"),
    ("qrs_equivalent_ms", "QRS area over height", "Area of the QRS magnitude over its peak"),
    ("qrs_slowness_ms", "QRS height over slope", "Peak QRS magnitude over its peak speed"),
)
def _widths(ecg: Ecg) -> Values:
    qrs = slice(ecg.windows.qrs_onset - _SLACK, ecg.windows.qrs_offset + _SLACK)
    speed, magnitude = ecg.speed_mv[qrs], ecg.magnitude_mv[qrs]
    t5, t20, t80, t95, t97 = (
        time_to_fraction(speed, part) * MS_PER_SAMPLE for part in (0.05, 0.2, 0.8, 0.95, 0.97)
    )
    peak = peak_of(magnitude)
    return {
        "qrs_ms": ecg.interval_ms(QRS_ONSET, QRS_OFFSET),
        "qrs_lead_median_ms": median(ecg.lead_intervals_ms(QRS_ONSET, QRS_OFFSET)),
        "qrs_travel_ms": t95 - t5,
        "qrs_core_ms": t80 - t20,
        "qrs_late_travel_ms": t97 - t80,
        "qrs_equivalent_ms": ratio(total(magnitude), peak) * MS_PER_SAMPLE,
        "qrs_slowness_ms": ratio(peak, peak_of(speed)) * MS_PER_SAMPLE,
    }


@BUNDLE_BRANCH.measures(
    (
        "qrs_fast_ms",
        "fast part of the QRS",
        "Time for which the QRS is above 15% of its peak speed",
    ),
    ("qrs_moving_ms", "QRS by its speed", "Time for which the QRS moves faster than 4 mV/s"),
    *(
        (f"qrs_after_{ms}_ratio", f"QRS left after {ms} ms", f"Speed {ms} ms in, over the peak")
        for ms in _LATE_MS
    ),
)
def _late_activity(ecg: Ecg) -> Values:
    """Needs no QRS offset, which a slow end of the QRS can hide."""
    onset = ecg.windows.qrs_onset
    speed = ecg.speed_mv[onset - _SLACK : onset + _LONGEST_QRS_MS / MS_PER_SAMPLE]
    peak = peak_of(speed) + 1e-9
    start = _SLACK - 0.5 + onset % 1  # a speed lies between two samples
    return {
        f"qrs_after_{ms}_ratio": level_near(speed, start + ms / MS_PER_SAMPLE, 5.0) / peak
        for ms in _LATE_MS
    } | {
        "qrs_fast_ms": time_above(speed, 0.15 * peak) * MS_PER_SAMPLE,
        "qrs_moving_ms": time_above(speed, _MOVING_MV_PER_S / RATE_HZ) * MS_PER_SAMPLE,
    }


@BUNDLE_BRANCH.measures(
    ("t_discordance_ratio", "T opposed to the QRS", "-1 if T follows the QRS area, 1 if opposed"),
)
def _discordance(ecg: Ecg) -> Values:
    products = ecg.leads.area_mv_ms * ecg.leads.t_area_mv_ms
    return {"t_discordance_ratio": -mean(products) / (mean(abs(products)) + 1)}


BUNDLE_BRANCH.each_lead(
    ("r_prime_{}_mv", "R' in {}", "Height of a second R wave, after the S, in {}"),
    ("V1", "V2"),
    lambda lead: lead.r_prime_mv,
)
BUNDLE_BRANCH.each_lead(
    ("s_{}_ms", "S width in {}", "Duration of the S wave in {}"),
    ("I", "II", "V1", "V2", "V5", "V6"),
    lambda lead: lead.s_ms,
)
BUNDLE_BRANCH.each_lead(
    ("r_peak_time_{}_ms", "R peak time in {}", "QRS onset to the highest point in {}"),
    ("I", "aVR", "aVL", "V1", "V2", "V5", "V6"),
    lambda lead: lead.r_time_ms,
)
BUNDLE_BRANCH.each_lead(
    ("qrs_terminal_{}_mv", "end of the QRS in {}", "Mean level of the QRS's last 40 ms in {}"),
    ("I", "aVR", "V1", "V2", "V6"),
    lambda lead: lead.terminal_mv,
)
BUNDLE_BRANCH.each_lead(
    ("qrs_area_{}_mv_ms", "QRS area in {}", "Signed area of the QRS in {}"),
    ("V1", "V2", "V6"),
    lambda lead: lead.area_mv_ms,
)
