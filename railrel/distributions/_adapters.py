"""Whatever a user gives for a distribution, turned into one of ours."""

import numbers
from typing import Any, Protocol, TypeAlias

import numpy as np

from railrel._core import checks, units
from railrel.distributions._base import Distribution
from railrel.distributions._openturns import from_openturns
from railrel.distributions._scipy import from_scipy
from railrel.distributions._variables import Constant
from railrel.errors import InputError, UnitWarning


class _SciPyLike(Protocol):
    def cdf(self, x: Any, /) -> Any: ...


class _OpenTurnsLike(Protocol):
    def computeCDF(self, x: Any, /) -> Any: ...


class _Fit(Protocol):
    @property
    def distribution(self) -> Distribution: ...


DistributionLike: TypeAlias = Distribution | float | _Fit | _SciPyLike | _OpenTurnsLike
"""The type of an argument that takes a distribution of ours, of SciPy or of OpenTURNS, a fit, or a number."""


def as_distribution(value: Any, name: str = "value", *, unit: str = "", allow_discrete: bool = False) -> Distribution:
    """Turn a number, a SciPy or OpenTURNS distribution, or a fitted life into a `Distribution`.

    Parameters
    ----------
    value
        What to convert. A `Distribution` is returned as it is.
    name
        What an error calls the value.
    unit
        The unit that it must be in. One that states another unit is refused, and one that states none is accepted.
    allow_discrete
        Whether to accept a variable that has no density, such as a count or a load that is sometimes absent.

    Returns
    -------
    The distribution. A number becomes a `Constant`. That of a fit keeps the fit's unit, basis, range of data and
    warnings.

    Examples
    --------
    >>> from scipy import stats
    >>> as_distribution(stats.gamma(3, scale=2)).mean
    6.0
    """
    distribution = _converted(value, name)
    if not checks.flag("allow_discrete", allow_discrete) and not distribution._is_continuous:
        raise InputError(
            f"{name} must be a continuous distribution, not {distribution._one_line()}. "
            "Only the variables of a limit state may be discrete."
        )
    if checks.instance("unit", unit, str):
        check_unit(distribution, name, unit)
    return distribution


def check_unit(distribution: Distribution, name: str, unit: str, *, as_in: str = "") -> None:
    """Refuse a distribution that is in another unit, or warn where the user may have meant the same one."""
    if units.age_unit(distribution.unit) in ("", units.age_unit(unit)):
        return
    stated = units.label(distribution.unit)
    needed = units.label(unit)
    if distribution._unit_is_certain:
        like = f", like {as_in}" if as_in else ""
        raise InputError(f"{name} is in {stated}, but must be in {needed}{like}. Fit it or give it in {needed}.")
    checks.warn(
        f"{name} is labelled as in {stated}, and is taken to be in {needed}. If it is, say so with "
        f"dataclasses.replace(distribution, unit={unit!r}).",
        UnitWarning,
    )


def _converted(value: Any, name: str) -> Distribution:
    if isinstance(value, Distribution):
        return value
    if isinstance(value, numbers.Real) or (isinstance(value, np.ndarray) and value.ndim == 0):
        return Constant(checks.number(name, value))
    # The libraries are recognised by name, so that neither has to be imported.
    libraries = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
    if "scipy" in libraries and hasattr(value, "cdf"):
        return from_scipy(value, name)
    if "openturns" in libraries and hasattr(value, "computeCDF"):
        return from_openturns(value, name)
    fitted = getattr(value, "distribution", None)
    if isinstance(fitted, Distribution):
        return fitted
    raise InputError(
        f"{name} must be a number or a distribution (railrel's, a frozen scipy.stats one, or OpenTURNS's), "
        f"not {checks.shown(value)}"
    )
