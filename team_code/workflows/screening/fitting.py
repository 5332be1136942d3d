"""Fitting the 2025 model to a table, so that a record's source says nothing about its label.

With a hundred records the model is mostly what is known of Chagas heart disease; with many
thousands it is mostly trees.
"""

from dataclasses import replace
from itertools import compress

import numpy as np
from scipy.optimize import minimize

from team_code.arrays import Array, Bools, Floats
from team_code.features.catalogue import CATALOGUE
from team_code.learn.boosting import BoostedTrees
from team_code.learn.logistic import logit, sigmoid
from team_code.workflows.screening.borrowed import borrow
from team_code.workflows.screening.model import (
    Inputs,
    RiskFactor,
    RiskScore,
    ScreeningModel,
    grades,
)
from team_code.workflows.screening.sources import (
    hide_sources,
    overlap_weights,
    source_markers,
    with_both_labels,
)

# Beliefs before any record is seen. They were set from the clinical picture, not fitted.
FINDINGS = (
    RiskFactor("age_years", 25, 60, 1.5),  # few were infected after the vector was controlled
    RiskFactor("finding: right block", 0, 1, 1.5),
    RiskFactor("criterion_lanfb", -1, 1, 0.7),
    RiskFactor("criterion_bifascicular", -1, 1, 0.7),
    RiskFactor("qrs_ms", 90, 140, 0.7),
    RiskFactor("pr_ms", 160, 220, 0.4),
    RiskFactor("finding: paced", 0, 1, 1.0),  # for heart block
    RiskFactor("heart_rate_bpm", 85, 55, 0.6),  # sinus node disease
    RiskFactor("finding: PVC", 0, 1, 0.5),
    RiskFactor("finding: AF", 0, 1, 0.4),
    RiskFactor("finding: ST-T", 0, 1, 0.5),
    RiskFactor("finding: MI", 0, 1, 0.3),  # scar that mimics infarction
    RiskFactor("finding: abnormal", 0, 1, 0.7),
    RiskFactor("qrs_limb_mean_mv", 1.0, 0.5, 0.5),  # fibrosis lowers the limb leads most,
    RiskFactor("qrs_upslope_mv_per_s", 55, 25, 0.4),  # flattens the slopes
    RiskFactor("qrs_downslope_mv_per_s", -70, -30, 0.4),
    RiskFactor("qrs_notched_leads", 0, 3, 0.5),  # and fragments the QRS
)
_PRIOR_SD = 0.5  # of each finding's log odds

# Noise and lead faults describe the recording, not the heart.
_OF_QUALITY = {feature.name for feature in CATALOGUE if feature.family == "quality"}
_EVEN_BLEND = 150  # records of the rarer label at which the trees count as much as the score


def fit_score(inputs: Inputs, labels: Bools, weights: Floats) -> RiskScore:
    """Logistic regression with a normal prior round `FINDINGS`; scikit-learn's centres on 0."""
    graded = grades(inputs, FINDINGS)
    known = weights @ ~np.isnan(graded)
    usual = weights @ np.nan_to_num(graded) / np.where(known > 0, known, 1)
    design = np.column_stack([np.nan_to_num(graded - usual), np.ones(len(labels))])
    prior = np.array([*(finding.log_odds for finding in FINDINGS), 0])

    def loss(log_odds: Floats) -> tuple[float, Floats]:
        margins, away = design @ log_odds, (log_odds - prior) / _PRIOR_SD
        value = weights @ (np.logaddexp(0, margins) - labels * margins) + away @ away / 2
        return float(value), (weights * (sigmoid(margins) - labels)) @ design + away / _PRIOR_SD

    *fitted, intercept = minimize(loss, prior, jac=True, method="L-BFGS-B").x.tolist()
    findings = (old._replace(log_odds=new) for old, new in zip(FINDINGS, fitted, strict=True))
    return RiskScore(tuple(findings), usual, intercept)


def _with_trees(
    model: ScreeningModel,
    inputs: Inputs,
    names: tuple[str, ...],
    labels: Bools,
    weights: Floats,
    seed: int,
) -> ScreeningModel:
    # A source of n records, a fraction p of them positive, weighs 4np(1 - p). Counting its rows
    # would let the trees fit the few records of the rarer label, and so lean to the commoner.
    rarer = float(weights.sum() / 4)
    shown = np.empty((len(labels), len(names) + 1), np.float32)
    for index, name in enumerate(names):  # indexing at once would copy the table twice
        shown[:, index] = inputs.values[:, inputs.names.index(name)]
    shown[:, -1] = model.score.margins(inputs)
    booster = BoostedTrees(
        rounds=int(np.clip(4 * np.sqrt(rarer), 150, 400)),
        leaves=int(np.clip(np.sqrt(rarer) / 4, 4, 16)),
        learning_rate=0.05,
        random_state=seed % 2**31,
    )
    trees = booster.fit(shown, labels, weights).forest_
    tree_weight = rarer / (rarer + _EVEN_BLEND)
    return replace(model, trees=trees, tree_features=names, tree_share=tree_weight)


def _threshold(probabilities: Floats, labels: Bools, prevalence: float) -> float:
    """Where as many are called positive as are positive, midway between two records."""
    order = np.argsort(-probabilities)
    natural = np.where(labels, prevalence / labels.sum(), (1 - prevalence) / (~labels).sum())
    last = int(np.abs(np.cumsum(natural[order]) - prevalence)[:-1].argmin())
    return float(probabilities[order[last : last + 2]].mean())


def fit_screening(
    table: Floats, labels: Bools, sources: Array, prevalence: float, seed: int
) -> ScreeningModel:
    """Fit to records × the catalogue, measured at the usual gain.

    Where the source gives the label away, only the score is fitted, since trees would learn to
    recognise the source. `prevalence` is that of the records that these were drawn from.
    """
    inputs, mixed = Inputs.of(table, borrow()), with_both_labels(labels, sources)
    # `hide_sources` redraws `inputs`. So markers are found first, and `table` sets the threshold.
    hidden = _OF_QUALITY.union(
        compress(inputs.names, source_markers(inputs.values, labels, sources))
    )
    if mixed is None:
        weights = overlap_weights(labels, np.zeros(len(labels)))
    else:
        weights = hide_sources(inputs.values, labels, sources, mixed, seed)
    model = ScreeningModel(
        score=fit_score(inputs, labels, weights),
        trees=None,
        tree_features=(),
        tree_share=0,
        prior_log_odds=float(logit(np.array(prevalence))),
        threshold=0.5,
        borrowed=borrow(),
        usual_gain=True,
    )
    if mixed is not None:
        names = tuple(name for name in inputs.names if name not in hidden)
        model = _with_trees(model, inputs, names, labels, weights, seed)
    rows = slice(None) if mixed is None else mixed
    threshold = _threshold(model.probabilities(table)[rows], labels[rows], prevalence)
    return replace(model, threshold=threshold)
