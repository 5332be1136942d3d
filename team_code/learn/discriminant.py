"""Linear discriminant analysis on the best small subset of the features (Pueyo et al. 2007).

The paper picks the subset by the accuracy that it then reports. Here the choice is part of fitting,
so that a validation around it is honest. Hundreds of subsets are fitted in every fold, so they are
solved together; scikit-learn's one at a time would take hours.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from team_code.arrays import Array, Floats, Ints
from team_code.learn.splits import stratified_folds

_INNER_FOLDS = 5
_RIDGE = 1e-9  # of each feature's variance: features may be collinear in a small sample


class Discriminant(NamedTuple):
    """Scores `table[:, columns] @ weights + intercepts`, and its accuracy in the inner folds."""

    columns: Ints
    weights: Floats
    intercepts: Floats
    inner_accuracy: float

    def scores(self, table: Floats) -> Floats:
        return np.asarray(table[:, self.columns] @ self.weights + self.intercepts)


def _fit_all(table: Floats, members: Floats, subsets: Ints) -> tuple[Floats, Floats]:
    """Subsets × size × classes of weights, and subsets × classes of intercepts."""
    sizes = members.sum(axis=0)
    means = members.T @ table / np.maximum(sizes, 1)[:, None]
    deviations = table - members @ means
    covariance = deviations.T @ deviations / len(table)
    covariance += np.diag(_RIDGE * table.var(axis=0) + np.finfo(np.float32).tiny)
    centres = means.T[subsets]
    weights = np.linalg.solve(covariance[subsets[:, :, None], subsets[:, None, :]], centres)
    priors = np.log(np.maximum(sizes / len(table), np.finfo(float).tiny))
    return weights, priors - (weights * centres).sum(axis=1) / 2


def best_discriminants(
    table: Floats, labels: Ints, groups: Array, largest: int, seed: int
) -> list[Discriminant]:
    """For each size up to `largest`, the subset that does best in folds of whole `groups`."""
    members = np.eye(labels.max() + 1)[labels]
    folds = stratified_folds(members > 0, groups, _INNER_FOLDS, seed)
    found = []
    for size in range(1, min(largest, table.shape[1]) + 1):
        subsets = np.array(list(combinations(range(table.shape[1]), size)))
        right = np.zeros(len(subsets))
        for fold in np.unique(folds):
            held = folds == fold
            weights, intercepts = _fit_all(table[~held], members[~held], subsets)
            scores = table[held].T[subsets].mT @ weights + intercepts[:, None]
            right += (scores.argmax(axis=2) == labels[held]).sum(axis=1)
        best = subsets[[right.argmax()]]
        weights, intercepts = _fit_all(table, members, best)
        found.append(Discriminant(best[0], weights[0], intercepts[0], right.max() / len(table)))
    return found


def most_accurate(discriminants: list[Discriminant]) -> Discriminant:
    """The best in the inner folds; of equals, the first, which has the fewest features."""
    return max(discriminants, key=lambda discriminant: discriminant.inner_accuracy)
