"""Laws of crack growth, and the conversion of their constant."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Self, overload

from railrel._core import checks, units
from railrel._core.caveats import Caveat
from railrel._core.origin import Origin
from railrel._core.types import set_fields
from railrel.distributions import Constant, Distribution, DistributionLike, LogNormal, Normal, as_distribution
from railrel.errors import InputError, UnitWarning
from railrel.fracture._inputs.columns import Values
from railrel.fracture._inputs.limits import LIMITS, Input, check_fields, given_inputs, median
from railrel.fracture._loading.cycles import CycleClasses, WeibullRanges
from railrel.fracture._loading.load_case import LoadCase
from railrel.fracture._loading.walker import WalkerCorrection

# Steels grow at much the same rate in the middle of the Paris range, whatever their c and m. So a rate far from
# that shows a constant in other units. A narrower band would catch more mistakes, and warn of more real steels.
_MID_RANGE_MPA_SQRT_M = 20.0
_SLOWEST_USUAL_M_PER_CYCLE = 1e-8
_FASTEST_USUAL_M_PER_CYCLE = 2e-6


@dataclass(frozen=True, kw_only=True)
class ParisLaw:
    """da/dN = c ΔK^m for each cycle whose ΔK is above the threshold.

    It holds for a long crack in steel that stays elastic, and leaves out the faster growth near the toughness.
    The whole range of each cycle counts, whatever its mean and even where part of it is compressive. So
    take ``c`` from tests at a stress ratio as high as the rail's, or use `WalkerLaw`.

    Parameters
    ----------
    c
        In m/cycle, with ΔK in MPa√m. `convert_paris_c` converts from other units.
    m
        The exponent.
    threshold_mpa_sqrt_m
        A cycle with a ΔK no larger than this does nothing. It applies to each range of a spectrum.
    log_c_m_correlation
        The correlation coefficient of ln c and m, where both are random. Tests usually find it near -1;
        taking the two as independent greatly overstates the scatter of lives.
    test_stress_ratio
        The stress ratio R of the tests that gave ``c``. A crack warns if its own is far from it, or, where this
        is left out, if its own is high.
    test_range_mpa_sqrt_m
        The least and the greatest ΔK of those tests. A crack warns if it spends much of its life outside them.

    References
    ----------
    Paris, P. C. and Erdogan, F. (1963). A critical analysis of crack propagation laws. *Journal of Basic
    Engineering* 85, 528–534.

    Examples
    --------
    >>> from railrel.fracture import ConstantSpectrum, EdgeCrack, FatigueCrack
    >>> crack = FatigueCrack(
    ...     geometry=EdgeCrack(),
    ...     law=ParisLaw(c=1e-11, m=3),
    ...     spectrum=ConstantSpectrum(range_mpa=100),
    ...     initial_size_mm=1,
    ...     critical_size_mm=20,
    ... )
    >>> round(crack.at_median().life_cycles, -3)
    624000.0
    """

    c: DistributionLike
    m: DistributionLike
    threshold_mpa_sqrt_m: DistributionLike = 0.0
    log_c_m_correlation: float = 0.0
    test_stress_ratio: float | None = None
    test_range_mpa_sqrt_m: tuple[float, float] | None = None
    _source_caveats: tuple[Caveat, ...] = field(default=(), repr=False)
    """The doubts about where the constants came from. Every crack with this law repeats them."""

    def __post_init__(self) -> None:
        check_fields(self, "c", "m", "threshold_mpa_sqrt_m")
        correlation = checks.number("log_c_m_correlation", self.log_c_m_correlation, above=-1, below=1)
        set_fields(self, log_c_m_correlation=correlation)
        inputs = given_inputs(self)
        if correlation:
            _check_can_be_correlated(inputs["c"], inputs["m"], correlation)
        if self.test_stress_ratio is not None:
            lowest = LIMITS["stress_ratio"].low if self._walker is None else 0
            ratio = checks.number("test_stress_ratio", self.test_stress_ratio, at_least=lowest, below=1)
            set_fields(self, test_stress_ratio=ratio)
        if self.test_range_mpa_sqrt_m is not None:
            set_fields(self, test_range_mpa_sqrt_m=_checked_test_range(self.test_range_mpa_sqrt_m))
        _warn_of_unusual_rate(median(inputs["c"]), median(inputs["m"]), self._mid_range_factor())

    @property
    def _walker(self) -> WalkerCorrection | None:
        """How the level of the stress acts on a cycle's range. None where it has no effect."""
        return None

    def _mid_range_factor(self) -> float:
        """The rate at a middling ΔK, over c ΔK^m."""
        return 1.0

    def _load_case(self, cycles: Callable[[Values], CycleClasses | WeibullRanges]) -> LoadCase:
        """These cycles under this law, as the kernels take them."""
        return LoadCase(cycles, self._walker, has_threshold=self.threshold_mpa_sqrt_m != 0)


