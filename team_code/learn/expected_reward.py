"""The labels with the highest expected Challenge reward, and what each class adds to it.

A record earns the rewards of all (true, predicted) pairs, divided by the number of classes that are
true or predicted. With k classes predicted and N true ones missed, the divisor is k + N. Taking the
classes as independent, E[1 / (k + N)] is the integral over [0, 1] of z^(k-1) times N's generating
function: a polynomial, which Gauss-Legendre quadrature integrates without enumerating label sets.
"""

import numpy as np

from team_code.arrays import Bools, Floats
from team_code.compiled import compilable

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)  # exact while k + N is at most 12
_Z, _DZ = (_NODES + 1) / 2, _WEIGHTS / 2


@compilable
def _expected(probability: Floats, chosen: Bools, credit: Floats) -> float:
    """`credit[t]` is what the chosen classes earn together if class t is true."""
    k, inside = 0, 0.0
    for t in range(len(probability)):
        if chosen[t]:
            k += 1
            inside += probability[t] * credit[t]
    if k == 0:
        return 0.0
    total = 0.0
    for node in range(len(_Z)):
        z, generating, outside = _Z[node], _DZ[node], 0.0
        for _ in range(k - 1):
            generating *= z
        for t in range(len(probability)):
            missed = 0.0 if chosen[t] else probability[t]
            factor = 1 - missed + missed * z
            generating *= factor
            outside += missed * z * credit[t] / factor
        total += generating * (inside + outside)
    return total


@compilable
def _flip(chosen: Bools, credit: Floats, rewards: Floats, which: int) -> None:
    chosen[which] = not chosen[which]
    for t in range(len(credit)):
        credit[t] += rewards[t, which] if chosen[which] else -rewards[t, which]


@compilable
def _gains(probabilities: Floats, rewards: Floats, gains: Floats) -> None:
    classes = len(rewards)
    for row in range(len(probabilities)):
        chosen, credit, value = np.zeros(classes, np.bool_), np.zeros(classes), 0.0
        for _ in range(4 * classes):  # each step gains, so this bound is only a backstop
            best, best_value = -1, value + 1e-12
            for which in range(classes):
                _flip(chosen, credit, rewards, which)
                flipped = _expected(probabilities[row], chosen, credit)
                _flip(chosen, credit, rewards, which)
                gains[row, which] = value - flipped if chosen[which] else flipped - value
                if flipped > best_value:
                    best, best_value = which, flipped
            if best < 0:
                break
            _flip(chosen, credit, rewards, best)
            value = best_value


def expected_gains(probabilities: Floats, rewards: Floats) -> Floats:
    """Rows × classes: the expected reward of the best label set with each class, less without it.

    The best set is found by adding or dropping one class at a time. Its classes are those whose
    gain is positive. `rewards` is indexed by true class, then predicted class.
    """
    gains = np.empty(probabilities.shape)
    _gains(np.array(probabilities, float, order="C"), np.array(rewards, float, order="C"), gains)
    return gains
