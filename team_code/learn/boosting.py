"""Gradient-boosted trees: fitted by LightGBM, kept as a `Forest`."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from team_code.arrays import Array, Floats
from team_code.learn.contract import BinaryTrees, row_weights, seed_of, two_classes
from team_code.learn.forest import LEAF, Forest
from team_code.learn.logistic import logit

Node = tuple[int, float, bool, float]

# Bits of `decision_type` in LightGBM's text format.
_NAN_GOES_LEFT, _TRAINED_WITH_NAN = 2, 8
_ROWS_A_BIN = 16  # finding bins on every row would take longer than growing the trees


def _nodes(block: str) -> list[Node]:
    """One tree of LightGBM's text format, breadth first.

    LightGBM reads NaN as 0 in a feature that was never missing in training, which would turn a
    lost lead into a low voltage. Here it follows the majority of the training rows instead.
    """
    tree = {name: values for name, _, values in (x.partition("=") for x in block.splitlines())}

    def by_node(what: str) -> list[float]:
        """Splits, and then leaves from the last: a leaf's number is negative."""
        splits, leaves = (tree.get(f"{kind}_{what}", "").split() for kind in ("internal", "leaf"))
        return list(map(float, splits + leaves[::-1]))

    lefts, rights, kinds, features = (
        list(map(int, tree[name].split()))
        for name in ("left_child", "right_child", "decision_type", "split_feature")
    )
    thresholds, values, counts = tree["threshold"].split(), by_node("value"), by_node("count")
    nodes: list[Node] = []
    queue = [0 if features else ~0]
    for node in queue:
        if node < 0:
            nodes.append((LEAF, 0.0, False, values[node]))
            continue
        left, right = lefts[node], rights[node]
        if kinds[node] & _TRAINED_WITH_NAN:
            nan_left = bool(kinds[node] & _NAN_GOES_LEFT)
        else:
            nan_left = counts[left] >= counts[right]
        nodes.append((features[node], float(thresholds[node]), nan_left, values[node]))
        queue += [left, right]
    return nodes


def forest_from_lightgbm(booster: Any, start: float = 0.0) -> Forest:
    """The trees of a binary `lightgbm.Booster` whose margins began at `start`."""
    blocks = booster.model_to_string().partition("end of trees")[0].split("\nTree=")[1:]
    return Forest.from_trees([_nodes(block) for block in blocks], start, booster.num_feature())


def _binning_sample(X: Floats, bins: int, seed: int) -> Floats:
    """Random rows to find bins on, with each column's rare values put in.

    NaN is one of them: without a bin of its own, LightGBM reads it as 0. Each column comes sorted,
    which gives the same bins in far less time.
    """
    rows = np.random.default_rng(seed % 2**32).choice(len(X), bins * _ROWS_A_BIN, replace=False)
    sample = np.vstack([X[rows], X.max(axis=0)])  # the maximum is NaN if any value is
    steps = np.diff(np.sort(sample, axis=0), axis=0)
    for column in np.flatnonzero(np.sum(steps > 0, axis=0) < bins):
        values = np.unique(X[:, column])
        sample[:bins, column] = values[np.arange(bins) * (len(values) - 1) // (bins - 1)]
    return np.sort(sample, axis=0)


class BoostedTrees(BinaryTrees):
    """A binary classifier that takes NaN, runs on one thread and repeats exactly.

    Args:
        rounds: The number of trees.
        leaves: The most leaves of a tree.
        learning_rate: The factor by which each tree's correction is shrunk.
        monotone: For some columns, +1 or -1: the margin may only rise, or only fall, with them.
        feature_share: The fraction of the columns that each tree may use.
        random_state: The seed of every random choice.
        bins: Into how many intervals each column is divided.

    Reference: Ke et al., LightGBM, NeurIPS 2017.

    >>> X = np.arange(40.0)[:, None]
    >>> BoostedTrees().fit(X, X[:, 0] > 19).predict([[3.0], [33.0]]).tolist()
    [False, True]
    """

    def __init__(
        self,
        rounds: int = 100,
        leaves: int = 8,
        learning_rate: float = 0.1,
        feature_share: float = 0.4,
        monotone: Mapping[int, int] | None = None,
        random_state: int = 0,
        bins: int = 63,
    ) -> None:
        self.rounds = rounds
        self.leaves = leaves
        self.learning_rate = learning_rate
        self.feature_share = feature_share
        self.monotone = monotone
        self.random_state = random_state
        self.bins = bins

    def _parameters(self, rows: int, width: int) -> dict[str, Any]:
        signs = [(self.monotone or {}).get(column, 0) for column in range(width)]
        return {
            "objective": "binary",
            "num_leaves": self.leaves,
            "max_depth": int(np.ceil(np.log2(self.leaves))) + 1,
            "learning_rate": self.learning_rate,
            "feature_fraction": self.feature_share if width > 8 else 1.0,
            "min_data_in_leaf": int(np.clip(rows // 50, 2, 20)),
            "lambda_l2": float(np.clip(rows / 300, 0.5, 20)),
            "max_delta_step": 3.0,  # a rare class's first Newton steps would overshoot
            "max_bin": self.bins,
            "min_data_in_bin": 1,
            "enable_bundle": False,
            "feature_pre_filter": False,
            "force_col_wise": True,
            "deterministic": True,
            "num_threads": 1,
            "verbosity": -1,
        } | ({"monotone_constraints": ",".join(map(str, signs))} if any(signs) else {})

    def fit(self, X: Array, y: Array, sample_weight: Floats | None = None) -> Self:
        import lightgbm

        X, y = self._training(X, y)
        self.classes_, y = two_classes(y)
        weight, seed = row_weights(sample_weight, len(y)), seed_of(self.random_state)
        start = float(logit(np.asarray(np.average(y, weights=weight))))
        parameters, bins = self._parameters(*X.shape) | {"seed": seed}, None
        if len(X) > self.bins * _ROWS_A_BIN:
            bins = lightgbm.Dataset(_binning_sample(X, self.bins, seed), params=parameters)
        starts = np.full(len(y), start)
        data = lightgbm.Dataset(X, y, bins, weight=weight, init_score=starts, params=parameters)
        booster = lightgbm.train(parameters, data, self.rounds, keep_training_booster=True)
        self.forest_ = forest_from_lightgbm(booster, start)
        self.feature_importances_ = booster.feature_importance("gain")
        return self
