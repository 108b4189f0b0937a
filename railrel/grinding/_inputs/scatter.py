"""What is random in a simulation."""

from dataclasses import dataclass

from railrel._core import checks
from railrel.distributions import Constant, Distribution, DistributionLike, LogNormal, as_distribution
from railrel.grinding._inputs.curve import Curve
from railrel.grinding._inputs.ranges import checked_cov
from railrel.grinding._inputs.wear_rate import WearRate

_NEGLIGIBLE_COV = 1e-9
"""A scatter this small is taken as none."""


@dataclass(frozen=True)
class Scatter:
    """The coefficients of variation from one interval to the next, and the factor that holds for a whole curve."""

    high_wear_cov: float
    low_wear_cov: float
    depth_cov: float
    wear_factor: Distribution

    @property
    def is_fixed(self) -> bool:
        """Whether nothing is random."""
        largest_cov = max(self.high_wear_cov, self.low_wear_cov, self.depth_cov)
        return largest_cov <= _NEGLIGIBLE_COV and isinstance(self.wear_factor, Constant)


def checked_scatter(
    curve: Curve, lubrication: str, wear_cov: float | None, depth_cov: float, wear_factor: DistributionLike
) -> Scatter:
    """The arguments of `GrindingModel.simulate`. Without ``wear_cov``, each rail has that of its own wear rate."""
    factor = as_distribution(wear_factor, "wear_factor")
    median = checks.positive("the median of wear_factor", factor.median)
    checks.usual("the median of wear_factor", median, 0.1, 10, "", "It multiplies the wear rate.")
    if wear_cov is None:
        high_wear = curve.high_wear_mm2_per_mgt if lubrication == "none" else curve.lubricated_wear_mm2_per_mgt
        high_cov = _cov_of(high_wear)
        low_cov = _cov_of(curve.low_wear_mm2_per_mgt)
    else:
        high_cov = low_cov = checked_cov("wear_cov", wear_cov)
    return Scatter(high_cov, low_cov, checked_cov("depth_cov", depth_cov), factor)


def unit_lognormal(cov: float) -> Distribution:
    """A random factor with a mean of 1."""
    return LogNormal(mean=1, cov=cov) if cov > _NEGLIGIBLE_COV else Constant(1.0)


def _cov_of(rate: object) -> float:
    return rate.cov if isinstance(rate, WearRate) else 0.0
