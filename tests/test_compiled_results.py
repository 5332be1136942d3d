"""The shortcuts and the borrowing of arrays give what Python gives, and free every array once."""

import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest

from team_code.compiled import compiled


class Pair(NamedTuple):
    rows: np.ndarray
    level: float


@compiled
def ranges(start, stop, step):
    total = 0
    for i in range(start, stop, step):
        for j in range(np.uint64(2)):
            total = 3 * total + i + int(j)
    for k, i in enumerate(range(start, stop)):
        total += k * i
    return total


@compiled
def elements(cube, i):
    flags = np.zeros(3, np.bool_)
    flags[i] = cube[i, -1, np.uint64(1)] > 0
    cube[0, i, i] = 7.9
    return flags, cube[-2, 0, i], len(cube), cube.shape, cube[:, ::2][i, i, 0]


@compiled
def numbers(x, n):
    return min(x, n), max(n, x), max(1.5, x, 2.5), min(n, 3), max((n, 2)), int(-n / 2), int(n > 0)


@compiled
def new_arrays(n):
    wide = np.empty((n, 2, 3), np.uint8)
    return (
        (np.zeros((2, n), np.float32), np.ones(n), np.zeros(n, dtype=np.int32)),
        (np.full(n, np.nan, np.float32), np.full((n, 1), 4), np.full(n, True), wide.strides),
    )


@compiled
def _pair(rows, scale):
    doubled = np.zeros(rows.shape)
    for i in range(len(rows)):
        for j, value in enumerate(rows[i]):
            doubled[i, j] = scale * value
    return Pair(doubled[1:], 0.5)


@compiled
def views(rows, choice):
    """Each way out gives another's array, or a part of its own."""
    if choice == 0:
        return rows[0]
    own = _pair(rows, 2).rows
    if choice == 1:
        return own[-1][1:]
    best = rows[1]
    for row in own:
        if row[0] > best[0]:
            best = row
    first, second = _pair(own, 3).rows
    return best if choice == 2 else first + second[np.zeros(2, np.int64)]


@compiled
def made_in_a_loop(count):
    before = now = np.zeros(100_000)
    for _ in range(count):
        before, now = now, np.full(100_000, now[0] + before[0] + 1)[:]
    return before[:2], now[:2]


ROWS = np.arange(8.0).reshape(4, 2)
CASES = [
    *((ranges, each) for each in [(0, 4, 1), (5, -3, -2), (3, 3, 1), (4, 0, 3), (-7, 2, 4)]),
    *((elements, (np.arange(-9, 51).reshape(3, 4, 5), i)) for i in (0, 1, -1)),
    *((numbers, each) for each in [(0.5, 5), (np.nan, -3), (9.0, 0)]),
    (new_arrays, (3,)),
    *((views, (ROWS, choice)) for choice in range(4)),
    (made_in_a_loop, (5,)),
]


def described(result):
    if isinstance(result, tuple):
        return [described(each) for each in result]
    return (result.dtype, result.shape, result) if isinstance(result, np.ndarray) else result


@pytest.mark.parametrize(("kernel", "arguments"), CASES)
def test_machine_code_gives_what_python_gives(kernel, arguments):
    own, pythons = ([np.copy(a) if np.ndim(a) else a for a in arguments] for _ in range(2))
    np.testing.assert_equal(described(kernel(*own)), described(kernel.py_func(*pythons)))
    np.testing.assert_equal(own, pythons)


@pytest.mark.parametrize("length", [-1, 2**62])
def test_an_impossible_shape_is_an_error(length):
    with pytest.raises(ValueError, match="shape"):
        new_arrays(length)


def test_a_range_without_a_step_is_an_error():
    with pytest.raises(ValueError, match="zero"):
        ranges(0, 4, 0)


def test_each_array_lives_as_long_as_a_result_needs_it_and_no_longer():
    program = f"""
import tracemalloc
from numba.core.runtime import rtsys
from {__name__} import CASES, ROWS, made_in_a_loop, views

def alive():
    counts = rtsys.get_allocation_stats()
    return counts.mi_alloc - counts.mi_free

for kernel, arguments in CASES:
    kernel(*arguments)
print(alive())
kept = [views(ROWS, choice) for choice in (1, 2, 3)]
print(alive())
tracemalloc.start()
made_in_a_loop(100)
print(tracemalloc.get_traced_memory()[1] // 800_000)
"""
    environment = os.environ | {"NUMBA_NRT_STATS": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert printed.split() == ["0", "3", "3"]
