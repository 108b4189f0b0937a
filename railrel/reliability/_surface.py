"""The limit state as a function of independent standard normal variables, which is what every method works on.

Throughout this package an array of points has a row for each random variable and a column for each point.
Undefined and infinite values are expected, so the public functions silence NumPy's warnings with `quietly`.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel.distributions import LogNormal, Normal
from railrel.reliability._problem import Problem
from railrel.reliability._program import Program

P = ParamSpec("P")
T = TypeVar("T")

BLOCK_VALUES = 2**20
"""The most numbers in one array of points, which bounds the memory in use."""

_STEP = 1e-5


def quietly(function: Callable[P, T]) -> Callable[P, T]:
    """Run a function without NumPy's warnings about NaN and infinity."""

    @functools.wraps(function)
    def quiet(*args: P.args, **kwargs: P.kwargs) -> T:
        with np.errstate(all="ignore"):
            return function(*args, **kwargs)

    return quiet


def dot(a: Floats, b: Floats) -> Floats:
    """The scalar product of each column of ``a`` with the same column of ``b``."""
    return np.add.reduce(a * b)  # type: ignore[no-any-return]


def length(u: Floats) -> Floats:
    """The distance of each column from the origin."""
    return np.sqrt(dot(u, u))


def beyond(g: Floats, side: float | Floats) -> Bools:
    """Which values lie across the limit state from the origin, which is safe for a ``side`` of 1 and failed for -1."""
    return np.where(np.greater(side, 0), g <= 0, g > 0)


class Surface:
    """g(u) and its gradient.

    ``constants`` replaces constants of the problem, by one number or by one for each column, which is how many
    problems are solved together. ``forced`` holds a formula's switches on given branches.
    A ``step`` asks for differences of that size, even where there are exact derivatives.
    """

    def __init__(
        self,
        problem: Problem,
        constants: Mapping[str, Any] | None = None,
        forced: Mapping[int, Ints] | None = None,
        step: float | None = None,
    ) -> None:
        self.problem, self.constants, self.forced, self.step = problem, constants or {}, forced or {}, step
        self.vector = problem.random_vector
        self.dimension = self.vector.dimension
        exact = step is None and self.vector._transform.copula is None
        self.program = problem._evaluator if exact and isinstance(problem._evaluator, Program) else None
        self.rows = {name: i for i, name in enumerate(self.vector.names)}

    def take(self, columns: Any) -> "Surface":
        """The surface for some of the columns."""
        if not self.forced and not any(np.ndim(values) for values in self.constants.values()):
            return self
        constants = {name: values[columns] if np.ndim(values) else values for name, values in self.constants.items()}
        return Surface(self.problem, constants, {i: branch[columns] for i, branch in self.forced.items()}, self.step)

    def value(self, u: Floats) -> Floats:
        """g at each column of ``u``."""
        if self.forced:
            return self.gradient(u)[0]
        return self.problem._evaluate({**self.vector._inputs(u), **self.constants}, u.shape[1])

    def is_beyond(self, u: Floats, side: float) -> bool:
        """Whether one point, a flat array, lies across the limit state from the origin."""
        g = self.value(u[:, None])[0]
        return bool(g <= 0 if side > 0 else g > 0)

    def around(self, u: Floats, points: Callable[[slice], Floats], count: int) -> Floats:
        """g at ``count`` points for each column of ``u``, as an array of shape (columns, count).

        ``points`` makes them for a slice of the columns, in the shape (dimension, columns, count).
        """
        columns = np.arange(u.shape[1])
        g = np.empty((len(columns), count))
        block = max(1, BLOCK_VALUES // 16 // (self.dimension * count))
        for start in range(0, len(columns), block):
            part = slice(start, start + block)
            surface = self.take(np.repeat(columns[part], count)) if self.constants else self
            g[part] = surface.value(points(part).reshape(self.dimension, -1)).reshape(-1, count)
        return g

    def along(self, directions: Floats, radii: Floats) -> Floats:
        """g at each of the ``radii`` in each direction, as an array of shape (directions, radii)."""
        return self.around(directions, lambda part: directions[:, part, None] * radii, len(radii))

    def gradient(self, u: Floats) -> tuple[Floats, Floats]:
        """g and its gradient at each column of ``u``."""
        if self.program is None:
            return self._differences(u)
        transform = self.vector._transform
        z = transform.dependent(u)
        x = transform.physical(z)
        inputs = {**self.vector._constants, **self.constants, **dict(zip(self.rows, x, strict=True))}
        g, gradient = self.program.gradient(inputs, self.rows, u.shape[1], self.forced)
        return g, transform.pull_back(gradient, z, x)

    @functools.cached_property
    def difference_step(self) -> float:
        """A step in u. It grows where a variable's spread is so small beside its size that rounding would show."""
        if self.step is not None:
            return self.step
        worst = 1.0
        for marginal in self.vector._transform.marginals:
            if isinstance(marginal, Normal | LogNormal):
                worst = max(worst, 1 / marginal.cov)
            else:
                low, high = marginal.from_standard_normal([-0.5, 0.5])
                worst = max(worst, abs(high) / (high - low))
        return min(_STEP * float(np.cbrt(worst)), 0.1)

    def _differences(self, u: Floats) -> tuple[Floats, Floats]:
        n, step = self.dimension, self.difference_step
        offsets = step * np.hstack([np.zeros((n, 1)), np.eye(n), -np.eye(n)])
        g = self.around(u, lambda part: u[:, part, None] + offsets[:, None, :], 2 * n + 1).T
        ahead, behind = g[1 : n + 1] - g[0], g[0] - g[n + 1 :]
        # Beside a jump or an undefined region, the side that does not cross it has to do.
        gentler = np.where(np.isnan(behind) | (np.abs(ahead) < np.abs(behind)), ahead, behind)
        change = (ahead + behind) / 2
        change = np.where(length(change) <= 100 * length(gentler), change, gentler)
        return g[0], change / step
