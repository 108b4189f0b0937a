"""One rail in three models

`GrindingModel`, `LifeCycle` and `NetworkModel` each price a new kilometre of a synthetic 450 m curve, from one set of
`Price`s and one `Defect`. It carries 25 MGT a year, is lubricated, and is ground every 12 MGT and tested every 6. The
discount rate is 4 %. The network model takes no `Defect`, so it is fitted to a log of 3000 km that is drawn from it.

The figures are the cost a year for a km of track. Under *one plan*, both rails wear out after 11 years. Under *own
rules*, the high rail wears out after 11.6 years and the low one after 13.9, and each model renews in its own way.

| Model | One plan | Own rules | Its rule of renewal |
|---|--:|--:|---|
| Grinding | 49 449 | 46 612 | each rail at its own wear limit |
| Life cycle | 48 889 | 48 015 | both rails at the first limit |
| Network, with the first rail | 49 419 | 49 419 | both rails at the start of the year in which the first limit falls |
| Network, as it stands | 37 419 | 37 419 | the same |

Under one plan the three agree within 1.2 %, once all count the first rail. Under their own rules the network is 6.0 %
above the grinding model. Each cause of a difference is tested apart:

- **The first rail.** The network does not count it, which takes off exactly its interest: 12 000 a year.
- **The horizon** has no effect on new rail, because the network values the rail that it leaves.
- **Rails renewed together** cost 3.6 % more than rails renewed apart, and **whole years** 2.4 % more again.
- **Visits.** The life cycle pays for each grinding and test when it falls, and the others spread them evenly: 0.9 %.
- **Hidden defects.** The grinding model pays for a defect when it starts. The life cycle pays when it is found or
  breaks the rail, and not at all if the rail is renewed first. That is 4 % of the cost of defects, and 0.2 % of all.
- **The fit's sampling error** is 3 to 4 % of the cost of defects. Given the fitted defect, the grinding model has the
  network's cost in every part.

One difference is a bias. A log dates a defect when it comes to light, so the fit already holds that delay, and the
life cycle adds it again. With a fitted defect, its cost of defects is 4 % too low here.
"""

import functools
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from railrel.cost import CostModel, Price
from railrel.defects import Defect
from railrel.distributions import Exponential, Weibull
from railrel.grinding import Curve, GrindingModel
from railrel.lifecycle import LifeCycle
from railrel.network import NetworkModel, fit_network, read_network
from railrel.track import Traffic

RATE = 0.04
RAIL_PRICE = 300_000
COSTS = CostModel(
    discount_rate=RATE,
    renewal=Price(RAIL_PRICE, per="track km"),
    inspection=Price(400, per="track km"),
    grinding=Price(1.5, per="rail m"),
    repair=4_000,
    failure=50_000,
    downtime=2_000,
    lubrication=5,
)

SHAPE = 2.5
SCALE_MGT = 200
GROWTH_MGT = 15
DETECTION = 0.7
DEFECT = Defect(
    "head",
    initiation_mgt=Weibull(SHAPE, SCALE_MGT, unit="mgt"),
    growth_interval_mgt=Exponential(mean=GROWTH_MGT),
    detection_probability=DETECTION,
)

MGT_PER_YEAR = 25
TRAFFIC = Traffic(mgt_per_year=MGT_PER_YEAR)
TEST_MGT = 6
GRIND_MGT = 12
LIFE_YEARS = 11
LIFE_MGT = LIFE_YEARS * MGT_PER_YEAR

CURVE = Curve(
    length_m=1000,
    radius_m=450,
    high_wear_mm2_per_mgt=2,
    lubricated_wear_mm2_per_mgt=0.7,
    low_wear_mm2_per_mgt=0.5,
    damage_mm_per_mgt=0.012,
    reprofiling_mm=0.1,
    wear_limit_mm2=560,
)
GROUND_MM2_PER_MGT = CURVE.head_width_mm * (0.012 + 0.1 / GRIND_MGT)
HIGH_LIFE_MGT = 560 / (0.7 + GROUND_MM2_PER_MGT)
LOW_LIFE_MGT = 560 / (0.5 + CURVE.low_rail_share * GROUND_MM2_PER_MGT)

LOGGED_KM = 3000
PARTS = ("renewal", "grinding", "downtime", "lubrication", "inspection", "repair", "failure")


def wearing_out_at(life_mgt):
    """The curve with the wear rates at which both its rails last just so long."""
    loss = 560 / (life_mgt + 1e-6)
    return replace(
        CURVE,
        lubricated_wear_mm2_per_mgt=loss - GROUND_MM2_PER_MGT,
        low_wear_mm2_per_mgt=loss - CURVE.low_rail_share * GROUND_MM2_PER_MGT,
    )


