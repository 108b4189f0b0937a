"""What the user has fixed of each type's growth and detection."""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from railrel._core import checks
from railrel.defects import Defect
from railrel.distributions import Distribution, Exponential, as_distribution
from railrel.errors import InputError

_SHORTEST_MGT = 1e-3
_LONGEST_MGT = 1e5


class Assumptions(NamedTuple):
    """The given values of one type, under the names of the arguments. None leaves a value to the posterior."""

    growth_interval_mgt: float | Distribution | None = None
    """Its mean, or its whole distribution."""
    growth_cov: float | None = None
    detection_probability: float | None = None
    undetectable_share: float | None = None

    @property
    def growth_is_given(self) -> bool:
        """Whether the level of the growth interval is the user's, and so is not calibrated."""
        return self.growth_interval_mgt is not None

    @property
    def scatter(self) -> float | Distribution | None:
        """What fixes the scatter of growth: a distribution, or else a coefficient of variation."""
        return self.growth_interval_mgt if isinstance(self.growth_interval_mgt, Distribution) else self.growth_cov


def checked_assumptions(logged_types: Sequence[str], options: Mapping[str, Any]) -> list[Assumptions]:
    """The assumptions for each type of the log, from the arguments of `fit_network`."""
    check_of: dict[str, Callable[[str, Any], Any]] = {
        "growth_interval_mgt": _checked_growth,
        "growth_cov": partial(checks.number, at_least=0.05, at_most=3),
        "detection_probability": partial(checks.number, at_least=0.05, at_most=1),
        "undetectable_share": checks.probability,
    }
    columns = [_by_type(logged_types, name, options[name], check_of[name]) for name in Assumptions._fields]
    by_type = [Assumptions._make(values) for values in zip(*columns, strict=True)]
    for name, each in zip(logged_types, by_type, strict=True):
        if isinstance(each.growth_interval_mgt, Distribution) and each.growth_cov is not None:
            raise InputError(
                f"growth_interval_mgt of {name!r} is a distribution, which has its own scatter; give growth_cov "
                "only for the other types, by name"
            )
    return by_type


def named_types(options: Mapping[str, Any]) -> set[str]:
    """The case-folded names of the types for which the user gave a value of their own."""
    by_name = [options[name] for name in Assumptions._fields if isinstance(options[name], Mapping)]
    return {str(name).casefold() for given in by_name for name in given}


def _by_type(logged_types: Sequence[str], name: str, given: Any, check: Callable[[str, Any], Any]) -> list[Any]:
    """An argument's checked value for each type of the log, or None where the user gave none."""
    if given is None:
        return [None] * len(logged_types)
    if not isinstance(given, Mapping):
        return [check(name, given)] * len(logged_types)
    spelling = {kind.casefold(): kind for kind in logged_types}
    values = {}
    for key, value in given.items():
        kind = checks.choice(f"a type in {name}", spelling.get(str(key).casefold(), key), logged_types)
        values[kind] = check(f"{name}[{key!r}]", value)
    return [values.get(kind) for kind in logged_types]


def _checked_growth(name: str, value: Any) -> float | Distribution:
    if isinstance(value, numbers.Number | str) or getattr(value, "ndim", None) == 0:
        return checks.number(name, value, at_least=_SHORTEST_MGT, at_most=_LONGEST_MGT)
    growth = as_distribution(value, name, unit="mgt")
    if not math.isfinite(growth.median):
        raise InputError(f"in {name}, most defects never break the rail; give the growth of those that do")
    checks.number(f"the median of {name}", growth.median, at_least=_SHORTEST_MGT, at_most=_LONGEST_MGT)
    # A defect refuses whatever else cannot be a growth interval.
    Defect("the network", initiation_mgt=Exponential(mean=1), growth_interval_mgt=growth, detection_probability=1)
    return growth
