"""Mazengia and Alamnie's mile of the Ethiopian network."""

from railrel._core import units
from railrel.cost import CostModel
from railrel.distributions import Weibull
from railrel.inspection import RouteModel
from railrel.track import Traffic

_KM_PER_MILE = units.factor("mile", "km")


def mazengia(*, convention: str = "exact") -> RouteModel:
    """One mile of track that carries 22.67 MGT a year, on rails that have carried 61.88 MGT.

    The inputs are those of Mazengia and Alamnie (2016), Eqs. 12 to 16. The paper does not print its prices of a
    repair and of a break: those here are the ones that its Table 7 implies, and they include train delay.

    Parameters
    ----------
    convention
        ``"mazengia"`` counts defects as the paper does.

    Returns
    -------
    The `railrel.inspection.RouteModel`.

    References
    ----------
    Mazengia, G. M. and Alamnie, M. M. (2016). Life-time management of rails based on structural reliability
    approach. *Journal of EEA* 34.

    Examples
    --------
    >>> round(mazengia(convention="mazengia").evaluate(inspections_per_year=1).cost.annual, 1)
    205.8
    """
    return RouteModel(
        defect_life=Weibull(shape=2.94, scale=1396),
        age_mgt=61.88,
        traffic=Traffic(mgt_per_year=22.67),
        length_km=_KM_PER_MILE,
        rails_per_km=61 / _KM_PER_MILE,
        break_ratio_per_mgt=0.0108,
        min_interval_mgt=1,
        derailment_probability=0.0085,
        costs=CostModel(
            currency="USD", inspection=15 / _KM_PER_MILE, repair=11_060, failure=15_900, derailment=1.65 * 3e6
        ),
        convention=convention,
    )
