"""Formulas in the order in which they can be worked out."""

from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from team_code.arrays import Floats
from team_code.features.formulas.evaluation import CONSTANT, ROW, evaluate
from team_code.features.formulas.formula import Formula, Source, constant

_CELLS_A_STEP = 16  # enough for a record of 10 s


class Program:
    """Works out some formulas of one number each. What they have in common is done once."""

    def __init__(self, formulas: Iterable[Formula]) -> None:
        self._constants: list[float] = []
        self._sources: list[Source] = []
        self._listed: list[tuple[int, ...]] = []
        self._indices: dict[object, int] = {}  # of the steps, by formula and by what each does
        self._index(constant(0.0))  # step 0 stands in for the operands that an operation lacks
        self._wanted = np.array([self._index(formula) for formula in formulas], np.int64)
        self._steps, self._first = (
            np.array(self._listed, np.int64),
            np.array(self._constants, float),
        )
        self._indices.clear()

    def _index(self, formula: Formula) -> int:
        if (index := self._indices.get(formula)) is None:
            operands = tuple(map(self._index, formula.operands))
            key = formula.operation, operands, formula.about
            if (index := self._indices.get(key)) is None:
                index = self._indices[key] = len(self._listed)
                self._listed.append(
                    (formula.operation, *self._details(formula, operands), 0, 0)[:4]
                )
            self._indices[formula] = index
        return index

    def _details(self, formula: Formula, operands: tuple[int, ...]) -> tuple[int, ...]:
        if formula.operation == CONSTANT:
            self._constants += formula.about
            return len(self._constants) - len(formula.about), len(formula.about)
        if formula.operation == ROW:
            source, row, height = formula.about
            if source not in self._sources:
                self._sources.append(source)
            return self._sources.index(source), row, height
        return operands

    def run(self, subject: object) -> Floats:
        """The value of each formula, with each of their sources given `subject`."""
        tables = [self._first, *[source(subject) for source in self._sources]]
        edges = list(accumulate([table.size for table in tables]))
        result, room = np.empty(len(self._wanted)), _CELLS_A_STEP * len(self._steps)
        while True:
            cells = np.empty(edges[-1] + room)
            np.concatenate(tables, axis=None, out=cells[: edges[-1]])
            if evaluate(self._steps, cells, np.array(edges), self._wanted, result):
                return result
            room = 4 * len(cells)
