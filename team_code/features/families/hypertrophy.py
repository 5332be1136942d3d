"""The indices of ventricular hypertrophy (Hancock et al. 2009) that `voltage` lacks."""

from team_code.features.ecg import Ecg
from team_code.features.family import Family, Values
from team_code.features.formulas.functions import maximum, ramp
from team_code.features.formulas.summaries import highest
from team_code.records.record import LIMB_LEADS

HYPERTROPHY = Family("hypertrophy", "Voltage indices, strain, and the R wave's width and notches.")

_LATERAL = ("I", "aVL", "V5", "V6")


@HYPERTROPHY.measures(
    ("cornell_product_mv_ms", "Cornell product", "Cornell voltage times QRS duration, for a man"),
    ("peguero_mv", "Peguero-Lo Presti voltage", "The deepest S of any lead plus the S in V4"),
    ("lewis_mv", "Lewis index", "The net QRS in I less that in III"),
    ("r_tallest_limb_mv", "tallest limb R", "Tallest R wave of the limb leads"),
    ("r_tallest_left_mv", "tallest R in V5 or V6", "The taller R wave of V5 and V6"),
    ("s_deepest_right_mv", "deepest S in V1 or V2", "The deeper S or QS wave of V1 and V2"),
    ("strain_mv", "strain", "Most that ST and T both lie below 0 under an R in I, aVL, V5 or V6"),
    ("rvh_sokolow_mv", "right Sokolow-Lyon voltage", "R in V1 plus the deeper S of V5 and V6"),
)
def _indices(ecg: Ecg) -> Values:
    lead, lateral = ecg.lead, ecg.lead(*_LATERAL)
    below_mv = maximum(-(lateral.st_mv + lateral.t_low_mv) / 2, 0)
    strains_mv = ramp(lateral.net_mv, 0, 0.3) * below_mv * ramp(-lateral.st_mv, -0.02, 0.02)
    return {
        "cornell_product_mv_ms": ecg.values["cornell_mv"] * ecg.values["qrs_ms"],
        "peguero_mv": highest(ecg.leads.trough_mv) + lead("V4").trough_mv,
        "lewis_mv": lead("I").net_mv - lead("III").net_mv,
        "r_tallest_limb_mv": highest(lead(*LIMB_LEADS).r_mv),
        "r_tallest_left_mv": highest(lead("V5", "V6").r_mv),
        "s_deepest_right_mv": highest(lead("V1", "V2").trough_mv),
        "strain_mv": highest(strains_mv),
        "rvh_sokolow_mv": lead("V1").r_mv + highest(lead("V5", "V6").s_mv),
    }


HYPERTROPHY.each_lead(
    ("r_over_s_{}_share", "R's fraction of the QRS in {}", "R over the peak-to-peak QRS in {}"),
    ("V1", "V5", "V6"),
    lambda lead: lead.r_mv / (lead.span_mv + 0.01),
)
HYPERTROPHY.each_lead(
    ("q_{}_mv", "Q in {}", "Depth of the Q or QS wave in {}"), ("aVR",), lambda lead: lead.q_mv
)
HYPERTROPHY.each_lead(
    ("q_{}_ms", "Q width in {}", "Time for which the Q wave is deeper than 0.02 mV in {}"),
    ("aVR",),
    lambda lead: lead.q_ms,
)
HYPERTROPHY.each_lead(
    ("r_peak_time_{}_ms", "R peak time in {}", "QRS onset to the highest point in {}"),
    ("II", "III", "aVF"),
    lambda lead: lead.r_time_ms,
)
HYPERTROPHY.each_shape(
    ("r_{}_ms", "R width in {}", "Time for which the first R wave is above 0.02 mV in {}"),
    ("V1", "V2"),
    lambda shape: shape.first_r_ms,
)
HYPERTROPHY.each_lead(
    ("qrs_notching_{}_mv", "QRS notching in {}", "Summed height of the QRS's notches in {}"),
    _LATERAL,
    lambda lead: lead.notching_mv,
)
