"""When a wave happens and how large it is, from all its samples, so that no mark need be exact."""

from team_code.features.formulas.formula import Formula
from team_code.features.formulas.functions import (
    floor,
    indices,
    known_or,
    length,
    maximum,
    minimum,
    rank,
    running_sum,
)
from team_code.features.formulas.summaries import highest, total


def time_to_fraction(weights: Formula, fraction: float) -> Formula:
    """The fractional index at which the running sum of `weights` reaches `fraction` of them all."""
    sums, wanted = running_sum(weights), fraction * total(weights)
    index = rank(sums, wanted)
    return known_or(index + (wanted - sums[index]) / weights[index], length(weights) - 1)


def peak_of(values: Formula) -> Formula:
    """The largest of values that are not negative; 0 of none."""
    return known_or(highest(values), 0)


def centre(weights: Formula) -> Formula:
    """The mean index, weighted by the cube of `weights`, so that their peaks count most."""
    return total(indices(weights) * weights**3) / total(weights**3)


def time_above(values: Formula, limit: Formula | float) -> Formula:
    """A soft count of the values above `limit`: one at the limit counts half."""
    excess = (values / limit) ** 4
    return total(excess / (1 + excess))


def level_at(trace: Formula, positions: Formula) -> Formula:
    """The trace between its samples."""
    left = minimum(floor(positions), length(trace) - 2)
    return trace[left] + (positions - left) * (trace[left + 1] - trace[left])


def level_near(values: Formula, position: Formula, reach: float) -> Formula:
    """The mean of the values within `reach` of `position`, the nearest weighted most."""
    weights = maximum(reach - abs(indices(values) - position), 0)
    return total(weights * values) / total(weights)
