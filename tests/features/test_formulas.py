"""Formulas give what numpy and the statistics module give."""

import math
import statistics
from bisect import bisect_left
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from team_code.features.formulas import functions as f
from team_code.features.formulas import summaries as s
from team_code.features.formulas import timing
from team_code.features.formulas.formula import constant, measured
from team_code.features.formulas.program import Program

NAN = math.nan
NUMBERS = st.integers(-80, 80).map(lambda quarters: quarters / 4)
VECTORS = st.lists(NUMBERS | st.just(NAN), max_size=50)
seeded = settings(derandomize=True, deadline=None, max_examples=40)


def worked_out(formula_of, *vectors):
    """The elements of a formula of some measured vectors."""
    rows = [measured(lambda given, at=at: given[at], ["row"])[0] for at in range(len(vectors))]
    formula, subject = formula_of(*rows), [np.array(vector, float) for vector in vectors]
    (length,) = Program([f.length(formula)]).run(subject)
    return Program(formula[at] for at in range(int(length))).run(subject)


ELEMENTWISE = [
    (lambda a, b: (2 - a) * b + 1, None),
    (lambda a, b: -a / (abs(b) + 1) - 3 / (a**2 + 1), None),
    (lambda a, b: a // 2 + b % 4, None),
    (lambda a, b: (a < b) | (b > 3) & ~(a > 0), None),
    (f.minimum, np.minimum),
    (f.maximum, np.maximum),
    (f.equal, np.equal),
    (f.known_or, lambda a, b: np.where(np.isnan(a), b, a)),
    (f.angle_deg, lambda a, b: np.degrees(np.arctan2(a, b))),
    (f.ratio, lambda a, b: a / np.where(b == 0, NAN, b)),
    (lambda a, b: f.where(a > 0, b), lambda a, b: np.where(a > 0, b, NAN)),
    (lambda a, b: f.ramp(a, 4, -4), lambda a, b: np.interp(a, [-4, 4], [1, 0])),
    (lambda a, b: f.power(abs(a) + 1, 0.4), lambda a, b: (abs(a) + 1) ** 0.4),
    (lambda a, b: f.sqrt(abs(a)) + f.floor(b), lambda a, b: np.sqrt(abs(a)) + np.floor(b)),
]


@pytest.mark.parametrize(("formula", "truth"), ELEMENTWISE)
def test_arithmetic_is_numpys(formula, truth):
    a, b = (grid.ravel() for grid in np.meshgrid(*[[-5.5, -1, 0, 0.25, 3, 7, NAN]] * 2))
    assert_allclose(worked_out(formula, a, b), (truth or formula)(a, b), atol=1e-12)


@seeded
@given(VECTORS)
def test_summaries_skip_what_is_not_known(values):
    known = sorted(value for value in values if not math.isnan(value))

    def summaries(v):
        parts = s.total(v), s.mean(v), s.lowest(v), s.highest(v), s.median(v), s.quantile(v, 0.2)
        return f.joined(s.count(v), *parts, s.index_of_highest(v), s.deviation(v))

    expected = [0] + [NAN] * 8
    if known:
        expected = [
            *(len(known), sum(known), statistics.mean(known), known[0], known[-1]),
            *(statistics.median(known), np.quantile(known, 0.2, method="higher")),
            values.index(known[-1]),
            statistics.stdev(known) if len(known) > 1 else NAN,
        ]
    assert_allclose(worked_out(summaries, values), expected, atol=1e-9)


@seeded
@given(VECTORS, st.lists(NUMBERS, max_size=5))
def test_ordering_and_ranking(values, others):
    known = [value for value in values if not math.isnan(value)]
    assert worked_out(f.known, values).tolist() == known
    assert worked_out(f.in_order, values).tolist() == sorted(known)
    assert worked_out(f.running_sum, known).tolist() == np.cumsum(known).tolist()
    ranks = worked_out(lambda a, b: f.rank(f.in_order(a), b), values, others)
    assert ranks.tolist() == [bisect_left(sorted(known), other) for other in others]


def test_nothing_is_read_outside_a_vector():
    values = [10, 11, 12]
    taken = worked_out(lambda v, at: v[at], values, [-1, 0, 2.9, 3, NAN, math.inf])
    assert_allclose(taken, [NAN, 10, 12, NAN, NAN, NAN])
    assert_allclose(worked_out(f.later, values), [11, 12, NAN])
    for start, stop, expected in [(-4, 2.5, [10, 11]), (1, 9, [11, 12]), (2, 1, []), (0, NAN, [])]:
        assert (
            worked_out(lambda v, at: v[at[0] : at[1]], values, [start, stop]).tolist() == expected
        )
    assert not len(worked_out(lambda a, b: a + b, values, []))


def test_pairs_are_every_two_elements_both_ways_round():
    first, second = (worked_out(lambda v, at=at: f.pairs(v)[at], range(7)) for at in (0, 1))
    kept = ~np.isnan(first)
    assert list(zip(first[kept], second[kept], strict=True)) == list(permutations(range(7), 2))


def test_a_vector_may_be_of_any_length():
    values = np.random.default_rng(0).normal(size=100_001)
    found = worked_out(lambda v: s.median((v + 1) * 2 - v / 2 + v**3), values)
    assert_allclose(found, np.median((values + 1) * 2 - values / 2 + values**3))


def test_the_timing_of_an_even_wave():
    def times(wave):
        at = constant(1.5)
        levels = timing.level_at(f.indices(wave), at), timing.level_near(f.indices(wave), at, 2)
        spans = timing.time_to_fraction(wave, 0.25), timing.time_above(wave, 3)
        return f.joined(*levels, *spans, timing.centre(wave))

    assert_allclose(worked_out(times, [3] * 10), [1.5, 1.5, 1.5, 5, 4.5])


def test_a_source_is_measured_once_however_many_formulas_read_it():
    calls = []
    first, second = measured(lambda given: calls.append(given) or np.array([2.0, 5.0]), "ab")
    assert Program([first + second, first * second]).run("record").tolist() == [7, 10]
    assert calls == ["record"]


@pytest.mark.parametrize("misuse", [bool, list, lambda x: min(x, 0), lambda x: x**0.5])
def test_a_formula_does_not_pass_for_a_number(misuse):
    with pytest.raises(TypeError):
        misuse(constant(1.0))


def test_what_rounding_leaves_of_nothing_is_zero():
    assert Program([constant(0.1) + 0.2 - 0.3, constant(1e-6)]).run(None).tolist() == [0, 1e-6]


def test_a_result_is_one_number_or_not_known():
    program = Program(measured(np.array, ["row"]))
    assert np.isnan(program.run([])).all()
    with pytest.raises(ValueError, match="several numbers"):
        program.run([1, 2])
