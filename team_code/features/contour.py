"""A coarse outline of the median beat, for shapes that no named wave describes."""

import numpy as np

from team_code.features.ecg import Ecg
from team_code.features.family import Family, Values

CONTOUR = Family("contour", "The median beat's level at fixed shares of the QRS and the ST-T.")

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
    places = np.array(
        [onset + (offset - onset) * at / 100 for at in _QRS_PERCENT]
        + [offset + (end - offset) * at / 100 for at in _ST_T_PERCENT]
    )
    left = places.astype(np.int64)
    before, after = ecg.median_mv[:, left], ecg.median_mv[:, left + 1]
    values: dict[str, float] = {}
    levels = (before + (places - left) * (after - before)).tolist()
    for lead, row in zip(ecg.leads, levels, strict=True):
        values.update(zip(_NAMES.get(lead, ()), row, strict=False))
    return values
