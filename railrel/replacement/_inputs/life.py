"""The life of a rail, checked against the policy in which it is used."""

from collections.abc import Sequence
from typing import Any

from railrel._core import checks, units
from railrel.distributions import Distribution, DistributionLike, as_distribution
from railrel.errors import InputError

MAX_SAMPLES = 100_000

_MAX_BELOW_ZERO = 0.01
"""The largest probability of a negative life that is cut off, with a warning. More is refused."""

_MAX_HAZARD = 600.0
"""The cumulative hazard beyond which no rail survives. Not far above it, exp(hazard) overflows."""


def checked_life(given: Any, unit: str, name: str) -> Distribution:
    """A distribution or a fit, as the life of one rail in ``unit``."""
    life = as_distribution(given, name)
    is_a_fit = not isinstance(given, Distribution)  # Its distribution may be meant as a life, and gets a caveat.
    if life.basis == "track km" and is_a_fit:
        raise InputError(
            f"{name} is a fit of recurrent defects in a kilometre of track, not the life of one rail. "
            "Use railrel.lifecycle for rail that is repaired, or fit lives with fit_weibull."
        )
    life = as_distribution(life, name, unit=unit)
    below_zero = float(life.cdf(0.0))
    if below_zero > _MAX_BELOW_ZERO:
        raise InputError(f"{name} must be positive, but {life._one_line()} is not in {100 * below_zero:.3g} % of cases")
    return life


def check_survives(life: Distribution, name: str, age: float, unit: str) -> None:
    """Refuse an age in service that no rail reaches."""
    if not life.cumulative_hazard(age) < _MAX_HAZARD:  # Written so that NaN is refused too.
        raise InputError(
            f"no rail with this life survives to {name}={age:g} {units.label(unit)}; check the units of both"
        )


def plausible_lives(
    fit: Any, distributions: Sequence[DistributionLike] | None, samples: int, seed: int
) -> Sequence[DistributionLike]:
    """The user's own list of lives, or else draws from the fit."""
    if distributions is not None:
        if not isinstance(distributions, list | tuple):
            raise InputError(f"distributions must be a list of lives, not {checks.shown(distributions)}")
        checks.integer("the number of distributions", len(distributions), at_least=2, at_most=MAX_SAMPLES)
        return distributions
    if not hasattr(fit, "sample_distributions"):
        raise InputError(
            "this life carries no uncertainty: give the fit itself as life (not fit.distribution), "
            "or list plausible lives in distributions="
        )
    drawn: Sequence[DistributionLike] = fit.sample_distributions(samples, seed=seed)
    return drawn
