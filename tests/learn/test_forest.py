import lightgbm
import numpy as np
import pytest

from team_code.learn.boosting import BoostedTrees, forest_from_lightgbm
from team_code.learn.forest import LEAF, Forest


@pytest.fixture(scope="module")
def data():
    random = np.random.default_rng(0)
    X = random.normal(size=(600, 6)).astype(np.float32)
    y = X[:, 0] + X[:, 1] * X[:, 2] + random.normal(size=600) / 3 > 0
    X[random.random(X.shape) < 0.2] = np.nan
    return X, y


@pytest.fixture(scope="module")
def booster(data):
    options = {"objective": "binary", "num_leaves": 12, "verbosity": -1, "num_threads": 1}
    return lightgbm.train(options, lightgbm.Dataset(*data), 25)


def test_flat_trees_score_as_lightgbm_does(data, booster):
    margins = forest_from_lightgbm(booster).margins(data[0])[:, 0]
    np.testing.assert_allclose(margins, booster.predict(data[0], raw_score=True), atol=1e-5)


def test_stored_trees_score_the_same(data, booster):
    forest = Forest.mean([forest_from_lightgbm(booster)])
    again = Forest.from_arrays(forest.to_arrays())
    np.testing.assert_array_equal(again.margins(data[0]), forest.margins(data[0]))


def test_a_forest_without_trees_is_its_intercept():
    forest = Forest.from_arrays(Forest.from_trees([], 1.5, 2).to_arrays())
    assert forest.margins(np.zeros((2, 2))).tolist() == [[1.5], [1.5]]


def test_contributions_sum_to_the_margin(data, booster):
    forest = Forest.side_by_side([forest_from_lightgbm(booster, start) for start in (0.0, 2.0)])
    for x in data[0][:20]:
        total = forest.contributions(x).sum(axis=1)
        np.testing.assert_allclose(total, forest.margins(x[None])[0], atol=1e-5)


def test_contributions_of_a_tree_worked_by_hand():
    leaves = [(LEAF, 0, False, value) for value in (-1.0, 2.0, 6.0)]
    tree = [(0, 0.5, True, 1.0), leaves[0], (2, 0.5, False, 3.0), *leaves[1:]]
    forest = Forest.from_trees([tree], 10.0, 3)
    assert forest.contributions(np.array([1.0, 0.0, np.nan])).tolist() == [[2, 0, 3, 11]]
    assert forest.contributions(np.array([np.nan, 0.0, 9.0])).tolist() == [[-2, 0, 0, 11]]


def test_a_lost_measurement_is_not_read_as_zero():
    voltage = np.linspace(0, 2, 400)[:, None]
    model = BoostedTrees().fit(voltage, voltage[:, 0] < 0.3)
    assert model.predict([[0.0], [np.nan]]).tolist() == [True, False]


def test_a_monotone_feature_never_lowers_the_margin():
    x = np.linspace(0, 3, 600)[:, None]
    y = (x[:, 0] > 1) & ((x[:, 0] < 2) | (x[:, 0] > 2.3))
    assert np.diff(BoostedTrees().fit(x, y).decision_function(x)).min() < -1
    assert np.diff(BoostedTrees(monotone={0: 1}).fit(x, y).decision_function(x)).min() >= 0


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rare", [1.0, -1.0, np.nan])
def test_a_value_too_rare_for_a_sample_of_the_rows_is_still_learnt(rare, seed):
    random = np.random.default_rng(seed)
    X = np.column_stack([random.normal(size=100_000), np.zeros(100_000)])
    y = np.arange(len(X)) < 25
    X[y, 1] = rare
    margins = BoostedTrees(20, random_state=seed).fit(X, y).decision_function([[0, rare], [0, 0]])
    assert margins[0] > margins[1] + 2


@pytest.mark.parametrize("seed", range(4))
def test_a_rare_nan_goes_the_way_it_went_in_training(monkeypatch, seed):
    boosters, train = [], lightgbm.train
    monkeypatch.setattr(
        lightgbm, "train", lambda *a, **k: boosters.append(train(*a, **k)) or boosters[0]
    )
    X = np.random.default_rng(seed).uniform(0, 2, (30_000, 1)).astype(np.float32)
    y = X[:, 0] < 0.3
    X[np.flatnonzero(y)[:3]] = np.nan
    model = BoostedTrees(10, random_state=seed).fit(X, y)
    trained = boosters[0].predict(X, raw_score=True) + model.forest_.intercepts[0]
    np.testing.assert_allclose(model.decision_function(X), trained, atol=1e-5)


def test_each_tree_adds_to_its_own_output_however_many_each_has():
    stump = [(0, 0.0, True, 0.0), (LEAF, 0.0, False, -1.0), (LEAF, 0.0, False, 2.0)]
    counts = np.array([3, 0, 120, 1, 50])
    forest = Forest.side_by_side([Forest.from_trees([stump] * count, 0.5, 1) for count in counts])
    X = np.tile([[-1.0], [1.0], [np.nan]], (100, 1))
    assert np.array_equal(forest.margins(X), 0.5 + np.where(X > 0, 2, -1) * counts)
