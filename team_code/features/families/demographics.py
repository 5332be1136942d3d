"""What the header says about the patient."""

import math

import numpy as np

from team_code.arrays import Floats
from team_code.features.ecg import Ecg
from team_code.features.family import Family, Values
from team_code.features.formulas.formula import measured
from team_code.features.formulas.functions import (
    minimum,
)
from team_code.features.signals import Patient, Signals

DEMOGRAPHICS = Family("demographics", "Age and sex, from the header.", needs_beats=False)

# Hospitals hide ages above this in different ways (as 89, 92 or 300), which would name them.
_OLDEST_YEARS = 89.0


def _age_and_sex(patient: Patient | Signals) -> Floats:
    sex = patient.record.sex
    return np.array((patient.record.age_years, math.nan if sex is None else sex == "male"))


@DEMOGRAPHICS.measures(
    ("age_years", "age", f"Age; {_OLDEST_YEARS:.0f} stands for that age or more"),
    ("sex", "sex", "1 for male, 0 for female"),
)
def _patient(_: Ecg) -> Values:
    age_years, male = measured(_age_and_sex, ("age", "sex"))
    return {"age_years": minimum(age_years, _OLDEST_YEARS), "sex": male}
