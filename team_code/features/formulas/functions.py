"""Functions of formulas, element by element, and ways to pick and pair their elements."""

import math
from functools import reduce

from team_code.features.formulas import evaluation as op
from team_code.features.formulas.formula import Formula, Number, constant


def where(condition: Formula, value: Number, otherwise: Number = math.nan) -> Formula:
    return Formula(op.WHERE, condition, value, otherwise)


def equal(a: Formula, b: Number) -> Formula:
    return Formula(op.EQUAL, a, b)


def is_known(value: Formula) -> Formula:
    return equal(value, value)


def known_or(value: Formula, fallback: Number) -> Formula:
    return where(is_known(value), value, fallback)


def minimum(first: Formula, *others: Number) -> Formula:
    """NaN if any is."""
    return reduce(lambda a, b: Formula(op.MINIMUM, a, b), others, first)


def maximum(first: Formula, *others: Number) -> Formula:
    """NaN if any is."""
    return reduce(lambda a, b: Formula(op.MAXIMUM, a, b), others, first)


def clip(value: Formula, low: Number, high: Number) -> Formula:
    return minimum(maximum(value, low), high)


def ramp(value: Formula, start: float, full: float) -> Formula:
    """A soft count: 0 up to `start`, 1 from `full` on, and a straight line between.

    Unlike a hard threshold, it does not jump when a record is resampled.
    """
    return clip((value - start) / (full - start), 0, 1)


def ratio(above: Formula, below: Formula) -> Formula:
    """NaN over 0."""
    return where(abs(below) > 0, above / below)


def floor(value: Formula) -> Formula:
    return Formula(op.FLOOR, value)


def nearest(value: Formula) -> Formula:
    return floor(value + 0.5)


def sqrt(value: Formula) -> Formula:
    return Formula(op.ROOT, value)


def log(value: Formula) -> Formula:
    return Formula(op.LOG, value)


def exp(value: Formula) -> Formula:
    return Formula(op.EXP, value)


def power(value: Formula, exponent: float) -> Formula:
    """Of a value above 0."""
    return exp(exponent * log(value))


def angle_deg(y: Formula, x: Formula) -> Formula:
    """As `math.atan2`, in degrees."""
    return Formula(op.ATAN2, y, x) * math.degrees(1)


def joined(*values: Number) -> Formula:
    """One vector of all their elements."""
    formulas = [x if isinstance(x, Formula) else constant(x) for x in values]
    return reduce(lambda a, b: Formula(op.JOIN, a, b), formulas)


def known(values: Formula) -> Formula:
    """Without the NaN."""
    return Formula(op.KNOWN, values)


def in_order(values: Formula) -> Formula:
    """Without the NaN, from the lowest up."""
    return Formula(op.SORTED, values)


def rank(ordered: Formula, values: Formula) -> Formula:
    """For each of `values`, how many of `ordered` are below it."""
    return Formula(op.RANK, ordered, values)


def running_sum(values: Formula) -> Formula:
    return Formula(op.RUNNING_SUM, values)


def indices(values: Formula) -> Formula:
    return Formula(op.INDICES, values)


def length(values: Formula) -> Formula:
    return Formula(op.COUNT, indices(values))


def pairs(values: Formula) -> tuple[Formula, Formula]:
    """The first and the second index of every two elements, both ways round."""
    both, size = Formula(op.INDICES, values, values), length(values)
    first = (both + 0.5) // size
    second = both - first * size
    return where(~equal(first, second), first), second


def later(values: Formula, lag: int = 1) -> Formula:
    """For each element, the one that comes `lag` after it; NaN beyond the ends."""
    return values[indices(values) + lag]
