"""Textbook rules, as columns of signed margins that take a share in classes' probabilities."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from team_code.arrays import Floats, Ints
from team_code.compiled import compilable
from team_code.learn.logistic import SUREST_MARGIN

CRITERION_SLOPE = 4.0  # a margin of 1, "clearly met", is odds of 55 to 1


@compilable
def _deciding(X: Floats, columns: Ints) -> Ints:
    deciding = np.empty((len(X), len(columns)), np.int64)
    for row in range(len(X)):
        for rule in range(len(columns)):
            deciding[row, rule], greatest = columns[rule, 0], -np.inf
            for choice in range(columns.shape[1]):
                column = columns[rule, choice]
                if column >= X.shape[1]:
                    raise IndexError("a criterion's column is not in the table")
                if X[row, column] > greatest:
                    deciding[row, rule], greatest = column, X[row, column]
    return deciding


@compilable
def _mix(probabilities: Floats, X: Floats, columns: Ints, share: Floats, precision: Floats) -> None:
    deciding = _deciding(X, columns)
    for row in range(len(X)):
        for rule in range(len(columns)):
            margin = X[row, deciding[row, rule]]
            if share[rule] != 0 and not math.isnan(margin):
                log_odds = max(CRITERION_SLOPE * float(margin), -SUREST_MARGIN)
                by_rule = precision[rule] / (1 + math.exp(-log_odds))
                probabilities[row, rule] += share[rule] * (by_rule - probabilities[row, rule])


@dataclass(frozen=True, eq=False)
class Criteria:
    """For each class, a textbook rule that takes a share in its probability.

    Attributes:
        column: The feature that holds the rule's signed margin; or a row of them, any of which
            may be met.
        share: 0 for none; 1 for a class that could not be learnt.
        precision: The probability of the label where the rule is clearly met.
    """

    column: Ints
    share: Floats
    precision: Floats

    @classmethod
    def of(cls, columns: Mapping[int, Sequence[int]], classes: int) -> Self:
        """The rules in `columns`, as yet without a share."""
        width = max(map(len, columns.values()), default=1)
        table = np.array([np.resize(columns.get(index, [0]), width) for index in range(classes)])
        return cls(table if width > 1 else table[:, 0], np.zeros(classes), np.ones(classes))

    @property
    def _columns(self) -> Ints:
        return np.ascontiguousarray(self.column, np.int64).reshape(len(self.share), -1)

    def deciding(self, X: Floats) -> Ints:
        """Rows × classes: the column with the greatest of the class's measured margins."""
        return _deciding(np.ascontiguousarray(X), self._columns)

    def margins(self, X: Floats) -> Floats:
        return np.take_along_axis(X, self.deciding(X), axis=1).astype(float)

    def mix(self, probabilities: Floats, X: Floats) -> Floats:
        """Rows × classes: the probabilities, once each rule that was measured has its share."""
        if probabilities.shape != (len(X), len(self.share)):
            raise ValueError(f"{len(self.share)} rules got probabilities of {probabilities.shape}")
        mixed = np.array(probabilities, float, order="C")
        _mix(mixed, np.ascontiguousarray(X), self._columns, self.share, self.precision)
        return mixed
