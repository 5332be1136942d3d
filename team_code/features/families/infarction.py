"""Signs of lost muscle: Q waves, and R waves that fail to grow across the chest."""

from team_code.features.ecg import TERRITORIES, Ecg
from team_code.features.family import Family, Values
from team_code.features.formulas.formula import Formula
from team_code.features.formulas.functions import (
    equal,
    in_order,
    later,
    length,
    minimum,
    ramp,
    where,
)
from team_code.features.formulas.summaries import count, highest, lowest, mean, total
from team_code.features.lead_waves import Lead
from team_code.records.record import CHEST_LEADS

Q_WAVE = Family("q_wave", "The depth and width of Q waves.")
R_PROGRESSION = Family("r_progression", "R and S across the chest leads.")

# The limits of the Fourth Universal Definition of Myocardial Infarction (Thygesen et al. 2018).
ABNORMAL_Q_MS = 30
ABNORMAL_Q_MV = 0.1
_Q_LEADS = ("I", "II", "III", "aVL", "aVF", *CHEST_LEADS)
_TERRITORIES = TERRITORIES | {"anterior": CHEST_LEADS[:4]}  # QS in V1 and V2 counts too


def _q_size(lead: Lead[Formula]) -> Formula:
    """1 for a Q wave that is just wide and deep enough to be abnormal."""
    return minimum(lead.q_ms / ABNORMAL_Q_MS, lead.q_mv / ABNORMAL_Q_MV)


@Q_WAVE.measures(
    *(
        (f"q_{name}_ratio", f"{name} Q waves", f"Second largest {name} Q, over the abnormal limit")
        for name in _TERRITORIES
    ),
    *(
        (f"qrs_initial_{name}_mv", f"{name} initial forces", f"Mean first 30 ms of the {name} QRS")
        for name in _TERRITORIES
    ),
    (
        "q_abnormal_leads",
        "leads with abnormal Q",
        "Leads with Q of 30 ms and 0.1 mV, III and V1 apart",
    ),
)
def _territories(ecg: Ecg) -> Values:
    counted = ecg.lead(*(name for name in _Q_LEADS if name not in ("III", "V1")))
    values = {"q_abnormal_leads": total(ramp(_q_size(counted), 0.7, 1.3))}
    for name, names in _TERRITORIES.items():
        sizes = in_order(_q_size(leads := ecg.lead(*names)))
        values[f"q_{name}_ratio"] = sizes[length(sizes) - 2]
        values[f"qrs_initial_{name}_mv"] = mean(leads.initial_mv)
    return values


Q_WAVE.each_lead(
    ("q_{}_mv", "Q in {}", "Depth of the Q or QS wave in {}"), _Q_LEADS, lambda lead: lead.q_mv
)
Q_WAVE.each_lead(
    ("q_{}_ms", "Q width in {}", "Time for which the Q wave is deeper than 0.02 mV in {}"),
    _Q_LEADS,
    lambda lead: lead.q_ms,
)
Q_WAVE.each_lead(
    ("q_{}_share", "Q's fraction of the QRS in {}", "Q over the peak-to-peak QRS in {}"),
    ("II", "III", "aVL", "aVF", "V5"),
    lambda lead: lead.q_mv / (lead.span_mv + 0.01),
)

Q_WAVE.each_lead(
    ("qrs_initial_{}_mv", "start of the QRS in {}", "Mean level of the QRS's first 30 ms in {}"),
    ("II", "III", "aVL", "aVF", "V1", "V2", "V3"),
    lambda lead: lead.initial_mv,
)


@R_PROGRESSION.measures(
    ("r_transition_leads", "R/S transition", "Chest leads in which the QRS is mainly negative"),
    (
        "r_regression_mv",
        "loss of R",
        "Largest fall of the first R from one lead to the next, to V4",
    ),
    ("r_anterior_lowest_mv", "smallest anterior R", "Smallest first R of V2 to V4"),
    ("r_anterior_mean_mv", "mean anterior R", "Mean first R of V1 to V4"),
)
def _progression(ecg: Ecg) -> Values:
    first_r, chest = ecg.lead(*CHEST_LEADS[:4]).first_r_mv, ecg.lead(*CHEST_LEADS)
    negative = ramp(chest.net_mv / (chest.span_mv + 0.01), 0.3, -0.3)
    return {
        "r_transition_leads": where(equal(count(negative), len(CHEST_LEADS)), total(negative)),
        "r_regression_mv": highest(first_r - later(first_r)),
        "r_anterior_lowest_mv": lowest(first_r[1:]),
        "r_anterior_mean_mv": mean(first_r),
    }


R_PROGRESSION.each_lead(
    ("r_{}_mv", "R in {}", "Height of the tallest R wave in {}"), CHEST_LEADS, lambda x: x.r_mv
)
R_PROGRESSION.each_lead(
    ("r_first_{}_mv", "first R in {}", "Height of the R wave before the S in {}"),
    CHEST_LEADS[:3],
    lambda lead: lead.first_r_mv,
)
R_PROGRESSION.each_lead(
    ("s_{}_mv", "S in {}", "Depth of the S wave in {}"), CHEST_LEADS, lambda lead: lead.s_mv
)
