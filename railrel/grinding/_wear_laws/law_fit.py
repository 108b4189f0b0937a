"""Wear as a straight line in the curvature or in the wear number, fitted to the wear of several curves.

    W = C₁ x + C₂                  W in mm²/MGT; x is 1000 / radius in 1/km, or Tγ/A in N/mm²

With the wear number this is Reddy's (2004) equation 4.6, for one MGT in place of one axle. The line in curvature is
our form for step 5 of his section 4.5, which names none.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.calls import remembers_call
from railrel._core.caveats import Caveat
from railrel._core.result import Result
from railrel._core.summary import Row, Summary
from railrel._core.text import format_bounds, format_estimate, format_interval, format_number
from railrel._core.types import Floats
from railrel._core.words import heading, percent
from railrel._numerics.intervals import student_deviate, symmetric_interval
from railrel.errors import InputError
from railrel.grinding._inputs.curve import RULES
from railrel.grinding._inputs.wear_rate import WearLaw, WearOrigin, WearRate
from railrel.grinding._wear_laws.axles import checked_array
from railrel.grinding._wear_laws.line import Line, bend_p_value, least_squares, unequal_scatter_p_value
from railrel.grinding._wear_laws.plots import FittedBands, plot_wear_law
from railrel.grinding._wear_laws.predictors import CURVATURE, Predictor, chosen

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MIN_CURVES = 3
"""Two fix the line, and leave nothing to show its scatter."""

_FEW_CURVES = 6
"""With fewer, neither the scatter nor the straightness of the line can be judged."""

_SIGNIFICANCE = 0.05
"""The level of the tests of the line's assumptions."""

_ROUNDING = 1e-9
"""Values that differ by less than this share are the same."""


