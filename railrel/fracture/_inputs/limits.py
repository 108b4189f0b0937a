"""The inputs of a crack that may be random: the values that each can take, and the checks on them."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from railrel._core import checks, units
from railrel._core.caveats import Caveat
from railrel._core.types import set_fields
from railrel.distributions import Constant, Distribution, as_distribution
from railrel.errors import InputError

Input: TypeAlias = float | Distribution

SMALLEST_SIZE_MM = 1e-6
LARGEST_SIZE_MM = 1e4

SMALLEST_USUAL_SIZE_MM = 0.05
"""A size below this may be one of up to 50 mm, given in metres."""

NO_STRESS_MPA = 1e-9
"""Stands for a stress of zero or less wherever its logarithm is taken."""

STEADY_STRESSES = ("residual_stress_mpa", "thermal_stress_mpa")

BREAKING_INTENSITIES = ("toughness_mpa_sqrt_m", "critical_intensity_mpa_sqrt_m")
"""The rail breaks where K at the peak stress reaches either: the crack's toughness, or the K_c of Forman's law."""

STRESS_SCALES = ("stress_factor", "range_mpa", "mean_range_mpa", "scale_mpa")
"""The inputs to which every range of a spectrum is proportional."""

MM_HINT = "1 m is 1000 mm and 1 inch is 25.4 mm."
MPA_HINT = "Stresses are in MPa: 1 ksi is 6.895 MPa."
CELSIUS_HINT = "It is in Celsius: 95 °F is 35 °C."

_MAX_SHARE_OUTSIDE = 0.01
"""A distribution with more of its weight outside the limits is refused. Less would refuse many a normal variable;
more would let the values that are moved to the limit distort the result."""

_STANDS_FOR_ZERO = 0.01
"""A positive lower limit below this only keeps the arithmetic finite. To the user, the limit is zero."""


class _Limits(NamedTuple):
    """The values that an input can take, and those beyond which its unit is suspect."""

    low: float
    high: float
    usual: tuple[float, float] | None = None
    hint: str = ""

    @property
    def stated_low(self) -> float:
        """The lower limit as a user sees it."""
        return 0.0 if 0 < self.low < _STANDS_FOR_ZERO else self.low

    @property
    def outside(self) -> str:
        """The values that it cannot take, in words."""
        return "below zero" if math.isinf(self.high) else f"outside {self.stated_low:g} to {self.high:g}"


_SIZE_HINT = f"Sizes are in mm: {MM_HINT}"
_INTENSITY_HINT = "1 MPa√m is 31.62 N/mm^1.5 and 0.910 ksi√in."
_STRESS_RANGE = _Limits(NO_STRESS_MPA, math.inf, usual=(1, 1500), hint=MPA_HINT)
_STEADY_STRESS = _Limits(-math.inf, math.inf, usual=(-1000, 1000), hint=MPA_HINT)
_DIMENSION = _Limits(1e-3, LARGEST_SIZE_MM, usual=(2, 2000), hint=_SIZE_HINT)
_MULTIPLIER = _Limits(1e-9, math.inf, usual=(0.1, 10), hint="It is a multiplier: 1.2 means 20 % more.")
_SIZE_REACHED = _Limits(SMALLEST_SIZE_MM, LARGEST_SIZE_MM, usual=(SMALLEST_USUAL_SIZE_MM, 200), hint=_SIZE_HINT)

LIMITS = {
    "initial_size_mm": _Limits(SMALLEST_SIZE_MM, LARGEST_SIZE_MM, usual=(0.01, 100), hint=_SIZE_HINT),
    "critical_size_mm": _Limits(SMALLEST_SIZE_MM, LARGEST_SIZE_MM, usual=(0.2, 200), hint=_SIZE_HINT),
    "size_mm": _SIZE_REACHED,
    "detectable_size_mm": _SIZE_REACHED,
    "toughness_mpa_sqrt_m": _Limits(1e-9, math.inf, usual=(10, 300), hint=_INTENSITY_HINT),
    "peak_traffic_stress_mpa": _Limits(0, math.inf, usual=(0, 1500), hint=MPA_HINT),
    "residual_stress_mpa": _STEADY_STRESS,
    "thermal_stress_mpa": _STEADY_STRESS,
    "break_thermal_stress_mpa": _STEADY_STRESS,
    "severity": _MULTIPLIER,
    "neutral_temperature_c": _Limits(-273, 1000, usual=(-10, 50), hint=CELSIUS_HINT),
    "stress_factor": _MULTIPLIER,
    "aspect_ratio": _Limits(1e-6, 2),
    "thickness_mm": _DIMENSION,
    "width_mm": _DIMENSION,
    "y_factor": _MULTIPLIER,
    "range_mpa": _STRESS_RANGE,
    "mean_range_mpa": _STRESS_RANGE,
    "scale_mpa": _STRESS_RANGE,
    "shape": _Limits(0.4, 1000),
    "stress_ratio": _Limits(-100, 0.999),
    "c": _Limits(1e-60, math.inf),
    "m": _Limits(0.1, 20, usual=(1.5, 8), hint="It is the slope of the growth rate on logarithmic axes."),
    "lower_m": _Limits(0.1, 20),
    "transition_mpa_sqrt_m": _Limits(1e-9, math.inf, usual=(1, 60), hint=_INTENSITY_HINT),
    "critical_intensity_mpa_sqrt_m": _Limits(1e-9, math.inf, usual=(10, 300), hint=_INTENSITY_HINT),
    "gamma": _Limits(0.01, 1),
    "threshold_mpa_sqrt_m": _Limits(0, math.inf, usual=(0, 20), hint=_INTENSITY_HINT),
}


def median(value: Input) -> float:
    """The number itself, or the median of a distribution."""
    return value.median if isinstance(value, Distribution) else value


def share_outside(name: str, variable: Distribution) -> float:
    """The probability of a value that the input cannot take."""
    limits = LIMITS[name]
    return float(variable.cdf(limits.stated_low) + variable.sf(limits.high))


def checked(name: str, value: object) -> Input:
    """A number within the input's limits, or a distribution that lies almost wholly within them."""
    variable = as_distribution(value, name)
    _check_stated_unit(name, variable)
    accepted: Input
    if isinstance(variable, Constant):
        accepted = _checked_number(name, variable.value)
    else:
        accepted = _checked_distribution(name, variable)
    limits = LIMITS[name]
    if limits.usual:
        checks.usual(name, median(accepted), *limits.usual, units.unit_of(name), limits.hint)
    return accepted


