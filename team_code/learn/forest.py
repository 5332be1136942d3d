"""Decision trees as flat arrays, which one compiled loop scores for every output at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from team_code.arrays import Array, Bools, Floats, Ints
from team_code.compiled import compilable, compiled
from team_code.learn.prefetch import prefetch

LEAF = -1
_ROWS_AT_ONCE = 128  # these rows and one group of trees stay in the processor's cache together
_TREES_AT_ONCE = 50


# A node is walked in 8 bytes, as a model is far larger than the processor's cache. `number` is a
# split's threshold or a leaf's value. `route` is a column of `_doubled`, then the distance to the
# left child. A leaf compares -inf and goes no distance, so it leads to itself.
_NODE = np.dtype([("number", np.float32), ("route", np.uint32)])
_STEP_BITS = 10  # enough for trees of 512 leaves
_STEP_MASK = 2**_STEP_BITS - 1


@compiled
def _sum_of_leaves(row: Floats, nodes: Array, roots: Ints, depth: int, at: Ints) -> float:
    """The trees descend together, so that no step waits for the last. `at` is room for that.

    Meanwhile the nodes after theirs are fetched, which are those of the next trees.
    """
    ahead = int(roots[len(roots) - 1])
    stride = (ahead - int(roots[0])) // max(len(roots) * depth, 1) + 1
    for tree in range(len(roots)):
        at[tree] = roots[tree]
    for _ in range(depth):  # whatever the tree, so that no branch is mispredicted
        for tree in range(len(roots)):
            prefetch(nodes, ahead)
            ahead += stride
            route = np.uint64(nodes[at[tree]]["route"])
            right = row[route >> np.uint64(_STEP_BITS)] > nodes[at[tree]]["number"]
            at[tree] += (route & np.uint64(_STEP_MASK)) + np.uint64(right)
    total = 0.0
    for tree in range(len(roots)):
        total += np.float64(nodes[at[tree]]["number"])
    return float(total)


@compilable
def _doubled(X: Floats) -> Floats:
    """Each row with NaN below every threshold, then with NaN above them, then one -inf."""
    width = X.shape[1]
    rows = np.empty((len(X), 2 * width + 1), np.float32)
    for row in range(len(X)):
        values, below, above = X[row], rows[row], rows[row, width:]
        for column in range(width):
            value = values[column]
            below[column] = value if value == value else np.float32(-np.inf)
            above[column] = value if value == value else np.float32(np.inf)
        above[width] = -np.inf
    return rows


@compilable
def _margins(
    X: Floats, nodes: Array, roots: Ints, groups: Ints, depth: int, intercepts: Floats
) -> Floats:
    margins, at = np.empty((len(X), len(intercepts))), np.empty(_TREES_AT_ONCE, np.uint64)
    for row in range(len(X)):
        for output in range(len(intercepts)):
            margins[row, output] = intercepts[output]
    for first in range(0, len(X), _ROWS_AT_ONCE):
        rows = _doubled(X[first : first + _ROWS_AT_ONCE])
        for group in range(len(groups)):
            trees, output = roots[groups[group, 0] : groups[group, 1]], groups[group, 2]
            for row in range(len(rows)):
                margins[first + row, output] += _sum_of_leaves(rows[row], nodes, trees, depth, at)
    return margins


class _Walk(NamedTuple):
    """Each row of `groups` has the first of a few trees, their end, and their one output."""

    nodes: Array
    roots: Ints
    groups: Ints
    depth: int
    intercepts: Floats


def _groups(outputs: Ints) -> Ints:
    changes = np.diff(outputs, prepend=-1) != 0
    firsts = np.flatnonzero(changes | (np.arange(len(outputs)) % _TREES_AT_ONCE == 0))
    return np.column_stack([firsts, np.append(firsts, len(outputs))[1:], outputs[firsts]])


@dataclass(frozen=True, eq=False)
class Forest:
    """Trees whose leaves add up to one margin for each output.

    Nodes are listed tree after tree, breadth first, with the two children of a split side by side.
    That order fixes where each child is, so no pointer is stored.

    Attributes:
        feature: For each node, the column that it splits on, or `LEAF`.
        threshold: Values at or below it go left.
        nan_left: Whether NaN goes left.
        value: A leaf's output; at a split, the mean output of the training rows that reached it.
        sizes: For each tree, its number of nodes.
        outputs: For each tree, the margin that it adds to.
        intercepts: For each output, where its margin starts.
    """

    feature: Ints
    threshold: Floats
    nan_left: Bools
    value: Floats
    sizes: Ints
    outputs: Ints
    intercepts: Floats
    n_features: int

    @classmethod
    def from_trees(
        cls, trees: Sequence[Sequence[tuple[int, float, bool, float]]], start: float, width: int
    ) -> "Forest":
        """One output from trees given as (feature, threshold, nan_left, value) for each node."""
        nodes = np.array([node for tree in trees for node in tree], float).reshape(-1, 4)
        exact = np.clip(nodes[:, 1], *(np.array([-1, 1]) * np.finfo(np.float32).max / 2))
        rounded = exact.astype(np.float32)
        return cls(
            feature=nodes[:, 0].astype(np.int32),
            threshold=np.where(rounded > exact, np.nextafter(rounded, -np.inf), rounded),
            nan_left=nodes[:, 2].astype(bool),
            value=nodes[:, 3].astype(np.float32),
            sizes=np.array([len(tree) for tree in trees], np.int32),
            outputs=np.zeros(len(trees), np.int32),
            intercepts=np.array([start], float),
            n_features=width,
        )

    @classmethod
    def side_by_side(cls, forests: Sequence["Forest"]) -> "Forest":
        """One forest with the outputs of all."""
        firsts = np.cumsum([0] + [len(forest.intercepts) for forest in forests])
        shifted = [
            replace(forest, outputs=forest.outputs + np.int32(first))
            for forest, first in zip(forests, firsts, strict=False)
        ]
        arrays = {
            field.name: np.concatenate([getattr(forest, field.name) for forest in shifted])
            for field in fields(cls)
            if field.name != "n_features"
        }
        return cls(**arrays, n_features=forests[0].n_features)

    @classmethod
    def mean(cls, forests: Sequence["Forest"]) -> "Forest":
        """The average of single-output forests, with values rounded to the 16 bits we store."""
        joined = cls.side_by_side(forests)
        return replace(
            joined,
            value=(joined.value / len(forests)).astype(np.float16),
            outputs=np.zeros_like(joined.outputs),
            intercepts=joined.intercepts.mean(keepdims=True),
        )

    def widened(self, columns: Ints, width: int) -> "Forest":
        """This forest, fitted on `X[:, columns]`, for the whole of an `X` that is `width` wide."""
        feature = np.append(columns, LEAF)[self.feature].astype(np.int32)
        return replace(self, feature=feature, n_features=width)

    @cached_property
    def _walk(self) -> _Walk:
        split = self.feature != LEAF
        tree = np.repeat(np.arange(len(self.sizes)), self.sizes)
        left = np.where(split, 2 * np.cumsum(split) + tree - 1, np.arange(len(split)))
        roots = np.cumsum(self.sizes) - self.sizes
        level, depth = roots[split[roots]], 0
        while len(level):
            children = np.concatenate([left[level], left[level] + 1])
            level, depth = children[split[children]], depth + 1
        step = left - np.arange(len(split))
        if step.max(initial=0) > _STEP_MASK:
            raise ValueError("a tree has too many leaves")
        column = np.where(
            split, self.feature + self.n_features * ~self.nan_left, 2 * self.n_features
        )
        nodes = np.empty(len(split), _NODE)
        nodes["number"] = np.where(split, self.threshold, self.value)
        nodes["route"] = column << _STEP_BITS | step
        intercepts = self.intercepts.astype(float)
        return _Walk(nodes, roots.astype(np.uint32), _groups(self.outputs), depth, intercepts)

    def margins(self, X: Floats) -> Floats:
        """Rows × outputs."""
        if X.shape[1] != self.n_features:
            raise ValueError(f"X has {X.shape[1]} features, but the trees need {self.n_features}")
        return _margins(np.ascontiguousarray(X, np.float32), *self._walk)

    def contributions(self, x: Floats) -> Floats:
        """Outputs × (features + 1): what each feature adds to one row's margins, then the rest.

        Each split credits its feature with the change in expected output along the row's path
        (Saabas's attribution), so each line sums to the margin.
        """
        walk, row = self._walk, _doubled(np.array([x], np.float32))[0]
        credits = np.zeros((len(self.intercepts), self.n_features + 1))
        credits[:, -1] = self.intercepts
        node, value = walk.roots, self.value.astype(np.float32)
        np.add.at(credits[:, -1], self.outputs, value[node])
        for _ in range(walk.depth):
            number, route = walk.nodes[node]["number"], walk.nodes[node]["route"]
            child = node + (route & _STEP_MASK) + (row[route >> _STEP_BITS] > number)
            change = value[child] - value[node]
            np.add.at(credits, (self.outputs, self.feature[node]), change)
            node = child
        return credits

    def to_arrays(self) -> dict[str, Array]:
        """For storage. Thresholds repeat, so each distinct split is kept once."""
        split = self.feature != LEAF
        feature, threshold = self.feature[split], self.threshold[split]
        nan_left = self.nan_left[split]
        rank = np.unique(threshold, return_inverse=True)[1]
        rules = (feature.astype(np.int64) * len(rank) + rank) * 2 + nan_left
        _, first, index = np.unique(rules, return_index=True, return_inverse=True)
        return {
            "is_split": split,
            "rule": index.astype(np.min_scalar_type(len(first))),
            "rule_feature": feature[first],
            "rule_threshold": threshold[first],
            "rule_nan_left": nan_left[first],
            "value": self.value,
            "sizes": self.sizes,
            "outputs": self.outputs,
            "intercepts": self.intercepts,
            "n_features": np.array(self.n_features),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "Forest":
        rule = np.full(len(arrays["is_split"]), -1)
        rule[arrays["is_split"]] = arrays["rule"]
        return cls(
            feature=np.append(arrays["rule_feature"], np.int32(LEAF))[rule],
            threshold=np.append(arrays["rule_threshold"], np.float32(0))[rule],
            nan_left=np.append(arrays["rule_nan_left"], False)[rule],
            n_features=int(arrays["n_features"]),
            **{name: arrays[name] for name in ("value", "sizes", "outputs", "intercepts")},
        )