@dataclass(frozen=True, kw_only=True)
class WearLawFit(Result, WearLaw):
    """A wear law fitted by `fit_wear_law`.

    A `Curve` takes a law of curvature wherever it takes a wear rate, and reads it at its own ``radius_m``. For a law
    of the wear number, give the curve its `rate`. Either way the plan repeats the warnings.

    Attributes
    ----------
    against
        ``"curvature"``, in 1/km, or ``"wear number"``, in N/mm².
    slope, slope_interval
        C₁, in mm²/MGT for each unit of that, with its confidence interval.
    intercept_mm2_per_mgt, intercept_mm2_per_mgt_interval
        C₂, the line's value at zero, with its confidence interval. It may be negative.
    scatter_mm2_per_mgt
        The standard deviation of the curves about the line.
    r_squared
        The share of the variance in wear that the line explains.
    measured_range
        The least and the greatest radius in m, or wear number in N/mm², that was measured.
    confidence
        The level of the intervals.
    measurements
        How many curves were fitted.
    """

    against: str
    slope: float
    slope_interval: tuple[float, float]
    intercept_mm2_per_mgt: float
    intercept_mm2_per_mgt_interval: tuple[float, float]
    scatter_mm2_per_mgt: float
    r_squared: float
    measured_range: tuple[float, float]
    confidence: float
    measurements: int
    _predictor: Predictor = field(repr=False)
    _line: Line = field(repr=False)

    def rate(self, *, radius_m: float | None = None, wear_number_n_per_mm2: float | None = None) -> WearRate:
        """The wear rate of one curve, as a `Curve` takes it.

        Parameters
        ----------
        radius_m, wear_number_n_per_mm2
            The one against which the law was fitted. Straight track has the radius ``math.inf``.

        Returns
        -------
        A `WearRate` that carries the fit's warnings to the plan, and one more if it is extrapolated or negative.
        """
        given = self._checked(radius_m, wear_number_n_per_mm2)
        if given.size != 1:
            raise InputError(f"rate takes one {self._predictor.argument}; mm2_per_mgt takes many")
        return self._rate(given.item(), law=None)

    def mm2_per_mgt(
        self, *, radius_m: ArrayLike | None = None, wear_number_n_per_mm2: ArrayLike | None = None
    ) -> Floats:
        """The wear rates of many curves, as bare numbers. Those that are extrapolated or negative give a warning.

        Parameters
        ----------
        radius_m, wear_number_n_per_mm2
            As for `rate`, in any shape.

        Returns
        -------
        The line's values in that shape, and zero where it is negative.
        """
        return np.maximum(self._line.at(self._x_with_warnings(radius_m, wear_number_n_per_mm2)), 0.0)

    def prediction_interval(
        self, *, radius_m: ArrayLike | None = None, wear_number_n_per_mm2: ArrayLike | None = None
    ) -> tuple[Floats, Floats]:
        """The range in which the wear rate of one new curve lies, at the fit's ``confidence``.

        It holds both the uncertainty of the line and the scatter of curves about it. That scatter may be the same at
        every curve or proportional to the wear, and the interval is the wider of the two.

        Parameters
        ----------
        radius_m, wear_number_n_per_mm2
            As for `rate`, in any shape.

        Returns
        -------
        The low and the high end in mm²/MGT, each in that shape and never below zero.
        """
        x = self._x_with_warnings(radius_m, wear_number_n_per_mm2)
        return self._band(x, self._line.error_of_new_point(x))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the measured curves, the line and its intervals.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        line = self._line
        x = np.linspace(line.x.min(), line.x.max(), 200)
        fitted = FittedBands(
            x=x,
            mm2_per_mgt=np.maximum(line.at(x), 0.0),
            of_mean=self._band(x, line.error_of_mean(x)),
            of_one_curve=self._band(x, line.error_of_new_point(x)),
            confidence=self.confidence,
        )
        return plot_wear_law(
            ax, line.x, line.y, fitted, xlabel=heading(self.against.capitalize(), self._predictor.unit)
        )

    def _summary(self) -> Summary:
        predictor = self._predictor
        interval_label = f"  {percent(self.confidence)} interval"
        slope_unit = f"mm²/MGT per {predictor.unit}"
        rows = [
            Row("Curves measured", self.measurements),
            Row(
                predictor.argument_name.capitalize(), format_interval(*self.measured_range, 4), predictor.argument_unit
            ),
            Row("Slope", format_estimate(self.slope, self.slope_interval), slope_unit),
            Row(interval_label, format_bounds(*self.slope_interval), slope_unit),
            Row(
                "Intercept", format_estimate(self.intercept_mm2_per_mgt, self.intercept_mm2_per_mgt_interval), "mm²/MGT"
            ),
            Row(interval_label, format_bounds(*self.intercept_mm2_per_mgt_interval), "mm²/MGT"),
            Row("Scatter between curves", format_number(self.scatter_mm2_per_mgt, 3), "mm²/MGT"),
            Row("R²", round(self.r_squared, 3)),
        ]
        sign = "−" if self.intercept_mm2_per_mgt < 0 else "+"
        x = "1000 / radius in m" if predictor == CURVATURE else "Tγ/A in N/mm²"
        conclusion = (
            f"Wear in mm²/MGT = {format_number(self.slope, 3)} × ({x}) "
            f"{sign} {format_number(abs(self.intercept_mm2_per_mgt), 3)}."
        )
        return Summary(f"Wear against {self.against}", conclusion, rows)

    def _rate_for_curve(self, name: str, radius_m: float | None) -> WearRate:
        if self._predictor != CURVATURE:
            raise InputError(f"{name} was fitted against the wear number; give fit.rate(wear_number_n_per_mm2=...)")
        if radius_m is None:
            raise InputError(
                f"{name} is a law of curvature, so the curve needs radius_m; "
                "for straight track give fit.rate(radius_m=math.inf)"
            )
        return self._rate(radius_m, law=self)

    def _rate(self, given: float, law: WearLaw | None) -> WearRate:
        """The caveats name no value of this curve, so that a list of curves can count them."""
        x = self._predictor.x(np.asarray(given))
        mm2_per_mgt = max(float(self._line.at(x)), 0.0)
        caveats = [*self.warnings, *self._reading_caveats(x)]
        lowest, _ = self._band(x, self._line.error_of_new_point(x))
        if mm2_per_mgt > 0 and lowest == 0:
            text = "The scatter is as large as this curve's wear: its prediction interval reaches zero."
            caveats.append(Caveat("poor_fit", text))
        origin = WearOrigin(
            caveats=tuple(caveats),
            read_at=self._predictor.in_words(given),
            radius_m=given if self._predictor == CURVATURE else None,
            law=law,
        )
        return WearRate(mm2_per_mgt, _origin=origin)

    def _checked(self, radius_m: ArrayLike | None, wear_number_n_per_mm2: ArrayLike | None) -> Floats:
        predictor, given = chosen(radius_m, wear_number_n_per_mm2)
        if predictor != self._predictor:
            raise InputError(f"this law was fitted against {self._predictor.argument}, not {predictor.argument}")
        return given

    def _x_with_warnings(self, radius_m: ArrayLike | None, wear_number_n_per_mm2: ArrayLike | None) -> Floats:
        """For bare numbers, which cannot carry a caveat."""
        x = self._predictor.x(self._checked(radius_m, wear_number_n_per_mm2))
        for caveat in self._reading_caveats(x):
            checks.warn(caveat)
        return x

    def _reading_caveats(self, x: Floats) -> list[Caveat]:
        """For reading the line at any of these x."""
        caveats = []
        line = self._line
        predictor = self._predictor
        if x.min() < line.x.min() * (1 - _ROUNDING) or x.max() > line.x.max() * (1 + _ROUNDING):
            measured = f"{format_interval(*self.measured_range, 4)} {predictor.argument_unit}"
            text = f"The {predictor.argument_name} lies outside the {measured} measured, so the wear is extrapolated."
            caveats.append(Caveat("extrapolation", text))
        if _is_negative(line, x):
            text = f"The line gives negative wear at this {predictor.argument_name}. Zero is used, which is too little."
            caveats.append(Caveat("model_range", text))
        return caveats

    def _band(self, x: Floats, standard_error: Floats) -> tuple[Floats, Floats]:
        margin = student_deviate(self.confidence, self._line.degrees_of_freedom) * standard_error
        middle = self._line.at(x)
        return np.maximum(middle - margin, 0.0), np.maximum(middle + margin, 0.0)


