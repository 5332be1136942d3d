"""The symbolic-coding measures of the two-second rhythm classifier, as features of a record."""

import numpy as np

from team_code.arrays import Floats
from team_code.features.family import Family, Values
from team_code.features.formulas.formula import measured
from team_code.features.signals import StripSignals
from team_code.features.strips import Strip
from team_code.features.symbolic import SYMBOLIC_MEANINGS, WINDOW_S, symbolic_measures
from team_code.waves.analysis import RATE_HZ
from team_code.waves.kernels import all_true

SYMBOLIC = Family(
    "symbolic", "Two seconds of lead II (else the first lead), coded as two or three symbols."
)

_LENGTH = round(WINDOW_S * RATE_HZ)
_STRIDE = 3  # 83 Hz holds all of a signal that is below 20 Hz
_NAMES = [f"symbolic_{name}" for name in SYMBOLIC_MEANINGS]


def _of_the_middle(strip: StripSignals) -> Floats:
    """Empty if the lead has a gap there."""
    signals, first, stop = strip.signals, strip.start, strip.stop
    leads, present = signals.rows.signal_leads, signals.present
    row = leads.index("II") if "II" in leads else 0
    if present is not None and len(recorded := present[row, first:stop].nonzero()[0]):
        first, stop = first + int(recorded[0]), first + int(recorded[-1]) + 1
    start = (first + stop - _LENGTH) // 2
    span = slice(start, start + _LENGTH)
    whole = start >= first and all_true(signals.analysis.valid[span])
    if not (whole and (present is None or all_true(present[row, span]))):
        return np.zeros(0)
    return np.array(symbolic_measures(signals.signal_mv[row, span][::_STRIDE], RATE_HZ / _STRIDE))


@SYMBOLIC.each_strip(
    *(
        (name, name.replace("_", " "), meaning)
        for name, meaning in zip(_NAMES, SYMBOLIC_MEANINGS.values(), strict=True)
    )
)
def _symbolic(_: Strip) -> Values:
    return dict(zip(_NAMES, measured(_of_the_middle, _NAMES), strict=True))
