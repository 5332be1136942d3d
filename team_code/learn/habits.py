"""What a hospital writes, given what the trees find: one small logistic layer for each class."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from team_code.arrays import Array, Bools, Floats, Ints
from team_code.learn.criteria import CRITERION_SLOPE, Criteria
from team_code.learn.logistic import logit, sigmoid

# The inputs of each class's layer, each of about unit size. The classes of its context follow.
INPUTS = ("constant", "log_odds", "rule_met", "other_abnormality", "textbook_undone")
_LOG_ODDS_LIMIT, _LOG_ODDS_UNIT = 9.0, 4.0
_SUREST = 0.999
_RULES = ("textbook", "criteria")


@dataclass(frozen=True, eq=False)
class Habits:
    """One hospital's way of labelling.

    The textbook's rules first take their share in the probabilities. With no weights that is all:
    these are the habits of a hospital that is not known. Weights then move the log odds from there.

    Attributes:
        textbook: The rules that say what an ECG shows, and their shares.
        criteria: Each class's own rule, which may be narrower. A share of 0 means it has none.
        abnormal: The classes that count as "something else is found".
        context: The classes whose probabilities are inputs to every other class.
        weights: Classes × (`INPUTS`, then the context).
    """

    textbook: Criteria
    criteria: Criteria
    abnormal: Bools
    context: Ints
    weights: Floats

    @classmethod
    def blank(
        cls,
        classes: int,
        criteria: Mapping[int, Sequence[int]],
        shown_by: Mapping[int, Sequence[int]],
        unremarkable: Collection[int],
    ) -> Self:
        """Habits that change nothing. The arguments are those of `SchemeClassifier`."""
        indices = np.arange(classes)
        has_rule = np.isin(indices, list(criteria)).astype(float)
        return cls(
            textbook=Criteria.of({**criteria, **shown_by}, classes),
            criteria=replace(Criteria.of(criteria, classes), share=has_rule),
            abnormal=~np.isin(indices, list(unremarkable)),
            context=np.zeros(0, int),
            weights=np.zeros((classes, len(INPUTS))),
        )

    def rule_margins(self, X: Floats) -> Floats:
        """Rows × classes; NaN where a class has no rule, or it could not be measured."""
        return np.where(self.criteria.share, self.criteria.margins(X), np.nan)

    def inputs(self, found: Floats, X: Floats) -> Iterator[tuple[Floats, Floats]]:
        """For each class, its log odds at an unknown hospital, and rows × inputs."""
        usual = self.textbook.mix(found, X)
        start = logit(usual)
        bounded, own = np.clip([start, logit(found)], -_LOG_ODDS_LIMIT, _LOG_ODDS_LIMIT)
        met = np.nan_to_num(2 * sigmoid(CRITERION_SLOPE * self.rule_margins(X)) - 1)
        absent = np.log1p(-np.minimum(found, _SUREST)) * self.abnormal
        others = 1 - 2 * np.exp(absent.sum(axis=1, keepdims=True) - absent)
        table = np.stack([np.ones_like(met), bounded / _LOG_ODDS_UNIT, met, others, own - bounded])
        for index in range(found.shape[1]):
            context = usual[:, self.context] * (self.context != index)
            yield start[:, index], np.hstack([table[:, :, index].T, context])

    def apply(self, found: Floats, X: Floats) -> Floats:
        """Rows × classes: the probability that this hospital writes each label."""
        if not np.count_nonzero(self.weights):
            return self.textbook.mix(found, X)
        layers = zip(self.inputs(found, X), self.weights, strict=True)
        return sigmoid(np.column_stack([start + table @ own for (start, table), own in layers]))

    def to_arrays(self) -> dict[str, Array]:
        rules = {f"{part}.{k}": v for part in _RULES for k, v in vars(vars(self)[part]).items()}
        return rules | {name: value for name, value in vars(self).items() if name not in _RULES}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> Self:
        textbook, criteria = (
            Criteria(*(arrays[f"{part}.{each.name}"] for each in fields(Criteria)))
            for part in _RULES
        )
        return cls(textbook, criteria, arrays["abnormal"], arrays["context"], arrays["weights"])
