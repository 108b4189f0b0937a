"""A variable that takes one of a list of values."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.text import format_number
from railrel._core.types import Floats, set_fields
from railrel.distributions._base import Distribution
from railrel.distributions.plots import plot_masses
from railrel.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_VALUES = 10**6

_SUM_TOLERANCE = 1.001e-3
"""Probabilities that were typed to three places, such as thirds, add up to 1 within this."""

_HAZARD_ROUNDING = 1e-14  # So that the quantile at exactly F(x) is x, and not the next value.
_LISTED_VALUES = 6


@dataclass(frozen=True, repr=False, eq=False)
class Discrete(Distribution):
    """A variable of a limit state that takes one of a few values, such as the axle load of each class of train.

    For a load that is sometimes absent, multiply it in the limit state by a variable that is 0 or 1. The sampling
    methods take discrete variables; FORM and SORM cannot. There is no density, so `pdf` is infinite at each value and
    zero elsewhere.

    Parameters
    ----------
    values
        The possible values, at most a million.
    probabilities
        That of each value. They add up to 1.
    unit
        The unit of its values, such as ``"kN"``.

    Examples
    --------
    >>> has_flat = Discrete([0, 1], probabilities=[0.9, 0.1])
    >>> round(float(has_flat.sf(0)), 6)
    0.1
    """

    values: ArrayLike
    probabilities: ArrayLike

    def _check_parameters(self) -> None:
        values = checks.vector("Discrete values", self.values)
        probabilities = checks.vector("Discrete probabilities", self.probabilities, at_least=0, at_most=1)
        checks.integer("The number of Discrete values", len(values), at_most=MAX_VALUES)
        if len(values) != len(probabilities):
            raise InputError(f"Discrete needs one probability a value, not {len(probabilities)} for {len(values)}")
        total = probabilities.sum()
        if abs(total - 1) > _SUM_TOLERANCE:
            raise InputError(f"Discrete probabilities must add up to 1, not {total:g}")
        set_fields(self, values=values, probabilities=probabilities)

    @cached_property
    def _points(self) -> Floats:
        """The distinct values that can occur, in rising order."""
        return np.unique(np.asarray(self.values)[np.asarray(self.probabilities) > 0])

    @cached_property
    def _masses(self) -> Floats:
        """The probability of each of the `_points`."""
        probabilities = np.asarray(self.probabilities)
        occurs = probabilities > 0
        points = np.searchsorted(self._points, np.asarray(self.values)[occurs])
        return np.asarray(np.bincount(points, probabilities[occurs]) / probabilities.sum())

    @cached_property
    def _hazards(self) -> Floats:
        """H at each of the `_points`. Each tail is summed from its own end, so a rare value keeps its digits."""
        below = np.cumsum(self._masses)
        above = np.append(np.cumsum(self._masses[:0:-1])[::-1], 0.0)
        with np.errstate(all="ignore"):
            return np.where(below < 0.5, -np.log1p(-below), -np.log(above))

    @property
    def _is_continuous(self) -> bool:
        return False

    @property
    def mean(self) -> float:
        return float(self._masses @ self._points)

    @property
    def std(self) -> float:
        return math.sqrt(self._masses @ (self._points - self.mean) ** 2)

    def _logpdf(self, x: Floats) -> Floats:
        return np.select([np.isin(x, self._points), np.isnan(x)], [np.inf, np.nan], -np.inf)

    def _cumulative_hazard(self, x: Floats) -> Floats:
        points_reached = np.searchsorted(self._points, x, side="right")
        return np.where(np.isnan(x), np.nan, np.append(0.0, self._hazards)[points_reached])

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        first_to_reach = np.searchsorted(self._hazards[:-1], h * (1 - _HAZARD_ROUNDING))
        return np.where(h >= 0, self._points[first_to_reach], np.nan)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the probability of each value.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        return plot_masses(ax, self._points, self._masses, title=self._one_line())

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "values": self._points.tolist(), "probabilities": self._masses.tolist()}

    def _one_line(self) -> str:
        if len(self._points) > _LISTED_VALUES:
            low, high = map(format_number, self.support)
            return f"Discrete({len(self._points):,} values from {low} to {high})"
        pairs = zip(self._points.tolist(), self._masses.tolist(), strict=True)
        return f"Discrete({', '.join(f'{format_number(x)}: {format_number(p)}' for x, p in pairs)})"

    def __repr__(self) -> str:
        return self._one_line()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Discrete) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(self._one_line())
