"""A link of a classifier chain: one target's score becomes a feature for the targets after it."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from team_code.arrays import Array, Bools, Floats
from team_code.learn.bagging import BaggedBooster
from team_code.learn.predictor import with_stage_score
from team_code.learn.settings import SchemeSettings
from team_code.learn.splits import cross_fit, stratified_folds


class ChainStage(TransformerMixin, BaseEstimator):
    """Appends the margin of a booster to X (Read et al. 2009, with scores in place of labels).

    `fit_transform` appends out-of-fold margins, so that later models learn how far to trust the
    score on records that it has not seen. `transform` appends the mean of the folds' boosters.

    >>> X = np.arange(60.0)[:, None]
    >>> ChainStage().fit_transform(X, X[:, 0] > 29).shape
    (60, 2)
    """

    def __init__(self, settings: SchemeSettings | None = None, random_state: int = 0) -> None:
        self.settings = settings
        self.random_state = random_state

    def fit(
        self, X: Floats, y: Bools, sample_weight: Floats | None = None, groups: Array | None = None
    ) -> Self:
        settings, y = self.settings or SchemeSettings(), np.asarray(y, bool)
        groups = np.arange(len(y)) if groups is None else groups
        fold = stratified_folds(y[:, None], groups, settings.chain_folds, self.random_state)
        booster = BaggedBooster(settings, random_state=self.random_state)
        booster.fit(X, y, sample_weight, cross_fit(fold, kept=True))
        self.forest_, self.out_of_fold_ = booster.forest_, booster.out_of_sample_
        return self

    def fit_transform(
        self, X: Floats, y: Bools, sample_weight: Floats | None = None, groups: Array | None = None
    ) -> Floats:
        self.fit(X, y, sample_weight, groups)
        return np.column_stack([X, self.out_of_fold_]).astype(np.float32)

    def transform(self, X: Floats) -> Floats:
        return with_stage_score(X, self.forest_)
