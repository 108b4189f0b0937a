"""The reference case of Vandoorne (2017)."""

from railrel.cost import CostModel
from railrel.defects import Defect
from railrel.distributions import Exponential, Weibull
from railrel.lifecycle import LifeCycle, Weld


def _defect(name: str, shape: float, scale: float, growth: float, detection: float, ground: float = 0.0) -> Defect:
    return Defect(
        name,
        initiation_mgt=Weibull(shape=shape, scale=scale),
        growth_interval_mgt=Exponential(mean=growth),
        detection_probability=detection,
        grinding_reduction=ground,
    )


def vandoorne(*, flash_butt_cost_ratio: float = 2.0, convention: str = "exact") -> LifeCycle:
    """A kilometre of South African welded rail: the reference case of Vandoorne (2017, Tables 4.1 to 4.3).

    It is laid with 22 ``"flash-butt"`` welds, repaired with ``"alumino-thermic"`` ones, inspected every
    2.5 MGT and ground every 10 MGT. Prices are in rand. It has no discounting and no derailment risk.
    The source states no tonnage a year, so to discount, give a ``traffic`` along with the new ``costs``.

    Parameters
    ----------
    flash_butt_cost_ratio
        The price of a planned flash-butt repair over an alumino-thermic one. The source gives no price,
        and tries ratios from 1 to 4. It matters only where repairs are made with that weld.
    convention
        ``"zhao"`` gives the closed form with which the source compares its simulation.

    Returns
    -------
    The `railrel.lifecycle.LifeCycle` model.

    References
    ----------
    Vandoorne, R. (2017). *Stochastic rail life cycle cost maintenance modelling using Monte Carlo simulation.*
    Master's dissertation, University of Pretoria.

    Examples
    --------
    >>> round(vandoorne().evaluate(renewal_mgt=400).expected_failures, 1)
    13.2
    """
    return LifeCycle(
        rail_defects=[
            _defect("squat", shape=2.5, scale=191.8, growth=5, detection=0.6, ground=0.4),
            _defect("tache ovale", shape=2.17, scale=182.3, growth=7, detection=0.7, ground=0.4),
        ],
        welds=[
            Weld(
                "alumino-thermic", [_defect("alumino-thermic weld", shape=1.01, scale=315.8, growth=10, detection=0.7)]
            ),
            Weld(
                "flash-butt",
                [_defect("flash-butt weld", shape=2.0, scale=286.6, growth=10, detection=0.7)],
                count_per_km=22,
                repair_cost_ratio=flash_butt_cost_ratio,
            ),
        ],
        repair_weld="alumino-thermic",
        inspect_every_mgt=2.5,
        grind_every_mgt=10,
        costs=CostModel(
            currency="ZAR",
            renewal=2_050_000,
            inspection=2_400,
            grinding=45_000,
            repair=16_000,
            failure=115_000,
            derailment=60_000_000,
        ),
        convention=convention,
    )
