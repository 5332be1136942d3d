"""Between margins and probabilities, without importing SciPy on the path of a prediction."""

import numpy as np

from team_code.arrays import Floats

SUREST_MARGIN = 50.0  # no probability is nearer to 0, so that nothing overflows
_NEAREST = 1e-9  # to 0 and to 1


def sigmoid(margins: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-np.maximum(margins, -SUREST_MARGIN))))


def logit(probabilities: Floats) -> Floats:
    inside = np.clip(probabilities, _NEAREST, 1 - _NEAREST)
    return np.asarray(np.log(inside / (1 - inside)))
