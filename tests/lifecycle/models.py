"""Small models that the life-cycle tests share."""

from dataclasses import replace

from railrel import cases
from railrel.cost import CostModel
from railrel.distributions import Exponential
from railrel.lifecycle import Defect, LifeCycle
from railrel.track import Traffic

REFERENCE = cases.vandoorne()
THERMIT, FLASH = "alumino-thermic", "flash-butt"
COSTS = CostModel(renewal=1000, inspection=1, repair=10, failure=100, grinding=5, derailment=5000)
BUSY = replace(REFERENCE, traffic=Traffic(mgt_per_year=20))
DISCOUNTED = replace(BUSY, costs=replace(REFERENCE.costs, discount_rate=0.06))


def defect(name="crack", **changes):
    """By default, one defect per km every 10 MGT."""
    usual = {"initiation_mgt": Exponential(mean=10), "growth_interval_mgt": Exponential(mean=5)}
    return Defect(name, **usual | {"detection_probability": 0.7} | changes)


def doubts(result):
    """A result's warnings, but for those on the prices in `COSTS` that its model has no use for."""
    return [warning for warning in result.warnings if warning.code != "unused_price"]


def plain_rail(*defects, **changes):
    """Rail without welds."""
    return LifeCycle(**{"rail_defects": defects or [defect()], "inspect_every_mgt": 4, "costs": COSTS} | changes)
