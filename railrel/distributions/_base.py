"""What a distribution is beside its functions: its parameters, unit and origin, and how it is shown."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import InitVar, dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, units
from railrel._core.caveats import Caveat, passed_on
from railrel._core.origin import Origin
from railrel._core.result import to_json
from railrel._core.text import format_number
from railrel._core.types import set_fields
from railrel._core.words import with_unit
from railrel.distributions._functions import ProbabilityFunctions
from railrel.distributions.plots import plot_density

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NO_ORIGIN = Origin()
_UNOBSERVED_SHARE = 0.1
"""Records seldom begin at age 0. That is worth a caveat once this share of the hazard lies before they begin."""
_DRAWN_SHARE = (0.001, 0.999)  # The plot spans these quantiles: wider would flatten a skewed density.


@dataclass(frozen=True, repr=False, eq=False)
class Distribution(ProbabilityFunctions):
    """A random variable. Each method takes a number or an array and returns the same shape.

    Every distribution has ``mean``, ``std``, ``median`` and ``support``. One that comes from a fit also
    knows its `basis`, its `data_range` and its `warnings`, and keeps them through `dataclasses.replace` and
    `railrel.sensitivity.vary`.

    Parameters
    ----------
    unit
        The unit of its values, such as ``"mgt"`` or ``"years"``. A model that works in another unit refuses it.
        Left empty, it is taken to be in the model's unit.

    Notes
    -----
    The cumulative hazard H = -ln(1 - F) keeps full precision in both tails: it is F where F is tiny, and
    the logarithm of the survival probability where that is tiny. So a subclass gives only H, its inverse,
    the log density and the moments, and overrides the rest where it has a quicker form.
    """

    # As InitVars, these two are handed on by `dataclasses.replace`, and stay out of `astuple`, `asdict` and `==`.
    # Type checkers would take them for arguments alone, so they are shown as the attributes that they also are.
    if TYPE_CHECKING:
        unit: str = field(default="", kw_only=True)
        _origin: Origin = field(default=_NO_ORIGIN, kw_only=True)
    else:
        unit: InitVar[str] = field(default="", kw_only=True)
        _origin: InitVar[Origin] = field(default=_NO_ORIGIN, kw_only=True)

    def __post_init__(self, unit: str = "", _origin: Origin = _NO_ORIGIN) -> None:  # noqa: RUF033 - for mypy
        set_fields(self, unit=checks.instance("unit", unit, str), _origin=_origin)
        self._check_parameters()

    def _check_parameters(self) -> None:
        """Check and store the parameters, where a subclass takes them from a user."""
        return

    if TYPE_CHECKING:

        @property
        def mean(self) -> float: ...

        @property
        def std(self) -> float: ...

    @property
    def parameters(self) -> dict[str, float]:
        """The numbers that define it, under the names that `dataclasses.replace` takes."""
        values = {each.name: getattr(self, each.name) for each in dataclasses.fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, float)}

    @property
    def _is_continuous(self) -> bool:
        """Whether it has a density. If not, some single values have a probability of their own."""
        return True

    @property
    def _uncut(self) -> Distribution:
        """The distribution before any truncation."""
        return self

    @property
    def _varied_parameters(self) -> dict[str, float]:
        """The parameters that `_with_parameter` can change, for a sensitivity."""
        return self.parameters

    def _with_parameter(self, name: str, value: float) -> Distribution:
        """A copy with another value of one parameter. It raises `InputError` where that value is not allowed."""
        changes: dict[str, Any] = {name: value}
        return dataclasses.replace(self, **changes)

    @property
    def basis(self) -> str:
        """What it is the life of: ``"item"`` (one rail or weld of the records), ``"track km"``, or "" if not known."""
        return self._origin.basis

    @property
    def data_range(self) -> tuple[float, float]:
        """The youngest and the oldest age observed in the data behind it; 0 and infinity if it has none."""
        return self._origin.data_range

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        """The warnings of the fit or the crack that it came from. Every model passes them on to its results."""
        return self._origin.caveats

    def _coming_from(self, origin: Origin, unit: str) -> Self:
        """A copy that knows its unit and its origin. A fit makes its ``distribution`` with this."""
        return dataclasses.replace(self, unit=unit, _origin=dataclasses.replace(origin, parameters=self.parameters))

    @property
    def _unit_is_certain(self) -> bool:
        """Whether another unit is surely a mistake: not for a user's own words, nor after rescaling by hand."""
        return units.is_known(self.unit) and self._origin.parameters in (None, self.parameters)

    def _caveats_for(self, subject: str = "", *, up_to: float = 0.0, from_age: float = 0.0) -> list[Caveat]:
        """What a result must say of this distribution, having used it over these ages.

        ``subject`` tells it from the model's other distributions, as in "the growth interval of 'squat'".
        """
        source = f"{self._origin.source} behind {subject}" if subject else self._origin.source
        caveats = passed_on(f"From {source}", self.warnings)
        data = f"The data behind {subject}" if subject else "The life data"
        youngest, oldest = self.data_range
        if up_to > oldest:
            reach = f" to {with_unit(up_to, self.unit)}" if math.isfinite(up_to) else ""
            text = f"{data} end at {with_unit(oldest, self.unit)}; beyond that the fit is extrapolated{reach}."
            caveats.append(Caveat("extrapolation", text))
        if from_age < min(youngest, up_to):
            at_start, at_youngest, at_end = self.cumulative_hazard([from_age, youngest, min(up_to, oldest)])
            if at_youngest - at_start > _UNOBSERVED_SHARE * (at_end - at_start):
                text = f"{data} begin at {with_unit(youngest, self.unit)}; before that the fit is extrapolated."
                caveats.append(Caveat("extrapolation", text))
        return caveats

    def _caveats_at(self, subject: str, values: ArrayLike) -> list[Caveat]:
        """`_caveats_for` a result that rests on these values, such as its design points. NaN counts for nothing."""
        return self._caveats_for(subject, up_to=float(np.nanmax(np.asarray(values, dtype=float), initial=0.0)))

    def to_dict(self) -> dict[str, Any]:
        """The kind, the parameters and any unit, as strict JSON data."""
        data = {"type": type(self).__name__, **to_json(self.parameters)}
        if self.unit:
            data["unit"] = self.unit
        return data

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the density over the central 99.8 % of the values, and mark the median.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        low, high = self.ppf(_DRAWN_SHARE)
        values = np.linspace(low, high, 400 if low < high else 0)  # A constant has no density to draw.
        return plot_density(ax, values, self.pdf(values), median=self.median, title=self._one_line())

    def _one_line(self) -> str:
        listed = ", ".join(f"{name}={format_number(value)}" for name, value in self.parameters.items())
        return f"{type(self).__name__}({listed})"

    def __repr__(self) -> str:
        arguments = [f"{name}={value!r}" for name, value in self.parameters.items()]
        if self.unit:
            arguments.append(f"unit={self.unit!r}")
        return f"{type(self).__name__}({', '.join(arguments)})"
