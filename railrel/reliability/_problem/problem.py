"""A limit state with its variables."""

import functools
import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, runs
from railrel._core.caveats import Caveat, without_repeats
from railrel._core.origin import Origin
from railrel._core.summary import Row
from railrel._core.text import describe
from railrel._core.types import Floats, set_fields
from railrel.distributions import Distribution
from railrel.errors import InputError
from railrel.reliability._problem.budget import Budget
from railrel.reliability._problem.evaluations_file import EvaluationsFile
from railrel.reliability._problem.evaluator import make_evaluator
from railrel.reliability._problem.formula import Formula
from railrel.reliability._problem.formula_parser import is_sympy_expression, parse, sympy_text
from railrel.reliability._problem.limit_state import LimitState
from railrel.reliability._problem.python_function import PythonFunction, TrialPoints, adapt
from railrel.reliability._problem.random_vector import RandomVector
from railrel.reliability._problem.transform import Transform

_TRIAL_POINTS = 23
"""More points try more branches of a function, and make a problem with a costly function slower to build."""

_WIDEST_TRIAL_SPREAD = 3
_FARTHEST_TRIAL = 6  # In standard deviations.

_SHORTEST_STEP = 1e-10


@dataclass(frozen=True)
class Problem:
    """A limit state g with its random variables. Failure is g ≤ 0.

    Parameters
    ----------
    limit_state
        A formula such as ``"r - s"``, a SymPy expression, or a function that takes the variables as keywords.

        A formula may hold ``+ - * / **`` (or ``^``), ``pi``, ``Min``, ``Max``, ``Abs``, ``sign``,
        ``Piecewise((value, condition), ...)``, ``sqrt``, ``cbrt``, ``exp``, ``expm1``, ``log``, ``log1p``,
        ``log2``, ``log10``, ``erf``, ``erfc``, ``gamma``, ``loggamma``, and the trigonometric and hyperbolic
        functions with their inverses. Every other name, ``E`` and ``I`` included, is a variable. It is never run
        as code. Its limits are 50 000 characters, 50 levels of nesting, 1000 terms in a row and exponents of
        ±1000. A formula has exact derivatives; a function gets central differences in standard normal space,
        so the units of its variables do not matter.

        Where g is NaN, or a function raises a ValueError or an ArithmeticError, g is undefined. FORM steps back
        from such points, and sampling counts them as failures and says so.
    variables
        A distribution for each name, at most 500; a number is a constant. Or a joint distribution of OpenTURNS,
        whose description gives the names. The warnings of a fitted life reach every result, with one more where
        the limit state lies beyond its data.
    correlation
        Pearson correlations, as a matrix in the order of ``variables`` or as pairs such as ``{("r", "s"): 0.2}``;
        or an OpenTURNS copula. See `RandomVector`.
    vectorized
        Whether a function takes arrays and returns an array. By default this is found by trying it, at up to 23
        points. Give False for a costly function, which is then not called until a method runs.
    difference_step
        The step of a function's differences, in standard deviations, up to 1. By default it is about 1e-5, and FORM
        widens it if it finds that the function's output is rounded or noisy.
    evaluations_file
        A CSV file to which each value of a function is appended as soon as it is known. A point that is in the file
        is never evaluated again, so after a crash the same script resumes where it stopped. A file of other
        variables, of another function, or of other values of the numbers that it reads by name, is refused. A change
        in anything else that it calls or reads cannot be seen: start a new file then. With a file, ``vectorized`` is
        False and a method's ``seed`` is 1, unless they are given.

    Attributes
    ----------
    random_vector
        The variables with their dependence.

    Examples
    --------
    >>> from railrel.distributions import Normal
    >>> problem = Problem("r - k*s", {"r": Normal(mean=8, std=1), "s": Normal(mean=2, std=1), "k": 1.5})
    >>> problem.random_vector.names
    ('r', 's')
    """

    limit_state: str | Callable[..., Any]
    variables: Mapping[str, Any]
    correlation: Any = None
    _: KW_ONLY
    vectorized: bool | None = None
    difference_step: float | None = None
    evaluations_file: str | os.PathLike[str] | None = None
    # The caveats of the model that the limit state was made from, such as a crack.
    _source_caveats: tuple[Caveat, ...] = field(default=(), repr=False, compare=False)
    random_vector: RandomVector = field(init=False, repr=False, compare=False)
    _evaluator: Formula | PythonFunction = field(init=False, repr=False, compare=False)
    _file: EvaluationsFile | None = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        vector = RandomVector(self.variables, self.correlation)
        set_fields(self, variables=vector.variables, correlation=vector.correlation, random_vector=vector)
        if self.vectorized is not None:
            set_fields(self, vectorized=checks.flag("vectorized", self.vectorized))
        if not vector.dimension:
            raise InputError("variables are all constants, so nothing is uncertain; give at least one a distribution")
        if is_sympy_expression(self.limit_state):
            set_fields(self, limit_state=sympy_text(self.limit_state, vector.variables))

        evaluator = self._make_evaluator()
        if set(vector.names).isdisjoint(evaluator.names):
            raise InputError(
                f"limit_state uses none of the random variables {checks.shown(list(vector.names))} by name"
            )
        if self.difference_step is not None:
            set_fields(self, difference_step=_checked_step(self.difference_step, evaluator))
        set_fields(self, _evaluator=evaluator, _file=self._checked_file(evaluator))

    def _checked_file(self, evaluator: Formula | PythonFunction) -> EvaluationsFile | None:
        if self.evaluations_file is None:
            return None
        if isinstance(evaluator, Formula):
            raise InputError("evaluations_file is for a costly Python function; a formula needs none, so leave it out")
        return EvaluationsFile.checked(self.evaluations_file, evaluator.function, evaluator.names)

    def _make_evaluator(self) -> Formula | PythonFunction:
        names = tuple(self.variables)
        if isinstance(self.limit_state, str):
            return parse(self.limit_state, names)
        if callable(self.limit_state):
            make_trial_points = functools.partial(_trial_points, self.random_vector._transform)
            vectorized = self.vectorized if self.evaluations_file is None else bool(self.vectorized)
            with np.errstate(all="ignore"):
                return adapt(self.limit_state, names, vectorized, make_trial_points)
        raise InputError(
            f"limit_state must be a formula, a SymPy expression or a function, not {checks.shown(self.limit_state)}"
        )

    def _evaluate(self, inputs: Mapping[str, Any], size: int) -> Floats:
        """g at ``size`` points, from the value of every variable."""
        return self._evaluator.value(inputs, size)

    @functools.cached_property
    def _fitted_variables(self) -> dict[str, Distribution]:
        """The variables that have warnings, or that are known only over a range of data."""
        everywhere = Origin().data_range
        return {name: x for name, x in self.variables.items() if x.warnings or x.data_range != everywhere}

    def _caveats(self, reached: Mapping[str, ArrayLike] | None = None) -> list[Caveat]:
        """What every result must say of the inputs, each once.

        ``reached`` gives the values of the random variables on which the answer rests, such as the design points.
        They show whether a fit is extrapolated. A NaN among them counts for nothing.
        """
        caveats = list(self._source_caveats)
        for name, variable in self._fitted_variables.items():
            caveats += variable._caveats_at(repr(name), (reached or {}).get(name, np.nan))
        return list(without_repeats(caveats))

    def _rows(self) -> list[Row]:
        """The inputs that a report lists."""
        rows = [Row(*row) for row in (*describe(self.limit_state, "limit state"), *describe(self.variables))]
        if isinstance(self.correlation, Mapping):
            rows += [Row(f"correlation of {a} and {b}", value) for (a, b), value in self.correlation.items()]
        elif self.correlation is not None:
            rows.append(Row("copula", str(self.correlation)))
        return rows


