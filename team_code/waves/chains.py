"""The near-regular sequence of steps with the highest score.

It is found by dynamic programming, as in Ellis's beat tracker (2007), at each of many periods.
"""

import math

import numpy as np

from team_code.arrays import Floats, Ints
from team_code.compiled import compilable, compiled

_SWAY = 0.16  # of the period: a P wave so far from its time is no likelier than one out of turn
_OUT_OF_TURN = 0.5  # what that costs; a perfect P wave earns 0.6
_ROUNDING = 1e-9


@compilable
def _counts_before(steps: Ints) -> Ints:
    """For each step up to the last of `steps`, how many of them come before it."""
    counts, passed = np.empty(steps[-1] + 1, np.int64), 0
    for step in range(len(counts)):
        counts[step] = passed
        passed += int(steps[passed] == step)
    return counts


@compilable
def _hopes(steps: Ints, scores: Floats) -> Floats:
    """For each of `steps`, the most that a chain can earn from there on."""
    hopes = np.zeros(len(steps) + 1)
    for index in range(len(steps) - 1, -1, -1):
        hopes[index] = hopes[index + 1] + max(np.float64(scores[steps[index]]), 0.0)
    return hopes


@compilable
def _lags(period: float) -> tuple[int, int]:
    """The least and most steps from one wave to the next that is in turn."""
    return math.ceil(period * (1 - _SWAY)), math.floor(period * (1 + _SWAY))


@compilable
def _cost(lag: int, period: float) -> float:
    return _OUT_OF_TURN * min(((lag / period - 1) / _SWAY) ** 2, 1.0)


@compiled
def _totals(
    steps: Ints, scores: Floats, before: Ints, period: float, hopes: Floats, rival: float
) -> Floats:
    """For each of `steps`, the best sum of `scores` over a chain that ends there, less its costs.

    A chain that starts late or skips a stretch pays as for one wave out of turn. The result is
    empty if even with its `hopes` no chain could reach `rival`.
    """
    soonest, latest = _lags(period)
    totals, costs = np.empty(len(steps)), np.empty(latest + 1)
    leading = np.zeros(len(steps) + 1)  # the best total among the first so many, or of no chain
    for lag in range(soonest, latest + 1):
        costs[lag] = _cost(lag, period)
    for index in range(len(steps)):
        if leading[index] + hopes[index] < rival - _ROUNDING:
            return totals[:0]
        step = steps[index]
        first, stop = before[max(step - latest, 0)], before[max(step - soonest + 1, 0)]
        total = max(leading[np.uint64(stop)] - _OUT_OF_TURN, 0.0 if step <= latest else -np.inf)
        for other in range(np.uint64(first), np.uint64(stop)):
            total = max(total, totals[other] - costs[np.uint64(step - steps[other])])
        totals[index] = total + scores[np.uint64(step)]
        leading[index + 1] = max(leading[index], totals[index])
    return totals


@compilable
def _best_end(steps: Ints, totals: Floats, period: float) -> tuple[float, int]:
    """The best chain's sum, and the index of its last step. One that stops early pays too."""
    best, last, early = -np.inf, 0, steps[-1] - _lags(period)[1]
    for index in range(len(totals)):
        ended = totals[index] - (_OUT_OF_TURN if steps[index] < early else 0.0)
        if ended > best:
            best, last = ended, index
    return best, last


@compilable
def _previous(steps: Ints, totals: Floats, period: float, index: int) -> int:
    """The index from which the best chain comes to `index`; -1 if it starts there."""
    soonest, latest = _lags(period)
    best, previous = (0.0 if steps[index] <= latest else -_OUT_OF_TURN), -1
    for other in range(index):
        lag = steps[index] - steps[other]
        if lag >= soonest and totals[other] - _cost(lag, period) > best:
            best, previous = totals[other] - _cost(lag, period), other
    return previous


@compilable
def best_chain(steps: Ints, scores: Floats, periods: Floats) -> Ints:
    """Those of `steps`, which are in order, that make the best chain at any of `periods`."""
    before, hopes, best = _counts_before(steps), _hopes(steps, scores), -np.inf
    totals: Floats = np.empty(0)
    period, index = 0.0, -1
    for turn in range(len(periods) - 1, -1, -1):  # the long ones are likelier, and rule others out
        each = periods[turn]
        own = _totals(steps, scores, before, each, hopes, best)
        total, last = _best_end(steps, own, each)
        if total >= best:
            best, totals, period, index = total, own, each, last
    chain, first = np.empty(len(steps), np.int64), len(steps)
    while index >= 0:
        first -= 1
        chain[first], index = steps[index], _previous(steps, totals, period, index)
    return chain[first:]
