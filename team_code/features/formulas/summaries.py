"""Formulas that make one number of several. They skip NaN, and give NaN if nothing is left."""

from team_code.features.formulas import evaluation as op
from team_code.features.formulas.formula import Formula, Number
from team_code.features.formulas.functions import equal, indices, joined, sqrt, where


def count(values: Formula) -> Formula:
    """How many are known, which may be 0."""
    return Formula(op.COUNT, values)


def total(values: Formula) -> Formula:
    return Formula(op.TOTAL, values)


def mean(*values: Formula) -> Formula:
    return Formula(op.MEAN, joined(*values))


def lowest(*values: Number) -> Formula:
    return Formula(op.LOWEST, joined(*values))


def highest(*values: Number) -> Formula:
    return Formula(op.HIGHEST, joined(*values))


def index_of_highest(values: Formula) -> Formula:
    """The first, if there are several."""
    return lowest(where(equal(values, highest(values)), indices(values)))


def median(values: Formula) -> Formula:
    return Formula(op.MEDIAN, values)


def quantile(values: Formula, fraction: float) -> Formula:
    """The smallest value with at least `fraction` of the others at or below it."""
    return Formula(op.QUANTILE, values, fraction)


def deviation(values: Formula) -> Formula:
    """The sample standard deviation."""
    return sqrt(total((values - mean(values)) ** 2) / (count(values) - 1))
