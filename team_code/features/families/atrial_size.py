"""The parts of the P wave that tell of an enlarged atrium (Hancock et al. 2009)."""

from team_code.features.ecg import TERRITORIES, Ecg
from team_code.features.family import Family, Values
from team_code.features.formulas.functions import where
from team_code.features.formulas.summaries import highest

ATRIAL_SIZE = Family("atrial_size", "The P wave's terminal force, notch and height.")


@ATRIAL_SIZE.measures(
    (
        "p_terminal_force_v1_mv_ms",
        "P terminal force in V1",
        "Depth times width of the P wave's last negative part in V1; Morris's limit is 4",
    ),
    (
        "p_terminal_v1_ms",
        "negative P width in V1",
        "Width of the P wave's last negative part in V1",
    ),
    ("p_initial_v1_mv", "first part of P in V1", "Height of the P wave's first part in V1"),
    (
        "p_notch_ii_ms",
        "P notch in II",
        "Time between the P wave's two humps in II; 0 if it has one",
    ),
    ("p_height_inferior_mv", "tallest inferior P", "Tallest P wave of II, III and aVF"),
    ("p_area_ii_mv_ms", "P area in II", "Signed area of the P wave in II"),
)
def _parts(ecg: Ecg) -> Values:
    v1 = ecg.shape("V1")
    values = {
        "p_terminal_force_v1_mv_ms": v1.p_terminal_mv * v1.p_terminal_ms,
        "p_terminal_v1_ms": v1.p_terminal_ms,
        "p_initial_v1_mv": v1.p_initial_mv,
        "p_notch_ii_ms": ecg.shape("II").p_notch_ms,
        "p_height_inferior_mv": highest(ecg.lead(*TERRITORIES["inferior"]).p_high_mv),
        "p_area_ii_mv_ms": ecg.lead("II").p_area_mv_ms,
    }
    return {name: where(ecg.has_conducted_p, value) for name, value in values.items()}
