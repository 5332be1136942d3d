"""Proportional-cut thresholds, plain or tuned on the Challenge's reward."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator

from team_code.arrays import Bools, Floats
from team_code.learn.predictor import cut

_FACTORS = 2 ** np.linspace(-3, 3, 37)  # of a class's present proportion
_PASSES = 3


def _threshold(ranked: Floats, count: int) -> float:
    """Between the `count` highest of scores in falling order, and the rest."""
    if count == 0:
        return float(max(ranked[0], 1.0)) if len(ranked) else 1.0
    return float((ranked[count - 1] + ranked[count]) / 2 if count < len(ranked) else ranked[-1] - 1)


def _credit(truth: Bools, predicted: Bools, earned: Floats) -> Floats:
    union = np.maximum((truth | predicted).sum(axis=1), 1)
    return np.asarray((earned * predicted).sum(axis=1) / union)


class ProportionalCut(BaseEstimator):
    """One threshold for each class, such that it is predicted as often as it occurs (Read 2010).

    A row in which no class passes gets its top class.

    Args:
        rewards: True class × predicted class. If given, each class's proportion is then moved to
            where the Challenge's reward is highest, if it gains more than one standard error.
        start: Begin tuning from the proportions that this threshold gives, not the observed ones.

    >>> scores = np.array([[0.9, 0.1], [0.3, 0.2], [0.1, 0.4], [0.2, 0.3]])
    >>> truth = np.array([[1, 0], [1, 0], [0, 1], [0, 1]], bool)
    >>> ProportionalCut().fit(scores, truth).thresholds_.tolist()
    [0.25, 0.25]
    """

    def __init__(self, rewards: Floats | None = None, start: float | None = None) -> None:
        self.rewards = rewards
        self.start = start

    def fit(
        self,
        X: Floats,
        y: Bools,
        sample_weight: Floats | None = None,
        known: Bools | None = None,
    ) -> Self:
        """`X` holds out-of-sample scores. Cells that are not `known` count neither way."""
        weight = np.ones(len(X)) if sample_weight is None else sample_weight
        known = np.ones(y.shape, bool) if known is None else known
        orders = [
            np.flatnonzero(rows)[np.argsort(-scores[rows], kind="stable")]
            for scores, rows in zip(X.T, known.T, strict=True)
        ]
        self.thresholds_ = np.full(y.shape[1], self.start or 0.0)
        for which, order in enumerate(orders if self.start is None else []):
            wanted = np.sum(weight[order] * y[order, which])
            count = np.searchsorted(np.cumsum(weight[order]) - weight[order] / 2, wanted)
            self.thresholds_[which] = _threshold(X[order, which], int(count))
        if self.rewards is not None:
            earned = y @ self.rewards
            for _ in range(_PASSES):
                for which in np.flatnonzero(y.any(axis=0)).tolist():
                    gain = weight * self._gain(X, y, known, earned, which)
                    order = orders[which]
                    self._move(which, X[order, which], gain[order])
        return self

    def _gain(self, X: Floats, y: Bools, known: Bools, earned: Floats, which: int) -> Floats:
        """For each row, what it earns if class `which` passes, less what it earns if not."""
        never = np.where(np.arange(y.shape[1]) == which, np.inf, self.thresholds_)
        always = np.where(np.isinf(never), -np.inf, never)
        passed, failed = (_credit(y, cut(X, cuts) & known, earned) for cuts in (always, never))
        return passed - failed

    def _move(self, which: int, ranked: Floats, gain: Floats) -> None:
        now = int(np.sum(ranked > self.thresholds_[which]))
        wished = np.minimum(np.round(max(now, 1) * _FACTORS).astype(int), len(ranked) - 1)
        counts = np.searchsorted(-ranked, -ranked[wished])  # no cut can part equal scores
        total, squares = (np.append(0, np.cumsum(values)) for values in (gain, gain**2))
        surplus = total[counts] - total[now] - np.sqrt(np.abs(squares[counts] - squares[now]))
        if surplus.max() > 1e-9:
            self.thresholds_[which] = _threshold(ranked, int(counts[surplus.argmax()]))

    def predict(self, X: Floats) -> Bools:
        return cut(X, self.thresholds_)
