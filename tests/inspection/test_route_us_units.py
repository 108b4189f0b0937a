"""A route whose inspection is priced by the mile prints US units too, and its data stay metric."""

import re

import pytest

from railrel.cost import CostModel, Price
from railrel.defects import Defect
from railrel.distributions import Exponential
from railrel.inspection import RouteModel
from railrel.track import Traffic
from tests.contract import assert_result_contract

MILE = 1.609344  # km, and a short ton in tonnes: NIST Special Publication 811, appendix B.
US_MGT = 0.90718474


def route(inspection):
    """10 miles with 24 US MGT a year and a defect a mile in 48: 5 defects, of which 0.3² break at 6 tests a year."""
    flaw = Defect(
        "flaw",
        initiation_mgt=Exponential(mean=48 * US_MGT),
        rate_factor=1 / MILE,
        growth_interval_mgt=8 * US_MGT,
        detection_probability=0.7,
    )
    return RouteModel(
        defects=[flaw],
        age_mgt=480 * US_MGT,
        traffic=Traffic(mgt_per_year=24 * US_MGT),
        length_km=10 * MILE,
        costs=CostModel(currency="USD", inspection=inspection, repair=2000, failure=4000),
    )


def printed(plan):
    return re.sub(r"\s+", " ", str(plan))


@pytest.mark.parametrize("price", [Price(100, per="track mile"), Price(50, per="rail mile")])
def test_the_us_figures_are_those_worked_by_hand(price):
    # 0.45 breaks, and 6 × 10 × 100 + 4.55 × 2000 + 0.45 × 4000 = 16 900 USD, on 10 miles.
    text = printed(route(price).evaluate(inspections_per_year=6))
    assert "0.045 breaks per mile a year (0.028 per km)" in text
    assert "Route length 10 track miles Rail age 480 US MGT Traffic 24 US MGT a year Interval 4 US MGT" in text
    assert "Cost 1690 USD per track mile a year Break rate 0.045 per track mile a year" in text


def test_the_optimum_gives_its_limits_and_its_table_in_us_units():
    best = route(Price(100, per="track mile")).optimize(max_breaks_per_km_year=0.05 / MILE, max_interval_mgt=5 * US_MGT)
    text = printed(best)
    assert "Limit on the break rate 0.05 per track mile a year Limit on the interval 5 US MGT" in text
    assert "Interval (US MGT) Cost a year (USD) Breaks per mile a year" in text
    assert " 6 4 16 900 0.045 best" in text
    assert_result_contract(best)


def test_the_data_are_metric_whatever_the_price_is_for():
    by_mile = route(Price(100, per="track mile")).evaluate(inspections_per_year=6)
    by_km = route(Price(100 / MILE, per="track km")).evaluate(inspections_per_year=6)
    assert by_mile.to_dict().keys() == by_km.to_dict().keys()
    assert by_mile.to_dict()["breaks_per_km_year"] == pytest.approx(0.045 / MILE)
    assert by_mile.to_dict()["interval_mgt"] == pytest.approx(4 * US_MGT)
    assert "mile" not in str(by_km)
    assert "US MGT" not in str(by_km)
