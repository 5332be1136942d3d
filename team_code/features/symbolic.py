"""Entropy and Lempel-Ziv complexity of a signal that has been coded as two or three symbols.

After Mora and Amaya, "Proposal of asymmetric multi-classifier of arrhythmias". They only sketch
the codings. Here a margin is a fraction of the segment's range, so that no coding depends on gain
or offset, and the ternary slope has a margin too, without which a filtered signal is never level.
"""

import math

import numpy as np

from team_code.arrays import Floats, Ints
from team_code.compiled import compilable

WINDOW_S = 2.0

# A signal is level while it would take more than this long to cross its whole range.
LEVEL_CROSSING_S = 0.5

_CODINGS = {
    "slope": "falling, level or rising",
    "above_tenth": "above or below its mean plus a tenth of its range",
    "above_twentieth": "above or below its mean plus a twentieth of its range",
    "band_tenth": "below, within or above a tenth of its range from its mean",
}
_MEASURES = {"entropy": "Shannon entropy", "complexity": "Lempel-Ziv complexity"}
SYMBOLIC_MEANINGS = {
    f"{measure}_{coding}": f"{title} (normalised) of the trace coded as {rule}"
    for coding, rule in _CODINGS.items()
    for measure, title in _MEASURES.items()
}
SYMBOLIC_NAMES = tuple(SYMBOLIC_MEANINGS)


@compilable
def _mean_and_range(segment: Floats) -> tuple[float, float]:
    total, lowest, highest = 0.0, math.inf, -math.inf
    for value in segment:
        total += value
        lowest = min(lowest, value)
        highest = max(highest, value)
    return total / len(segment), highest - lowest


@compilable
def slope_coding(segment: Floats, n_symbols: int, margin: float) -> Ints:
    """A symbol for each step between samples; `margin` is a fraction of the segment's range.

    Binary: 1 for a rise of more than the margin, else 0. Ternary: 0 for a fall of more than the
    margin, 2 for such a rise, else 1.
    """
    high = margin * _mean_and_range(segment)[1]
    low = -high if n_symbols == 3 else math.inf
    symbols = np.empty(len(segment) - 1, np.int64)
    for i in range(len(symbols)):
        step = segment[i + 1] - segment[i]
        symbols[i] = int(step >= low) + int(step > high)
    return symbols


@compilable
def threshold_coding(segment: Floats, n_symbols: int, margin: float) -> Ints:
    """A symbol for each sample; `margin` is a fraction of the segment's range.

    Binary: 1 above the mean plus the margin, else 0. Ternary: 0 below the mean less the margin,
    2 above the mean plus the margin, else 1.
    """
    mean, span = _mean_and_range(segment)
    high = mean + margin * span
    low = mean - margin * span if n_symbols == 3 else math.inf
    symbols = np.empty(len(segment), np.int64)
    for i in range(len(symbols)):
        symbols[i] = int(segment[i] >= low) + int(segment[i] > high)
    return symbols


@compilable
def shannon_entropy(symbols: Ints, n_symbols: int) -> float:
    """Entropy of symbols from 0 to `n_symbols` - 1: 0 if all are alike, 1 if equally common."""
    entropy = 0.0
    for wanted in range(n_symbols):
        count = 0
        for i in range(len(symbols)):
            count += symbols[i] == wanted
        if count:
            entropy += count / len(symbols) * math.log(len(symbols) / count)
    return entropy / math.log(n_symbols)


@compilable
def lempel_ziv_phrases(symbols: Ints, n_symbols: int) -> int:
    """The number of phrases in the parsing of Lempel and Ziv (1976), in linear time.

    A phrase ends at the first symbol with which it can no longer be copied from earlier on. A
    suffix automaton, grown symbol by symbol, gives the longest suffix that has occurred before:
    the length of the state to which the newest one links.
    """
    link, length = n_symbols, n_symbols + 1  # the columns before these are the transitions
    states = np.zeros((2 * len(symbols) + 2, n_symbols + 2), np.int32)
    last, used, phrases, phrase_start = 1, 2, 0, 0  # state 0 is none; state 1 is the empty string
    for i in range(len(symbols)):
        symbol = symbols[i]
        if not 0 <= symbol < n_symbols:
            raise ValueError("a symbol lies outside the alphabet")
        state, last, used = last, used, used + 1
        states[last, length] = i + 1
        while state and not states[state, symbol]:
            states[state, symbol] = last
            state = states[state, link]
        suffix = states[state, symbol] if state else 1
        repeated = states[state, length] + 1 if state else 0
        if states[suffix, length] != repeated:  # split off the shorter strings of that state
            for column in range(length):
                states[used, column] = states[suffix, column]
            states[used, length] = repeated
            while state and states[state, symbol] == suffix:
                states[state, symbol] = used
                state = states[state, link]
            states[suffix, link] = used
            suffix, used = used, used + 1
        states[last, link] = suffix
        if repeated <= i - phrase_start:
            phrases, phrase_start = phrases + 1, i + 1
    return phrases + int(phrase_start < len(symbols))


@compilable
def lempel_ziv_complexity(symbols: Ints, n_symbols: int) -> float:
    """Phrases as a fraction of n / log(n), their number in a long random sequence."""
    digits = math.log(len(symbols)) / math.log(n_symbols)
    return lempel_ziv_phrases(symbols, n_symbols) * digits / len(symbols)


@compilable
def _both_measures(symbols: Ints, n_symbols: int) -> tuple[float, float]:
    return shannon_entropy(symbols, n_symbols), lempel_ziv_complexity(symbols, n_symbols)


@compilable
def _of_each_coding(segment: Floats, rate_hz: float) -> tuple[float, ...]:
    slope = _both_measures(slope_coding(segment, 3, 1 / (LEVEL_CROSSING_S * rate_hz)), 3)
    above_tenth = _both_measures(threshold_coding(segment, 2, 1 / 10), 2)
    above_twentieth = _both_measures(threshold_coding(segment, 2, 1 / 20), 2)
    band_tenth = _both_measures(threshold_coding(segment, 3, 1 / 10), 3)
    return slope + above_tenth + above_twentieth + band_tenth


def symbolic_measures(segment: Floats, rate_hz: float) -> list[float]:
    """Mora and Amaya's eight features of one segment, in the order of `SYMBOLIC_NAMES`."""
    return list(_of_each_coding(np.array(segment, dtype=np.float64), float(rate_hz)))
