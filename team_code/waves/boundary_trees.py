"""Shallow boosted trees that correct the linear score of each position for a boundary.

`benchmarks/fit_boundaries.py` fits them and writes `PATH`, in which each split names its cue.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from team_code.arrays import Floats, Ints
from team_code.compiled import compiled
from team_code.waves.analysis import MARKS

PATH = Path(__file__).with_suffix(".npz")
LINEAR_FRACTION = 0.5  # the trees start from so much of the linear score
DEPTH = 4

_BRANCHES = 4  # below the upper two levels
_UPPER_NODES = ((1, 0, 1), (2, 2, 3), (0, 0, 2))  # each with the two branches that it joins
_CHUNK = 512  # positions scored at a time, so that their cues stay in the processor's cache


class Trees(NamedTuple):
    """Complete trees of `DEPTH` levels, a row each.

    Node `n` leads to node `2n + 2` if its cue is above its threshold, and else to `2n + 1`.

    Attributes:
        cues: The names of the cues that they read.
        splits: For each inner node, its cue's index in `cues`.
        leaves: The scores of the nodes after the inner ones.
    """

    cues: Sequence[str]
    splits: Ints
    thresholds: Floats
    leaves: Floats


@cache
def shipped_trees(mark: int) -> Trees:
    """The trees for one boundary, by its index in `MARKS`."""
    with np.load(PATH) as file:
        stored = {field: file[f"{MARKS[mark]}.{field}"] for field in Trees._fields}
    return Trees(**stored | {"cues": stored["cues"].tolist()})


@compiled
def _score_branch(
    table: Floats, start: int, tree: tuple[Ints, Floats, Floats], branch: int, result: Floats
) -> None:
    """The score of one branch of a tree's lower two levels, for the columns from `start` on."""
    (splits, thresholds, leaves), node = tree, _BRANCHES - 1 + branch
    left, right, first = 2 * node + 1, 2 * node + 2, _BRANCHES * branch
    cue, threshold = table[splits[node], start:], thresholds[node]
    left_cue, left_threshold = table[splits[left], start:], thresholds[left]
    right_cue, right_threshold = table[splits[right], start:], thresholds[right]
    a, b, c, d = leaves[first], leaves[first + 1], leaves[first + 2], leaves[first + 3]
    for i in range(len(result)):
        low = b if left_cue[i] > left_threshold else a
        high = d if right_cue[i] > right_threshold else c
        result[i] = high if cue[i] > threshold else low


@compiled
def _join(cue: Floats, threshold: float, low: Floats, high: Floats) -> None:
    """Put `high` in place of `low` where the cue is above the threshold, without a jump."""
    for i in range(len(low)):
        low[i] += (high[i] - low[i]) * np.float32(cue[i] > threshold)


@compiled
def _add_trees(
    table: Floats, splits: Ints, thresholds: Floats, leaves: Floats, scores: Floats
) -> None:
    """Add the trees' scores for each column of cues × positions.

    Every branch is worked out for every position, from the leaves up. That vectorises, as a walk
    down the tree would not.
    """
    branches = np.empty((_BRANCHES, _CHUNK), np.float32)
    for start in range(0, len(scores), _CHUNK):
        part = scores[start : start + _CHUNK]
        for index in range(len(splits)):
            tree = (splits[index], thresholds[index], leaves[index])
            for branch in range(_BRANCHES):
                _score_branch(table, start, tree, branch, branches[branch, : len(part)])
            for node, low, high in _UPPER_NODES:
                cue, threshold = table[splits[index, node], start:], thresholds[index, node]
                _join(cue, threshold, branches[low, : len(part)], branches[high])
            for i in range(len(part)):
                part[i] += branches[0, i]


def cue_table(cues: Mapping[str, Floats | float], names: Sequence[str]) -> Floats:
    """Some of the `cues_in_beats`, as cues × positions × rows."""
    table = np.empty((len(names), *np.shape(cues["linear score"])), np.float32)
    for row, name in enumerate(names):
        table[row] = cues[name]
    return table


def corrected_scores(cues: Mapping[str, Floats | float], trees: Trees) -> Floats:
    """The score of each row's positions in turn, from `cues_in_beats`."""
    table = cue_table(cues, trees.cues).reshape(len(trees.cues), -1)
    scores = LINEAR_FRACTION * cue_table(cues, ["linear score"])[0]
    _add_trees(table, trees.splits, trees.thresholds, trees.leaves, scores.reshape(-1))
    return np.asarray(scores.T.ravel())
