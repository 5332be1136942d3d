"""QRS voltage, low and high."""

from team_code.features.ecg import Ecg
from team_code.features.family import Family, Values
from team_code.features.formulas.summaries import highest, mean
from team_code.records.record import CHEST_LEADS, LIMB_LEADS, STANDARD_LEADS

VOLTAGE = Family("voltage", "The QRS from its lowest to its highest point.")


@VOLTAGE.measures(
    ("qrs_limb_largest_mv", "largest limb QRS", "Peak-to-peak QRS in the largest limb lead"),
    ("qrs_limb_mean_mv", "mean limb QRS", "Mean peak-to-peak QRS of the limb leads"),
    ("qrs_chest_largest_mv", "largest chest QRS", "Peak-to-peak QRS in the largest chest lead"),
    ("qrs_chest_mean_mv", "mean chest QRS", "Mean peak-to-peak QRS of the chest leads"),
    ("qrs_mean_mv", "mean QRS", "Mean peak-to-peak QRS of all leads"),
    ("limb_deflection_mv", "largest limb wave", "Tallest R or deepest Q or S of the limb leads"),
    ("sokolow_lyon_mv", "Sokolow-Lyon voltage", "Depth in V1 plus the taller R of V5 and V6"),
    ("cornell_mv", "Cornell voltage", "R in aVL plus the depth in V3"),
)
def _voltages(ecg: Ecg) -> Values:
    lead, limb, chest = ecg.lead, ecg.lead(*LIMB_LEADS), ecg.lead(*CHEST_LEADS)
    return {
        "qrs_limb_largest_mv": highest(limb.span_mv),
        "qrs_limb_mean_mv": mean(limb.span_mv),
        "qrs_chest_largest_mv": highest(chest.span_mv),
        "qrs_chest_mean_mv": mean(chest.span_mv),
        "qrs_mean_mv": mean(ecg.leads.span_mv),
        "limb_deflection_mv": highest(limb.r_mv, limb.trough_mv),
        "sokolow_lyon_mv": lead("V1").trough_mv + highest(lead("V5", "V6").r_mv),
        "cornell_mv": lead("aVL").r_mv + lead("V3").trough_mv,
    }


VOLTAGE.each_lead(
    ("qrs_span_{}_mv", "QRS size in {}", "Peak-to-peak QRS in {}"),
    [name for name in STANDARD_LEADS if name not in ("V3", "V4")],
    lambda lead: lead.span_mv,
)
