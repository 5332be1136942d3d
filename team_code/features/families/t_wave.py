"""Flat, inverted and tall T waves."""

from team_code.features.ecg import LEFT_LEADS, TERRITORIES, Ecg
from team_code.features.families.axis import frontal_axis_deg
from team_code.features.family import Family, Values
from team_code.features.formulas.formula import Formula
from team_code.features.formulas.functions import floor, in_order, maximum, minimum, ramp
from team_code.features.formulas.summaries import highest, lowest, mean, total
from team_code.features.formulas.timing import peak_of
from team_code.features.lead_waves import Lead
from team_code.records.record import STANDARD_LEADS

T_WAVE = Family("t_wave", "The T wave's height and direction.")

# A healthy adult's T wave may be inverted in III, aVR and V1, and is upright in these.
UPRIGHT_T_LEADS = ("I", "II", "aVL", "aVF", "V2", "V3", "V4", "V5", "V6")


def _t_over_r(lead: Lead[Formula]) -> Formula:
    return lead.t_mv / (lead.r_mv + 0.1)


@T_WAVE.measures(
    ("t_lowest_mv", "lowest T", "Lowest T wave, III, aVR and V1 apart"),
    ("t_second_lowest_mv", "second lowest T", "Second lowest T wave, III, aVR and V1 apart"),
    ("t_deepest_mv", "deepest T", "Lowest point of any T wave, III, aVR and V1 apart"),
    ("t_left_lowest_mv", "lowest left T", "Lowest T wave of I, II and V4 to V6"),
    ("t_left_mean_mv", "mean left T", "Mean T wave of I, II and V4 to V6"),
    ("t_left_lowest_ratio", "lowest T/R", "Lowest T over R of I, II and V4 to V6"),
    ("t_left_mean_ratio", "mean T/R", "Mean T over R of I, II and V4 to V6"),
    ("t_inverted_leads", "leads with inverted T", "Leads with T about 0.1 mV deep or more"),
    ("t_flat_leads", "leads with flat T", "Leads with T within about 0.1 mV of the baseline"),
    ("t_biphasic_mv", "biphasic T", "Largest smaller phase of a T wave"),
)
def _flat_or_inverted(ecg: Ecg) -> Values:
    upright, left = ecg.lead(*UPRIGHT_T_LEADS), ecg.lead(*LEFT_LEADS)
    return {
        "t_lowest_mv": lowest(upright.t_mv),
        "t_second_lowest_mv": in_order(upright.t_mv)[1],
        "t_deepest_mv": lowest(upright.t_low_mv),
        "t_left_lowest_mv": lowest(left.t_mv),
        "t_left_mean_mv": mean(left.t_mv),
        "t_left_lowest_ratio": lowest(_t_over_r(left)),
        "t_left_mean_ratio": mean(_t_over_r(left)),
        "t_inverted_leads": total(ramp(-upright.t_low_mv, 0.03, 0.15)),
        "t_flat_leads": total(ramp(maximum(upright.t_high_mv, -upright.t_low_mv), 0.15, 0.05)),
        "t_biphasic_mv": highest(minimum(upright.t_high_mv, -upright.t_low_mv)),
    }


@T_WAVE.measures(
    *((f"t_{name}_mv", f"{name} T", f"Mean T wave of the {name} leads") for name in TERRITORIES),
    ("t_tallest_mv", "tallest T", "Highest T wave of any lead"),
    ("t_left_relief_mv", "left T over its ST", "Mean T relief of I, II and V4 to V6"),
    ("t_lowest_relief_mv", "lowest T over its ST", "Lowest T relief of I, II and V3 to V6"),
    ("t_second_lowest_ratio", "second lowest T/QRS", "Second lowest T over QRS of I, II, V3-V6"),
    ("t_v1_over_v6_mv", "T in V1 above T in V6", "T in V1 less T in V6"),
)
def _pattern(ecg: Ecg) -> Values:
    judged = ecg.lead(*LEFT_LEADS, "V3")
    return {
        "t_tallest_mv": highest(ecg.leads.t_high_mv),
        "t_left_relief_mv": mean(ecg.lead(*LEFT_LEADS).t_relief_mv),
        "t_lowest_relief_mv": lowest(judged.t_relief_mv),
        "t_second_lowest_ratio": in_order(judged.t_mv / (judged.span_mv + 0.1))[1],
        "t_v1_over_v6_mv": ecg.lead("V1").t_mv - ecg.lead("V6").t_mv,
    } | {f"t_{name}_mv": mean(ecg.lead(*leads).t_mv) for name, leads in TERRITORIES.items()}


@T_WAVE.measures(
    ("t_axis_deg", "T axis", "Frontal axis of the T wave's area"),
    ("qrs_t_frontal_deg", "frontal QRS-T angle", "Angle between the QRS and T axes"),
    ("t_magnitude_mv", "T size", "Peak of the T wave's RMS over the leads"),
    ("t_over_qrs_ratio", "T over QRS", "Peak RMS of the T wave over the QRS's"),
)
def _direction_and_size(ecg: Ecg) -> Values:
    across, down = ecg.lead("I"), ecg.lead("aVF")
    axis = frontal_axis_deg(across.t_area_mv_ms, down.t_area_mv_ms)
    apart = axis - frontal_axis_deg(across.area_mv_ms, down.area_mv_ms)
    _, _, onset, offset, end = map(floor, ecg.windows)
    size = peak_of(ecg.magnitude_mv[offset + (end - offset) // 4 : end])
    return {
        "t_axis_deg": axis,
        "qrs_t_frontal_deg": abs((apart + 180) % 360 - 180),
        "t_magnitude_mv": size,
        "t_over_qrs_ratio": size / (peak_of(ecg.magnitude_mv[onset:offset]) + 0.01),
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
