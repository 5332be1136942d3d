"""Making up for sources that differ in size and in the labels that they use."""

import numpy as np

from team_code.arrays import Array, Bools, Floats

_EXPECTED_IF_USED = 3.0  # a source that used the label would have none under 5% of the time
_COMMONEST = 0.95
_HEAVIEST = 10.0


def known_labels(labels: Bools, sources: Array) -> Bools:
    """Rows × classes: False where the row's source never gives a label that it should have met.

    There, a missing label is no negative. A class is left unmasked if masking would take nearly
    all its negatives, as when each diagnosis is kept in a folder of its own.
    """
    _, source_of, sizes = np.unique(sources, return_inverse=True, return_counts=True)
    counts = np.array([labels[source_of == source].sum(axis=0) for source in range(len(sizes))])
    rate = counts.sum(axis=0) / np.maximum(sizes @ (counts > 0), 1)
    unused = (counts == 0) & (np.outer(sizes, rate) >= _EXPECTED_IF_USED) & (rate < _COMMONEST)
    return np.asarray(~unused[source_of])


def source_weights(sources: Array, balance: float) -> Floats:
    """Row weights with a mean of 1. At `balance` 0 rows count alike; at 1, sources do.

    No row counts more than ten times a row of the largest source.
    """
    _, source_of, sizes = np.unique(sources, return_inverse=True, return_counts=True)
    weights = np.minimum((sizes.max() / sizes) ** balance, _HEAVIEST)[source_of]
    return np.asarray(weights / weights.mean())
