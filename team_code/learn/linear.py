"""A linear discriminant beside each bit's trees, which has most say where examples are few.

Trees need dozens of examples to find where to split. The direction from the other rows' mean to
the examples' mean is of use from the first one (Fisher 1936), provided that the covariance is
shrunk (Friedman, JASA 1989) and that differences within chance count for little (Tibshirani et al.,
PNAS 2002).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from team_code.arrays import Bools, Floats
from team_code.compiled import compilable
from team_code.learn.logistic import logit

if TYPE_CHECKING:
    from team_code.learn.splits import Draw

_LIMIT_SD = 4.0  # no one wild measurement decides
_SEPARATION_SD = 1.5  # taken to lie between the two sides, until calibration says otherwise
_RIDGE, _RIDGE_EXAMPLES = 0.3, 30
_CHANCE_VARIANCES = 2.0  # a difference of means whose square is this many variances counts half
_COVARIANCE_ROWS = 8000
_TINY = 1e-9


@compilable
def _standardised(X: Floats, means: Floats, deviations: Floats) -> Floats:
    Z = np.empty((len(X), len(means)), X.dtype)
    for row in range(len(X)):
        for column in range(len(means)):
            z = (X[row, column] - means[column]) / deviations[column]
            Z[row, column] = min(max(z, -_LIMIT_SD), _LIMIT_SD) if z == z else 0.0
    return Z


@dataclass(frozen=True, eq=False)
class LinearBlend:
    """Each bit's discriminant, and its fraction of the bit's margin.

    Attributes:
        means, deviations: Of each feature. A missing value counts as the mean.
        weights: Features × bits, in log odds for each standard deviation.
        intercepts, fractions: For each bit.
    """

    means: Floats
    deviations: Floats
    weights: Floats
    intercepts: Floats
    fractions: Floats

    @classmethod
    def blank(cls, X: Floats, fractions: Floats) -> Self:
        """With the scales of `X`, and as yet no weights."""
        measured = [column[~np.isnan(column)].astype(float) for column in X.T]
        means = np.array([each.mean() if len(each) else 0 for each in measured], np.float32)
        deviations = np.array([each.std() if len(each) else 0 for each in measured], np.float32)
        deviations[deviations == 0] = np.inf
        weights = np.zeros((X.shape[1], len(fractions)))
        return cls(means, deviations, weights, np.zeros(len(fractions)), fractions)

    @cached_property
    def _weights(self) -> Floats:
        """They are stored in 16 bits, which are slow to convert."""
        return self.weights.astype(float)

    def standardised(self, X: Floats) -> Floats:
        """Columns beyond those that it was fitted on are dropped."""
        if X.shape[1] < len(self.means):
            raise ValueError(f"X has {X.shape[1]} features, but {len(self.means)} are needed")
        X = np.ascontiguousarray(X, np.result_type(X, np.float32))
        return _standardised(X, self.means, self.deviations)

    def blended(self, of_trees: Floats, own: Floats) -> Floats:
        return np.asarray(of_trees + self.fractions * (own - of_trees))

    def margins(self, X: Floats) -> Floats:
        return np.asarray(self.standardised(X).astype(float).dot(self._weights) + self.intercepts)

    def contributions(self, x: Floats) -> Floats:
        """Bits × features: what each feature of one row adds to the discriminants."""
        return np.asarray(self.standardised(x[None]) * self.weights.T, float)


def _rarer_count(y: Bools, taught: Bools) -> Floats:
    """For each bit, the examples or the counter-examples, whichever are fewer."""
    return np.asarray(np.minimum((y & taught).sum(axis=0), (~y & taught).sum(axis=0)), float)


def _mean(Z: Floats, weights: Floats) -> Floats:
    """Features × bits."""
    return np.asarray(Z.T @ weights.astype(Z.dtype) / (weights.sum(axis=0) + _TINY))


def _discriminants(Z: Floats, y: Bools, weights: Floats, real: Bools) -> tuple[Floats, Floats]:
    """Weights and intercepts. All bits share one covariance, which needs no labels."""
    examples = _rarer_count(y, (weights > 0) & real[:, None])
    count, used = np.maximum(examples, 1), np.flatnonzero(weights.any(axis=1))
    sample = Z[used[:: len(used) // _COVARIANCE_ROWS + 1]].astype(float)
    centred = sample - sample.mean(axis=0)
    variances, axes = np.linalg.eigh(centred.T @ centred / len(sample))
    usual = _mean(Z, weights * ~y)
    apart = (_mean(Z, weights * y) - usual) * (examples > 0)
    apart *= apart**2 / (apart**2 + _CHANCE_VARIANCES / count)
    ridge = _RIDGE + _RIDGE_EXAMPLES / count + Z.shape[1] / len(used)
    along = axes.T @ apart / (variances[:, None] + ridge)
    spread = np.sqrt(np.maximum(variances, 0) @ along**2)
    slopes = axes @ along * _SEPARATION_SD / (spread + _TINY)
    prior = logit(((weights * y).sum(axis=0) + 0.5) / (weights.sum(axis=0) + 1))
    return slopes, prior - (usual * slopes).sum(axis=0) - _SEPARATION_SD**2 / 2 * (examples > 0)


def fit_linear_blend(
    X: Floats, y: Bools, weights: Floats, *, real: Bools, draws: "Sequence[Draw]", examples: int
) -> tuple[LinearBlend, Floats]:
    """The mean of the bags' discriminants, and their out-of-sample margins (0 where none).

    Args:
        y, weights: Rows × bits. A weight of 0 leaves the row out of that bit.
        real: False for augmented copies, which are no further examples.
        examples: With this many, a bit's discriminant and its trees have an equal say.
    """
    count = _rarer_count(y, (weights > 0) & real[:, None])
    blank = LinearBlend.blank(X, examples / (examples + count) * (count > 0))
    Z, total, votes, kept = blank.standardised(X), np.zeros(y.shape), np.zeros(len(y)), []
    for draw in draws:
        if (drawn := weights * draw.counts[:, None]).any():
            slopes, intercepts = _discriminants(Z, y, drawn, real)
            total[draw.unseen] += Z[draw.unseen] @ slopes + intercepts
            votes += draw.unseen
            kept += [np.vstack([slopes, intercepts])] * draw.kept
    if kept:
        mean = np.mean(kept, axis=0)
        blank = replace(blank, weights=mean[:-1].astype(np.float16), intercepts=mean[-1])
    return blank, total / np.maximum(votes, 1)[:, None]
