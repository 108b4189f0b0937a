"""The limit state in standard normal space, G(u) = g(x(u)), which is what every method works on.

Three conventions hold throughout this package.

- An array of points has the shape (n, points): a row for each of the n random variables and a column for each point.
- ``side`` is 1 if the origin, where every variable is at its median, is safe, and -1 if it has failed. A point is
  *beyond* the limit state if it lies on the other side from the origin. So one search serves both signs of β.
- Undefined (NaN) and infinite values of G are expected. The public functions silence NumPy's warnings with `quietly`.
"""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, Self, TypeVar

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel.distributions import LogNormal, Normal
from railrel.reliability._problem.budget import Budget
from railrel.reliability._problem.evaluator import CostlyEvaluator, Evaluator
from railrel.reliability._problem.formula import Formula
from railrel.reliability._problem.python_function import PythonFunction
from railrel.reliability._problem.transform import Transform

P = ParamSpec("P")
T = TypeVar("T")

BLOCK_VALUES = 2**20
"""The most numbers in one array of points. Larger arrays take more memory; smaller ones, more calls."""

CACHED_VALUES = 2**16
"""An array of this many numbers stays in the processor's cache."""

USUAL_REACH = 8.0
"""How many standard deviations from its median a search takes a function's variable. The tail beyond holds 6e-16."""

_REACH_BEYOND_BETA = 3.0  # Where β itself is that large.
_CLEAR_OF_REACH = 0.01

_COARSEST_RESOLUTION = 0.3

_DIFFERENCE_STEP = 1e-5
"""About the cube root of a float's precision, where the rounding and truncation errors of a central difference meet."""

_LONGEST_DIFFERENCE_STEP = 0.1

_FLAT_CROSSING_FACTOR = 1e-4
"""The step is then far below the iteration's tolerance, and still far above a float's precision."""

_JUMP_RATIO = 100
"""A central difference this many times the gentler one-sided difference is taken to straddle a jump."""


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
    """Which values lie across the limit state from the origin. An undefined one never does, as FORM needs."""
    return np.where(np.greater(side, 0), g <= 0, g > 0)


def failed_or_undefined(g: Floats) -> Bools:
    """Which values sampling counts as failures. An undefined one is never taken to be safe."""
    return ~(g > 0)


