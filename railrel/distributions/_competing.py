"""A life that the first of several failure modes ends."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from railrel._core import checks
from railrel._core.types import Floats, set_fields
from railrel.distributions._adapters import DistributionLike, as_distribution
from railrel.distributions._base import Distribution
from railrel.errors import InputError

_MAX_STEPS = 200


@dataclass(frozen=True, init=False)
class CompetingRisks(Distribution):
    """The first of several independent failure modes. Their hazards add.

    Give the modes by name, or as a mapping where the names are not identifiers.

    Examples
    --------
    >>> from railrel.distributions import Exponential
    >>> life = CompetingRisks(weld=Exponential(mean=300), squat=Exponential(mean=600))
    >>> round(life.mean, 6), list(life.modes)
    (200.0, ['weld', 'squat'])
    """

    modes: Mapping[str, Distribution]

    def __init__(self, modes: Mapping[str, DistributionLike] | None = None, **named: DistributionLike) -> None:
        if modes is not None and not isinstance(modes, Mapping):
            raise InputError(f"name each mode, as in CompetingRisks(squat=...); got {checks.shown(modes)}")
        given = {**(modes or {}), **named}
        if not given:
            raise InputError("CompetingRisks needs at least one mode, as in CompetingRisks(squat=Weibull(...))")
        set_fields(self, modes={str(name): as_distribution(mode, f"mode {name!r}") for name, mode in given.items()})

    @cached_property
    def _moments(self) -> tuple[float, float]:
        # The trapezoidal rule over a standard normal variable converges geometrically.
        u = np.linspace(-37, 37, 7401)
        weight = np.exp(-0.5 * u * u)
        weight /= weight.sum()
        x = self.from_standard_normal(u)
        with np.errstate(all="ignore"):
            mean = _tail_checked_sum(weight * x)
            return mean, math.sqrt(_tail_checked_sum((np.sqrt(weight) * (x - mean)) ** 2))

    @property
    def mean(self) -> float:
        return self._moments[0]

    @property
    def std(self) -> float:
        return self._moments[1]

    def _hazard(self, x: Floats) -> Floats:
        return np.asarray(sum(mode._hazard(x) for mode in self.modes.values()))

    def _cumulative_hazard(self, x: Floats) -> Floats:
        return np.asarray(sum(mode._cumulative_hazard(x) for mode in self.modes.values()))

    def _logpdf(self, x: Floats) -> Floats:
        h = self._cumulative_hazard(x)
        return np.where(h == np.inf, -np.inf, np.log(self._hazard(x)) - h)

    def _first_to_reach(self, h: Floats) -> Floats:
        return np.asarray(np.min([mode._inverse_cumulative_hazard(h) for mode in self.modes.values()], axis=0))

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        # At the root no mode has more than h, and one has at least its equal share: that is the bracket.
        target = np.ravel(h)
        low, high = self._first_to_reach(target / len(self.modes)), self._first_to_reach(target)
        x = high.copy()
        todo = np.flatnonzero((low < high) & np.isfinite(high))
        for _ in range(_MAX_STEPS):
            if not todo.size:
                break
            here = x[todo]
            reached = self._cumulative_hazard(here)
            excess = np.log(reached / target[todo])
            a = low[todo] = np.where(excess < 0, here, low[todo])
            b = high[todo] = np.where(excess < 0, high[todo], here)
            newton = here - excess * reached / self._hazard(here)
            middle = np.where(a > 0, np.sqrt(a) * np.sqrt(b), (a + b) / 2)
            x[todo] = np.where((newton >= a) & (newton <= b), newton, middle)
            todo = todo[np.abs(x[todo] - here) > 4e-15 * np.abs(here)]
        return x.reshape(np.shape(h))

    def _sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return np.asarray(np.min([mode._sample(rng, size) for mode in self.modes.values()], axis=0))

    def to_dict(self) -> dict[str, Any]:
        return {
            "type": "CompetingRisks",
            "modes": {name: mode.to_dict() for name, mode in self.modes.items()},
        }

    def _one_line(self) -> str:
        return "first of " + "; ".join(f"{name}: {mode._one_line()}" for name, mode in self.modes.items())


def _tail_checked_sum(terms: Floats) -> float:
    """The sum of a moment's terms, or infinity where the upper tail has not died away."""
    total = float(terms.sum())
    return total if abs(terms[-1]) <= 1e-9 * float(np.abs(terms).sum()) else math.inf
