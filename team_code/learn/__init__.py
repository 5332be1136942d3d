"""Estimators on arrays. Nothing here knows about ECGs or files."""

from team_code.lazy import lazy_names

_HOMES = {
    "SchemeClassifier": "scheme",
    "SchemeSettings": "settings",
    "ChainStage": "chain",
    "BaggedBooster": "bagging",
    "BoostedTrees": "boosting",
    "StumpBoostClassifier": "adaboost",
    "ProportionalCut": "thresholds",
    "ECOCClassifier": "ecoc",
    "AsymmetricOneVsOne": "asymmetric",
    "WaveletBayesClassifier": "wavelet_bayes",
}
__all__ = list(_HOMES)
__getattr__ = lazy_names(__name__, _HOMES)
