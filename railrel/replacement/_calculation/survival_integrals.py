"""The integrals ∫ R v and ∫ F v from an age in service to any later age, for any life.

R is the probability of surviving from that age, F = 1 − R, and v the discount factor. A *span* is an age less the
starting age. The spans are cut into panels that follow the life, each panel is integrated once by Gauss–Legendre's
rule, and the running totals are kept. Any span then costs one look-up and one part of a panel, which is what makes it
cheap to search over thousands of ages.

Arrays of both integrals have the shape (2, spans), with the rows `_SURVIVING` and `_FAILED`.
"""

import math
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.distributions import CompetingRisks, Distribution
from railrel.errors import ConvergenceError, InputError
from railrel.replacement._inputs.terms import Terms

_SURVIVING = 0
_FAILED = 1

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(8)
_NODES = (_GAUSS_POINTS + 1) / 2
_WEIGHTS = _GAUSS_WEIGHTS / 2

_HAZARD_LEVELS = np.concatenate(
    [[0], np.geomspace(1e-9, 1e-5, 9)[:-1], np.geomspace(1e-5, 1, 50), np.linspace(1.25, 10, 36), np.arange(11, 21)]
)
"""The cumulative hazards at which the first cuts are made, so that they follow any life, whatever its scale.

They stop short of the far tails, where some libraries' quantiles fail. The search tries these cuts first, so more
levels make it surer and slower.
"""

_MODE_STRIDE = 4
"""Each mode of competing risks adds a cut at every so many of those levels, lest a rare mode fall between cuts."""

_LAST_HAZARD = 60.0
"""The panels end at this cumulative hazard, where the survival is 1e-26."""

_LAST_DISCOUNT = 100.0
"""Or they end at this many times 1 / δ, where money is worth nothing."""

_MIN_SPAN = 1e-280
_LONGEST_SPAN = 1e280
"""These leave room to scale a span without leaving the range of floats."""

_TOLERANCE = 1e-11
"""The error allowed in one panel, as a share of the whole ∫ R v. A smaller one would chase rounding."""

_MAX_HALVINGS = 40
_MAX_PANELS = 20_000
"""Halving stops at either of these. The first corners a jump, and the second bounds the time on a very rough life."""

_LAST_RESORT_TOLERANCE = 1e-6
"""If it stops so, this is the error allowed in all of the unsettled panels together."""


class ByState(NamedTuple):
    """A discounted quantity for the rail that survives, with R, and for the rail that has failed, with F."""

    surviving: Floats
    failed: Floats


