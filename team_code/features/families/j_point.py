"""The J point and the shape of the ST segment: injury, the Brugada pattern and J waves.

The limits are those of Thygesen et al. (2018), Bayés de Luna et al. (2012) and Macfarlane et al.
(2015), in that order.
"""

from collections.abc import Sequence
from itertools import pairwise

from team_code.features.ecg import Ecg, in_leads
from team_code.features.family import Family, Values
from team_code.features.formulas.formula import Formula
from team_code.features.formulas.functions import maximum, minimum, ramp, where
from team_code.features.formulas.summaries import highest
from team_code.features.lead_shapes import LeadShape
from team_code.features.lead_waves import Lead
from team_code.records.record import CHEST_LEADS, STANDARD_LEADS

J_POINT = Family("j_point", "The J point, the ST segment's shape, the Brugada pattern and J waves.")

_Pairs = Sequence[tuple[str, str]]
_CONTIGUOUS: dict[str, _Pairs] = {
    "inferior": (("II", "aVF"), ("aVF", "III"), ("II", "III")),
    "anterior": tuple(pairwise(CHEST_LEADS[:4])),
    "lateral": (("I", "aVL"), *pairwise(CHEST_LEADS[3:])),
}
_ALL_PAIRS = [pair for pairs in _CONTIGUOUS.values() for pair in pairs]
_RIGHT_LEADS = ("V1", "V2")
_ST_S = 0.06
_SMALLEST_QRS_MV = 0.3  # against less, any ST shift is large


def _in_two(pairs: _Pairs, levels: Formula) -> Formula:
    """The highest level that both leads of a pair reach."""
    firsts, seconds = zip(*pairs, strict=True)
    return highest(minimum(in_leads(levels, firsts), in_leads(levels, seconds)))


J_POINT.each_lead(
    ("j_{}_mv", "J point in {}", "Level at the J point in {}"), STANDARD_LEADS, lambda x: x.j_mv
)
J_POINT.each_lead(
    ("st_{}_mv", "ST in {}", "Level 60 ms after the J point in {}"),
    ("aVL", "aVF"),
    lambda lead: lead.st_mv,
)
J_POINT.each_lead(
    ("st_slope_{}_mv_per_s", "ST slope in {}", "Slope over the 60 ms after the J point in {}"),
    STANDARD_LEADS,
    lambda lead: (lead.st_mv - lead.j_mv) / _ST_S,
)
J_POINT.each_shape(
    ("st_bow_{}_mv", "ST bow in {}", "Mean height of ST above its chord in {}; convex is positive"),
    [lead for lead in STANDARD_LEADS if lead != "aVR"],
    lambda shape: shape.bow_mv,
)


@J_POINT.measures(
    *(
        (f"j_{name}_mv", f"{name} J point", f"Highest J point that two {name} neighbours reach")
        for name in _CONTIGUOUS
    ),
    ("j_depression_mv", "J point depression", "Deepest J point that two neighbouring leads reach"),
    (
        "j_over_qrs_ratio",
        "J point over the QRS",
        "Highest J point over QRS size, in two neighbours",
    ),
    ("st_discordance_ratio", "ST against the QRS", "Highest J point over the depth of its S wave"),
)
def _levels(ecg: Ecg) -> Values:
    leads, j_mv = ecg.leads, ecg.leads.j_mv
    over_depth = j_mv / maximum(leads.trough_mv, _SMALLEST_QRS_MV)
    return {f"j_{name}_mv": _in_two(pairs, j_mv) for name, pairs in _CONTIGUOUS.items()} | {
        "j_depression_mv": _in_two(_ALL_PAIRS, -j_mv),
        "j_over_qrs_ratio": _in_two(_ALL_PAIRS, j_mv / maximum(leads.span_mv, _SMALLEST_QRS_MV)),
        "st_discordance_ratio": highest(where(leads.net_mv < 0, over_depth)),
    }


J_POINT.each_shape(
    ("st_take_off_{}_mv", "ST take-off in {}", "Highest point at the end of the QRS in {}"),
    _RIGHT_LEADS,
    lambda shape: shape.take_off_mv,
)
J_POINT.each_shape(
    ("st_fall_{}_mv", "ST fall in {}", "Fall over the 80 ms after the take-off in {}"),
    _RIGHT_LEADS,
    lambda shape: shape.take_off_mv - shape.after_80_mv,
)


def _coved_mv(shape: LeadShape[Formula], lead: Lead[Formula]) -> Formula:
    fall_mv = shape.after_40_mv - maximum(shape.after_80_mv, lead.t_high_mv)  # a saddle rises again
    return shape.after_40_mv * ramp(fall_mv, -0.02, 0.01) * ramp(-lead.t_low_mv, 0, 0.05)


def _type_1(shape: LeadShape[Formula], coved_mv: Formula) -> Formula:
    """The R' of right bundle branch block is as high, but is over 40 ms later."""
    return minimum(
        (shape.take_off_mv - 0.18) / 0.05,  # 0.2 mV, before the median beat's filter
        (coved_mv - 0.1) / 0.04,
        (shape.after_80_mv - 0.2 * shape.take_off_mv) / 0.03,
        (0.4 - shape.take_off_mv + shape.after_40_mv) / 0.1,
    )


@J_POINT.measures(
    *(
        (
            f"coved_{name.lower()}_mv",
            f"coved ST in {name}",
            f"Level 40 ms after the take-off in {name}, if ST falls on to a negative T; else 0",
        )
        for name in _RIGHT_LEADS
    ),
    ("brugada_margin", "Brugada pattern", "A high take-off in V1 or V2, and a coved ST segment"),
)
def _brugada(ecg: Ecg) -> Values:
    shapes = ecg.shape(*_RIGHT_LEADS)
    coved_mv = _coved_mv(shapes, ecg.lead(*_RIGHT_LEADS))
    return {f"coved_{name.lower()}_mv": coved_mv[at] for at, name in enumerate(_RIGHT_LEADS)} | {
        "brugada_margin": highest(_type_1(shapes, coved_mv))
    }


@J_POINT.measures(
    *(
        (f"j_wave_{name}_mv", f"{name} J waves", f"End-QRS notch or slur in two {name} neighbours")
        for name in ("inferior", "lateral")
    ),
)
def _j_waves(ecg: Ecg) -> Values:
    return {
        f"j_wave_{name}_mv": _in_two(_CONTIGUOUS[name], ecg.shapes.j_wave_mv)
        for name in ("inferior", "lateral")
    }
