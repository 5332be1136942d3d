"""The width and shape of the QRS, for the bundle branch blocks."""

import numpy as np

from team_code.features.ecg import Ecg
from team_code.features.family import Family, Values
from team_code.features.summaries import mean, median
from team_code.waves.analysis import MS_PER_SAMPLE, QRS_OFFSET, QRS_ONSET, RATE_HZ

BUNDLE_BRANCH = Family("bundle_branch", "QRS width, late forces, and T waves opposed to them.")

_SLACK = 4  # samples read beyond the QRS marks, so that these widths do not repeat their errors
_LONGEST_QRS_MS = 180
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
    first, last = int(ecg.windows.qrs_onset) - _SLACK, int(ecg.windows.qrs_offset) + _SLACK
    speed, magnitude = ecg.speed_mv[first:last] + 1e-9, ecg.magnitude_mv[first:last] + 1e-9
    path = speed.cumsum()
    shares = np.array([0.05, 0.2, 0.8, 0.95, 0.97]) * path[-1]
    t5, t20, t80, t95, t97 = np.interp(shares, path, np.arange(len(path)) * MS_PER_SAMPLE).tolist()
    peak = float(magnitude.max())
    return {
        "qrs_ms": ecg.interval_ms(QRS_ONSET, QRS_OFFSET),
        "qrs_lead_median_ms": median(ecg.lead_intervals_ms(QRS_ONSET, QRS_OFFSET)),
        "qrs_travel_ms": t95 - t5,
        "qrs_core_ms": t80 - t20,
        "qrs_late_travel_ms": t97 - t80,
        "qrs_equivalent_ms": float(magnitude.sum()) / peak * MS_PER_SAMPLE,
        "qrs_slowness_ms": peak / float(speed.max()) * MS_PER_SAMPLE,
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
    speed = ecg.speed_mv[int(onset) - _SLACK : int(onset + _LONGEST_QRS_MS / MS_PER_SAMPLE)]
    peak = float(speed.max()) + 1e-9
    times_ms = (np.arange(len(speed)) - _SLACK + 0.5 - onset % 1) * MS_PER_SAMPLE
    late = np.exp(-0.5 * ((times_ms - np.array(_LATE_MS)[:, None]) / 8) ** 2)
    shares = (late @ speed / late.sum(axis=1) / peak).tolist()
    fast, moving = (speed / (0.15 * peak)) ** 4, (speed * RATE_HZ / 4) ** 4
    return {f"qrs_after_{ms}_ratio": share for ms, share in zip(_LATE_MS, shares, strict=True)} | {
        "qrs_fast_ms": float((fast / (1 + fast)).sum()) * MS_PER_SAMPLE,
        "qrs_moving_ms": float((moving / (1 + moving)).sum()) * MS_PER_SAMPLE,
    }


@BUNDLE_BRANCH.measures(
    ("t_discordance_ratio", "T opposed to the QRS", "-1 if T follows the QRS area, 1 if opposed"),
)
def _discordance(ecg: Ecg) -> Values:
    leads = ecg.among(*ecg.leads)
    products = [lead.area_mv_ms * lead.t_area_mv_ms for lead in leads]
    return {"t_discordance_ratio": -mean(products) / (mean(map(abs, products)) + 1)}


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
