"""g(x) for one run of one method. Every evaluation passes through here, and is counted against the run's `Budget`.

A formula, or a function that takes arrays, is only counted. A *costly* function is one that takes no arrays, or has
a cap on its calls or a file of evaluations. Its values are kept, so that no point is evaluated twice, and its new
points run as a batch on the budget's workers.

The values are kept for one run and not with the problem, since a function may read something that the user changes
between runs.
"""

import math
import textwrap
from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from railrel._core import words
from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel.reliability._problem.batches import BatchRunner, Group
from railrel.reliability._problem.budget import Budget
from railrel.reliability._problem.evaluations_file import EvaluationsFile
from railrel.reliability._problem.formula import Formula
from railrel.reliability._problem.python_function import PythonFunction

MAX_KEPT = 500_000
"""A run with more points than this is not a costly one. Later values are not kept, which bounds the memory."""

_MAX_FAILED_IN_A_ROW = 10
"""So many failed calls mean that the solver itself is down, and that going on would only waste the budget."""

_QUOTED_CHARACTERS = 200


class Evaluator:
    """Counts the points at which a formula or a function is evaluated."""

    def __init__(self, source: Formula | PythonFunction, budget: Budget) -> None:
        self.source = source
        self.budget = budget
        self.names = source.names

    def value(self, inputs: Mapping[str, Any], size: int) -> Floats:
        """g at ``size`` points, from the value of every variable. It raises `OutOfCallsError` unless all fit."""
        self.budget.spend(size)
        return self.source.value(inputs, size)

    def kept(self) -> Floats:
        """The values that a later run can start from: a row for each point, with the arguments and then g."""
        return np.empty((0, len(self.names) + 1))

    def start_from(self, kept: Floats) -> None:
        """Take over the values of an earlier run on the same problem. They cost this run nothing."""

    def caveats(self) -> list[Caveat]:
        """What the result must say of calls that failed."""
        return []


class CostlyEvaluator(Evaluator):
    """Calls a function only at points that the run has not met before.

    A value from the file of evaluations counts as a call when the run first asks for it. So a run that resumes takes
    the same steps, and gives the same result, as one that was never interrupted.

    An error of the function stops the run, as any error does, unless there is a cap or a file. Then the point is
    undefined, the run goes on, and the result says so. The point stays out of the file, to be tried again next time.
    """

    def __init__(self, function: PythonFunction, budget: Budget, file: EvaluationsFile | None) -> None:
        super().__init__(function, budget)
        self._columns = sorted(function.names)
        self._argument_columns = [self._columns.index(name) for name in function.names]
        self._runner = BatchRunner(function, budget)
        self._file = file
        self._on_file = {} if file is None else _by_key(file.resume())
        self._known: dict[bytes, float] = {}
        self._errors: list[Exception] = []
        self._failed_in_a_row = 0
        self._has_worked = bool(self._on_file)

    def value(self, inputs: Mapping[str, Any], size: int) -> Floats:
        points = np.empty((size, len(self._columns)))
        for column, name in enumerate(self._columns):
            points[:, column] = inputs[name]
        known = self._known
        if len(known) > MAX_KEPT and self._file is None:
            self.budget.spend(size)
            return self._call(points)

        keys = _keys(points)
        # A search that has lost its way may ask for a point that is no point. The function is spared it.
        rows = np.flatnonzero(~np.isnan(points).any(axis=1)).tolist()
        new_rows = {keys[row]: row for row in rows if keys[row] not in known}
        self.budget.spend(len(new_rows))
        for key in new_rows.keys() & self._on_file.keys():
            known[key] = self._on_file[key]
            del new_rows[key]
        if new_rows:
            g = self._call(points[list(new_rows.values())])
            known.update(zip(new_rows, g.tolist(), strict=True))
        return np.array([known.get(key, math.nan) for key in keys], dtype=np.float64)

    def kept(self) -> Floats:
        points = np.frombuffer(b"".join(self._known), dtype=np.float64).reshape(-1, len(self._columns))
        return np.column_stack([points, list(self._known.values())])

    def start_from(self, kept: Floats) -> None:
        self._known.update(_by_key(kept))
        self._has_worked |= bool(len(kept))

    def caveats(self) -> list[Caveat]:
        if not self._errors:
            return []
        first = textwrap.shorten(f"{type(self._errors[0]).__name__}: {self._errors[0]}", _QUOTED_CHARACTERS)
        text = (
            f"{words.counted(len(self._errors), 'call')} of the limit state failed ({first}). It is taken as "
            "undefined there: FORM leaves such points out, and sampling counts them as failures."
        )
        return [Caveat("undefined_limit_state", text)]

    def _call(self, points: Floats) -> Floats:
        """g at each row. Every value goes to the file as it comes, before any error is raised."""
        g = np.empty(len(points))
        with closing(self._runner.run(points[:, self._argument_columns])) as groups:
            for group in groups:
                g[group.rows] = group.g
                if self._file is not None:
                    failed = list(group.errors)
                    self._file.append(np.delete(points[group.rows], failed, axis=0), np.delete(group.g, failed))
                self._note_errors(group)
        if self._errors and not self._has_worked:
            raise self._errors[0]
        return g

    def _note_errors(self, group: Group) -> None:
        errors = list(group.errors.values())
        self._errors += errors
        if len(errors) < len(group.g):
            self._has_worked = True
            self._failed_in_a_row = 0
        else:
            self._failed_in_a_row += len(errors)
        goes_on = self.budget.is_capped or self._file is not None
        if errors and (not goes_on or self._failed_in_a_row >= _MAX_FAILED_IN_A_ROW):
            raise errors[0]


def make_evaluator(source: Formula | PythonFunction, budget: Budget, file: EvaluationsFile | None) -> Evaluator:
    """The kind of evaluator that suits the limit state and the run."""
    if isinstance(source, PythonFunction) and (not source.takes_arrays or budget.is_capped or file is not None):
        return CostlyEvaluator(source, budget, file)
    return Evaluator(source, budget)


def _keys(points: Floats) -> Sequence[bytes]:
    """The bytes of each row. Adding zero turns −0 into 0."""
    rows = np.ascontiguousarray(points + 0.0)
    keys: list[bytes] = rows.view(f"V{rows.itemsize * rows.shape[1]}").ravel().tolist()
    return keys


def _by_key(table: Floats) -> dict[bytes, float]:
    return dict(zip(_keys(table[:, :-1]), table[:, -1].tolist(), strict=True))
