"""The truncated distribution that a user builds. `_truncation` has its mathematics."""

from dataclasses import dataclass

from railrel._core import checks
from railrel._core.types import set_fields
from railrel.distributions._adapters import as_distribution
from railrel.distributions._truncation import Truncation
from railrel.distributions._variables import Constant
from railrel.errors import InputError


@dataclass(frozen=True, repr=False)
class Truncated(Truncation):
    """A distribution restricted to a range, such as a strength that passed a proof test or a load with a limit.

    The probability outside the range is removed and the rest is scaled up; none is piled on the bounds. So ``mean``
    and ``std`` differ from those of the whole distribution. Its unit, range of data and warnings are kept.

    Parameters
    ----------
    distribution
        The whole distribution, before it is cut. It must be continuous.
    lower, upper
        The bounds, which may lie far in a tail. Leave out the one that does not apply.
    unit
        The unit of its values, such as ``"mgt"``; by default that of ``distribution``.

    Examples
    --------
    >>> from railrel.distributions import Normal
    >>> round(Truncated(Normal(mean=0, std=1), lower=0).mean, 6)  # √(2/π)
    0.797885
    """

    def _check_parameters(self) -> None:
        whole = as_distribution(self.distribution, "Truncated distribution", unit=self.unit)
        if isinstance(whole, Constant):
            raise InputError(f"Truncated needs a distribution to cut, not the number {whole.value:g}")
        if self.lower is None and self.upper is None:
            raise InputError("Truncated needs lower=, upper= or both")
        lower = _checked_bound("lower", self.lower, above=None)
        upper = _checked_bound("upper", self.upper, above=lower)
        set_fields(self, distribution=whole, lower=lower, upper=upper)
        super()._check_parameters()


def _checked_bound(name: str, value: float | None, *, above: float | None) -> float | None:
    if value is None:
        return None
    return checks.number(f"Truncated {name} (left out if there is no such bound)", value, above=above)
