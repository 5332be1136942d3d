"""Error-correcting output codes over the label sets seen in training.

Each label set is a codeword: one bit for each class, and one for each frequent set. Decoding gives
a distribution over the codewords, and from it each class's marginal probability.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from team_code.arrays import Bools, Floats, Ints
from team_code.compiled import compilable

_FITTING_ROWS = 8000
_FITTING_STEPS = 4


def frequent_sets(labels: Bools, fraction: float) -> Bools:
    """The non-empty label sets that each cover at least `fraction` of the rows; none if it is 0."""
    sets, counts = np.unique(labels, axis=0, return_counts=True)
    return np.asarray(sets[(counts >= fraction * len(labels)) & sets.any(axis=1) & (fraction > 0)])


def encode(labels: Bools, groups: Bools) -> Bools:
    """Rows × bits: the labels, then whether the row's set is each of `groups`."""
    same = [(labels == group).all(axis=1) for group in groups]
    return np.column_stack([labels, *same])


@compilable
def _posterior(margins: Floats, ones: Ints, log_weights: Floats, soft: bool) -> Floats:
    """For one row, each word's probability. `ones` has the words' 1s, as rows of word and bit.

    Apart from what all words share, a word's log likelihood is the sum of the margins of its 1s,
    and its Hamming distance is minus the sum of their signs.
    """
    odds = np.zeros(len(log_weights))
    for one in range(len(ones)):
        margin = margins[ones[one, 1]]
        odds[ones[one, 0]] += margin if soft else int(margin > 0) - int(margin < 0)
    nearest, likeliest, total = -np.inf, -np.inf, 0.0
    for word in range(0 if soft else len(odds)):
        nearest = max(nearest, odds[word])
    for word in range(len(odds)):
        odds[word] = log_weights[word] + odds[word] if odds[word] >= nearest else -np.inf
        likeliest = max(likeliest, odds[word])
    for word in range(len(odds)):
        odds[word] = math.exp(odds[word] - likeliest)
        total += odds[word]
    for word in range(len(odds)):
        odds[word] /= total
    return odds


@compilable
def _marginals(margins: Floats, ones: Ints, log_weights: Floats, soft: bool) -> Floats:
    marginals = np.zeros(margins.shape)
    for row in range(len(margins)):
        posterior = _posterior(margins[row], ones, log_weights, soft)
        for one in range(len(ones)):
            marginals[row, ones[one, 1]] += posterior[ones[one, 0]]
    return marginals


@dataclass(frozen=True, eq=False)
class LabelSetCode:
    """Codewords, whose first `classes` bits are a label set, with a log weight for each."""

    words: Bools
    log_weights: Floats
    classes: int
    soft: bool

    @classmethod
    def fit(
        cls, bits: Bools, classes: int, margins: Floats, weight: Floats, *, soft: bool
    ) -> "LabelSetCode":
        """Learn the codewords of `bits`, given out-of-sample `margins` for those rows (or NaN).

        For soft decoding the weights are scaled until each set is decoded about as often as it
        occurs, which is how the code learns what goes together. For Hamming decoding they are the
        sets' frequencies, and only break ties.
        """
        words, word_of = np.unique(bits, axis=0, return_inverse=True)
        seen = np.bincount(word_of.ravel(), weight) + 1e-9  # numpy 2.0.0 gives a column
        code = cls(words, np.zeros(len(words)) if soft else np.log(seen), classes, soft)
        rows = np.flatnonzero(~np.isnan(margins).any(axis=1))
        rows = rows[:: len(rows) // _FITTING_ROWS + 1]
        for _ in range(_FITTING_STEPS if soft and len(rows) else 0):
            decoded = weight[rows] @ code.posterior(margins[rows]) * seen.sum() / weight[rows].sum()
            code = replace(code, log_weights=code.log_weights + np.log((seen + 1) / (decoded + 1)))
        return code

    @cached_property
    def _code(self) -> tuple[Ints, Floats, bool]:
        """As the kernels take it."""
        ones = np.array(np.argwhere(self.words), np.uint32, order="C")
        return ones, self.log_weights.astype(float), self.soft

    def posterior(self, margins: Floats) -> Floats:
        """Rows × codewords."""
        rows = np.ascontiguousarray(margins, float)
        return np.reshape([_posterior(row, *self._code) for row in rows], (-1, len(self.words)))

    def marginals(self, margins: Floats) -> Floats:
        """Rows × classes."""
        return _marginals(np.ascontiguousarray(margins, float), *self._code)[:, : self.classes]
