"""The search for the cheapest plan, for many curves at once."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrel._core import checks
from railrel._core.text import format_number
from railrel._core.types import Bools, Floats, set_fields
from railrel.errors import InputError
from railrel.grinding._kernel import (
    FINAL_NODES,
    LUBRICATIONS,
    SEARCH_NODES,
    Columns,
    Setting,
    can_lubricate,
    checked_interval,
)

SHORTEST_MGT, LONGEST_MGT = 1.0, 80.0
INFEASIBLE = 1e200
_GOLDEN = (3 - math.sqrt(5)) / 2


class Effort(NamedTuple):
    """The size of a search: grid points and golden-section steps for each decision, and quadrature nodes."""

    intervals: int
    interval_steps: int
    depths: int
    depth_steps: int
    nodes: int


ONE_CURVE = Effort(97, 20, 17, 16, FINAL_NODES)
MANY_CURVES = Effort(17, 18, 7, 12, SEARCH_NODES)


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What a plan may be."""

    lubrication: str | None = None
    min_interval_mgt: float = SHORTEST_MGT
    max_interval_mgt: float = LONGEST_MGT
    max_breaks_per_km_year: float | None = None

    def __post_init__(self) -> None:
        if self.lubrication is not None:
            checks.choice("lubrication", self.lubrication, LUBRICATIONS)
        for name in ("min_interval_mgt", "max_interval_mgt"):
            set_fields(self, **{name: checked_interval(name, getattr(self, name))})
        if self.min_interval_mgt > self.max_interval_mgt:
            raise InputError(
                f"min_interval_mgt ({self.min_interval_mgt:g}) is above max_interval_mgt ({self.max_interval_mgt:g})"
            )
        if self.max_breaks_per_km_year is not None:
            set_fields(
                self, max_breaks_per_km_year=checks.positive("max_breaks_per_km_year", self.max_breaks_per_km_year)
            )


def _minimize(objective: Callable[[Floats], Floats], grid: Floats, steps: int) -> tuple[Floats, Floats]:
    """The least of ``objective`` on [0, 1] and where it is, for each of many problems.

    The first axis of the objective's argument runs over trial points. The best point of ``grid`` is
    refined by golden sections, and is only ever replaced by a better one, so an end can win exactly.
    """
    values = objective(grid)
    points, index = grid.ravel(), values.argmin(axis=0)
    best, least = points[index], values.min(axis=0)
    low, high = points[np.maximum(index - 1, 0)], points[np.minimum(index + 1, len(points) - 1)]
    for _ in range(steps):
        upward = high - best > best - low
        trial = best + _GOLDEN * (np.where(upward, high, low) - best)
        value = objective(trial[None])[0]
        better = value < least
        edge = np.where(better, best, trial)
        low, high = np.where(upward == better, edge, low), np.where(upward == better, high, edge)
        best, least = np.where(better, trial, best), np.where(better, value, least)
    return best, least


class Choice(NamedTuple):
    """The best plan of each curve. ``score`` is its cost, or `INFEASIBLE` times its peak break rate."""

    interval_mgt: Floats
    depth_mm: Floats
    score: Floats


@dataclass(frozen=True)
class Search:
    """The plans that the limits allow on some curves. Its arrays are (…, lubrication, curve)."""

    setting: Setting
    curves: Columns
    limits: Limits
    effort: Effort

    def __post_init__(self) -> None:
        if self.limits.max_breaks_per_km_year is not None and self.setting.breaks is None:
            raise InputError("max_breaks_per_km_year needs a model of breaks: give breaks=RailBreaks(...)")

    @property
    def options(self) -> tuple[str, ...]:
        if self.limits.lubrication is not None:
            return (self.limits.lubrication,)
        return LUBRICATIONS if can_lubricate(self.curves).any() else ("none",)

    @property
    def lubricated(self) -> Floats:
        """The lubricated share of each option; zero on a curve that cannot be lubricated."""
        return np.where(can_lubricate(self.curves), [[self.setting.share(name)] for name in self.options], 0.0)

    @property
    def longest_mgt(self) -> Floats:
        return np.fmin(self.curves.get("max_interval_mgt", np.full(1, np.nan)), self.limits.max_interval_mgt)

    def score(self, interval_mgt: Floats, depth_mm: Floats) -> Floats:
        cap = self.limits.max_breaks_per_km_year
        outcome = self.setting.outcome(
            self.curves,
            interval_mgt,
            depth_mm,
            self.lubricated,
            self.effort.nodes,
            with_mean=False,
            with_peak=cap is not None,
        )
        if cap is None:
            return outcome.total
        peak = np.minimum(outcome.peak_breaks, 1e100)
        return np.where(peak <= cap, outcome.total, INFEASIBLE * np.maximum(peak, 1e-50))

    def at(self, interval_mgt: Floats) -> Choice:
        """The best depth at each interval: without a crack model the needed one, and never more than that."""
        needed = self.setting.needed_depth_mm(self.curves, interval_mgt, self.lubricated)
        if self.setting.cracks is None:
            return Choice(interval_mgt, needed, self.score(interval_mgt, needed))
        spare = needed - self.curves["reprofiling_mm"]
        grid = np.linspace(0, 1, self.effort.depths).reshape(-1, *[1] * needed.ndim)
        cut, score = _minimize(lambda u: self.score(interval_mgt, needed - u * spare), grid, self.effort.depth_steps)
        return Choice(interval_mgt, needed - cut * spare, score)

    def best(self) -> Choice:
        """The best plan under each lubrication."""
        shortest, longest = self.limits.min_interval_mgt, self.longest_mgt

        def interval(u: Floats) -> Floats:
            return np.where(u < 1, shortest * (longest / shortest) ** u, longest)

        # The tilt settles a flat stretch of the cost in favour of the shortest interval.
        grid = np.linspace(0, 1, self.effort.intervals).reshape(-1, 1, 1)
        u, _ = _minimize(lambda u: self.at(interval(u)).score * (1 + 1e-9 * u), grid, self.effort.interval_steps)
        found = self.at(interval(u))
        return Choice(*np.broadcast_arrays(*found))

    def on_bound(self, interval_mgt: Floats) -> Bools:
        return (interval_mgt <= self.limits.min_interval_mgt) | (interval_mgt >= self.longest_mgt)

    def capped(self, peak_breaks: Floats) -> Bools:
        """Where a plan with this worst year is at the cap on breaks."""
        return peak_breaks > 0.995 * (self.limits.max_breaks_per_km_year or math.inf)

    def earlier_renewal_pays(self, interval_mgt: Floats, depth_mm: Floats, lubricated: Floats) -> Bools:
        """Where merely wasting metal would lower the cost, which shows that breaks and not wear limit the life."""
        depths = np.array([[1.0], [1.05]]) * depth_mm
        planned, wasteful = self.setting.outcome(self.curves, interval_mgt, depths, lubricated, self.effort.nodes).total
        return np.asarray(wasteful < planned * (1 - 1e-6))

    def unmet(self, score: float, which: str = "the curve") -> InputError:
        """The error for a cap on breaks that no plan meets."""
        advice = "" if self.setting.cracks else " Without cracks=, grinding does not lower the break rate."
        return InputError(
            f"no plan keeps {which} within max_breaks_per_km_year={self.limits.max_breaks_per_km_year:g}: "
            f"the least that can be reached in the worst year is {format_number(score / INFEASIBLE, 3)}.{advice} "
            "Raise the limit, find more defects in time, or renew before the wear limit."
        )


def is_infeasible(score: Floats) -> Bools:
    return score >= INFEASIBLE * 1e-50