def _checked_test_range(given: object) -> tuple[float, float]:
    ends = checks.vector("test_range_mpa_sqrt_m", given, above=0, increasing=True)
    if len(ends) != 2:
        raise InputError(f"test_range_mpa_sqrt_m needs the least and the greatest ΔK, not {len(ends)} values")
    return float(ends[0]), float(ends[1])


def _check_can_be_correlated(c: Input, m: Input, correlation: float) -> None:
    if not (isinstance(c, Distribution) and isinstance(m, Distribution)):
        raise InputError(
            f"log_c_m_correlation = {correlation:g} needs distributions for both c and m; otherwise leave it 0"
        )
    lowest, _ = c.support
    if lowest < 0:
        raise InputError(f"log_c_m_correlation needs a c that is never negative, such as a LogNormal, not {c}")


def _warn_of_unusual_rate(c: float, m: float, factor: float) -> None:
    rate = factor * c * _MID_RANGE_MPA_SQRT_M**m
    if not _SLOWEST_USUAL_M_PER_CYCLE <= rate <= _FASTEST_USUAL_M_PER_CYCLE:
        checks.warn(
            f"c = {c:.3g} with m = {m:.3g} gives {rate:.2g} m/cycle at ΔK = {_MID_RANGE_MPA_SQRT_M:g} MPa√m, where "
            f"steels give {_SLOWEST_USUAL_M_PER_CYCLE:g} to {_FASTEST_USUAL_M_PER_CYCLE:g}. c is in m/cycle with ΔK "
            "in MPa√m; convert_paris_c converts from other units.",
            UnitWarning,
        )


@dataclass(frozen=True, kw_only=True)
class WalkerLaw(ParisLaw):
    """The Paris law with the effect of the stress ratio R.

    da/dN = c (ΔK ((1 - R₀) / (1 - R))^(1 - γ))^m. R is the least over the greatest stress of a cycle, with
    the residual and thermal stress added to both. A closed crack does not grow: only the tensile part of
    a cycle counts, as a cycle with R = 0, and a wholly compressive cycle does nothing. The threshold applies
    to the corrected ΔK, so it falls as R rises.

    Parameters
    ----------
    c, m, threshold_mpa_sqrt_m, log_c_m_correlation, test_range_mpa_sqrt_m
        As for `ParisLaw`, measured at ``test_stress_ratio``.
    gamma
        γ, from 0.01 to 1. With 1, the ratio has no effect beyond the loss of the compressive part.
    test_stress_ratio
        R₀, the ratio at which ``c`` and the threshold were measured.

    References
    ----------
    Walker, K. (1970). The effect of stress ratio during crack propagation and fatigue for 2024-T3 and 7075-T6
    aluminum. In *Effects of environment and complex load history on fatigue life*, ASTM Special Technical
    Publication 462, 1–14. Philadelphia: American Society for Testing and Materials.

    Examples
    --------
    >>> from railrel.fracture import ConstantSpectrum, EdgeCrack, FatigueCrack
    >>> crack = FatigueCrack(
    ...     geometry=EdgeCrack(),
    ...     law=WalkerLaw(c=1e-11, m=3, gamma=0.5),
    ...     spectrum=ConstantSpectrum(range_mpa=100),
    ...     residual_stress_mpa=100,  # So R = 0.5, and the life is 2^1.5 times shorter than at R = 0.
    ...     initial_size_mm=1,
    ...     critical_size_mm=20,
    ... )
    >>> round(crack.at_median().life_cycles, -3)
    221000.0
    """

    gamma: DistributionLike
    test_stress_ratio: float = 0.0

    def __post_init__(self) -> None:
        checks.number("test_stress_ratio", self.test_stress_ratio, at_least=0, below=1)
        super().__post_init__()
        check_fields(self, "gamma")

    @property
    def _walker(self) -> WalkerCorrection:
        return WalkerCorrection(self.test_stress_ratio)

    @classmethod
    def unconfirmed_rail_steel(cls, *, cov: float = 0.0) -> Self:
        """A law for rail steel that is recalled from North American practice, and confirmed by no source.

        It is da/dN = 10⁻¹¹ ΔK⁴ / (1 − R)^1.63, in inches and ksi√in. It serves for a first estimate, and every
        result that rests on it says so. `fit_growth_law` gives a law from measurements.

        Parameters
        ----------
        cov
            The coefficient of variation of c from crack to crack. c is then lognormal, with that median.

        Returns
        -------
        The law, in railrel's units.

        Examples
        --------
        >>> law = WalkerLaw.unconfirmed_rail_steel()
        >>> f"{law.c:.4g}", law.m, round(law.gamma, 4)
        ('1.742e-13', 4.0, 0.5925)
        """
        cov = checks.non_negative("cov", cov)
        m = 4
        c = convert_paris_c(1e-11, m=m, length_unit="in", intensity_unit="ksi*sqrt(in)")
        unconfirmed = Caveat(
            "assumed_value",
            "The growth constants are recalled, and confirmed by no source. Fit your own with fit_growth_law before "
            "you set an interval by them.",
        )
        return cls(
            c=LogNormal(mean=c * math.hypot(1, cov), cov=cov) if cov else c,
            m=m,
            gamma=1 - 1.63 / m,
            _source_caveats=(unconfirmed,),
        )


