from itertools import product

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

from team_code.learn.calibration import best_blend, criterion_precision, platt
from team_code.learn.decoding import code_distances
from team_code.learn.expected_reward import expected_gains
from team_code.learn.label_sets import LabelSetCode, encode, frequent_sets
from team_code.learn.predictor import apply_thresholds
from team_code.learn.thresholds import ProportionalCut

LINE = np.array([0, 4, 8, 20, 20])
REWARDS = np.where(np.eye(5), 1, 0.5 - abs(LINE[:, None] - LINE) / 80)
SETS = np.array(list(product([False, True], repeat=5)))


def reward(truth, predicted):
    return REWARDS[np.ix_(truth, predicted)].sum() / max((truth | predicted).sum(), 1)


TABLE = np.array([[reward(truth, predicted) for predicted in SETS] for truth in SETS])


def mean_reward(truth, predicted):
    return np.mean(list(map(reward, truth, predicted)))


def test_expected_gains_match_enumeration():
    chances = np.random.default_rng(0).beta(0.5, 1.2, (40, 5))
    for chance, gains in zip(chances, expected_gains(chances, REWARDS), strict=True):
        expected = np.where(SETS, chance, 1 - chance).prod(axis=1) @ TABLE
        best = expected.argmax()
        assert (gains > 0).tolist() == SETS[best].tolist()
        bits = 2 ** np.arange(5)[::-1]
        np.testing.assert_allclose(gains, expected[best | bits] - expected[best & ~bits], atol=1e-9)


@pytest.fixture(scope="module")
def scored():
    random = np.random.default_rng(1)
    chances = random.beta(0.4, 2, (3000, 5))
    return chances, random.random(chances.shape) < chances


def test_plain_cut_predicts_each_class_as_often_as_it_occurs(scored):
    chances, truth = scored
    thresholds = ProportionalCut().fit(chances, truth).thresholds_
    assert (chances > thresholds).sum(axis=0).tolist() == truth.sum(axis=0).tolist()


def test_unknown_cells_do_not_lower_a_proportion(scored):
    chances, truth = scored
    known = np.broadcast_to(np.arange(3000)[:, None] < 1000, truth.shape)
    masked = ProportionalCut().fit(chances, truth & known, known=known)
    alone = ProportionalCut().fit(chances[:1000], truth[:1000])
    np.testing.assert_array_equal(masked.thresholds_, alone.thresholds_)


def test_tuned_cuts_earn_more_on_rows_they_have_not_seen(scored):
    chances, truth = scored
    plain, tuned = (
        ProportionalCut(rewards).fit(chances[:2000], truth[:2000]).predict(chances[2000:])
        for rewards in (None, REWARDS)
    )
    assert mean_reward(truth[2000:], tuned) > mean_reward(truth[2000:], plain) + 0.02


def test_the_top_class_where_none_passes():
    labels = apply_thresholds(np.array([[0.1, 0.3, 0.2], [0.6, 0.1, 0.7]]), np.full(3, 0.5))
    assert labels.astype(int).tolist() == [[0, 1, 0], [1, 0, 1]]


def test_group_bits_are_the_sets_that_cover_their_share():
    labels = np.array([[1, 0]] * 900 + [[1, 1]] * 18 + [[0, 1]] * 17 + [[0, 0]] * 65, bool)
    groups = frequent_sets(labels, 0.018)
    assert groups.astype(int).tolist() == [[1, 0], [1, 1]]
    assert encode(labels, groups).sum(axis=0).tolist() == [918, 35, 900, 18]


def test_hamming_decoding_corrects_a_wrong_bit():
    labels = np.array([[1, 0, 0], [0, 1, 1]], bool)
    bits = encode(labels, labels)
    code = LabelSetCode.fit(bits, 3, np.zeros(bits.shape), np.ones(2), soft=False)
    assert code.marginals(np.array([[-1.0, 2, -3, -1, 1]])).tolist() == [[0, 1, 1]]


def test_soft_decoding_is_bayes_rule_over_the_sets_seen():
    code = LabelSetCode(np.array([[1, 0], [0, 1]], bool), np.log([1.0, 2.0]), 2, soft=True)
    first, second = 0.8 * (1 - 0.6), 2 * (1 - 0.8) * 0.6
    marginals = code.marginals(np.log([[0.8 / 0.2, 0.6 / 0.4]]))
    np.testing.assert_allclose(marginals[0], np.array([first, second]) / (first + second))


def test_platt_agrees_with_logistic_regression():
    random = np.random.default_rng(2)
    margins = random.normal(0, 3, 5000)
    y = random.random(5000) < 1 / (1 + np.exp(1 - margins / 2))
    reference = LogisticRegression(C=1e6).fit(margins[:, None], y)
    expected = (reference.coef_[0, 0], reference.intercept_[0])
    assert platt(margins, y, np.ones(5000)) == pytest.approx(expected, abs=0.01)


def test_the_blend_finds_the_true_mixture():
    random = np.random.default_rng(3)
    own, decoded = random.random((2, 20000))
    truth = random.random(20000) < 0.7 * own + 0.3 * decoded
    assert best_blend(own, decoded, truth, np.ones(20000)) == pytest.approx(0.3)


def test_a_criterion_is_believed_until_records_contradict_it():
    unlabelled = np.zeros(1000, bool)
    assert criterion_precision(np.full(1000, -1.0), unlabelled) > 0.5
    assert criterion_precision(np.full(1000, 1.0), unlabelled) < 0.02


@pytest.mark.parametrize("soft", [True, False])
def test_a_label_sets_posterior_follows_from_its_distance(soft):
    random = np.random.default_rng(0)
    words, margins = random.random((40, 9)) < 0.3, random.normal(0, 3, (20, 9))
    code = LabelSetCode(words, random.normal(size=40), 6, soft)
    distances = code_distances(margins, 2 * words - 1, "probabilistic" if soft else "hamming")
    likelihood = np.exp(-distances) if soft else distances == distances.min(axis=1, keepdims=True)
    expected = likelihood * np.exp(code.log_weights)
    expected /= expected.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(code.posterior(margins), expected)
    np.testing.assert_allclose(code.marginals(margins), expected @ words[:, :6])
