"""QRS slopes and fragmentation, which mark slow conduction through scarred muscle.

Pueyo et al. (2007) fit lines to 15 ms of a signal-averaged ECG. Here they are fitted to 16 ms of
the median beat below 38 Hz, so the slopes are lower than theirs. For the same reason only notches
of about 15 ms or more count as fragmentation.
"""

from team_code.features.ecg import Ecg
from team_code.features.family import Family, Values
from team_code.features.formulas.functions import ramp
from team_code.features.formulas.summaries import highest, mean, total
from team_code.features.formulas.timing import peak_of
from team_code.records.record import CHEST_LEADS, LIMB_LEADS

SLOPES = Family("slopes", "The steepness and fragmentation of the QRS.")

_SLOPE_LEADS = ("I", "II", "V2", "V5")


@SLOPES.measures(
    ("qrs_upslope_mv_per_s", "QRS upslope", "Steepest rise of the QRS, mean over the leads"),
    ("qrs_downslope_mv_per_s", "QRS downslope", "Steepest fall of the QRS, mean over the leads"),
    ("qrs_notched_leads", "leads with a notched QRS", "Leads with notches of about 0.03 mV"),
    ("qrs_notching_limb_mv", "limb QRS notching", "Mean height of the notches in the limb leads"),
    ("qrs_notching_chest_mv", "chest QRS notching", "Mean height of notches in the chest leads"),
    ("qrs_notching_ratio", "worst QRS notching", "Notches over the peak-to-peak QRS, worst lead"),
    ("qrs_path_ratio", "QRS path", "Length of the QRS's path over twice its peak magnitude"),
)
def _slopes_and_notches(ecg: Ecg) -> Values:
    leads, qrs = ecg.leads, slice(ecg.windows.qrs_onset, ecg.windows.qrs_offset + 1)
    return {
        "qrs_upslope_mv_per_s": mean(leads.upslope_mv_per_s),
        "qrs_downslope_mv_per_s": mean(leads.downslope_mv_per_s),
        "qrs_notched_leads": total(ramp(leads.notching_mv, 0, 0.05)),
        "qrs_notching_limb_mv": mean(ecg.lead(*LIMB_LEADS).notching_mv),
        "qrs_notching_chest_mv": mean(ecg.lead(*CHEST_LEADS).notching_mv),
        "qrs_notching_ratio": highest(leads.notching_mv / (leads.span_mv + 0.1)),
        "qrs_path_ratio": total(ecg.speed_mv[qrs]) / (2 * peak_of(ecg.magnitude_mv[qrs]) + 0.01),
    }


SLOPES.each_lead(
    ("qrs_upslope_{}_mv_per_s", "QRS upslope in {}", "Steepest rise of the QRS in {}"),
    _SLOPE_LEADS,
    lambda lead: lead.upslope_mv_per_s,
)
SLOPES.each_lead(
    ("qrs_downslope_{}_mv_per_s", "QRS downslope in {}", "Steepest fall of the QRS in {}"),
    _SLOPE_LEADS,
    lambda lead: lead.downslope_mv_per_s,
)
