"""The ST segment, the T wave and the QT interval."""

import math

import numpy as np

from team_code.features.axis import frontal_axis_deg
from team_code.features.ecg import TERRITORIES, Ecg
from team_code.features.family import Family, Values
from team_code.features.lead_waves import Lead
from team_code.features.summaries import highest, known, lowest, mean, median, ramp, total
from team_code.records.record import STANDARD_LEADS
from team_code.waves.analysis import MS_PER_SAMPLE, QRS_OFFSET, QRS_ONSET, T_OFFSET, T_PEAK

T_WAVE = Family("t_wave", "Flat and inverted T waves.")
ST = Family("st", "The level and slope of the ST segment.")
QT = Family("qt", "The QT interval and the timing of the T wave.")

# A healthy adult's T wave may be inverted in III, aVR and V1, and is upright in these.
UPRIGHT_T_LEADS = ("I", "II", "aVL", "aVF", "V2", "V3", "V4", "V5", "V6")
_LEFT_LEADS = ("I", "II", "V4", "V5", "V6")  # where R is tall, and T at least a tenth of it


def qt_corrected_ms(qt_ms: float, rr_ms: float) -> float:
    """Fridericia's correction, which over-corrects less than Bazett's at fast rates.

    >>> round(qt_corrected_ms(320, 512))
    400
    """
    return qt_ms / math.cbrt(rr_ms / 1000)


def _t_over_r(lead: Lead) -> float:
    return lead.t_mv / (lead.r_mv + 0.1)


@T_WAVE.measures(
    ("t_lowest_mv", "lowest T", "Lowest T wave of the leads in which it should be upright"),
    ("t_second_lowest_mv", "second lowest T", "The second lowest of them"),
    ("t_deepest_mv", "deepest T", "Lowest point of any of those T waves"),
    ("t_left_lowest_mv", "lowest left T", "Lowest T wave of I, II and V4 to V6"),
    ("t_left_mean_mv", "mean left T", "Mean T wave of those leads"),
    ("t_left_lowest_ratio", "lowest T/R", "Lowest T over R of those leads"),
    ("t_left_mean_ratio", "mean T/R", "Mean T over R of those leads"),
    ("t_inverted_leads", "leads with inverted T", "Leads with T about 0.1 mV deep or more"),
    ("t_flat_leads", "leads with flat T", "Leads with T within about 0.1 mV of the baseline"),
    ("t_biphasic_mv", "biphasic T", "Largest smaller phase of a T wave"),
)
def _flat_or_inverted(ecg: Ecg) -> Values:
    upright, left = ecg.among(*UPRIGHT_T_LEADS), ecg.among(*_LEFT_LEADS)
    heights = [*sorted(lead.t_mv for lead in upright), math.nan, math.nan]
    return {
        "t_lowest_mv": heights[0],
        "t_second_lowest_mv": heights[1],
        "t_deepest_mv": lowest(lead.t_low_mv for lead in upright),
        "t_left_lowest_mv": lowest(lead.t_mv for lead in left),
        "t_left_mean_mv": mean(lead.t_mv for lead in left),
        "t_left_lowest_ratio": lowest(map(_t_over_r, left)),
        "t_left_mean_ratio": mean(map(_t_over_r, left)),
        "t_inverted_leads": total(ramp(-lead.t_low_mv, 0.03, 0.15) for lead in upright),
        "t_flat_leads": total(ramp(max(x.t_high_mv, -x.t_low_mv), 0.15, 0.05) for x in upright),
        "t_biphasic_mv": highest(min(lead.t_high_mv, -lead.t_low_mv) for lead in upright),
    }


