"""A formula, and the measurements that it starts from."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NoReturn, TypeAlias

from team_code.arrays import Floats
from team_code.features.formulas import evaluation as op

Number: TypeAlias = "Formula | float"
Source = Callable[[Any], Floats]  # from what is measured, such as a strip, to a table of rows


class Formula:
    """Stands for a number, or for one in each lead, beat or sample, as a numpy array would.

    NaN is what could not be measured. It passes through arithmetic, and a comparison with it is
    false. True is 1 and false is 0. An index outside the vector gives NaN.

    >>> from team_code.features.formulas.program import Program
    >>> heights = constant(0.5, 2.0, 1.0)
    >>> Program([heights[1] / 4 + 1, heights[0] > 1, heights[3]]).run(None).tolist()
    [1.5, 0.0, nan]
    """

    __slots__ = ("about", "operands", "operation")

    def __init__(self, operation: int, *operands: Number, about: Any = None) -> None:
        self.operation = operation
        self.operands = [x if isinstance(x, Formula) else constant(x) for x in operands]
        self.about = about  # a constant's values; or a row's source, index and table's height

    def __add__(self, other: Number) -> "Formula":
        return Formula(op.ADD, self, other)

    def __sub__(self, other: Number) -> "Formula":
        return Formula(op.SUBTRACT, self, other)

    def __rsub__(self, other: float) -> "Formula":
        return Formula(op.SUBTRACT, other, self)

    def __mul__(self, other: Number) -> "Formula":
        return Formula(op.MULTIPLY, self, other)

    def __truediv__(self, other: Number) -> "Formula":
        return Formula(op.DIVIDE, self, other)

    def __rtruediv__(self, other: float) -> "Formula":
        return Formula(op.DIVIDE, other, self)

    __radd__, __rmul__, __and__ = __add__, __mul__, __mul__

    def __floordiv__(self, other: Number) -> "Formula":
        return Formula(op.FLOOR, self / other)

    def __mod__(self, other: Number) -> "Formula":
        return self - other * (self // other)

    def __pow__(self, times: int) -> "Formula":
        if not isinstance(times, int) or times < 1:
            raise TypeError("`**` takes a whole number from 1 up; see `power`")
        return self * self ** (times - 1) if times > 1 else self

    def __neg__(self) -> "Formula":
        return self * -1

    def __abs__(self) -> "Formula":
        return Formula(op.ABSOLUTE, self)

    def __lt__(self, other: Number) -> "Formula":
        return Formula(op.LESS, self, other)

    def __gt__(self, other: Number) -> "Formula":
        return Formula(op.LESS, other, self)

    def __or__(self, other: "Formula") -> "Formula":
        return Formula(op.MAXIMUM, self, other)

    def __invert__(self) -> "Formula":
        return 1 - self

    def __getitem__(self, index: "Number | slice") -> "Formula":
        """An element, or one for each of some indices, or a stretch. Indices are rounded down."""
        if not isinstance(index, slice):
            return Formula(op.TAKE, self, index)
        start, stop = index.start, index.stop
        return Formula(
            op.SLICE, self, 0 if start is None else start, math.inf if stop is None else stop
        )

    def __bool__(self) -> NoReturn:
        raise TypeError("a formula has no value yet: use `where`, `minimum` or a summary")

    __iter__ = __bool__


def constant(*values: float) -> Formula:
    return Formula(op.CONSTANT, about=values)


def measured(source: Source, rows: Sequence[object]) -> list[Formula]:
    """A formula for each of the `rows` of the table that `source` measures."""
    return [Formula(op.ROW, about=(source, index, len(rows))) for index in range(len(rows))]
