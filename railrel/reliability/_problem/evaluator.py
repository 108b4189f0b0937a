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

from railrel._core import checks, words
from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats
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

_SECOND_TRY_FACTOR = 1 + 1e-15
"""It makes another point of it, and is too near to 1 to disturb the shortest difference."""

USELESS_TRIES = 3
"""If so many second tries give no value and none has given one, the limit state is undefined over a whole region."""

_LONG_WAIT_SECONDS = 300.0
"""Work that is expected to take longer is announced. A shorter time would warn of functions that are quick enough."""


class Evaluator:
    """Counts the points at which a formula or a function is evaluated."""

    def __init__(self, source: Formula | PythonFunction, budget: Budget) -> None:
        self.source = source
        self.budget = budget
        self.names = source.names
        self.has_file = False
        self.recovered = 0  # The undefined values that a second try has replaced.

    def value(self, inputs: Mapping[str, Any], size: int) -> Floats:
        """g at ``size`` points, from the value of every variable. It raises `OutOfCallsError` unless all fit."""
        self.budget.spend(size)
        return self.source.value(inputs, size)

    def value_with_second_tries(self, inputs: Mapping[str, Any], size: int) -> Floats:
        """As `value`, for a search that needs every point, and can do with fewer calls than it expected."""
        return self.value(inputs, size)

    def announce(self, work: str, calls: int) -> None:
        """Warn at once if the ``work`` that is about to begin has no cap, and so many calls would take long."""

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

    A solver also crashes now and then for no reason of the model's, and one lost value spoils a whole gradient. So in
    such a run FORM asks for a second try, which differs in the last digit, until that has proved useless.
    """

    def __init__(self, function: PythonFunction, budget: Budget, file: EvaluationsFile | None) -> None:
        super().__init__(function, budget)
        self._columns = sorted(function.names)
        self._argument_columns = [self._columns.index(name) for name in function.names]
        self._runner = BatchRunner(function, budget)
        self._file = file
        self.has_file = file is not None
        self._on_file = {} if file is None else _by_key(file.resume())
        self._known: dict[bytes, float] = {}
        self._errors: list[Exception] = []
        self._failed_in_a_row = 0
        self._tried_again: set[bytes] = set()
        budget.has_worked |= bool(self._on_file)

    @property
    def _outlasts_errors(self) -> bool:
        return self.budget.is_capped or self._file is not None

    def value(self, inputs: Mapping[str, Any], size: int) -> Floats:
        return self._value_at(self._points(inputs, size))

    def value_with_second_tries(self, inputs: Mapping[str, Any], size: int) -> Floats:
        points = self._points(inputs, size)
        g = self._value_at(points)
        if self._outlasts_errors and np.isnan(g).any() and len(self._known) + size < MAX_KEPT:
            self._try_again(points[np.isnan(g)], varies=np.array([np.ndim(inputs[name]) > 0 for name in self._columns]))
            g = self._value_at(points)
        return g

    def announce(self, work: str, calls: int) -> None:
        seconds = calls * self._runner.least_seconds_per_call
        if not self.budget.is_capped and _LONG_WAIT_SECONDS < seconds < math.inf:
            checks.warn(
                f"{work} may take {calls:,} calls of the limit state, or {seconds / 3600:.1f} hours at its present "
                "speed, one call after another. To cap the calls, stop this run and give max_calls, such as 200."
            )

    def _points(self, inputs: Mapping[str, Any], size: int) -> Floats:
        """A row for each point, with the arguments in the order of their names."""
        points = np.empty((size, len(self._columns)))
        for column, name in enumerate(self._columns):
            points[:, column] = inputs[name]
        return points

    def _try_again(self, points: Floats, varies: Bools) -> None:
        """Keep the value of a second try for each of these undefined points, as far as the calls allow."""
        finite = points[np.isfinite(points).all(axis=1)]
        untried = {key: point for key, point in zip(_keys(finite), finite, strict=True) if key not in self._tried_again}
        most = len(untried) if self.recovered else USELESS_TRIES - len(self._tried_again)
        keys = list(untried)[: int(min(most, self.budget.remaining))]
        if not keys:
            return
        self._tried_again.update(keys)
        g = self._value_at(np.array([untried[key] for key in keys]) * np.where(varies, _SECOND_TRY_FACTOR, 1.0))
        self._known.update(zip(keys, g.tolist(), strict=True))
        self.recovered += int(np.count_nonzero(~np.isnan(g)))

    def _value_at(self, points: Floats) -> Floats:
        known = self._known
        if len(known) > MAX_KEPT and self._file is None:
            self.budget.spend(len(points))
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
        self.budget.has_worked |= bool(len(kept))

    def caveats(self) -> list[Caveat]:
        if self._errors:
            first = textwrap.shorten(f"{type(self._errors[0]).__name__}: {self._errors[0]}", _QUOTED_CHARACTERS)
            text = (
                f"{words.counted(len(self._errors), 'call')} of the limit state failed ({first}). Unless a second try "
                "gave a value, it is taken as undefined there: FORM leaves such points out, and sampling counts them "
                "as failures."
            )
        elif self.recovered:
            text = f"{words.counted(self.recovered, 'call')} of the limit state gave a value only at the second try."
        else:
            return []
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
        if self._errors and not self.budget.has_worked:
            raise self._errors[0]
        return g

    def _note_errors(self, group: Group) -> None:
        errors = list(group.errors.values())
        self._errors += errors
        if len(errors) < len(group.g):
            self.budget.has_worked = True
            self._failed_in_a_row = 0
        else:
            self._failed_in_a_row += len(errors)
        if errors and (not self._outlasts_errors or self._failed_in_a_row >= _MAX_FAILED_IN_A_ROW):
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
