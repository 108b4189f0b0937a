"""Laws of crack growth, and the conversion of their constant."""

from dataclasses import dataclass
from typing import overload

from railrel._core import checks, units
from railrel._core.origin import Origin
from railrel._core.types import set_fields
from railrel.distributions import Constant, Distribution, DistributionLike, LogNormal, Normal, as_distribution
from railrel.errors import InputError, UnitWarning
from railrel.fracture._inputs.limits import Input, check_fields, given_inputs, median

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

    def __post_init__(self) -> None:
        check_fields(self, "c", "m", "threshold_mpa_sqrt_m")
        correlation = checks.number("log_c_m_correlation", self.log_c_m_correlation, above=-1, below=1)
        set_fields(self, log_c_m_correlation=correlation)
        inputs = given_inputs(self)
        if correlation:
            _check_can_be_correlated(inputs["c"], inputs["m"], correlation)
        _warn_of_unusual_rate(median(inputs["c"]), median(inputs["m"]))


def _check_can_be_correlated(c: Input, m: Input, correlation: float) -> None:
    if not (isinstance(c, Distribution) and isinstance(m, Distribution)):
        raise InputError(
            f"log_c_m_correlation = {correlation:g} needs distributions for both c and m; otherwise leave it 0"
        )
    lowest, _ = c.support
    if lowest < 0:
        raise InputError(f"log_c_m_correlation needs a c that is never negative, such as a LogNormal, not {c}")


def _warn_of_unusual_rate(c: float, m: float) -> None:
    rate = c * _MID_RANGE_MPA_SQRT_M**m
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
    c, m, threshold_mpa_sqrt_m, log_c_m_correlation
        As for `ParisLaw`, measured at ``test_stress_ratio``.
    gamma
        γ, from 0.01 to 1. With 1, the ratio has no effect beyond the loss of the compressive part.
    test_stress_ratio
        R₀, the ratio at which ``c`` and the threshold were measured.

    References
    ----------
    Walker, K. (1970). The effect of stress ratio during crack propagation and fatigue for 2024-T3 and 7075-T6
    aluminum. ASTM Special Technical Publication 462, 1–14.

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
        super().__post_init__()
        check_fields(self, "gamma")
        ratio = checks.number("test_stress_ratio", self.test_stress_ratio, at_least=0, below=1)
        set_fields(self, test_stress_ratio=ratio)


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