class SurvivalIntegrals:
    """The integrals for a rail that has survived to the age ``start``.

    Attributes
    ----------
    cuts
        The edges of the panels, as increasing spans from 0.
    """

    def __init__(self, life: Distribution, terms: Terms, start: float) -> None:
        self._life = life
        self._terms = terms
        self._start = start
        self._hazard_at_start = float(life.cumulative_hazard(start))
        self.cuts, panels = self._refined(self._first_cuts())
        self._up_to_cuts = np.concatenate([np.zeros((2, 1)), panels.cumsum(axis=1)], axis=1)

    def hazard_since_start(self, age: Floats | float) -> Floats:
        """−ln R."""
        hazard = self._life.cumulative_hazard(age) - self._hazard_at_start
        if np.isnan(hazard).any():
            raise InputError(f"the life {self._life._one_line()} has no survival probability at some ages")
        return np.maximum(hazard, 0.0)

    def at(self, span: Floats) -> ByState:
        """R v and F v at the end of each span."""
        hazard = self.hazard_since_start(self._start + span)
        discount = self._terms.discount(span)
        return ByState(surviving=np.exp(-hazard) * discount, failed=-np.expm1(-hazard) * discount)

    def over(self, span: Floats) -> ByState:
        """∫ R v and ∫ F v over each span, which may be infinite."""
        end = self.cuts[-1]
        within = np.minimum(span, end)
        last_cut = np.searchsorted(self.cuts, within, side="right") - 1
        integrals = self._up_to_cuts[:, last_cut] + self._gauss(self.cuts[last_cut], within)
        beyond = span > end
        if beyond.any():
            integrals[:, beyond] += self._tails(end, span[beyond])
        return ByState(*integrals)

    def _gauss(self, low: Floats, high: Floats) -> Floats:
        """Both integrals over each panel [low, high]."""
        width = high - low
        return np.array(self.at(low[:, None] + width[:, None] * _NODES)) @ _WEIGHTS * width

    def _tails(self, end: float, span: Floats) -> Floats:
        """Both integrals from the last cut on, where the rail has surely failed or money is worth nothing."""
        tails = np.zeros((2, len(span)))
        hazard, hazard_halfway = self.hazard_since_start(self._start + np.array([end, end / 2]))
        delta = self._terms.delta
        if delta:  # F no longer changes, and ∫ v has a closed form.
            tails[_FAILED] = -math.expm1(-hazard) * (self._terms.discount(end) - self._terms.discount(span)) / delta
        elif math.isfinite(hazard):
            # A heavy tail still adds service. Continue R as the power law t ** (p − 1) of its last doubling, so that
            # ∫ R = end R(end) [(span / end) ** p − 1] / p. Undiscounted, ∫ F v is never used.
            power = 1 - (hazard - hazard_halfway) / math.log(2)
            if abs(power) <= 1e-9:  # The formula tends to a logarithm at p = 0.
                power = 1e-9
            with np.errstate(over="ignore"):
                tails[_SURVIVING] = end * math.exp(-hazard) * np.expm1(power * np.log(span / end)) / power
        return tails

    def _first_cuts(self) -> Floats:
        """Cuts between which the survival, the discount and the span itself each change only moderately."""
        by_hazard = self._spans_at_levels(self._life)
        if not by_hazard.size:
            raise InputError(f"the life {self._life._one_line()} has no range of ages beyond {self._start:g}")
        end = self._end_of_life(float(by_hazard.max()))
        cuts = [by_hazard]
        if self._terms.delta:
            end = min(end, _LAST_DISCOUNT / self._terms.delta)
            cuts.append(np.arange(1, _LAST_DISCOUNT, 2) / self._terms.delta)
        if isinstance(self._life, CompetingRisks):
            cuts += [self._spans_at_levels(mode)[::_MODE_STRIDE] for mode in self._life.modes.values()]

        # Three cuts for every two doublings of the span, and a few toward 0, where the hazard may be infinite.
        shortest = min(float(by_hazard.min()), end / 1e3)
        doublings = math.log2(end) - math.log2(shortest)
        cuts.append(np.geomspace(shortest, end, math.ceil(1.5 * doublings)))
        cuts.append(shortest * np.geomspace(1e-9, 0.5, 12))
        merged = np.unique(np.concatenate([[0.0, end], *cuts]))
        return merged[merged <= end]

    def _spans_at_levels(self, life: Distribution) -> Floats:
        """Where the cumulative hazard since the start reaches each of `_HAZARD_LEVELS`."""
        at_start = life.cumulative_hazard(self._start)
        # Level 0 finds the age at which failures begin. If they have begun, it would find only rounding error.
        levels = _HAZARD_LEVELS[1:] if at_start > 0 else _HAZARD_LEVELS
        spans = life.inverse_cumulative_hazard(at_start + levels) - self._start
        return spans[(spans > _MIN_SPAN) & (spans < 1e10 * _LONGEST_SPAN)]

    def _end_of_life(self, last_level: float) -> float:
        """A span by which the rail has surely failed. If floats hold none, `_tails` accounts for the rest."""
        end = last_level
        while end < _LONGEST_SPAN and self.hazard_since_start(self._start + end) < _LAST_HAZARD:
            is_heavy_tail = end >= 1e3 * last_level
            end *= 1e3 if is_heavy_tail else 2
        return end

    def _refined(self, cuts: Floats) -> tuple[Floats, Floats]:
        """The cuts after halving every panel that holds a kink or a jump, and the integrals over each panel."""
        low = cuts[:-1]
        high = cuts[1:]
        whole = self._gauss(low, high)
        total = whole[_SURVIVING].sum()
        settled_lows = []
        settled_integrals = []
        halvings = 0
        while True:
            middle = (low + high) / 2
            left = self._gauss(low, middle)
            right = self._gauss(middle, high)
            halved = left + right
            error = np.abs(halved - whole)[_SURVIVING]
            rough = error > _TOLERANCE * total
            if halvings == _MAX_HALVINGS or len(low) >= _MAX_PANELS:
                if error[rough].sum() > _LAST_RESORT_TOLERANCE * total:
                    raise ConvergenceError(f"the life {self._life._one_line()} is too irregular to integrate")
                rough[:] = False
            settled_lows.append(low[~rough])
            settled_integrals.append(halved[:, ~rough])
            if not rough.any():
                break
            low = np.append(low[rough], middle[rough])
            high = np.append(middle[rough], high[rough])
            whole = np.concatenate([left[:, rough], right[:, rough]], axis=1)
            halvings += 1

        lows = np.concatenate(settled_lows)
        order = np.argsort(lows, kind="stable")
        return np.append(lows[order], cuts[-1]), np.concatenate(settled_integrals, axis=1)[:, order]
