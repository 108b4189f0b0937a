"""One type of defect: it starts, grows, and is found or breaks the rail."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.types import Floats, set_fields
from railrel._core.units import M_PER_KM, MGT_HINT, RAIL_M_PER_TRACK_KM
from railrel._numerics.survival_table import SurvivalTable
from railrel.defects._detection import share_found
from railrel.defects._rising_detection import RisingDetection
from railrel.distributions import Distribution, DistributionLike, LimitedWeibull, as_distribution
from railrel.errors import InputError

_MAX_NEGATIVE_SHARE = 0.01
"""The probability that a tonnage may have below zero. It admits a narrow normal distribution, and no wide one."""

_JUST_BELOW_ZERO = -1e-300
"""Where that probability is read, since a growth interval of exactly zero is allowed."""

# A larger median suggests that the tonnage is in tonnes.
_USUAL_MAX_INITIATION_MGT = 1e6
_USUAL_MAX_GROWTH_MGT = 1e4


@dataclass(frozen=True)
class Defect:
    """One type of fatigue defect: when it appears, how soon it breaks the rail, and how often it is found.

    The same defect serves `railrel.lifecycle.LifeCycle`, `railrel.grinding.GrindingModel` and
    `railrel.inspection.RouteModel`. Along the rail, the cumulative hazard H(t) of ``initiation_mgt`` is the
    expected number in a kilometre of track by the tonnage t, or in one rail of ``rail_length_m``. Among a `Weld`'s
    ``defects`` it arises at most once in each weld, with probability 1 − exp(−H(t)) by the weld's own tonnage t.

    Parameters
    ----------
    name
        What results call it.
    initiation_mgt
        The tonnage at which it becomes detectable: any distribution, or a fit made in MGT. For rail
        defects, ``Weibull(shape, scale)`` is the power law (t / scale) ** shape per km. A fit's warnings, and a
        warning past the end of its data, reach every result.
    growth_interval_mgt
        The tonnage from then until the rail breaks, also called the P-F interval: any distribution, a
        number, or the growth interval of a `railrel.fracture.FatigueCrack`.
    detection_probability
        The probability of detection (POD): the chance that one inspection finds it, independently of the others.
    final_detection_probability
        The POD just before the break, for a defect that gets easier to find as it grows. The POD then rises in a
        straight line over the growth interval, from ``detection_probability`` to this.
    undetectable_share
        The share of all defects of this type that no test can find, such as cracks in the edge of the foot. They
        break the rail whatever the testing.
    rail_length_m
        Makes ``initiation_mgt`` the life of one rail of this length, as a fit of a rail register is. A kilometre
        of track has 2000 / ``rail_length_m`` of them.
    grinding_reduction
        The share of the hazard that grinding removes. It is for defects that start at the surface.
    grinding_lasts_mgt
        The tonnage for which one grinding gives that reduction. With a longer interval the rail goes unprotected
        for the rest of it, so the reduction is the smaller by ``grinding_lasts_mgt`` / interval. By default,
        grinding at any interval gives it in full.
    lubricated_rate_factor
        A multiplier on the hazard while a curve is lubricated: below 1 where lower creep forces prevail, and above
        1 where grease drives cracks on and less wear leaves them in the rail.
    rate_factor
        A multiplier on the hazard, for a curve or a poor batch, say.
    susceptible_share
        The share of welds that can develop it at all. A small share with a short ``initiation_mgt``
        describes the early failures of badly made welds. For weld defects only. A limited fit of
        `railrel.lifedata.fit_life` has both, as its ``susceptible_share`` and ``susceptible_life``.
    derailment_probability
        The chance that its break derails a train; by default that of the model.

    References
    ----------
    Vandoorne, R. (2017). *Stochastic rail life cycle cost maintenance modelling using Monte Carlo simulation.*
    Master's dissertation, University of Pretoria. Section 3.2.

    Examples
    --------
    >>> from railrel.distributions import Exponential, Weibull
    >>> squat = Defect("squat", initiation_mgt=Weibull(shape=2.5, scale=191.8),
    ...                growth_interval_mgt=Exponential(mean=5), detection_probability=0.6)
    >>> round(float(squat.initiation_mgt.cumulative_hazard(400)), 2)  # squats per km by 400 MGT
    6.28
    """

    name: str
    _: KW_ONLY
    initiation_mgt: DistributionLike
    growth_interval_mgt: DistributionLike
    detection_probability: float
    final_detection_probability: float | None = None
    undetectable_share: float = 0.0
    rail_length_m: float | None = None
    grinding_reduction: float = 0.0
    grinding_lasts_mgt: float = math.inf
    lubricated_rate_factor: float = 1.0
    rate_factor: float = 1.0
    susceptible_share: float = 1.0
    derailment_probability: float | None = None

    def __post_init__(self) -> None:
        checks.text("a Defect's name", self.name)
        of = f"of {self.name!r}"
        initiation = _checked_tonnage_law(f"initiation_mgt {of}", self.initiation_mgt)
        if initiation.cdf(0.0) > _MAX_NEGATIVE_SHARE:
            raise InputError(f"initiation_mgt {of} must be greater than 0, not {initiation._one_line()}")
        growth = _checked_tonnage_law(f"growth_interval_mgt {of}", self.growth_interval_mgt)
        checks.usual(
            f"the median initiation_mgt {of}", initiation._typical, 0, _USUAL_MAX_INITIATION_MGT, "MGT", MGT_HINT
        )
        checks.usual(f"the median growth_interval_mgt {of}", growth.median, 0, _USUAL_MAX_GROWTH_MGT, "MGT", MGT_HINT)
        set_fields(
            self,
            initiation_mgt=initiation,
            growth_interval_mgt=growth,
            rate_factor=checks.non_negative(f"rate_factor {of}", self.rate_factor),
            detection_probability=checks.probability(f"detection_probability {of}", self.detection_probability),
            undetectable_share=checks.probability(f"undetectable_share {of}", self.undetectable_share),
            grinding_lasts_mgt=checks.number(
                f"grinding_lasts_mgt {of}", self.grinding_lasts_mgt, above=0, finite=False
            ),
            lubricated_rate_factor=checks.non_negative(f"lubricated_rate_factor {of}", self.lubricated_rate_factor),
            grinding_reduction=checks.probability(f"grinding_reduction {of}", self.grinding_reduction),
            susceptible_share=checks.probability(f"susceptible_share {of}", self.susceptible_share),
        )
        if self.susceptible_share < 1 and isinstance(initiation, LimitedWeibull) and initiation.share < 1:
            raise InputError(
                f"initiation_mgt {of} already holds the share that can fail, so susceptible_share would count it "
                "twice. Leave that out, or give the fit's susceptible_life as initiation_mgt."
            )
        if self.derailment_probability is not None:
            risk = checks.probability(f"derailment_probability {of}", self.derailment_probability)
            set_fields(self, derailment_probability=risk)
        if self.final_detection_probability is not None:
            name = f"final_detection_probability {of}"
            final = checks.probability(name, self.final_detection_probability)
            set_fields(
                self, final_detection_probability=checks.number(name, final, at_least=self.detection_probability)
            )
        if math.isfinite(self.grinding_lasts_mgt):
            checks.usual(f"grinding_lasts_mgt {of}", self.grinding_lasts_mgt, 0.1, 1000, "MGT", MGT_HINT)
        if self.rail_length_m is not None:
            set_fields(self, rail_length_m=_checked_rail_length(of, self.rail_length_m, initiation))

    def share_breaking(self, inspect_every_mgt: ArrayLike) -> Floats:
        """The long-run share of these defects that break the rail before a test finds them.

        With the interval s, the probability of detection η and the survival function S of the growth interval,
        it is::

            1 − (η / s) Σ (1 − η) ** k ∫ S(x) dx over k s < x < (k + 1) s,    for k = 0, 1, 2, …

        That holds for the defects that can be found, and the ``undetectable_share`` all break. A POD that rises is
        followed from test to test in the same way.

        Parameters
        ----------
        inspect_every_mgt
            The tonnage between tests: one interval or an array of them. Infinity means no testing.

        Returns
        -------
        The share for each interval, from 0 to 1.

        Examples
        --------
        >>> from railrel.distributions import Exponential
        >>> flaw = Defect("flaw", initiation_mgt=Exponential(mean=50), growth_interval_mgt=8, detection_probability=0.7)
        >>> round(float(flaw.share_breaking(inspect_every_mgt=4)), 4)  # two tests must both miss it
        0.09
        """
        intervals = checks.array("inspect_every_mgt", inspect_every_mgt, above=0, finite=False, allow_empty=True)
        if self._detection_rises:
            missed = self._rising_detection.share_missed(self._growth, intervals)
        else:
            missed = 1 - share_found(self._growth_table, self.detection_probability, intervals)
        return self.undetectable_share + (1 - self.undetectable_share) * missed

    # What follows is for the models, so that each reads a defect in the same way.

    @property
    def _initiation(self) -> Distribution:
        return as_distribution(self.initiation_mgt)

    @property
    def _growth(self) -> Distribution:
        return as_distribution(self.growth_interval_mgt)

    @cached_property
    def _growth_table(self) -> SurvivalTable:
        return SurvivalTable(self._growth.inverse_cumulative_hazard)

    @property
    def _detection_rises(self) -> bool:
        return self.final_detection_probability not in (None, self.detection_probability)

    @cached_property
    def _rising_detection(self) -> RisingDetection:
        assert self.final_detection_probability is not None
        return RisingDetection(self.detection_probability, self.final_detection_probability)

    def _hazard_factor(self, grind_every_mgt: ArrayLike | None = None, lubricated_share: ArrayLike = 0.0) -> Floats:
        """The multiplier on the hazard of ``initiation_mgt`` that gives defects in a km of track, or in one weld.

        With the grinding interval τ, or None for no grinding, and the lubricated share f of the tonnage, it is::

            rate_factor × (2000 / rail_length_m) × (1 − grinding_reduction × min(1, grinding_lasts_mgt / τ))
                        × (1 − f + f × lubricated_rate_factor)

        The arguments broadcast.
        """
        factor = self.rate_factor * (1 + np.asarray(lubricated_share, float) * (self.lubricated_rate_factor - 1))
        if self.rail_length_m is not None:
            factor = factor * RAIL_M_PER_TRACK_KM / self.rail_length_m
        if grind_every_mgt is not None:
            protected_share = np.minimum(1.0, self.grinding_lasts_mgt / np.asarray(grind_every_mgt, float))
            factor = factor * (1 - self.grinding_reduction * protected_share)
        return np.asarray(factor)

    def _check_along_rail(self) -> None:
        """Refuse what has a meaning only in a weld."""
        if self.susceptible_share != 1:
            raise InputError(f"susceptible_share is for weld defects; scale {self.name!r} with rate_factor")
        if np.isfinite(self._initiation.support[1]) and not self._initiation.std:
            raise InputError(
                f"initiation_mgt of the rail defect {self.name!r} cannot be a plain number: "
                "for one defect per km every x MGT on average, give Exponential(mean=x)"
            )

    def _check_in_weld(self) -> None:
        """Refuse what has a meaning only along the rail."""
        if self._initiation.basis == "track km":
            raise InputError(
                f"initiation_mgt of {self.name!r} counts defects per km, not the life of one weld: "
                "put that Defect in rail_defects, or fit the welds' lives with fit_weibull"
            )
        if self.rail_length_m is not None:
            raise InputError(f"{self.name!r} has a rail_length_m, so it belongs in rail_defects and not in a Weld")

    def _caveats(self, *, up_to_mgt: float, from_mgt: float = 0.0, in_weld: bool = False) -> list[Caveat]:
        """What a result must say of this defect, having followed the rail over these tonnages."""
        caveats = self._initiation._caveats_for(f"the initiation of {self.name!r}", up_to=up_to_mgt, from_age=from_mgt)
        caveats += self._growth._caveats_for(f"the growth of {self.name!r}")
        if self._initiation.basis == "item" and self.rail_length_m is None and not in_weld:
            text = (
                f"The initiation of {self.name!r} was fitted to the lives of single rails, but is taken to be for a "
                "whole km of track, which would give far too few defects. Give the Defect its rail_length_m "
                "(2000 if each record was a km of track)."
            )
            caveats.append(Caveat("suspect_basis", text))
        return caveats


def _checked_rail_length(of: str, value: object, initiation: Distribution) -> float:
    length_m = checks.positive(f"rail_length_m {of}", value)
    if initiation.basis == "track km" and length_m not in (M_PER_KM, RAIL_M_PER_TRACK_KM):
        raise InputError(
            f"initiation_mgt {of} already counts the defects in a kilometre of track, so rail_length_m={length_m:g} "
            "would multiply them: leave it out, or give 1000 if the fit counted one rail alone"
        )
    checks.usual(f"rail_length_m {of}", length_m, 0.5, 1e4, "m", "It is in metres.")
    return length_m


def _checked_tonnage_law(name: str, value: object) -> Distribution:
    """A distribution of tonnages, with no real share below zero and, if fitted, fitted in MGT."""
    law = as_distribution(value, name, unit="mgt")
    negative_share = float(law.cdf(_JUST_BELOW_ZERO))
    if negative_share > _MAX_NEGATIVE_SHARE:
        raise InputError(
            f"{name} = {law._one_line()} is negative with probability {negative_share:.3g}; "
            "give a positive number or a distribution such as Weibull or LogNormal"
        )
    return law
