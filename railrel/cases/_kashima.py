"""Kashima's crack in the foot of a JR East rail."""

from railrel.cost import CostModel
from railrel.distributions import LogNormal, Uniform
from railrel.fracture import FatigueCrack, ParisLaw, RayleighSpectrum, SemiElliptical
from railrel.inspection import InspectionModel
from railrel.track import Traffic


def kashima(*, convention: str = "exact") -> InspectionModel:
    """A semi-circular crack in the foot of a JIS 50N rail, inspected over 360 MGT at 20 MGT a year.

    The inputs are those of Kashima (2004), Tables 3.1 and 3.3 and section 3.4. Costs are in units of one inspection.

    Parameters
    ----------
    convention
        By default the model follows each rail's own crack. ``"kashima"`` gives the thesis's event tree.

    Returns
    -------
    The `railrel.inspection.InspectionModel`.

    References
    ----------
    Kashima, T. (2004). *Reliability-based optimization of rail inspection.* Master's thesis, Massachusetts Institute
    of Technology.

    Examples
    --------
    >>> round(kashima(convention="kashima").evaluate(inspections=5).cost.total, 1)
    92.6
    """
    crack = FatigueCrack(
        geometry=SemiElliptical(aspect_ratio=1.0),
        law=ParisLaw(c=LogNormal(mean=1e-11, cov=0.3), m=3),
        spectrum=RayleighSpectrum(mean_range_mpa=50),
        initial_size_mm=LogNormal(mean=0.2, cov=0.3),
        critical_size_mm=LogNormal(mean=25, cov=0.1),
    )
    return InspectionModel(
        crack,
        traffic=Traffic(mgt_per_year=20, cycles_per_mgt=1e5),
        period_mgt=360,
        detectable_size_mm=LogNormal(mean=0.5, cov=0.05),
        repair_size_mm=Uniform(1, 3),
        costs=CostModel(discount_rate=0.02, inspection=1, repair=50, failure=150),
        convention=convention,
    )
