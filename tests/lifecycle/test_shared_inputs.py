"""Prices, lives and defects mean here what they mean in the other models."""

from dataclasses import replace

import numpy as np
import pytest

from railrel.cost import Price
from railrel.lifecycle import Weld
from railrel.lifedata import fit_weibull
from tests.lifecycle.models import BUSY, DISCOUNTED, REFERENCE, THERMIT, defect, plain_rail


def codes(result):
    return [warning.code for warning in result.warnings]


def test_a_fit_of_single_rails_needs_their_length():
    # Synthetic: 800 rails of 25 m on 10 km, at the quantiles of a Weibull life, of which 278 break by 900 MGT.
    # Repaired rail goes on failing, so a km has 80 × −ln(1 − 278 / 800) = 34.2 defects.
    scale = 900 / (-np.log(1 - 278 / 800)) ** (1 / 3)
    lives = scale * (-np.log(1 - (np.arange(800) + 0.5) / 800)) ** (1 / 3)
    fit = fit_weibull(np.minimum(lives, 900), lives < 900, unit="mgt")
    as_a_km = defect(initiation_mgt=fit, growth_interval_mgt=0)
    assert "suspect_basis" in codes(plain_rail(as_a_km).evaluate(900))
    result = plain_rail(replace(as_a_km, rail_length_m=25)).evaluate(900)
    assert result.expected_breaks == pytest.approx(34.2, abs=0.1)
    assert "suspect_basis" not in codes(result)
    in_welds = plain_rail(welds=[Weld("w", [replace(as_a_km, name="weld")])])
    assert "suspect_basis" not in codes(in_welds.evaluate(900))


def test_prices_for_a_metre_are_converted_or_pointed_out():
    per_metre = {"renewal": 1025, "inspection": 1.2, "grinding": 22.5}  # The reference prices over 2000.
    stated = replace(REFERENCE.costs, **{name: Price(amount, per="rail m") for name, amount in per_metre.items()})
    result = replace(REFERENCE, costs=stated).evaluate(350)
    assert result.cost.per_mgt == pytest.approx(REFERENCE.evaluate(350).cost.per_mgt)
    assert result.cost.per("rail m")["renewal"] == pytest.approx(1025)
    assert result.cost.first_rail_counted
    assert "implausible_price" not in codes(result)
    bare = replace(REFERENCE, costs=replace(REFERENCE.costs, **per_metre))
    assert "implausible_price" in codes(bare.optimize(spacing="unchanged"))


def test_an_unused_price_is_pointed_out_on_every_result():
    model = replace(REFERENCE, costs=replace(REFERENCE.costs, downtime=5000))
    for result in (
        model.evaluate(100),
        model.simulate(100, lives=50, seed=1),
        model.optimize(renewal_mgt=100, spacing="unchanged"),
        model.break_even("flash-butt"),
    ):
        assert any(each.code == "unused_price" and "downtime" in each for each in result.warnings)


def test_the_shared_names():
    # One break every 10 MGT, at 20 MGT a year.
    model = plain_rail(defect(growth_interval_mgt=0), traffic=BUSY.traffic, age_mgt=40)
    for result in (model.evaluate(140), model.optimize(renewal_mgt=140, spacing="unchanged")):
        data = result.to_dict()
        names = ("expected_breaks", "expected_found", "mean_breaks_per_km_year", "peak_breaks_per_km_year")
        assert [data[name] for name in names] == pytest.approx([10, 0, 2, 2], abs=1e-6)
        assert result.cost.first_rail_counted is False
    assert model.simulate(140, lives=4000, seed=1).mean_breaks_per_km_year == pytest.approx([2], rel=0.02)
    assert plain_rail().evaluate(100).mean_breaks_per_km_year is None


@pytest.mark.parametrize(("model", "age_mgt"), [(BUSY, 100), (BUSY, 330), (DISCOUNTED, 250)])
def test_near_optimal_ranges_in_service_lie_within_one_percent_of_the_printed_cost(model, age_mgt):
    # Checked against evaluate.
    intervals = [1, 1.4, 1.8, 2, 2.25, 2.5, 2.8, 3.2, 4, 5, 8, 20]
    best = replace(model, age_mgt=age_mgt).optimize(inspect_every_mgt=intervals, repair_weld=THERMIT)
    printed = best.cost.per_mgt
    low, high = best.near_optimal_interval_mgt
    for interval in intervals:
        if low <= interval <= high:
            cost = replace(best.best_model, inspect_every_mgt=interval).evaluate(best.renewal_mgt).cost.per_mgt
            assert cost <= 1.01 * printed
    assert low <= best.inspect_every_mgt <= high < 20
    first, last = best.near_optimal_renewal_mgt
    assert first <= best.renewal_mgt <= last
    for renewal_mgt in (first, last):
        assert best.best_model.evaluate(renewal_mgt).cost.per_mgt == pytest.approx(printed, rel=0.01)
