"""All the families' formulas, as the programs that are run for each record and each strip."""

import math
from functools import cache

import numpy as np

from team_code.arrays import Floats
from team_code.features.catalogue import FEATURE_NAMES, MEASURING_ORDER
from team_code.features.ecg import Ecg
from team_code.features.formulas.formula import Formula, constant, measured
from team_code.features.formulas.program import Program
from team_code.features.formulas.summaries import median, quantile
from team_code.features.signals import Signals, cut_strips
from team_code.features.strips import Strip

# A rare event counts if it is in one strip of ten, so that a long record is not judged by its
# one noisy moment. With ten strips or fewer, this is the worst strip.
_WORST_QUANTILE = 0.9


def _over_strips() -> dict[str, Formula]:
    """The features that are measured on each strip, as formulas of the whole record."""
    strip, formulas, worst = Strip(), dict[str, Formula](), set[str]()
    for family in MEASURING_ORDER:
        for measure, takes_worst in family.strip_steps:
            formulas |= (own := measure(strip))
            worst.update(own if takes_worst else ())
    program = Program(formulas.values())

    def table(signals: Signals) -> Floats:
        return np.array([program.run(span) for span in cut_strips(signals)]).T

    return {
        name: quantile(row, _WORST_QUANTILE) if name in worst else median(row)
        for name, row in zip(formulas, measured(table, list(formulas)), strict=True)
    }


@cache
def record_program(*, has_beats: bool) -> Program:
    """Gives the features in catalogue order, from `Signals`; or without beats, from a `Patient`."""
    values = _over_strips() if has_beats else dict.fromkeys(FEATURE_NAMES, constant(math.nan))
    ecg = Ecg(values)
    for family in MEASURING_ORDER:
        for measure in family.steps if has_beats or not family.needs_beats else ():
            values.update(measure(ecg))
    return Program(values[name] for name in FEATURE_NAMES)
