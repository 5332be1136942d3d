"""How far each global interval may be from what a cardiologist or a machine would give."""

import numpy as np

from team_code.arrays import Floats
from team_code.features.ecg import Ecg
from team_code.features.family import Family, Values
from team_code.features.formulas.formula import measured
from team_code.features.formulas.functions import is_known, where
from team_code.features.signals import Signals
from team_code.waves.uncertainty import INTERVALS, uncertainties_ms

UNCERTAINTY = Family("uncertainty", "The likely error of each interval, as a standard deviation.")

_LABELS = {"p": "P duration", "pr": "PR", "qrs": "QRS", "qt": "QT"}


def _likely_errors(signals: Signals) -> Floats:
    """There are none for another delineator's marks, whose errors were not measured."""
    template = signals.analysis.dominant
    if template is None or signals.analysis.given_lead_marks is not None:
        return np.zeros(0)
    return uncertainties_ms(template)


@UNCERTAINTY.measures(
    *(
        (f"{name}_uncertainty_ms", f"{label} uncertainty", f"Likely error of `{name}_ms`, as an SD")
        for name, label in _LABELS.items()
    )
)
def _uncertainties(ecg: Ecg) -> Values:
    return {
        f"{name}_uncertainty_ms": where(is_known(ecg.values[f"{name}_ms"]), error_ms)
        for name, error_ms in zip(INTERVALS, measured(_likely_errors, [*INTERVALS]), strict=True)
    }
