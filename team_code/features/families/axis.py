"""The frontal axis, and the limb-lead waves that tell a fascicular block."""

import math

from team_code.features.ecg import Ecg
from team_code.features.family import Family, Values
from team_code.features.formulas.formula import Formula
from team_code.features.formulas.functions import (
    angle_deg,
)
from team_code.records.record import LIMB_LEADS

AXIS = Family("axis", "The frontal QRS axis, and R and S in the limb leads.")


def frontal_axis_deg(in_i: Formula, in_avf: Formula) -> Formula:
    """The angle of a vector from lead I, positive towards the feet.

    aVF sees a vector at √3/2 of the size that a bipolar lead would.

    >>> from team_code.features.formulas.formula import constant
    >>> from team_code.features.formulas.program import Program
    >>> Program([frontal_axis_deg(constant(0.5), constant(0.75))]).run(None).round()  # along II
    array([60.])
    """
    return angle_deg(2 * in_avf / math.sqrt(3), in_i)


@AXIS.measures(
    ("qrs_axis_deg", "QRS axis", "Frontal axis of the QRS area; -30 to 90 is normal"),
    ("qrs_peak_axis_deg", "QRS axis by peaks", "Frontal axis from R height less Q or S depth"),
    ("qrs_initial_axis_deg", "initial QRS axis", "Frontal axis of the first 30 ms"),
    ("qrs_terminal_axis_deg", "terminal QRS axis", "Frontal axis of the last 40 ms"),
)
def _axes(ecg: Ecg) -> Values:
    across, down = ecg.lead("I"), ecg.lead("aVF")
    return {
        "qrs_axis_deg": frontal_axis_deg(across.area_mv_ms, down.area_mv_ms),
        "qrs_peak_axis_deg": frontal_axis_deg(across.net_mv, down.net_mv),
        "qrs_initial_axis_deg": frontal_axis_deg(across.initial_mv, down.initial_mv),
        "qrs_terminal_axis_deg": frontal_axis_deg(across.terminal_mv, down.terminal_mv),
    }


AXIS.each_lead(
    ("r_{}_mv", "R in {}", "Height of the tallest R wave in {}"), LIMB_LEADS, lambda lead: lead.r_mv
)
AXIS.each_lead(
    ("s_{}_mv", "S in {}", "Depth of the S wave in {}"),
    ("I", "II", "III", "aVL", "aVF"),
    lambda lead: lead.s_mv,
)
AXIS.each_lead(
    ("qrs_balance_{}_ratio", "QRS balance in {}", "Height less depth over their sum, in {}"),
    ("I", "II", "III", "aVR", "aVF"),
    lambda lead: lead.net_mv / (lead.span_mv + 0.01),
)
AXIS.each_lead(
    ("qrs_area_{}_mv_ms", "QRS area in {}", "Signed area of the QRS in {}"),
    ("I", "II", "aVF"),
    lambda lead: lead.area_mv_ms,
)
