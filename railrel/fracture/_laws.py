"""Laws of crack growth."""

import math
from dataclasses import dataclass
from typing import overload

import numpy as np

from railrel._core import checks
from railrel._core.types import Floats, set_fields
from railrel._core.units import units_of
from railrel.distributions import Constant, Distribution, DistributionLike, LogNormal, Normal, as_distribution
from railrel.errors import InputError, UnitWarning
from railrel.fracture._inputs import NO_STRESS_MPA, Values, check_fields, given_inputs, median
from railrel.track import convert_units

# Steels grow at much the same rate in the middle of the Paris range, whatever their c and m.
_MID_RANGE_MPA_SQRT_M = 20.0
_USUAL_MID_RANGE_RATES = (1e-8, 2e-6)


@dataclass(frozen=True, kw_only=True)
class ParisLaw:
    """da/dN = c ΔK^m for each cycle whose ΔK is above the threshold (Paris and Erdogan 1963).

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
    """

    c: DistributionLike
    m: DistributionLike
    threshold_mpa_sqrt_m: DistributionLike = 0.0
    log_c_m_correlation: float = 0.0

    def __post_init__(self) -> None:
        check_fields(self, "c", "m", "threshold_mpa_sqrt_m")
        rho = checks.number("log_c_m_correlation", self.log_c_m_correlation, above=-1, below=1)
        set_fields(self, log_c_m_correlation=rho)
        inputs = given_inputs(self)
        c, m = inputs["c"], inputs["m"]
        if rho and not (isinstance(c, Distribution) and isinstance(m, Distribution)):
            raise InputError(
                f"log_c_m_correlation = {rho:g} needs distributions for both c and m; otherwise leave it 0"
            )
        if rho and isinstance(c, Distribution) and c.support[0] < 0:
            raise InputError(f"log_c_m_correlation needs a c that is never negative, such as a LogNormal, not {c}")
        rate = median(c) * _MID_RANGE_MPA_SQRT_M ** median(m)
        low, high = _USUAL_MID_RANGE_RATES
        if not low <= rate <= high:
            checks.warn(
                f"c = {median(c):.3g} with m = {median(m):.3g} gives {rate:.2g} m/cycle at ΔK = "
                f"{_MID_RANGE_MPA_SQRT_M:g} MPa√m, where steels give {low:g} to {high:g}. c is in m/cycle with ΔK "
                "in MPa√m; convert_paris_c converts from other units.",
                UnitWarning,
            )


@dataclass(frozen=True, kw_only=True)
class WalkerLaw(ParisLaw):
    """The Paris law with the effect of the stress ratio R (Walker 1970).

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
    """

    gamma: DistributionLike
    test_stress_ratio: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_fields(self, "gamma")
        ratio = checks.number("test_stress_ratio", self.test_stress_ratio, at_least=0, below=1)
        set_fields(self, test_stress_ratio=ratio)

    def _effective_range(self, range_mpa: Floats, top_mpa: Floats, v: Values) -> Floats:
        """The range at the test ratio that grows a crack as fast as traffic cycles of this range and top."""
        top = np.maximum(top_mpa + v["residual_stress_mpa"] + v["thermal_stress_mpa"], NO_STRESS_MPA)
        tensile = np.clip(range_mpa, NO_STRESS_MPA, top)
        shift = (1 - v["gamma"]) * (np.log(top / tensile) + math.log1p(-self.test_stress_ratio))
        return np.asarray(np.maximum(tensile * np.exp(shift), NO_STRESS_MPA))


@overload
def convert_paris_c(c: float, *, m: float, length_unit: str, intensity_unit: str) -> float: ...
@overload
def convert_paris_c(c: DistributionLike, *, m: float, length_unit: str, intensity_unit: str) -> DistributionLike: ...
def convert_paris_c(c: DistributionLike, *, m: float, length_unit: str, intensity_unit: str) -> DistributionLike:
    """Convert a Paris constant to m/cycle with ΔK in MPa√m, which the laws take.

    The factor depends on m. Where m is random too, convert each test's c with its own m, and then fit them.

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

    Examples
    --------
    >>> f"{convert_paris_c(5.21e-13, m=3, length_unit='mm', intensity_unit='N/mm^1.5'):.3g}"
    '1.65e-11'
    """
    m = checks.number("m", m, above=0, at_most=20)
    length = convert_units(1, checks.choice("length_unit", length_unit, ("m", "mm", "in")), "m")
    intensity = convert_units(
        1, checks.choice("intensity_unit", intensity_unit, units_of("stress intensity")), "MPa*sqrt(m)"
    )
    factor: float = length / intensity**m
    given = as_distribution(c, "c")
    if isinstance(given, Constant):
        return factor * checks.positive("c", given.value)
    if not isinstance(given, LogNormal | Normal):
        raise InputError(
            f"c must be a number, a LogNormal or a Normal; multiply any other distribution by {factor:.6g}"
        )
    return type(given)(mean=factor * checks.positive("the mean of c", given.mean), cov=given.cov)