@dataclass(frozen=True, kw_only=True)
class TwoSlopeLaw(ParisLaw):
    """The Paris law above a transition K_t, and another power of ΔK below it.

    da/dN = c ΔK^m above K_t, and c K_t^m (ΔK / K_t)^n between the threshold and K_t. The two lines meet at K_t, so a
    random c moves both. Each cycle of a spectrum takes the line of its own ΔK.

    Parameters
    ----------
    c, m
        Of the upper line, as for `ParisLaw`.
    lower_m
        n, the exponent of the lower line. It is usually the steeper.
    transition_mpa_sqrt_m
        K_t. Lines that are published as c₁ ΔK^n and c ΔK^m meet at (c / c₁)^(1 / (n − m)).
    gamma
        With this, each ΔK is first corrected to ``test_stress_ratio`` as in `WalkerLaw`. Without it, the whole
        range counts, as in `ParisLaw`.
    threshold_mpa_sqrt_m, log_c_m_correlation, test_stress_ratio, test_range_mpa_sqrt_m
        As for `ParisLaw`.

    Examples
    --------
    >>> from railrel.fracture import ConstantSpectrum, EdgeCrack, FatigueCrack
    >>> crack = FatigueCrack(
    ...     geometry=EdgeCrack(),
    ...     law=TwoSlopeLaw(c=1e-11, m=3, lower_m=6, transition_mpa_sqrt_m=10),
    ...     spectrum=ConstantSpectrum(range_mpa=100),
    ...     initial_size_mm=1,
    ...     critical_size_mm=20,
    ... )
    >>> round(crack.at_median().life_cycles, -4)
    1010000.0
    """

    lower_m: DistributionLike
    transition_mpa_sqrt_m: DistributionLike
    gamma: DistributionLike | None = None

    def __post_init__(self) -> None:
        if self.gamma is not None and self.test_stress_ratio is None:
            raise InputError("gamma corrects from the stress ratio of the tests, so give test_stress_ratio with it")
        super().__post_init__()
        check_fields(self, "lower_m", "transition_mpa_sqrt_m")
        check_fields(self, "gamma", optional=True)
        inputs = given_inputs(self)
        if median(inputs["transition_mpa_sqrt_m"]) <= median(inputs["threshold_mpa_sqrt_m"]):
            raise InputError("transition_mpa_sqrt_m must be above threshold_mpa_sqrt_m, or lower_m has no effect")

    @property
    def _walker(self) -> WalkerCorrection | None:
        if self.gamma is None or self.test_stress_ratio is None:
            return None
        return WalkerCorrection(self.test_stress_ratio)

    def _load_case(self, cycles: Callable[[Values], CycleClasses | WeibullRanges]) -> LoadCase:
        return super()._load_case(cycles)._replace(form="two slopes")