def in_standard_space(
    problem: Problem, max_calls: int | None = None, workers: int | None = None, executor: Executor | None = None
) -> LimitState:
    """The problem as the kernels take it, for one run. Every public function starts here, so the arguments are checked.

    The limit state counts its calls in its ``budget``, and raises `OutOfCallsError` rather than pass ``max_calls``.
    """
    checks.instance("problem", problem, Problem)
    return on_budget(problem, Budget.checked(max_calls, workers, executor))


def on_budget(problem: Problem, budget: Budget) -> LimitState:
    """The problem as the kernels take it, on a budget that other problems may share."""
    evaluator = make_evaluator(problem._evaluator, budget, problem._file)
    return LimitState(evaluator, problem.random_vector._transform, step=problem.difference_step)


def _checked_step(step: float, evaluator: Formula | PythonFunction) -> float:
    if isinstance(evaluator, Formula):
        raise InputError("difference_step is for a Python function; a formula has exact derivatives, so leave it out")
    step = checks.positive("difference_step", step)
    if not _SHORTEST_STEP <= step <= 1:
        raise InputError(
            f"difference_step is in standard deviations, not in a variable's unit, and must lie between "
            f"{_SHORTEST_STEP:g} and 1, not {step:g}"
        )
    return step


def _trial_points(transform: Transform) -> TrialPoints:
    """Points from the median out into the tails, where the other branches of a limit state come into play."""
    spreads = np.linspace(0, _WIDEST_TRIAL_SPREAD, _TRIAL_POINTS)
    u = runs.generator(0).standard_normal((transform.dimension, _TRIAL_POINTS)) * spreads
    z = transform.dependent(u).clip(-_FARTHEST_TRIAL, _FARTHEST_TRIAL)
    return TrialPoints(transform.by_name(transform.physical(z)), _TRIAL_POINTS)