@T_WAVE.measures(
    *((f"t_{name}_mv", f"{name} T", f"Mean T wave of the {name} leads") for name in TERRITORIES),
    ("t_tallest_mv", "tallest T", "Highest T wave of any lead"),
    ("t_left_relief_mv", "left T over its ST", "Mean T relief of I, II and V4 to V6"),
    ("t_lowest_relief_mv", "lowest T over its ST", "Lowest T relief of those leads and V3"),
    ("t_second_lowest_ratio", "second lowest T/QRS", "Second lowest T over QRS of I, II, V3-V6"),
    ("t_v1_over_v6_mv", "T in V1 above T in V6", "T in V1 less T in V6"),
)
def _pattern(ecg: Ecg) -> Values:
    left = ecg.among(*_LEFT_LEADS)
    judged = left + ecg.among("V3")
    ratios = [*sorted(lead.t_mv / (lead.span_mv + 0.1) for lead in judged), math.nan, math.nan]
    return {
        "t_tallest_mv": highest(lead.t_high_mv for lead in ecg.among(*ecg.leads)),
        "t_left_relief_mv": mean(lead.t_relief_mv for lead in left),
        "t_lowest_relief_mv": lowest(lead.t_relief_mv for lead in judged),
        "t_second_lowest_ratio": ratios[1],
        "t_v1_over_v6_mv": ecg.lead["V1"].t_mv - ecg.lead["V6"].t_mv,
    } | {
        f"t_{name}_mv": mean(lead.t_mv for lead in ecg.among(*leads))
        for name, leads in TERRITORIES.items()
    }


