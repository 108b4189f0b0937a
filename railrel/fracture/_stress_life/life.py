"""The life that an S-N curve gives on a spectrum."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from railrel._core.origin import Origin
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.words import percent
from railrel.distributions import Weibull
from railrel.errors import InputError
from railrel.fracture._stress_life import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.fracture._stress_life.curve import SNCurve


class DamageByClass(NamedTuple):
    """The classes of a spectrum, with what each does."""

    range_mpa: Floats
    corrected_range_mpa: Floats
    """The range that has the same life at the stress ratio of the tests."""
    share_of_cycles: Floats
    share_of_damage: Floats


@dataclass(frozen=True, kw_only=True)
class SNLife(TableResult):
    """The result of `SNCurve.life`. Its table has the damage of each class of cycles.

    Attributes
    ----------
    model
        The curve.
    cycles, mgt, years
        The life by which the curve's ``failure_probability`` of the items have cracked. It is infinite if no cycle
        does damage. The last two are None where the cycles in an MGT, or the MGT in a year, are not known.
    """

    model: SNCurve
    cycles: float
    mgt: float | None
    years: float | None
    _classes: DamageByClass = field(repr=False)
    _given: Sequence[Row] = field(repr=False)

    @property
    def distribution(self) -> Weibull:
        """The life in MGT of one item like those tested, with its scatter and its warnings.

        A `railrel.defects.Defect` takes it, or this result itself, as ``initiation_mgt``: among a weld's defects as
        it is, and along the rail with ``rail_length_m`` set to the length that one test stands for.
        """
        shape = self.model.weibull_shape
        if shape is None:
            raise InputError("this S-N curve has no scatter, so its life is no distribution; give it a weibull_shape")
        if self.mgt is None:
            raise InputError(
                "this life is in cycles only; to have it in MGT, give life() a traffic with cycles_per_mgt"
            )
        if math.isinf(self.mgt):
            raise InputError("no cycle of this spectrum does damage, so the life is infinite and has no distribution")
        scale = self.mgt / (-math.log1p(-self.model.failure_probability)) ** (1 / shape)
        origin = Origin(source="the S-N curve", basis="item", caveats=self.warnings)
        return Weibull(shape=shape, scale=scale)._coming_from(origin, "mgt")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the shares of the cycles and of the damage against the stress range.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        classes = self._classes
        return plots.plot_damage(ax, classes.range_mpa, classes.share_of_cycles, classes.share_of_damage)

    def _columns(self) -> Mapping[str, Any]:
        return self._classes._asdict()

    def _inputs(self) -> Sequence[Row]:
        return [*super()._inputs(), *self._given]

    def _summary(self) -> Summary:
        title = "Life by the S-N curve"
        if math.isinf(self.cycles):
            return Summary(title, "No cycle of this spectrum does damage, so the life is infinite.")
        lives = {"cycles": self.cycles, "MGT": self.mgt, "years": self.years}
        rows = [Row("Life", value, unit) for unit, value in lives.items() if value is not None]
        life = f"{format_number(self.cycles, 3)} cycles" if self.mgt is None else f"{format_number(self.mgt, 3)} MGT"
        conclusion = f"{percent(self.model.failure_probability)} of items like those tested crack within {life}."
        return Summary(title, conclusion, rows)