class LimitState:
    """G(u) and its gradient. It pickles, so it can go to a worker.

    Attributes
    ----------
    evaluator
        g(x), which counts its calls against the `budget`.
    transform
        x(u).
    dimension
        n.
    overrides
        New values for constants of the problem: one number, or one for each column of u. That is how many
        problems are solved together.
    forced
        The branches on which a formula's switches are held, for each column of u.
    step
        If given, the gradient comes from differences of this size, even where there are exact derivatives.
    formula
        The formula if its exact derivatives are used, and otherwise None.
    is_black_box
        Whether g is a Python function.
    noise
        The scatter of a rounded or noisy function's values, over |∇G|; 0 if none has been found.
    reach
        A variable that lies more standard deviations than this from its median is held there.
    tries_again
        Whether a costly function that gives no value may get a second try, at the cost of a call.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        transform: Transform,
        overrides: Mapping[str, Any] | None = None,
        forced: Mapping[int, Ints] | None = None,
        step: float | None = None,
    ) -> None:
        self.evaluator = evaluator
        self.transform = transform
        self.dimension = transform.dimension
        self.overrides = overrides or {}
        self.forced = forced or {}
        self.step = step
        exact = step is None and transform.copula is None
        self.formula = evaluator.source if exact and isinstance(evaluator.source, Formula) else None
        self.is_black_box = isinstance(evaluator.source, PythonFunction)
        self.noise = 0.0
        self.reach = math.inf
        self.forward = False
        self.tries_again = False
        self.watcher: Callable[[Floats, Floats], None] | None = None

    @property
    def budget(self) -> Budget:
        """The calls made and the calls left. Every limit state that is derived from this one shares it."""
        return self.evaluator.budget

    @property
    def is_costly(self) -> bool:
        """Whether g is a function whose calls are to be spared, whatever the bookkeeping costs."""
        return isinstance(self.evaluator, CostlyEvaluator)

    @property
    def one_at_a_time(self) -> bool:
        """Whether g is a function that takes no arrays, which is slow and gains nothing from threads."""
        source = self.evaluator.source
        return isinstance(source, PythonFunction) and not source.takes_arrays

    @property
    def has_switches(self) -> bool:
        """Whether G is known to have branches. Those of a Python function cannot be seen."""
        return self.formula is not None and bool(self.formula.switches)

    @property
    def resolution(self) -> float:
        """How closely, in standard deviations, the noise lets the iteration place a design point."""
        if not self.noise:
            return 0.0
        error_in_direction = math.sqrt(self.dimension) * self.noise / self.difference_step
        return min(10 * error_in_direction, _COARSEST_RESOLUTION)

    def _changed(self, **attributes: Any) -> Self:
        changed = object.__new__(type(self))
        vars(changed).update(vars(self), **attributes)
        return changed

    def with_overrides(self, overrides: Mapping[str, Any]) -> Self:
        """The same limit state with other values of its constants."""
        return self._changed(overrides=overrides)

    def with_forced_branches(self, forced: Mapping[int, Ints]) -> Self:
        """The same limit state with its switches held."""
        return self._changed(forced=forced)

    def with_difference_step(self, step: float, noise: float = 0.0) -> Self:
        """The same limit state with a gradient from differences of this size."""
        return self._changed(step=step, noise=noise, formula=None)

    def with_forward_differences(self) -> Self:
        """The same limit state with a gradient from n + 1 calls and not 2n + 1. Wide steps have to stay central."""
        return self._changed(forward=self.step is None)

    def with_shorter_differences(self) -> Self:
        """The same limit state, for a G that crosses zero with no slope, so that its gradient changes fast there."""
        return self._changed(shortest_step=self.shortest_step * _FLAT_CROSSING_FACTOR)

    def with_second_tries(self) -> Self:
        """The same limit state for a search. A sampler has given out all its calls, and can spare none for this."""
        return self._changed(tries_again=True)

    def near(self, distance: float) -> Self:
        """The same limit state, with a function's reach fitted to a design point at this distance."""
        if not self.is_black_box:
            return self
        return self._changed(reach=max(USUAL_REACH, distance + _REACH_BEYOND_BETA))

    def watched_by(self, watcher: Callable[[Floats, Floats], None]) -> Self:
        """The same limit state, which shows ``watcher`` the points and the result of each call of `value`."""
        return self._changed(watcher=watcher)

    def take(self, columns: Any) -> Self:
        """The limit state for some of the columns, where the columns are different problems."""
        if not self.forced and not any(np.ndim(values) for values in self.overrides.values()):
            return self
        overrides = {name: values[columns] if np.ndim(values) else values for name, values in self.overrides.items()}
        forced = {position: branch[columns] for position, branch in self.forced.items()}
        return self._changed(overrides=overrides, forced=forced)

    def drawn_in(self, u: Floats) -> Floats:
        """Each column of ``u``, moved towards the origin if that is needed to bring it within the reach."""
        farthest = np.abs(self.transform.dependent(u)).max(axis=0)
        return np.asarray(u * np.minimum(1.0, (self.reach - _CLEAR_OF_REACH) / farthest))

    def value(self, u: Floats) -> Floats:
        """G at each column of ``u``."""
        if self.forced:
            g, _ = self.value_and_gradient(u)
            return g
        transform = self.transform
        z = transform.dependent(u)
        if self.reach < math.inf:
            z = z.clip(-self.reach, self.reach)
        evaluate = self.evaluator.value_with_second_tries if self.tries_again else self.evaluator.value
        g = evaluate(transform.by_name(transform.physical(z)) | dict(self.overrides), u.shape[1])
        if self.watcher is not None:
            self.watcher(u, g)
        return g

    def is_beyond(self, u: Floats, side: float) -> bool:
        """Whether one point, of shape (n,), lies across the limit state from the origin."""
        g = self.value(u[:, None])[0]
        return bool(g <= 0 if side > 0 else g > 0)

    def values_around(self, u: Floats, make_points: Callable[[slice], Floats], count: int) -> Floats:
        """G at ``count`` points for each column of ``u``, in the shape (columns, count).

        ``make_points`` gives them for a slice of the columns, in the shape (n, columns in the slice, count). So
        only one block of them is in memory at a time.
        """
        columns = np.arange(u.shape[1])
        g = np.empty((len(columns), count))
        block_size = max(1, CACHED_VALUES // (self.dimension * count))
        for start in range(0, len(columns), block_size):
            block = slice(start, start + block_size)
            repeated = self.take(np.repeat(columns[block], count)) if self.overrides else self
            g[block] = repeated.value(make_points(block).reshape(self.dimension, -1)).reshape(-1, count)
        return g

    def values_along(self, directions: Floats, radii: Floats) -> Floats:
        """G at each of the ``radii`` in each direction, in the shape (directions, radii)."""
        return self.values_around(directions, lambda block: directions[:, block, None] * radii, len(radii))

    def gradient(self, u: Floats) -> Floats:
        """∇G at each column of ``u``."""
        _, gradient = self.value_and_gradient(u)
        return gradient

    def value_and_gradient(self, u: Floats) -> tuple[Floats, Floats]:
        """G, of shape (points,), and ∇G, of shape (n, points)."""
        if self.formula is None:
            return self._forward_differences(u) if self.forward else self._central_differences(u)
        self.evaluator.budget.spend(u.shape[1])
        transform = self.transform
        z = transform.dependent(u)
        x = transform.physical(z)
        inputs = transform.by_name(x)
        inputs.update(self.overrides)
        g, gradient_by_x = self.formula.value_and_gradient(inputs, transform.rows, u.shape[1], self.forced)
        return g, transform.gradient_by_u(gradient_by_x, z, x)

    @property
    def difference_step(self) -> float:
        """The step in u of the differences."""
        return self.step or self.shortest_step

    @functools.cached_property
    def shortest_step(self) -> float:
        """The step for a function with all its digits. It grows where a variable's spread is small beside its size."""
        size_over_spread = 1.0
        for marginal in self.transform.marginals:
            if isinstance(marginal, Normal | LogNormal):
                size_over_spread = max(size_over_spread, 1 / marginal.cov)
            else:
                low, high = marginal.from_standard_normal([-0.5, 0.5])
                size_over_spread = max(size_over_spread, abs(high) / (high - low))
        return min(_DIFFERENCE_STEP * float(np.cbrt(size_over_spread)), _LONGEST_DIFFERENCE_STEP)

    def _forward_differences(self, u: Floats) -> tuple[Floats, Floats]:
        n = self.dimension
        step = self.difference_step
        offsets = step * np.hstack([np.zeros((n, 1)), np.eye(n)])
        g = self.values_around(u, lambda block: u[:, block, None] + offsets[:, None, :], n + 1).T
        return g[0], (g[1:] - g[0]) / step

    def _central_differences(self, u: Floats) -> tuple[Floats, Floats]:
        n = self.dimension
        step = self.difference_step
        offsets = step * np.hstack([np.zeros((n, 1)), np.eye(n), -np.eye(n)])
        g = self.values_around(u, lambda block: u[:, block, None] + offsets[:, None, :], 2 * n + 1).T
        at_center = g[0]
        forward = g[1 : n + 1] - at_center
        backward = at_center - g[n + 1 :]
        central = (forward + backward) / 2
        # Beside a jump or an undefined region, the side that does not cross it has to do.
        gentler = np.where(np.isnan(backward) | (np.abs(forward) < np.abs(backward)), forward, backward)
        change = np.where(length(central) <= _JUMP_RATIO * length(gentler), central, gentler)
        return at_center, change / step