EVEN_CURVE = wearing_out_at(LIFE_MGT)


def annuity(years):
    """The present value of 1 at the end of each year."""
    return (1 - (1 + RATE) ** -years) / RATE


def discounted(mgt):
    return (1 + RATE) ** -(mgt / MGT_PER_YEAR)


def in_grinding(curve, defects=(DEFECT,)):
    """Each part of the cost a year for a km of track, as the next two functions give it too."""
    model = GrindingModel(curve, traffic=TRAFFIC, costs=COSTS, defects=defects, inspect_every_mgt=TEST_MGT)
    cost = model.evaluate(GRIND_MGT, lubrication="continuous").cost.per("track km")
    assert cost.first_rail_counted
    return pd.Series({part: cost.annual_parts[part] for part in PARTS})


def in_life_cycle(curve, renewal_mgt, defects=(DEFECT,)):
    model = LifeCycle(
        rail_defects=defects,
        curve=curve,
        traffic=TRAFFIC,
        costs=COSTS,
        inspect_every_mgt=TEST_MGT,
        grind_every_mgt=GRIND_MGT,
        lubrication="continuous",
    )
    cost = model.evaluate(renewal_mgt).cost.per("track km")
    assert cost.first_rail_counted
    return pd.Series({part: cost.annual_parts[part] for part in PARTS})


def in_network(curve):
    """The cost that one new km adds to the logged network, with the interest on its first rail put in."""
    with_new = network_plan(curve, LIFE_YEARS).cost
    without = network_plan(curve, LIFE_YEARS, new_km=0).cost
    assert not with_new.first_rail_counted
    added = pd.Series(dict(with_new.annual_parts)) - pd.Series(dict(without.annual_parts))
    added["renewal"] += added["depreciation"] + RATE * RAIL_PRICE
    return added[list(PARTS)]


