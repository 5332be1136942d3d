"""The ST segment."""

from team_code.features.ecg import LEFT_LEADS, TERRITORIES, Ecg
from team_code.features.family import Family, Values
from team_code.features.formulas.functions import equal, indices, where
from team_code.features.formulas.summaries import highest, lowest, mean
from team_code.records.record import STANDARD_LEADS

ST = Family("st", "The level and slope of the ST segment.")


@ST.measures(
    ("st_lowest_mv", "deepest ST depression", "Lowest ST level, aVR apart"),
    ("st_highest_mv", "highest ST elevation", "Highest ST level, aVR apart"),
    ("st_left_slope_mv_per_s", "ST slope", "Mean ST slope in I, II and V4 to V6"),
    *((f"st_{name}_mv", f"{name} ST", f"Mean {name} ST level") for name in TERRITORIES),
)
def _st_levels(ecg: Ecg) -> Values:
    levels, left = ecg.leads.st_mv, ecg.lead(*LEFT_LEADS)
    levels = where(~equal(indices(levels), STANDARD_LEADS.index("aVR")), levels)
    return {
        "st_lowest_mv": lowest(levels),
        "st_highest_mv": highest(levels),
        "st_left_slope_mv_per_s": mean(left.st_mv - left.j_mv) / 0.06,
    } | {f"st_{name}_mv": mean(ecg.lead(*leads).st_mv) for name, leads in TERRITORIES.items()}


ST.each_lead(
    ("st_{}_mv", "ST in {}", "Level 60 ms after the J point in {}"),
    ("I", "II", "III", "aVR", "V1", "V2", "V3", "V4", "V5", "V6"),
    lambda lead: lead.st_mv,
)
