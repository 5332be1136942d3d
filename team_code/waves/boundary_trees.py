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

_CHUNK = 512  # positions scored at a time, so that their cues stay in the processor's cache


class Trees(NamedTuple):
    """Complete trees, a row each. Node `n` leads to `2n + 2` above its threshold, else to `2n + 1`.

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
def _add_trees(
    table: Floats, splits: Ints, thresholds: Floats, leaves: Floats, scores: Floats
) -> None:
    """Add the trees' scores for each column of cues × positions.

    Each node is worked out for every position, from the leaves up. That vectorises, as a walk down
    the tree would not.
    """
    inner = splits.shape[1]
    values = np.empty((inner, _CHUNK), np.float32)
    for start in range(0, len(scores), _CHUNK):
        part = scores[start : start + _CHUNK]
        for tree in range(len(splits)):
            for node in range(inner - 1, -1, -1):
                cue, own = table[splits[tree, node], start:], values[node]
                threshold, child = thresholds[tree, node], 2 * node + 1
                if child >= inner:
                    low, high = leaves[tree, child - inner], leaves[tree, child + 1 - inner]
                    for i in range(len(part)):
                        own[i] = high if cue[i] > threshold else low
                else:
                    lows, highs = values[child], values[child + 1]
                    for i in range(len(part)):
                        low, high = lows[i], highs[i]
                        own[i] = high if cue[i] > threshold else low
            for i in range(len(part)):
                part[i] += values[0, i]


def cue_table(cues: Mapping[str, Floats | float], names: Sequence[str]) -> Floats:
    """Some of the `cues_in_beats`, as cues × positions × rows."""
    table = np.empty((len(names), *np.shape(cues["linear score"])), np.float32)
    for row, name in zip(table, names, strict=True):
        row[:] = cues[name]
    return table


def corrected_scores(cues: Mapping[str, Floats | float], trees: Trees) -> Floats:
    """The score of each row's positions in turn, from `cues_in_beats`."""
    table = cue_table(cues, trees.cues).reshape(len(trees.cues), -1)
    scores = LINEAR_FRACTION * cue_table(cues, ["linear score"])[0]
    _add_trees(table, trees.splits, trees.thresholds, trees.leaves, scores.reshape(-1))
    return np.asarray(scores.T.ravel())