@dataclass(frozen=True, kw_only=True)
class FormanLaw(ParisLaw):
    """da/dN = c ΔK^m / ((1 − R) K_c − ΔK), which rises with the stress ratio R, and without bound near the break.

    R includes the residual and thermal stress, and only the tensile part of a cycle counts, as in `WalkerLaw`. The
    rail breaks where K at the peak total stress reaches K_c, if its own toughness or critical size has not come
    first. So a Rayleigh or Weibull spectrum needs the crack's ``peak_traffic_stress_mpa``; a cycle above that peak
    is taken as no nearer to K_c than the peak is.

    Parameters
    ----------
    c
        For da/dN in m/cycle, with ΔK and K_c in MPa√m. It is about K_c times a Paris constant. To convert a
        published one, give `convert_paris_c` the exponent m − 1.
    critical_intensity_mpa_sqrt_m
        The K_c that was fitted with ``c``. It sets the rate at every size, so it is apart from the rail's toughness.
    threshold_mpa_sqrt_m
        A cycle whose tensile part has a ΔK no larger than this does nothing, whatever its R.
    m, log_c_m_correlation, test_stress_ratio, test_range_mpa_sqrt_m
        As for `ParisLaw`. The last two serve only for warnings.

    References
    ----------
    Forman, R. G., Kearney, V. E. and Engle, R. M. (1967). Numerical analysis of crack propagation in cyclic-loaded
    structures. *Journal of Basic Engineering* 89, 459–463.

    Examples
    --------
    >>> from railrel.fracture import ConstantSpectrum, EdgeCrack, FatigueCrack
    >>> crack = FatigueCrack(
    ...     geometry=EdgeCrack(),
    ...     law=FormanLaw(c=4e-10, m=3, critical_intensity_mpa_sqrt_m=40),
    ...     spectrum=ConstantSpectrum(range_mpa=100),
    ...     initial_size_mm=1,
    ...     critical_size_mm=20,
    ... )
    >>> round(crack.at_median().life_cycles, -3)
    435000.0
    """

    critical_intensity_mpa_sqrt_m: DistributionLike

    def __post_init__(self) -> None:
        check_fields(self, "critical_intensity_mpa_sqrt_m")
        super().__post_init__()

    @property
    def _walker(self) -> WalkerCorrection:
        return WalkerCorrection(0.0)  # With no γ, this only leaves out the compressive part.

    def _mid_range_factor(self) -> float:
        """At half of K_c, whatever that is."""
        return 2 / median(given_inputs(self)["critical_intensity_mpa_sqrt_m"])

    def _load_case(self, cycles: Callable[[Values], CycleClasses | WeibullRanges]) -> LoadCase:
        return super()._load_case(cycles)._replace(form="forman")


@overload
def convert_paris_c(c: float, *, m: float, length_unit: str, intensity_unit: str) -> float: ...
@overload
def convert_paris_c(c: DistributionLike, *, m: float, length_unit: str, intensity_unit: str) -> DistributionLike: ...
def convert_paris_c(c: DistributionLike, *, m: float, length_unit: str, intensity_unit: str) -> DistributionLike:
    """Convert a Paris constant to m/cycle with ΔK in MPa√m, which the laws take.

    If the unit of growth is L metres and that of ΔK is U MPa√m, the constant becomes c L / U^m. So the factor
    depends on m. Where m is random too, convert each test's c with its own m, and then fit them.

    Parameters
    ----------
    c
        As published: a number, or a `LogNormal` or `Normal` distribution.
    m
        The exponent that goes with it.
    length_unit
        The unit of its growth per cycle: ``"m"``, ``"mm"`` or ``"in"``.
    intensity_unit
        The unit of its ΔK: ``"MPa*sqrt(m)"``, ``"MPa*sqrt(mm)"``, ``"N/mm^1.5"`` or ``"ksi*sqrt(in)"``.

    Returns
    -------
    The constant as a number, or as a distribution of the same kind and coefficient of variation.

    Examples
    --------
    >>> f"{convert_paris_c(5.21e-13, m=3, length_unit='mm', intensity_unit='N/mm^1.5'):.3g}"
    '1.65e-11'
    """
    m = checks.number("m", m, above=0, at_most=20)
    checks.choice("length_unit", length_unit, ("m", "mm", "in"))
    checks.choice("intensity_unit", intensity_unit, units.units_of("stress intensity"))
    factor: float = units.factor(length_unit, "m") / units.factor(intensity_unit, "MPa*sqrt(m)") ** m
    given = as_distribution(c, "c")
    if isinstance(given, Constant):
        return factor * checks.positive("c", given.value)
    if not isinstance(given, LogNormal | Normal):
        raise InputError(
            f"c must be a number, a LogNormal or a Normal; multiply any other distribution by {factor:.6g}"
        )
    converted = type(given)(mean=factor * checks.positive("the mean of c", given.mean), cov=given.cov)
    return converted._coming_from(Origin(caveats=given.warnings), unit="")
