"""Distances from binary classifiers' margins to the words of a ternary error-correcting code.

Reference: Escalera, Pujol, Laciar, Vitrià, Pueyo and Radeva, "Coronary damage classification of
patients with the Chagas disease with error-correcting output codes".

Departures from the paper:

- Its linear loss is printed as L(θ) = θ. The nearest word wins, so it is -θ here.
- Probabilistic decoding leaves out the constant α, which changes no ranking.
"""

from collections.abc import Callable

import numpy as np

from team_code.arrays import Array, Floats

_MAX_EXPONENT = 600.0  # sums of exponentials stay finite

# What a bit costs, from its classifier's margin and the word's symbol (-1, 0 or +1).
_COSTS: dict[str, Callable[[Floats, int], Floats]] = {
    "hamming": lambda margins, symbol: (1 - symbol * np.sign(margins)) / 2,
    "euclidean": lambda margins, symbol: (np.sign(margins) - symbol) ** 2,
    "probabilistic": lambda margins, symbol: abs(symbol) * np.logaddexp(0, -symbol * margins),
    "linear": lambda margins, symbol: -symbol * margins,
    "exponential": lambda margins, symbol: np.exp(np.minimum(-symbol * margins, _MAX_EXPONENT)),
}
WEIGHTED_DECODINGS = ("weighted_linear", "weighted_exponential")
DECODINGS = (*_COSTS, *WEIGHTED_DECODINGS)


def code_distances(
    margins: Floats, code: Array, decoding: str, weights: Floats | None = None
) -> Floats:
    """Samples × words: how far each sample's margins lie from each word. The nearest wins.

    Args:
        margins: Samples × bits; positive where a classifier votes for +1. "hamming" and
            "euclidean" use only their signs. "probabilistic" reads them as log-odds, and gives
            the summed log loss. "linear" and "exponential" are the loss-based decodings.
        code: Words × bits, in -1, 0 and +1. A bit with 0 was not trained on that word.
        weights: Each bit's weight, or words × bits. The loss-weighted decodings need them, from
            `loss_weights`; any other may take them.

    >>> code_distances(np.array([[2.0, -1.0]]), np.array([[1, -1], [-1, 0]]), "hamming")
    array([[0. , 1.5]])
    """
    if decoding not in DECODINGS:
        raise ValueError(f"decoding must be one of {', '.join(DECODINGS)}, not {decoding!r}")
    if decoding in WEIGHTED_DECODINGS and weights is None:
        raise ValueError(f"{decoding} decoding needs weights")
    scale = 1.0 if weights is None else weights
    cost, margins = _COSTS[decoding.removeprefix("weighted_")], np.asarray(margins, dtype=float)
    symbols = [symbol for symbol in (-1, 0, 1) if (code == symbol).any()]
    distances = np.asarray(sum(cost(margins, s) @ ((code == s) * scale).T for s in symbols))
    return np.sqrt(distances) if decoding == "euclidean" else distances


def bit_accuracies(margins: Floats, words: Array, code: Array) -> Floats:
    """The paper's H: the fraction of each word's samples that each bit gets right; 0 at a 0.

    `words` holds each sample's row in `code`.
    """
    right = (np.sign(margins) == code[words]) & (code[words] != 0)
    members = (words == np.arange(len(code))[:, None]).astype(float)
    return np.asarray(members @ right / np.maximum(members.sum(axis=1, keepdims=True), 1))


def loss_weights(accuracies: Floats, code: Array) -> Floats:
    """The paper's M_W: each word's accuracies scaled to sum to 1.

    A word that no bit ever gets right weighs its bits equally; the paper would divide by zero.
    """
    weights = np.where(accuracies.any(axis=1, keepdims=True), accuracies, code != 0)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
