"""The width and shape of the QRS, for the bundle branch blocks."""

import numpy as np

from team_code.features.ecg import Ecg
from team_code.features.family import Family, Values
from team_code.features.summaries import mean, median
from team_code.waves.analysis import MS_PER_SAMPLE, QRS_OFFSET, QRS_ONSET

BUNDLE_BRANCH = Family("bundle_branch", "QRS width, late forces, and T waves opposed to them.")

_SLACK = 4  # samples read beyond the QRS marks, so that these widths do not repeat their errors


@BUNDLE_BRANCH.measures(
    ("qrs_ms", "QRS", "QRS onset to offset, over all leads"),
    ("qrs_lead_median_ms", "QRS in the median lead", "Median of the single leads' QRS durations"),
    ("qrs_travel_ms", "QRS by its path", "Time in which the QRS covers the middle 90% of its path"),
    ("qrs_core_ms", "QRS core", "Time in which it covers the middle 60%"),
    ("qrs_late_travel_ms", "end of the QRS", "Time in which it goes from 80% to 97% of its path"),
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
