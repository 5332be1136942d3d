import math

import numpy as np
import pytest

from team_code.learn.decoding import DECODINGS, bit_accuracies, code_distances, loss_weights

# Escalera et al., Fig. 2.
M = np.array([[1, 1, -1, 0], [1, -1, 0, 0], [1, 1, 1, -1]])
H = np.array([[0.955, 0.955, 1, 0], [0.9, 0.8, 0, 0], [1, 0.905, 0.805, 0.805]])
M_W = np.array([[0.328, 0.328, 0.344, 0], [0.529, 0.471, 0, 0], [0.285, 0.257, 0.229, 0.229]])


def test_escalera_figure_2_from_margins_with_its_accuracies():
    words = np.repeat(np.arange(3), 200)
    right = np.tile(np.arange(200), 3)[:, None] < np.round(200 * H[words])
    margins = np.where(M[words] == 0, 0.7, np.where(right, 1, -1) * M[words])
    accuracies = bit_accuracies(margins, words, M)
    np.testing.assert_allclose(accuracies, H)
    printed = M_W.copy()
    printed[2, 0] = 0.2845  # 1 / 3.515; the paper rounds it up, so that its row sums to 1
    np.testing.assert_allclose(loss_weights(accuracies, M), printed, atol=5e-4)


def by_the_formula(decoding, margins, word, weights):
    bits = list(zip(margins, word, weights, strict=True))
    return {
        "hamming": sum((1 - math.copysign(1, f) * m) / 2 for f, m, _ in bits),
        "euclidean": math.dist(np.sign(margins), word),
        "probabilistic": -math.log(math.prod(1 / (1 + math.exp(-m * f)) for f, m, _ in bits if m)),
        "linear": sum(-m * f for f, m, _ in bits),
        "exponential": sum(math.exp(-m * f) for f, m, _ in bits),
        "weighted_linear": sum(-w * m * f for f, m, w in bits),
        "weighted_exponential": sum(w * math.exp(-m * f) for f, m, w in bits),
    }[decoding]


@pytest.mark.parametrize("decoding", DECODINGS)
def test_distances_follow_the_papers_formulas(decoding):
    margins = np.random.default_rng(0).normal(0, 2, (6, 4))
    expected = [
        [by_the_formula(decoding, row, word, own) for word, own in zip(M, M_W, strict=True)]
        for row in margins
    ]
    weights = M_W if decoding.startswith("weighted") else None
    np.testing.assert_allclose(code_distances(margins, M, decoding, weights), expected)


@pytest.mark.parametrize("decoding", DECODINGS)
def test_huge_margins_stay_finite(decoding):
    distances = code_distances(np.array([[1e6, 1e6, 1e6, -1e6]]), M, decoding, M_W)
    assert np.isfinite(distances).all()
    assert distances.argmin() == 2


def test_a_word_that_is_never_right_weighs_its_bits_equally():
    assert loss_weights(H * [[1], [0], [1]], M)[1].tolist() == [0.5, 0.5, 0, 0]


@pytest.mark.parametrize(("decoding", "cause"), [("x", "one of"), ("weighted_linear", "weights")])
def test_bad_requests_are_refused(decoding, cause):
    with pytest.raises(ValueError, match=cause):
        code_distances(np.zeros((1, 4)), M, decoding)