def _check_stated_unit(name: str, variable: Distribution) -> None:
    """Refuse a distribution that says that it is in another unit than the input, such as a life given for a size."""
    needed = "m/cycle" if name == "c" else units.unit_of(name)
    stated = units.label(variable.unit)
    if not needed and variable._unit_is_certain:
        raise InputError(f"{name} has no unit, but the distribution given for it is in {stated}")
    if needed and stated != needed:
        as_distribution(variable, name, unit=needed)


def _checked_number(name: str, value: float) -> float:
    limits = LIMITS[name]
    if limits.stated_low < limits.low:
        checks.positive(name, value)  # For a zero, this is a clearer message than one that names a tiny limit.
    at_least = None if math.isinf(limits.low) else limits.low
    at_most = None if math.isinf(limits.high) else limits.high
    return checks.number(name, value, at_least=at_least, at_most=at_most)


def _checked_distribution(name: str, variable: Distribution) -> Distribution:
    share = share_outside(name, variable)
    if not share <= _MAX_SHARE_OUTSIDE:  # Written so that NaN is refused too.
        raise InputError(
            f"{name} = {variable._one_line()} is {LIMITS[name].outside} with probability {share:.2g}; "
            "use a distribution that stays in range, such as LogNormal or Uniform"
        )
    return variable


def check_fields(model: object, *names: str, optional: bool = False) -> None:
    """Check and store the named fields of a frozen dataclass. An optional one may be None."""
    for name in names:
        value = getattr(model, name)
        if value is not None or not optional:
            set_fields(model, **{name: checked(name, value)})


def inherited_caveats(inputs: Mapping[str, Input]) -> list[Caveat]:
    """The warnings of the fits that these inputs came from, worded as a reliability problem words them."""
    variables = {name: value for name, value in inputs.items() if isinstance(value, Distribution)}
    return [caveat for name, variable in variables.items() for caveat in variable._caveats_for(repr(name))]


def given_inputs(model: Any) -> dict[str, Input]:
    """The fields of a dataclass that are named in `LIMITS` and hold a number or a distribution."""
    fields = {field.name: getattr(model, field.name) for field in dataclasses.fields(model)}
    return {name: value for name, value in fields.items() if name in LIMITS and isinstance(value, float | Distribution)}
