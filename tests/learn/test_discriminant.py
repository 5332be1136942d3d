import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from team_code.learn.discriminant import best_discriminants, most_accurate


def test_the_informative_pair_is_found_and_fitted_as_scikit_learn_would():
    rng = np.random.default_rng(0)
    labels = rng.choice(3, 150, p=[0.5, 0.3, 0.2])
    table = rng.normal(size=(150, 6))
    table[:, [1, 4]] += 3 * np.eye(3)[labels, :2]
    pair = best_discriminants(table, labels, np.arange(150), 3, 0)[1]
    assert pair.columns.tolist() == [1, 4]
    peer = LinearDiscriminantAnalysis(solver="lsqr").fit(table[:, [1, 4]], labels)
    np.testing.assert_allclose(pair.scores(table), peer.decision_function(table[:, [1, 4]]), 1e-5)


def test_inner_folds_keep_patients_whole_and_ties_go_to_the_smaller_subset():
    rng = np.random.default_rng(0)
    patients = np.repeat(np.arange(10), 10)
    table, labels = rng.normal(size=(10, 8))[patients], patients % 2
    assert best_discriminants(table, labels, patients, 8, 0)[-1].inner_accuracy <= 0.7
    table[:, 3] += 20 * labels
    assert most_accurate(best_discriminants(table, labels, patients, 3, 0)).columns.tolist() == [3]
