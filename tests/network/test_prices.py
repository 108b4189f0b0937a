"""Prices on their way into a plan, and the warnings on which a script can stop."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel.cost import Price
from railrel.errors import CaveatError, InputError
from railrel.network import NetworkModel, fit_network, read_network

TRACK_KM_IN = {"track km": 1, "track mile": 1.609344, "track ft": 0.0003048, "rail m": 0.0005, "rail km": 0.5}


def refitted(network, segments):
    return fit_network(read_network(segments, network.defects, observed_from=2015, observed_until=2024))


@pytest.fixture(scope="module")
def small(network, model):
    """Twenty segments, some with wear data, over three years."""
    return replace(model, fit=refitted(network, network.segments[:20]), horizon_years=3, renewal_budget=None)


@pytest.fixture(scope="module")
def with_bare_prices(small):
    return small.evaluate(renewal_mgt=400)


def repriced(model, **prices):
    return replace(model, costs=replace(model.costs, **prices)).evaluate(renewal_mgt=400)


def coded(result, code):
    return [caveat for caveat in result.warnings if caveat.code == code]


@settings(max_examples=6, derandomize=True, deadline=None)
@given(st.tuples(*[st.sampled_from(list(TRACK_KM_IN))] * 3))
def test_the_length_in_which_a_price_is_stated_does_not_change_the_plan(small, with_bare_prices, bases):
    per_track_km = {"renewal": 300_000, "inspection": 400, "grinding": 3_000}
    prices = {
        name: Price(amount * TRACK_KM_IN[basis], per=basis)
        for (name, amount), basis in zip(per_track_km.items(), bases, strict=True)
    }
    plan = repriced(small, **prices)
    assert all(plan.cost[part] > 0 for part in per_track_km)
    assert dict(plan.cost.parts) == pytest.approx(dict(with_bare_prices.cost.parts), rel=1e-6)
    assert str(plan) == str(with_bare_prices)


def test_a_plan_says_how_it_took_the_prices(with_bare_prices, network):
    cost = with_bare_prices.cost
    assert cost.per("track km").total == pytest.approx(cost.total / network.segments["length_km"][:20].sum())
    printed = " ".join(str(with_bare_prices).split())
    assert "renewal 300 000 per track km" in printed
    assert "The first rail is not counted" in printed
    assert not coded(with_bare_prices, "unused_price")
    assert not coded(with_bare_prices, "implausible_price")


def test_the_first_rail_is_not_counted(network, model):
    # Closed form: with free defects and tests, rail that lasts L years costs I r / ((1 + r)^L − 1) a year after
    # the first. The wear limit allows 9 whole years. The horizon does not matter.
    wear = {"high_wear_mm2_per_mgt": 2.0, "high_worn_mm2": 0.0, "lubricated_wear_mm2_per_mgt": None}
    segments = network.segments[:20].assign(mgt_per_year=30.0, **wear)
    free = replace(model.costs, inspection=0, repair=0, failure=0, derailment=None, grinding=0, downtime=0)
    wearing = NetworkModel(
        refitted(network, segments), costs=free, wear_limit_mm2=560, damage_mm_per_mgt=0, reprofiling_mm=0
    )
    for years in (4, 25):
        cost = replace(wearing, horizon_years=years).optimize().cost
        assert cost.first_rail_counted is False
        assert cost.per("track km").annual == pytest.approx(300_000 * 0.04 / (1.04**9 - 1))


def test_a_price_without_effect_is_named_once(small, network):
    (unused,) = coded(repriced(small, installation=1e5, false_call=200), "unused_price")
    assert "installation, false_call" in unused
    no_wear = network.segments[:20].drop(columns=[name for name in network.segments if "mm2" in name])
    unused = coded(repriced(replace(small, fit=refitted(network, no_wear))), "unused_price")
    assert [text.split()[1] for text in unused] == ["grinding", "downtime", "lubrication"]


@pytest.mark.parametrize(
    ("prices", "words"),
    [
        ({"renewal": 150}, "over that of one repair"),
        ({"grinding": 1.5}, "over that of grinding a km of track once"),
        ({"failure": 40.000}, "The failure price, 40, is below the repair price"),  # Though derailments add 10 000.
    ],
)
def test_an_implausible_price_opens_the_printed_plan(small, prices, words):
    plan = repriced(small, **prices)
    assert any(words in caveat for caveat in coded(plan, "implausible_price"))
    printed = " ".join(str(plan).split())
    assert printed.startswith("Network plan Check the prices")
    assert printed.count(words) == 1


def test_a_consequence_that_prices_a_break_below_its_repair_is_named(small, network):
    segments = network.segments[:20].assign(consequence=[0.05] + [1] * 19)
    (caveat,) = coded(repriced(replace(small, fit=refitted(network, segments))), "implausible_price")
    assert caveat.startswith("On segment SYN-001 the consequence")


def test_a_renewal_price_of_nothing_is_refused(small):
    with pytest.raises(InputError, match="the renewal price must be"):
        repriced(small, renewal=Price(0, per="rail m"))


def test_check_stops_on_a_limit_that_is_not_met(small):
    kept = replace(small, max_breaks_per_km_year=0.1).optimize()
    missed = replace(kept.model, renewal_budget=0).optimize(budget_factors=())
    other_codes = {caveat.code for caveat in missed.warnings + kept.warnings} - {"limit_not_met"}
    assert kept.check(allow=other_codes).limits_met
    with pytest.raises(CaveatError, match=r"\[limit_not_met\] The limits are not met. The limit of 0.1 breaks"):
        missed.check(allow=other_codes)
    assert str(missed).count("The limits are not met") == 1


def test_a_plan_repeats_the_warnings_of_its_fit_and_its_records(with_bare_prices):
    fit = with_bare_prices.model.fit
    assert fit.warnings and fit.records.warnings
    assert {*fit.warnings, *fit.records.warnings} <= set(with_bare_prices.warnings)


def test_the_common_names_agree_with_the_tables(small):
    plan = small.evaluate(renewal_mgt=math.inf)
    table = plan.to_frame()
    data = plan.to_dict()
    assert data["expected_found"] == pytest.approx(plan.by_year["repair_spend"].sum() / 4_000)
    mean_by_segment = plan.breaks_per_km_year.mean(axis=1)
    assert data["mean_breaks_per_km_year"] == pytest.approx(
        table["length_km"] @ mean_by_segment / sum(table["length_km"])
    )
    assert data["peak_breaks_per_km_year"] == pytest.approx(table["peak_breaks_per_km_year"].max())