@remembers_call
def fit_wear_law(
    mm2_per_mgt: ArrayLike,
    *,
    radius_m: ArrayLike | None = None,
    wear_number_n_per_mm2: ArrayLike | None = None,
    confidence: float = 0.95,
) -> WearLawFit:
    """Fit the wear of several curves as a straight line in their curvature, or in their wear number Tγ/A.

    The curves must be alike in all else: traffic, steel, lubrication, and high or low rail. The fit is by ordinary
    least squares, and the intervals of its coefficients, from Student's t, assume the same scatter at every curve. Give
    one of ``radius_m`` and ``wear_number_n_per_mm2``.

    Parameters
    ----------
    mm2_per_mgt
        The head area that each curve loses to traffic alone, as `fit_wear` finds it.
    radius_m
        Each curve's radius, and ``math.inf`` for straight track. The line is in the curvature, 1000 / radius.
    wear_number_n_per_mm2
        Each curve's creep force times creepage over the contact area, from a simulation of the vehicles. Take the
        mean over the axles.
    confidence
        The level of the intervals.

    Returns
    -------
    A `WearLawFit`, which gives the wear rate of a curve that was not measured.

    References
    ----------
    Reddy, V. (2004). *Modelling and analysis of rail grinding and lubrication strategies for controlling rolling
    contact fatigue (RCF) and rail wear.* Master's thesis, Queensland University of Technology. Equations 4.3 to 4.6
    and section 4.5, after McEwen and Harvey (1988).

    Examples
    --------
    >>> fit = fit_wear_law([3.9, 2.6, 1.9, 1.1], radius_m=[250, 400, 500, 1000])
    >>> round(fit.rate(radius_m=450).mm2_per_mgt, 2)
    2.23
    """
    confidence = checks.level("confidence", confidence)
    predictor, given = chosen(radius_m, wear_number_n_per_mm2)
    line = _checked_line(predictor, given, mm2_per_mgt)

    deviate = student_deviate(confidence, line.degrees_of_freedom)
    slope_interval = symmetric_interval(line.slope, line.slope_error, deviate)
    intercept = float(line.at(0.0))
    return WearLawFit(
        against=predictor.name,
        slope=line.slope,
        slope_interval=slope_interval,
        intercept_mm2_per_mgt=intercept,
        intercept_mm2_per_mgt_interval=symmetric_interval(intercept, float(line.error_of_mean(0.0)), deviate),
        scatter_mm2_per_mgt=line.scatter,
        r_squared=line.r_squared,
        measured_range=(float(given.min()), float(given.max())),
        confidence=confidence,
        measurements=len(given),
        _predictor=predictor,
        _line=line,
        method="A straight line by least squares",
        warnings=tuple(_caveats(predictor, line, slope_interval)),
    )


def _checked_line(predictor: Predictor, given: Floats, mm2_per_mgt: ArrayLike) -> Line:
    name = predictor.argument
    x = checks.vector(name, predictor.x(given))
    wear = checks.vector("mm2_per_mgt", checked_array("mm2_per_mgt", mm2_per_mgt, RULES["high_wear_mm2_per_mgt"]))
    if len(x) != len(wear):
        raise InputError(f"{name} has {len(x)} values but mm2_per_mgt has {len(wear)}; give one for each curve")
    if len(x) < _MIN_CURVES:
        raise InputError(f"fit_wear_law needs at least {_MIN_CURVES} curves, not {len(x)}; or state the rate yourself")
    if np.ptp(x) <= _ROUNDING * x.max():
        raise InputError(f"all the curves have the same {name}, so no slope can be fitted; use their mean wear")
    return least_squares(x, wear)


def _is_negative(line: Line, x: Floats) -> bool:
    return bool(line.at(x).min() < -_ROUNDING * line.y.max())


def _caveats(predictor: Predictor, line: Line, slope_interval: tuple[float, float]) -> list[Caveat]:
    caveats = []
    count = len(line.x)
    if count < _FEW_CURVES:
        caveats.append(
            Caveat("few_data", f"Only {count} curves: the scatter and the shape of the law are poorly known.")
        )
    least_slope, greatest_slope = slope_interval
    if greatest_slope < 0:
        text = (
            f"Wear falls as the {predictor.name} rises. Check {predictor.argument}, and whether the curves are alike."
        )
        caveats.append(Caveat("suspect_data", text))
    elif least_slope <= 0:
        caveats.append(Caveat("poor_fit", f"The data do not show that wear depends on the {predictor.name}."))
    if bend_p_value(line) < _SIGNIFICANCE:
        text = f"Wear is not a straight line in the {predictor.name}. Fit only curves near the one that you need."
        caveats.append(Caveat("poor_fit", text))
    if unequal_scatter_p_value(line) < _SIGNIFICANCE:
        text = f"The scatter changes with the {predictor.name}, so the slope's interval may be too narrow."
        caveats.append(Caveat("poor_fit", text))
    if _is_negative(line, line.x):
        caveats.append(Caveat("model_range", "The line gives negative wear for some of the curves that were measured."))
    return caveats
