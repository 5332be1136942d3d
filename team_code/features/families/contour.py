"""A coarse outline of the median beat, for shapes that no named wave describes."""

from team_code.features.ecg import Ecg
from team_code.features.family import Family, Values
from team_code.features.formulas.formula import constant
from team_code.features.formulas.functions import joined
from team_code.features.formulas.timing import level_at

CONTOUR = Family("contour", "The median beat's level at fixed fractions of the QRS and the ST-T.")

_LEADS = ("I", "II", "III", "V1", "V2", "V3", "V5")
_QRS_PERCENT = (15, 30, 45, 60, 75, 90)
_ST_T_PERCENT = (40, 55, 70, 85, 100)
_POINTS = [("qrs", "QRS", at) for at in _QRS_PERCENT] + [
    ("stt", "ST-T", at) for at in _ST_T_PERCENT
]
_NAMES = {lead: [f"{part}_{at}_{lead.lower()}_mv" for part, _, at in _POINTS] for lead in _LEADS}


@CONTOUR.measures(
    *(
        (name, f"{lead} at {at}% of the {wave}", f"Level in {lead}, {at}% through the {wave}")
        for lead in _LEADS
        for name, (_, wave, at) in zip(_NAMES[lead], _POINTS, strict=True)
    )
)
def _levels(ecg: Ecg) -> Values:
    _, _, onset, offset, end = ecg.windows
    positions = joined(
        onset + (offset - onset) * constant(*_QRS_PERCENT) / 100,
        offset + (end - offset) * constant(*_ST_T_PERCENT) / 100,
    )
    levels = {lead: level_at(ecg.trace[lead], positions) for lead in _LEADS}
    return {name: levels[lead][at] for lead in _LEADS for at, name in enumerate(_NAMES[lead])}
