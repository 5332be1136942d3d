"""Formulas in the order in which they can be worked out."""

from collections.abc import Iterable
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from team_code.arrays import Floats
from team_code.features.formulas.evaluation import CONSTANT, ROW, evaluate
from team_code.features.formulas.formula import Formula, Source, constant

_CELLS_A_STEP = 16  # enough for a record of 10 s


class _Step(NamedTuple):
    """`depth` counts the steps that must come one after another before it."""

    depth: int
    operation: int
    operands: tuple[int, ...]
    about: Any


def _distinct_steps(formulas: Iterable[Formula]) -> tuple[list[_Step], list[int]]:
    """Each step once, after its operands; and the index of each formula's own."""
    steps: dict[_Step, int] = {}
    seen: dict[Formula, tuple[int, int]] = {}

    def index_and_depth(formula: Formula) -> tuple[int, int]:
        if formula not in seen:
            operands = [index_and_depth(each) for each in formula.operands]
            depth = max([own + 1 for _, own in operands], default=0)
            step = _Step(depth, formula.operation, tuple([i for i, _ in operands]), formula.about)
            seen[formula] = steps.setdefault(step, len(steps)), depth
        return seen[formula]

    wanted = [index_and_depth(formula)[0] for formula in formulas]
    return list(steps), wanted


class Program:
    """Works out some formulas of one number each. What they have in common is done once."""

    def __init__(self, formulas: Iterable[Formula]) -> None:
        # The first step stands in for the operands that an operation lacks.
        steps, (_, *wanted) = _distinct_steps([constant(0.0), *formulas])
        # Like operations are put together, so that the processor foresees which comes next.
        order = sorted(range(len(steps)), key=lambda at: (steps[at].depth, -steps[at].operation))
        moved = {old: new for new, old in enumerate(order)}
        self._sources: list[Source] = []
        constants: list[float] = []
        listed = [self._listed(steps[index], moved, constants) for index in order]
        self._steps, self._constants = np.array(listed, np.int64), np.array(constants, float)
        self._wanted = np.array([moved[index] for index in wanted], np.int64)

    def _listed(self, step: _Step, moved: dict[int, int], constants: list[float]) -> list[int]:
        """A step as `evaluate` takes it. Its source or its constants are entered on the way."""
        if step.operation == CONSTANT:
            constants += step.about
            return [CONSTANT, len(constants) - len(step.about), len(step.about), 0]
        if step.operation == ROW:
            source, row, height = step.about
            if source not in self._sources:
                self._sources.append(source)
            return [ROW, self._sources.index(source), row, height]
        return [step.operation, *[moved[index] for index in step.operands], 0, 0][:4]

    def run(self, subject: object) -> Floats:
        """The value of each formula, with each of their sources given `subject`."""
        tables = [self._constants, *[source(subject).ravel() for source in self._sources]]
        inputs, edges = np.concatenate(tables), np.array([*accumulate(map(len, tables))])
        result, room = np.empty(len(self._wanted)), _CELLS_A_STEP * len(self._steps)
        while not evaluate(self._steps, inputs, edges, room, self._wanted, result):
            room = 4 * (room + len(inputs))
        return result
