"""The whole learning scheme: chain, one-vs-rest and label-set bits, bags, and decisions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from team_code.arrays import Array, Bools, Floats
from team_code.learn.bagging import BaggedBooster, can_learn
from team_code.learn.chain import ChainStage
from team_code.learn.decisions import Boosted, fit_decisions
from team_code.learn.forest import Forest
from team_code.learn.label_sets import encode, frequent_sets
from team_code.learn.predictor import Predictor
from team_code.learn.settings import SchemeSettings
from team_code.learn.sources import known_labels, source_weights
from team_code.learn.splits import Draw, draw_bags

Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]


def _fit_bit(
    X: Floats, draws: Sequence[Draw], job: tuple[BaggedBooster, Bools, Floats]
) -> BaggedBooster:
    booster, y, weight = job
    return booster.fit(X, y, weight, draws)


def _rarest_only(labels: Bools) -> Bools:
    rarest = np.where(labels, labels.sum(axis=0), np.inf).argmin(axis=1)
    return np.asarray(labels & (np.arange(labels.shape[1]) == rarest[:, None]))


class SchemeClassifier(BaseEstimator):
    """The multi-label scheme of Nalbantov, Ivanov and van Prehn (Computing in Cardiology 2020).

    docs/method.md describes the stages, and lists what differs from the paper.

    Args:
        rewards: True class × predicted class. By default only the right class earns anything.
        irregular: The classes that the first stage of the chain looks for.
        criteria: For some classes, the column that holds a rule's margin, positive where it is met.
        hedged: Classes that hospitals label differently. Where only one source gives such a label,
            its criterion takes this multiple of the `textbook` share in its probability.

    Attributes:
        predictor_: All that a prediction needs, as plain arrays.
        importances_: Bits × columns, the last of which is the stage's score: the total gain.

    >>> X = np.random.default_rng(0).normal(size=(300, 2))
    >>> model = SchemeClassifier(SchemeSettings(bags=3)).fit(X, X > 0)
    >>> model.predict(np.array([[1.0, 1.0], [1.0, -1.0]])).tolist()
    [[True, True], [True, False]]
    """

    def __init__(
        self,
        settings: SchemeSettings | None = None,
        rewards: Floats | None = None,
        irregular: Sequence[int] = (),
        criteria: Mapping[int, int] | None = None,
        hedged: Mapping[int, float] | None = None,
        random_state: int = 0,
    ) -> None:
        self.settings = settings
        self.rewards = rewards
        self.irregular = irregular
        self.criteria = criteria
        self.hedged = hedged
        self.random_state = random_state

    @property
    def _settings(self) -> SchemeSettings:
        return self.settings or SchemeSettings()

    def _stage(self, X: Floats, y: Bools, weight: Floats, groups: Array) -> tuple[Forest, Floats]:
        """The irregular-rhythm stage, and X with its out-of-fold score. Off, the score is 0."""
        stage = ChainStage(self._settings, self.random_state)
        if self._settings.irregular == "off" or not can_learn(y):
            nothing = np.zeros((len(X), 1), np.float32)
            return Forest.from_trees([], 0.0, X.shape[1]), np.hstack([X, nothing])
        staged = stage.fit_transform(X, y, weight, groups)
        return stage.forest_, staged

    def _booster(self, bit: int) -> BaggedBooster:
        column = (self.criteria or {}).get(bit) if self._settings.monotone else None
        monotone = None if column is None else {column: 1}
        return BaggedBooster(self._settings, monotone, self.random_state + 1000 * (bit + 1))

    def _targets(self, labels: Bools, sources: Array, real: Bools) -> tuple[Bools, Bools]:
        """Rows × bits: each bit's value, and whether the row's source could have given it."""
        sets = frequent_sets(labels[real], self._settings.group_share)
        known = np.ones(labels.shape, bool)
        if self._settings.mask_unused:
            known = known_labels(labels, sources)
        could_be = [known[:, members].all(axis=1) for members in sets]
        return encode(labels, sets), np.column_stack([known, *could_be])

    def fit(
        self,
        X: Floats,
        y: Bools,
        groups: Array | None = None,
        sources: Array | None = None,
        real: Bools | None = None,
        mapper: Mapper = map,
    ) -> Self:
        """Fit on features, NaN where not measured, and rows × classes of labels.

        Args:
            groups: Each row's patient. No out-of-sample score comes from a fit that saw it.
            sources: Each row's hospital. It sets weights and masks, and is never a feature.
            real: False for augmented copies, which train the trees and nothing else.
            mapper: Like `map`; the bits are fitted through it, and may be fitted in parallel.
        """
        settings, X, labels = self._settings, np.asarray(X, np.float32), np.asarray(y, bool)
        labels = _rarest_only(labels) if settings.single_label else labels
        groups = np.arange(len(X)) if groups is None else groups
        sources = np.zeros(len(X)) if sources is None else sources
        real = np.ones(len(X), bool) if real is None else real
        weight = source_weights(sources, settings.source_balance)
        truth, known = self._targets(labels, sources, real)

        irregular = np.asarray(labels[:, list(self.irregular)].any(axis=1))
        stage, staged = self._stage(X, irregular, weight, groups)
        gated, shown, taught = np.zeros(labels.shape[1], bool), staged, known.copy()
        if settings.irregular == "cascade" and len(stage.sizes):
            gated[list(self.irregular)] = True
            taught[:, : len(gated)] &= irregular[:, None] == gated
            shown = np.hstack([X, np.zeros((len(X), 1), np.float32)])

        learnt = np.array(
            [can_learn(y[rows & real]) for y, rows in zip(truth.T, taught.T, strict=True)]
        )
        draws = draw_bags(labels, groups, settings.bags, settings.holdout, self.random_state)
        jobs = [
            (self._booster(bit), truth[:, bit], weight * taught[:, bit] * (real | learnt[bit]))
            for bit in range(truth.shape[1])
        ]
        boosters = list(mapper(partial(_fit_bit, shown, draws), jobs))
        bits = Forest.side_by_side([booster.forest_ for booster in boosters])
        learnt &= np.isin(np.arange(len(learnt)), bits.outputs)
        self.importances_ = np.array([booster.feature_importances_ for booster in boosters])
        margins = np.column_stack([booster.out_of_sample_ for booster in boosters])
        rows = (staged[real], margins[real], truth[real], known[real], taught[real], weight[real])
        witnesses = np.array([len(np.unique(sources[given])) for given in labels.T])
        self.boosted_ = Boosted(stage, gated, bits, learnt, witnesses, *rows)
        self.predictor_ = self.decide(settings)
        return self

    def decide(self, settings: SchemeSettings) -> Predictor:
        """The fitted trees under other `DECISION_SETTINGS`, at a small part of a fit's cost."""
        classes = len(self.boosted_.gated)
        rewards = np.eye(classes) if self.rewards is None else self.rewards
        return fit_decisions(
            self.boosted_, settings, rewards, self.criteria or {}, self.hedged or {}
        )

    def predict_proba(self, X: Floats) -> Floats:
        check_is_fitted(self)
        return self.predictor_.probabilities(X)

    def predict(self, X: Floats) -> Bools:
        return self.predictor_.labels(self.predict_proba(X))
