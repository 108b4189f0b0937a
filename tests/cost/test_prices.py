"""Prices that say what they are for. Expected values are worked by hand from the definitions of the units."""

import dataclasses
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railrel.cost import CostBreakdown, CostModel, Price
from railrel.errors import CaveatError, InputError
from railrel.sensitivity import vary
from tests.contract import assert_result_contract

BASES = st.sampled_from([f"{what} {length}" for what in ("track", "rail") for length in ("km", "m", "mile", "ft")])
PER_KM = dict.fromkeys(("renewal", "inspection", "grinding"), "track km")
COSTS = CostModel(repair=4000, failure=50_000, renewal=Price(150, per="rail m"), inspection=Price(400, per="track km"))
USED = ("renewal", "inspection", "repair", "failure")


def breakdown(costs, used=USED, per=PER_KM, **options):
    taken = costs._as_used(used, per=per, **options)
    return CostBreakdown.from_annual({"renewal": 100}, taken, mgt_per_year=20, track_km=2, first_rail_counted=True)


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize(
    ("per", "expected"),
    [("track km", 300_000), ("track m", 300), ("rail km", 150_000), ("track mile", 482_803.2), ("rail ft", 45.72)],
)
def test_a_price_converts(per, expected):
    assert COSTS.price("renewal", per=per) == pytest.approx(expected, rel=1e-14)


@given(st.floats(0, 1e9), BASES, BASES)
def test_converting_there_and_back_changes_nothing(amount, first, second):
    there = CostModel(grinding=Price(amount, per=first)).price("grinding", per=second)
    assert CostModel(grinding=Price(there, per=second)).price("grinding", per=first) == pytest.approx(amount)


def test_a_length_is_never_guessed():
    with pytest.raises(InputError, match="say what length"):
        COSTS.price("renewal")
    with pytest.raises(InputError, match="rail_length_m"):
        COSTS._as_used(["renewal"], per={"renewal": "rail"})
    with pytest.raises(InputError, match="Did you mean 'track km'"):
        Price(1, per="km track km")
    with pytest.raises(InputError, match="repair price is not for a length"):
        CostModel(repair=Price(1, per="track km"))


def test_a_model_gets_bare_numbers_in_its_own_bases_and_the_result_says_so():
    assert COSTS._as_used(["renewal"], per={"renewal": "rail"}, rail_length_m=18).price("renewal") == 2700
    cost = breakdown(dataclasses.replace(COSTS, inspection=0.4), per=PER_KM | {"inspection": "track m"})
    printed = " ".join(str(cost).split())
    assert "renewal 300 000 per track km; inspection 0.4 per track m. The first rail is counted." in printed
    assert "includes the repair" in printed
    assert cost.warnings == ()
    assert_result_contract(cost)


def test_a_cost_is_restated_for_another_length():
    mile = breakdown(COSTS).per("track mile")
    assert (mile.annual, mile.per_mgt) == pytest.approx((80.4672, 4.02336))
    assert mile.per("rail m").annual == pytest.approx(0.025)
    assert "per track mile" in str(mile)
    with pytest.raises(InputError, match="unknown length"):
        CostBreakdown.from_annual({"renewal": 1}, COSTS).per("track km")


def test_a_part_answers_to_its_other_names_without_being_counted_twice():
    cost = CostBreakdown.from_annual({"risk": 10}, CostModel(discount_rate=0.05), track_km=2)
    cost = pickle.loads(pickle.dumps(cost._also_named("risk", repair=0.25, failure=0.75).per("track km")))
    assert (cost["failure"], cost.annual_parts["repair"], cost.annual) == pytest.approx((75, 1.25, 5))
    assert list(cost) == ["risk"]
    assert "failure" in cost


def test_a_price_that_is_given_and_not_used_warns_unless_it_is_zero():
    costs = dataclasses.replace(COSTS, downtime=2000, lubrication=0, grinding=3000, false_call=100)
    assert breakdown(costs, why_unused={"grinding": "give an interval"}).warnings == (
        "The grinding price is not used: give an interval.",
        "These prices are not used by this model: false_call, downtime.",
    )


@pytest.mark.parametrize(
    ("changes", "per"),
    [
        ({"renewal": 300_000}, PER_KM | {"renewal": "rail m"}),
        ({"renewal": 150}, PER_KM),
        ({"inspection": 0.4}, PER_KM),
        ({"failure": 40}, PER_KM),
        ({"failure": 3999}, PER_KM),
    ],
)
def test_a_price_for_the_wrong_length_or_with_a_slipped_digit_warns(changes, per):
    assert set(codes(breakdown(dataclasses.replace(COSTS, **changes), per=per))) == {"implausible_price"}


def test_a_price_can_be_varied_and_sent_to_a_worker():
    varied = pickle.loads(pickle.dumps(vary(COSTS, {"renewal.amount": 200})))
    assert varied.renewal == Price(200, per="rail m")


def test_check_stops_on_the_warnings_that_are_not_allowed():
    cost = breakdown(dataclasses.replace(COSTS, downtime=2000, failure=3000))
    assert cost.check(allow=codes(cost)) is cost
    with pytest.raises(CaveatError, match=r"\[implausible_price\] The failure price") as error:
        cost.check(allow="unused_price")
    assert "downtime" not in str(error.value)
    with pytest.raises(InputError, match="allow must be"):
        cost.check(allow=True)