@functools.cache
def logged_network(seed):
    """The ages of many km of the curve, and ten years of their log. Each defect is followed until it comes to light."""
    rng = np.random.default_rng(seed)
    age_mgt = rng.uniform(0, HIGH_LIFE_MGT, LOGGED_KM)
    segment = np.repeat(np.arange(LOGGED_KM), rng.poisson((age_mgt / SCALE_MGT) ** SHAPE))
    starts = age_mgt[segment] * rng.uniform(size=len(segment)) ** (1 / SHAPE)
    breaks = starts + rng.exponential(GROWTH_MGT, len(segment))
    found = TEST_MGT * (starts // TEST_MGT + rng.geometric(DETECTION, len(segment)))
    years_ago = (age_mgt[segment] - np.minimum(breaks, found)) / MGT_PER_YEAR
    log = pd.DataFrame(
        {
            "segment_id": segment,
            "date": (pd.Timestamp("2025-01-01") - pd.to_timedelta(365.25 * years_ago, unit="D")).floor("D"),
            "outcome": np.where(breaks < found, "broke", "found"),
        }
    )
    return age_mgt, log[(years_ago > 0) & (years_ago < 10)]


@functools.cache
def network_fit(curve, new_km=1, seed=1):
    """The new km comes last. It has no history, so it does not change the fit."""
    age_mgt, log = logged_network(seed)
    segments = pd.DataFrame({"age_mgt": np.append(age_mgt, np.zeros(new_km))}).assign(
        segment_id=range(LOGGED_KM + new_km),
        length_km=1,
        mgt_per_year=MGT_PER_YEAR,
        inspect_every_mgt=TEST_MGT,
        radius_m=curve.radius_m,
        high_wear_mm2_per_mgt=curve.high_wear_mm2_per_mgt,
        lubricated_wear_mm2_per_mgt=curve.lubricated_wear_mm2_per_mgt,
        low_wear_mm2_per_mgt=curve.low_wear_mm2_per_mgt,
    )
    records = read_network(segments, log, observed_from=2015, observed_until=2024, duplicates="keep")
    return fit_network(records, detection_probability=DETECTION, growth_cov=1, undetectable_share=0)


@functools.cache
def network_plan(curve, horizon_years, new_km=1):
    model = NetworkModel(
        network_fit(curve, new_km),
        costs=COSTS,
        horizon_years=horizon_years,
        intervals_months=[12 * TEST_MGT / MGT_PER_YEAR],
        max_grinding_interval_mgt=GRIND_MGT,
        wear_limit_mm2=curve.wear_limit_mm2,
        damage_mm_per_mgt=curve.damage_mm_per_mgt,
        reprofiling_mm=curve.reprofiling_mm,
    )
    plan = model.evaluate(renewal_mgt=math.inf)
    assert plan.by_segment["grind_every_mgt"] == pytest.approx(GRIND_MGT)
    assert set(plan.by_segment["lubrication"]) == {"continuous"}
    return plan


def test_under_one_plan_the_three_models_agree_within_2_per_cent(compare):
    # Whole visits explain 0.9 %, hidden defects 0.2 %, and three standard errors of the fit 0.6 %.
    grinding = in_grinding(EVEN_CURVE).sum()
    life_cycle = in_life_cycle(EVEN_CURVE, LIFE_MGT).sum()
    network = in_network(EVEN_CURVE).sum()
    compare(
        "One plan: life cycle, a year", life_cycle, grinding, rel=0.02, origin="the grinding model", kind="consistency"
    )
    compare("One plan: network, a year", network, grinding, rel=0.02, origin="the grinding model", kind="consistency")
    compare(
        "One plan: network, a year", network, life_cycle, rel=0.02, origin="the life-cycle model", kind="consistency"
    )


def test_each_model_s_own_rule_of_renewal_explains_the_wider_gap(compare):
    lives_mgt = {
        "grinding model, each rail at its own limit": (HIGH_LIFE_MGT, LOW_LIFE_MGT),
        "life cycle, both at the high rail's limit": (HIGH_LIFE_MGT, HIGH_LIFE_MGT),
        "network, both after whole years": (LIFE_MGT, LIFE_MGT),
    }
    grinding = in_grinding(CURVE)
    life_cycle = in_life_cycle(CURVE, HIGH_LIFE_MGT)
    network = in_network(CURVE)
    for (rule, lives), parts in zip(lives_mgt.items(), (grinding, life_cycle, network), strict=True):
        expected = sum(RAIL_PRICE / 2 / annuity(life / MGT_PER_YEAR) for life in lives)
        compare(
            f"Renewal a year: {rule}",
            parts["renewal"],
            expected,
            rel=1e-6,
            origin="annuity of each rail",
            kind="closed form",
        )

    compare(
        "Own rules: life cycle, a year",
        life_cycle.sum(),
        grinding.sum(),
        rel=0.05,
        origin="the grinding model",
        kind="consistency",
    )
    compare(
        "Own rules: network, a year",
        network.sum(),
        life_cycle.sum(),
        rel=0.05,
        origin="the life-cycle model",
        kind="consistency",
    )
    # The third pair is over 5 % apart. It closes once the grinding model's rails last as long as the network's.
    assert network.sum() > 1.05 * grinding.sum()
    origin = "the grinding model with lives of 11 years"
    compare(
        "Own rules: network, a year",
        network.sum(),
        in_grinding(EVEN_CURVE).sum(),
        rel=0.01,
        origin=origin,
        kind="consistency",
    )


@pytest.mark.parametrize("horizon_years", [5, 20, 40])
def test_the_network_leaves_out_the_interest_on_the_first_rail_at_any_horizon(compare, horizon_years):
    as_given = network_plan(CURVE, horizon_years).by_segment["cost"][-1] / annuity(horizon_years)
    compare(
        f"Network as it stands, a year, over {horizon_years} years",
        as_given,
        in_network(CURVE).sum() - RATE * RAIL_PRICE,
        rel=1e-6,
        origin="one life, less the interest on the first rail",
        kind="consistency",
    )


def test_with_the_fitted_defect_the_grinding_model_gives_the_network_s_parts(compare):
    network = in_network(EVEN_CURVE)
    grinding = in_grinding(EVEN_CURVE, network_fit(EVEN_CURVE).defects_for(LOGGED_KM))
    for part in PARTS:
        # The network spreads a year's defects evenly through it, though their rate is rising.
        tolerance = 2e-3 if part in ("repair", "failure") else 1e-6
        origin = "the grinding model with the fitted defect"
        compare(
            f"Network, {part} a year", network[part], grinding[part], rel=tolerance, origin=origin, kind="consistency"
        )


def test_the_life_cycle_pays_for_each_visit_when_it_falls(compare):
    life_cycle = in_life_cycle(EVEN_CURVE, LIFE_MGT)
    grinding = in_grinding(EVEN_CURVE)
    discounted_life_mgt = MGT_PER_YEAR * (1 - discounted(LIFE_MGT)) / math.log(1 + RATE)
    for part, interval_mgt in (("grinding", GRIND_MGT), ("downtime", GRIND_MGT), ("inspection", TEST_MGT)):
        visits = discounted(np.arange(interval_mgt, LIFE_MGT, interval_mgt)).sum()
        expected = grinding[part] * visits / (discounted_life_mgt / interval_mgt)
        origin = "the grinding model, with whole visits"
        compare(f"Life cycle, {part} a year", life_cycle[part], expected, rel=1e-6, origin=origin, kind="consistency")
    for part in ("renewal", "lubrication"):
        compare(
            f"Life cycle, {part} a year",
            life_cycle[part],
            grinding[part],
            rel=1e-6,
            origin="the grinding model",
            kind="consistency",
        )


def followed_through_time(steps_per_mgt=50):
    """The discounted defects found and breaks in one life. Hidden defects H obey dH/dt = rate − H / growth."""
    edges_mgt = np.arange(LIFE_MGT * steps_per_mgt + 1) / steps_per_mgt
    lasting_a_step = math.exp(-1 / steps_per_mgt / GROWTH_MGT)
    hidden = found = breaks = 0.0
    for step, started in enumerate(np.diff((edges_mgt / SCALE_MGT) ** SHAPE), start=1):
        left = hidden * lasting_a_step + started * lasting_a_step**0.5
        breaks += (hidden + started - left) * discounted(edges_mgt[step])
        hidden = left
        if step % (TEST_MGT * steps_per_mgt) == 0:
            found += DETECTION * hidden * discounted(edges_mgt[step])
            hidden *= 1 - DETECTION
    return {"repair": found, "failure": breaks}


def test_the_life_cycle_pays_for_a_defect_when_it_comes_to_light(compare):
    life_cycle = in_life_cycle(EVEN_CURVE, LIFE_MGT)
    grinding = in_grinding(EVEN_CURVE)
    edges_mgt = np.linspace(0, LIFE_MGT, 2001)
    started = np.diff((edges_mgt / SCALE_MGT) ** SHAPE) @ discounted((edges_mgt[1:] + edges_mgt[:-1]) / 2)
    unbroken = math.exp(-TEST_MGT / GROWTH_MGT)
    share_found = DETECTION * GROWTH_MGT / TEST_MGT * (1 - unbroken) / (1 - (1 - DETECTION) * unbroken)
    at_their_start = {"repair": started * share_found, "failure": started * (1 - share_found)}
    for part, count in followed_through_time().items():
        per_event = COSTS.price(part) / annuity(LIFE_YEARS)
        origin = "every defect paid for when it starts"
        compare(
            f"Grinding, {part} a year",
            grinding[part],
            per_event * at_their_start[part],
            rel=1e-4,
            origin=origin,
            kind="closed form",
        )
        origin = "hidden defects followed from test to test"
        compare(
            f"Life cycle, {part} a year", life_cycle[part], per_event * count, rel=1e-3, origin=origin, kind="own code"
        )


def test_over_many_logs_the_fit_gives_the_defects_that_come_to_light(compare):
    # The grinding model stands in for the network here, since it gives the same parts and is quicker.
    fits = [network_fit(EVEN_CURVE, seed=seed) for seed in range(1, 17)]
    by_log = pd.DataFrame([in_grinding(EVEN_CURVE, fit.defects) for fit in fits])
    life_cycle = in_life_cycle(EVEN_CURVE, LIFE_MGT)
    origin = "the life cycle with the true defect, within three standard errors"
    for part in ("repair", "failure"):
        quantity = f"Fitted {part} a year, mean of {len(fits)} logs"
        compare(
            quantity,
            by_log[part].mean(),
            life_cycle[part],
            abs=3 * by_log[part].sem(),
            origin=origin,
            kind="consistency",
        )


def test_a_fitted_defect_in_the_life_cycle_is_delayed_a_second_time(compare):
    fitted = network_fit(EVEN_CURVE).defects_for(LOGGED_KM)
    of_defects = ["repair", "failure"]
    with_fitted = (
        in_life_cycle(EVEN_CURVE, LIFE_MGT, fitted)[of_defects].sum() / in_network(EVEN_CURVE)[of_defects].sum()
    )
    with_true = in_life_cycle(EVEN_CURVE, LIFE_MGT)[of_defects].sum() / in_grinding(EVEN_CURVE)[of_defects].sum()
    origin = "life cycle over grinding model, with the true defect"
    compare(
        "Cost of defects: life cycle with the fit, over network",
        with_fitted,
        with_true,
        abs=0.01,
        origin=origin,
        kind="consistency",
    )
