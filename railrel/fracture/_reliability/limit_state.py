"""A crack's limit state: a formula where growth has a closed form, and a vectorised function otherwise."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.summary import Row
from railrel._core.text import describe
from railrel._core.types import Floats
from railrel.fracture._growth.solver import GrowthSolver
from railrel.fracture._inputs.limits import Input, inherited_caveats
from railrel.fracture._reliability.age import AgeScale
from railrel.fracture._reliability.formula import limit_state_formula
from railrel.fracture._reliability.random_crack import RandomCrack
from railrel.reliability import Problem

_CRACKS_IN_CHUNK = 2**14
"""Smaller chunks spend more of the time in Python; larger ones hold more growth tables in memory at once."""


@dataclass(frozen=True)
class CrackMargin:
    """`GrowthSolver.margin` as a limit state. ``names`` maps each of its arguments to the crack's own name for it."""

    solver: GrowthSolver = field(repr=False)
    names: Mapping[str, str]
    age: AgeScale

    def __call__(self, **arguments: Any) -> Floats:
        given = {own: np.asarray(arguments[name], dtype=np.float64) for name, own in self.names.items()}
        shape = np.broadcast_shapes(*(value.shape for value in given.values()))
        flat = {name: np.broadcast_to(value, shape).ravel() for name, value in given.items()}
        ages = flat.pop(self.age.name)

        margins = np.empty(math.prod(shape))
        for first in range(0, len(margins), _CRACKS_IN_CHUNK):
            rows = slice(first, first + _CRACKS_IN_CHUNK)
            values = self.solver.values({name: value[rows] for name, value in flat.items()})
            cycles = self.age.cycles_each * ages[rows, None]
            margins[rows] = self.solver.margin(values, cycles)[:, 0]
        return margins.reshape(shape)[()]


@dataclass(frozen=True)
class CrackProblem(Problem):
    """A crack's limit state. A report lists the whole crack, and not only its random inputs."""

    crack: object = field(kw_only=True, repr=False, compare=False)
    """Any dataclass. It is described, and never computed with."""

    def _rows(self) -> list[Row]:
        return [*(Row(*row) for row in describe(self.crack, "crack")), *super()._rows()]


def single_problem(
    crack: RandomCrack,
    scale: AgeScale,
    age: float,
    size_mm: Input | None,
    *,
    warnings: Sequence[Caveat],
    described_as: object,
) -> CrackProblem:
    """The problem in which failure is a break by this age, or to have reached ``size_mm``."""
    variables = {**crack.vector.variables, scale.name: age}
    if size_mm is not None:
        variables["size_mm"] = size_mm
    correlation = crack.vector.correlation
    caveats = _beyond_variables(crack, warnings)
    formula = limit_state_formula(crack.solver, scale, size_mm)
    if formula is not None:
        return CrackProblem(formula, variables, correlation, _source_caveats=caveats, crack=described_as)
    margin = CrackMargin(crack.solver, {name: name for name in variables}, scale)
    return CrackProblem(margin, variables, correlation, vectorized=True, _source_caveats=caveats, crack=described_as)


def component_problem(
    crack: RandomCrack, scale: AgeScale, age: float, *, warnings: Sequence[Caveat], label: str, shared: set[str]
) -> Problem:
    """The problem of one crack in a system. Each variable that is not ``shared`` takes the label, as in ``head.c``."""
    variables = {**crack.vector.variables, scale.name: age}
    in_system = {name: name if name in shared else f"{label}.{name}" for name in variables}
    correlation = {
        (in_system[first], in_system[second]): coefficient
        for (first, second), coefficient in (crack.vector.correlation or {}).items()
    }
    margin = CrackMargin(crack.solver, {outer: own for own, outer in in_system.items()}, scale)
    renamed = {in_system[name]: variable for name, variable in variables.items()}
    return Problem(
        margin, renamed, correlation or None, vectorized=True, _source_caveats=_beyond_variables(crack, warnings)
    )


def _beyond_variables(crack: RandomCrack, warnings: Sequence[Caveat]) -> tuple[Caveat, ...]:
    """The crack's warnings, less those that a problem finds on its own variables."""
    on_variables = inherited_caveats(crack.vector.variables)
    return tuple(caveat for caveat in warnings if caveat not in on_variables)
