"""Rates of traffic wear, and the wear index that turns gauge readings into them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.text import format_number, format_value
from railrel._core.types import Floats, set_fields
from railrel.errors import InputError
from railrel.grinding._inputs.ranges import USUAL_INTERVAL, checked_cov


def wear_index_mm(vertical_mm: ArrayLike, side_mm: ArrayLike) -> Floats:
    """The head wear index H = h + s / 2, from vertical wear h and side wear s.

    A BV50 rail is worn out at H = 11 mm, when it has lost 440 mm². So a gauge reading becomes a worn
    area as ``wear_index_mm(h, s) / 11 * 440``, and likewise for another section's two limits.

    Parameters
    ----------
    vertical_mm
        The height lost at the crown, h.
    side_mm
        The width lost at the gauge face, s.

    Returns
    -------
    The index in millimetres, in the shape to which the two broadcast.

    References
    ----------
    Reddy, V. (2004). *Modelling and analysis of rail grinding and lubrication strategies for controlling rolling
    contact fatigue (RCF) and rail wear.* Master's thesis, Queensland University of Technology. Section 5.4.1.

    Examples
    --------
    >>> float(wear_index_mm(vertical_mm=4, side_mm=3))
    5.5
    """
    vertical = checks.array("vertical_mm", vertical_mm, at_least=0)
    side = checks.array("side_mm", side_mm, at_least=0)
    try:
        return vertical + side / 2
    except ValueError:
        raise InputError(f"vertical_mm has {vertical.size} values but side_mm has {side.size}") from None


class WearLaw(ABC):
    """A law from which a `Curve` can read its wear at its own radius."""

    @abstractmethod
    def _rate_for_curve(self, name: str, radius_m: float | None) -> WearRate:
        """The rate for the curve's field ``name``, with this law in its origin."""


class WearOrigin(NamedTuple):
    """What a fitted rate keeps of its fit, for the plans that are built on it."""

    caveats: tuple[Caveat, ...] = ()
    read_at: str = ""
    """Where a wear law was read, in words."""
    radius_m: float | None = None
    """The radius at which it was read, if it is a law of curvature."""
    law: WearLaw | None = None
    """The law, if the curve read it itself. A copy of the curve with another radius reads it again."""


@dataclass(frozen=True)
class WearRate:
    """Head area lost to traffic, where a plain number does not say enough.

    A rate that comes from a fit keeps the fit's warnings, and a plan that uses it repeats them.

    Parameters
    ----------
    mm2_per_mgt
        One rate, or the two rates found at the two ``interval_mgt``. The rate then follows the straight
        line through them, and never falls below zero.
    interval_mgt
        The grinding interval under which each rate was found. Results warn outside this range.
    cov
        The coefficient of variation of the wear in one grinding interval, for `GrindingModel.simulate`.

    Examples
    --------
    >>> round(float(WearRate([0.18, 0.37], interval_mgt=[12, 23]).at(18)), 3)
    0.284
    """

    mm2_per_mgt: float | tuple[float, ...]
    interval_mgt: tuple[float, ...] | None = field(default=None, kw_only=True)
    cov: float = field(default=0.0, kw_only=True)
    _origin: WearOrigin = field(default=WearOrigin(), kw_only=True, repr=False, compare=False)

    def __post_init__(self) -> None:
        checks.instance("_origin", self._origin, WearOrigin)
        rates = checks.vector("mm2_per_mgt", self.mm2_per_mgt, at_least=0).tolist()
        intervals = None
        if self.interval_mgt is not None:
            intervals = checks.vector("interval_mgt", self.interval_mgt, above=0, increasing=True).tolist()
            for interval in intervals[:2]:
                USUAL_INTERVAL.warn_outside("interval_mgt", interval)
        rates_needed = 1 if intervals is None else len(intervals)
        if len(rates) > 2 or len(rates) != rates_needed:
            raise InputError(
                "a WearRate takes one rate, or two rates with the two interval_mgt at which they hold; "
                "for more measurements use fit_wear"
            )
        set_fields(
            self,
            mm2_per_mgt=rates[0] if len(rates) == 1 else rates,
            interval_mgt=intervals,
            cov=checked_cov("cov", self.cov),
        )

    def at(self, interval_mgt: ArrayLike) -> Floats:
        """The wear rate under a grinding interval.

        Parameters
        ----------
        interval_mgt
            The tonnage between visits of the grinder.

        Returns
        -------
        The rate in mm²/MGT, in the shape of ``interval_mgt``.
        """
        intercept, slope = intercept_and_slope(self)
        return np.maximum(intercept + slope * checks.array("interval_mgt", interval_mgt, above=0), 0.0)

    def _one_line(self) -> str:
        line = format_value(self.mm2_per_mgt)
        if self.interval_mgt:
            line += f" (at intervals of {format_value(self.interval_mgt)} MGT)"
        if self._origin.read_at:
            line += f" (from a wear law, at {self._origin.read_at})"
        if self.cov:
            line += f", cov {format_number(self.cov, 3)}"
        return line


def intercept_and_slope(rate: WearRate) -> tuple[float, float]:
    """The rate as a straight line in the grinding interval."""
    if not isinstance(rate.mm2_per_mgt, tuple):
        return rate.mm2_per_mgt, 0.0
    at_short, at_long = rate.mm2_per_mgt
    short, long = rate.interval_mgt or ()
    slope = (at_long - at_short) / (long - short)
    return at_short - slope * short, slope