@T_WAVE.measures(
    ("t_axis_deg", "T axis", "Frontal axis of the T wave's area"),
    ("qrs_t_frontal_deg", "frontal QRS-T angle", "Angle between the QRS and T axes"),
    ("t_magnitude_mv", "T size", "Peak of the T wave's RMS over the leads"),
    ("t_over_qrs_ratio", "T over QRS", "That peak over the QRS's"),
)
def _direction_and_size(ecg: Ecg) -> Values:
    across, down = ecg.lead["I"], ecg.lead["aVF"]
    axis = frontal_axis_deg(across.t_area_mv_ms, down.t_area_mv_ms)
    apart = axis - frontal_axis_deg(across.area_mv_ms, down.area_mv_ms)
    _, _, onset, offset, end = map(int, ecg.windows)
    size = float(ecg.magnitude_mv[offset + (end - offset) // 4 : end].max())
    return {
        "t_axis_deg": axis,
        "qrs_t_frontal_deg": abs((apart + 180) % 360 - 180),
        "t_magnitude_mv": size,
        "t_over_qrs_ratio": size / (float(ecg.magnitude_mv[onset:offset].max()) + 0.01),
    }


T_WAVE.each_lead(
    ("t_{}_mv", "T in {}", "Height less depth of the T wave in {}"),
    STANDARD_LEADS,
    lambda lead: lead.t_mv,
)
T_WAVE.each_lead(
    ("t_over_r_{}_ratio", "T/R in {}", "T over R plus 0.1 mV in {}"),
    ("I", "II", "aVL", "aVF", "V4", "V5", "V6"),
    _t_over_r,
)

T_WAVE.each_lead(
    ("t_relief_{}_mv", "T over its ST in {}", "T from the line that joins ST to T offset, in {}"),
    ("I", "II", "aVL", "aVF", "V2", "V3", "V4", "V5", "V6"),
    lambda lead: lead.t_relief_mv,
)


@ST.measures(
    ("st_lowest_mv", "deepest ST depression", "Lowest ST level, aVR apart"),
    ("st_highest_mv", "highest ST elevation", "Highest ST level, aVR apart"),
    ("st_left_slope_mv_per_s", "ST slope", "Mean ST slope in I, II and V4 to V6"),
    *((f"st_{name}_mv", f"{name} ST", f"Mean {name} ST level") for name in TERRITORIES),
)
def _st_levels(ecg: Ecg) -> Values:
    levels = [ecg.lead[name].st_mv for name in ecg.leads if name != "aVR"]
    return {
        "st_lowest_mv": lowest(levels),
        "st_highest_mv": highest(levels),
        "st_left_slope_mv_per_s": mean(x.st_mv - x.j_mv for x in ecg.among(*_LEFT_LEADS)) / 0.06,
    } | {
        f"st_{name}_mv": mean(lead.st_mv for lead in ecg.among(*leads))
        for name, leads in TERRITORIES.items()
    }


ST.each_lead(
    ("st_{}_mv", "ST in {}", "Level 60 ms after the J point in {}"),
    ("I", "II", "III", "aVR", "V1", "V2", "V3", "V4", "V5", "V6"),
    lambda lead: lead.st_mv,
)


@QT.measures(
    ("qt_ms", "QT", "QRS onset to T offset, over all leads"),
    ("qtc_ms", "QTc", "QT corrected for rate by Fridericia's cube root"),
    ("qtc_bazett_ms", "QTc (Bazett)", "QT corrected by Bazett's square root"),
    ("jtc_ms", "JTc", "QTc less the QRS duration"),
    ("qtc_lead_median_ms", "QTc in the median lead", "Median of the single leads' QTc"),
    ("qtc_peak_ms", "QTc to the T peak", "QRS onset to T peak, corrected as QTc"),
    ("t_peak_to_end_ms", "T peak to end", "T peak to T offset"),
)
def _intervals(ecg: Ecg) -> Values:
    qt_ms, rr_ms = ecg.interval_ms(QRS_ONSET, T_OFFSET), ecg.median_rr_ms
    by_lead = known(ecg.lead_intervals_ms(QRS_ONSET, T_OFFSET))
    return {
        "qt_ms": qt_ms,
        "qtc_ms": qt_corrected_ms(qt_ms, rr_ms),
        "qtc_bazett_ms": qt_ms / math.sqrt(rr_ms / 1000),
        "jtc_ms": qt_corrected_ms(qt_ms, rr_ms) - ecg.interval_ms(QRS_ONSET, QRS_OFFSET),
        "qtc_lead_median_ms": qt_corrected_ms(median(by_lead), rr_ms),
        "qtc_peak_ms": qt_corrected_ms(ecg.interval_ms(QRS_ONSET, T_PEAK), rr_ms),
        "t_peak_to_end_ms": ecg.interval_ms(T_PEAK, T_OFFSET),
    }


@QT.measures(
    ("qtc_half_travel_ms", "QTc to mid-T", "Corrected time to half of the ST-T's squared speed"),
    ("qtc_travel_ms", "QTc by its path", "The same to 90% of it, which needs no T offset"),
    ("t_travel_ms", "T width", "Time from 10% to 90% of it"),
    ("u_over_t_ratio", "U over T", "Largest movement in the 160 ms after T offset, over T"),
)
def _timing(ecg: Ecg) -> Values:
    """Reads on past the marked T offset, up to the next P wave, in case the mark is early."""
    windows, rr = ecg.windows, ecg.median_rr_ms / MS_PER_SAMPLE
    first, end = int(windows.qrs_offset) + 8, int(windows.t_offset)
    last = int(lowest([windows.p_onset + rr, end + 40, len(ecg.speed_mv)]))
    last = max(last, end)
    path = (ecg.speed_mv[first:last] ** 2 + 1e-15).cumsum()
    times = (np.arange(first, last) - windows.qrs_onset) * MS_PER_SAMPLE
    t10, t50, t90 = np.interp(np.array([0.1, 0.5, 0.9]) * path[-1], path, times).tolist()
    after = ecg.median_mv[:, end : last + 1] - ecg.median_mv[:, end, None]
    u_mv = math.sqrt(float((after**2).sum(axis=0).max()) / len(after))
    return {
        "qtc_half_travel_ms": qt_corrected_ms(t50, ecg.median_rr_ms),
        "qtc_travel_ms": qt_corrected_ms(t90, ecg.median_rr_ms),
        "t_travel_ms": t90 - t10,
        "u_over_t_ratio": u_mv / (float(ecg.magnitude_mv[first:end].max()) + 0.01),
    }
