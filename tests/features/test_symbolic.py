import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from team_code.features import symbolic


def symbols(text):
    return np.array([int(letter) for letter in text])


def phrases_by_definition(text):
    count, start = 0, 0
    while start < len(text):
        end = start + 1
        while end <= len(text) and text[start:end] in text[: end - 1]:
            end += 1
        count, start = count + 1, end
    return count


def test_codings_of_a_worked_example():
    segment = np.array([0.0, 4.0, 10.0, 5.5, 5.0, 5.5])  # mean 5, range 10
    assert symbolic.threshold_coding(segment, 2, 0.0).tolist() == [0, 0, 1, 1, 0, 1]
    assert symbolic.threshold_coding(segment, 2, 0.1).tolist() == [0, 0, 1, 0, 0, 0]
    assert symbolic.threshold_coding(segment, 3, 0.08).tolist() == [0, 0, 2, 1, 1, 1]
    assert symbolic.slope_coding(segment, 2, 0.0).tolist() == [1, 1, 0, 0, 1]
    assert symbolic.slope_coding(segment, 3, 0.1).tolist() == [2, 2, 0, 1, 1]


def test_entropy_of_worked_examples():
    assert symbolic.shannon_entropy(symbols("1111"), 2) == 0
    assert symbolic.shannon_entropy(symbols("012210"), 3) == pytest.approx(1)
    assert symbolic.shannon_entropy(symbols("0012"), 3) == pytest.approx(1.5 / math.log2(3))


def test_the_example_of_lempel_and_ziv():
    sequence = symbols("0001101001000101")  # 0 · 001 · 10 · 100 · 1000 · 101
    assert symbolic.lempel_ziv_phrases(sequence, 2) == 6
    assert symbolic.lempel_ziv_complexity(sequence, 2) == pytest.approx(6 / (16 / 4))


@given(st.lists(st.tuples(st.sampled_from("012"), st.integers(1, 9)), min_size=1, max_size=40))
def test_phrases_follow_the_definition(runs):
    text = "".join(letter * length for letter, length in runs)
    assert symbolic.lempel_ziv_phrases(symbols(text), 3) == phrases_by_definition(text)


def test_a_symbol_outside_the_alphabet_is_refused():
    with pytest.raises(ValueError, match="alphabet"):
        symbolic.lempel_ziv_phrases(symbols("012"), 2)


@pytest.mark.parametrize("seed", range(4))
def test_agreement_with_neurokit(seed):
    import neurokit2

    signal = np.random.default_rng(seed).normal(size=720).cumsum() % 5
    binary = symbolic.threshold_coding(signal, 2, 0.0)
    expected = neurokit2.complexity_lempelziv(signal, symbolize="mean")[0]
    assert symbolic.lempel_ziv_complexity(binary, 2) == pytest.approx(expected)
    ternary = symbolic.threshold_coding(signal, 3, 0.1)
    bits = neurokit2.entropy_shannon(ternary)[0]
    assert symbolic.shannon_entropy(ternary, 3) == pytest.approx(bits / math.log2(3))


def test_measures_ignore_gain_and_offset():
    signal = np.random.default_rng(0).normal(size=720).cumsum()
    measures = symbolic.symbolic_measures(signal, 360)
    assert len(measures) == len(symbolic.SYMBOLIC_NAMES)
    assert symbolic.symbolic_measures(7 * signal - 3, 360) == pytest.approx(measures)
