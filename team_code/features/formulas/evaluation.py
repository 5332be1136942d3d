"""The kernel that works out a list of steps. Each step makes a vector from up to three others.

All vectors lie end to end in one array of cells, which begins with the inputs.
"""

import math

import numpy as np

from team_code.arrays import Floats, Ints
from team_code.compiled import compiled

# Operations on each element. A vector of one element stands for as many as are needed.
ADD, SUBTRACT, MULTIPLY, DIVIDE, MINIMUM, MAXIMUM, LESS, EQUAL, WHERE = range(9)
ABSOLUTE, FLOOR, ROOT, LOG, EXP, ATAN2 = range(9, 15)
# These reduce a vector to one number, and skip NaN.
COUNT, TOTAL, MEAN, LOWEST, HIGHEST, MEDIAN, QUANTILE = range(15, 22)
# These make a vector from whole ones.
TAKE, RANK, JOIN, INDICES, RUNNING_SUM, KNOWN, SORTED = range(22, 29)
# These only name cells that are there.
SLICE, ROW, CONSTANT = range(29, 32)

# A smaller result is what rounding left of 0. A tree would otherwise split on its sign.
_ROUNDING = 1e-9


@compiled
def _element(operation: int, a: float, b: float, c: float) -> float:
    if operation == ADD:
        return a + b
    if operation == SUBTRACT:
        return a - b
    if operation == MULTIPLY:
        return a * b
    if operation == DIVIDE:
        return a / b
    if operation == MINIMUM:
        return a if a <= b or a != a else b
    if operation == MAXIMUM:
        return a if a >= b or a != a else b
    if operation == LESS:
        return 1.0 if a < b else 0.0
    if operation == EQUAL:
        return 1.0 if a == b else 0.0
    if operation == WHERE:
        return b if a > 0 else c
    return _function(operation, a, b)


@compiled
def _function(operation: int, a: float, b: float) -> float:
    if operation == ABSOLUTE:
        return abs(a)
    if operation == FLOOR:
        return float(np.floor(a))
    if operation == ROOT:
        return math.sqrt(a)
    if operation == LOG:
        return math.log(a)
    return math.exp(a) if operation == EXP else math.atan2(a, b)


@compiled
def _each(operation: int, a: Floats, b: Floats, c: Floats, result: Floats) -> int:
    length = 1
    for size in (len(a), len(b), len(c)):
        length = size if length == 1 or (size != 1 and size < length) else length
    by_a, by_b, by_c = len(a) > 1, len(b) > 1, len(c) > 1
    for at in range(length):
        result[at] = _element(operation, a[at * by_a], b[at * by_b], c[at * by_c])
    return length


@compiled
def _known(values: Floats, result: Floats) -> int:
    count = 0
    for value in values:
        result[count] = value
        count += value == value
    return count


@compiled
def _sorted(values: Floats, result: Floats) -> int:
    """The known values in order, by Shell's sort."""
    count = gap = _known(values, result)
    while gap > 1:
        gap = gap // 3 if gap > 32 else 1
        for stop in range(gap, count):
            value, at = result[stop], stop
            while at >= gap and result[at - gap] > value:
                result[at], at = result[at - gap], at - gap
            result[at] = value
    return count


@compiled
def _summary(operation: int, values: Floats, fraction: float, spare: Floats) -> float:
    """One of the reductions. `spare` is room for as many values. Only `COUNT` has one of none."""
    count, total, lowest, highest = 0, 0.0, math.inf, -math.inf
    for value in values:
        count, total = count + (value == value), total + (value if value == value else 0.0)
        lowest, highest = value if value < lowest else lowest, value if value > highest else highest
    if operation == COUNT or not count:
        return float(count) if operation == COUNT else math.nan
    if operation <= MEAN:
        return total if operation == TOTAL else total / count
    if operation <= HIGHEST:
        return lowest if operation == LOWEST else highest
    _sorted(values, spare)
    if operation == MEDIAN:
        return float(spare[count // 2] + spare[(count - 1) // 2]) / 2
    return float(spare[math.ceil(fraction * (count - 1))])


@compiled
def _rank(ordered: Floats, value: float) -> int:
    low, high = 0, len(ordered)
    while low < high:
        half = (low + high) // 2
        low, high = (half + 1, high) if ordered[half] < value else (low, half)
    return low


@compiled
def _whole(operation: int, a: Floats, b: Floats, result: Floats) -> int:
    if operation == TAKE:
        for at in range(len(b)):
            result[at] = a[int(b[at])] if 0 <= b[at] < len(a) else math.nan
        return len(b)
    if operation == RANK:
        for at in range(len(b)):
            result[at] = _rank(a, b[at])
        return len(b)
    if operation == JOIN:
        for at in range(len(a) + len(b)):
            result[at] = a[at] if at < len(a) else b[at - len(a)]
        return len(a) + len(b)
    if operation == INDICES:
        for at in range(len(a) * len(b)):
            result[at] = at
        return len(a) * len(b)
    if operation == RUNNING_SUM:
        for at in range(len(a)):
            result[at] = a[at] + (result[at - 1] if at else 0.0)
        return len(a)
    return _known(a, result) if operation == KNOWN else _sorted(a, result)


@compiled
def _clipped(index: float, length: int) -> int:
    return 0 if not index > 0 else int(index) if index < length else length


@compiled
def evaluate(
    steps: Ints, inputs: Floats, edges: Ints, room: int, wanted: Ints, result: Floats
) -> bool:
    """Work out `steps`, and put the numbers that the `wanted` ones give into `result`.

    A step is an operation and three earlier steps. But a `ROW` has its table, its index and the
    table's height, and a `CONSTANT` its first cell and length. The tables lie between `edges`
    in `inputs`. Returns False if the steps need more than `room` further cells.
    """
    spans, used = np.empty((len(steps), 2), np.int64), len(inputs)
    cells = np.empty(used + room)
    for index in range(used):
        cells[index] = inputs[index]
    for index in range(len(steps)):
        operation, x, y, z = steps[index, 0], steps[index, 1], steps[index, 2], steps[index, 3]
        if operation >= ROW:
            length = (edges[x + 1] - edges[x]) // z if operation == ROW else y
            start = edges[x] + y * length if operation == ROW else x
            spans[index, 0], spans[index, 1] = start, start + length
            continue
        a, b = cells[spans[x, 0] : spans[x, 1]], cells[spans[y, 0] : spans[y, 1]]
        c, free = cells[spans[z, 0] : spans[z, 1]], cells[used:]
        if len(free) <= (len(a) * len(b) if operation == INDICES else len(a) + len(b) + len(c)):
            return False
        if operation == SLICE:
            first, stop = _clipped(b[0], len(a)), _clipped(c[0], len(a))
            spans[index, 0], spans[index, 1] = spans[x, 0] + first, spans[x, 0] + max(first, stop)
            continue
        if operation < COUNT:
            length = _each(operation, a, b, c, free)
        elif operation < TAKE:
            free[0], length = _summary(operation, a, b[0], free), 1
        else:
            length = _whole(operation, a, b, free)
        spans[index, 0], spans[index, 1], used = used, used + length, used + length
    for index in range(len(wanted)):
        start, stop = spans[wanted[index], 0], spans[wanted[index], 1]
        if stop > start + 1:
            raise ValueError("a formula gives several numbers where one is wanted")
        value = cells[start] if stop > start else math.nan
        result[index] = 0.0 if abs(value) < _ROUNDING else value
    return True
