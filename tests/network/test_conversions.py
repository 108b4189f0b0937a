"""Units, prices and thresholds on their way between the files, the plan and other subpackages, worked by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest

from railrel.cost import CostModel
from railrel.grinding import Curve, GrindingModel
from railrel.lifedata import fit_recurrent
from railrel.network import fit_network, read_network
from railrel.track import Traffic

HEAD_WIDTH_MM = 60.6


@pytest.fixture(scope="module")
def bare(network):
    """The segments without wear data."""
    return network.segments.drop(columns=[name for name in network.segments if "mm2" in name])


@pytest.fixture
def fitted(network):
    def fitted(segments, defects=network.defects):
        window = {"observed_from": network.observed_from, "observed_until": network.observed_until}
        return fit_network(read_network(segments, defects, **window))

    return fitted


@pytest.fixture
def with_wear(model, bare, fitted):
    """A plan for one year, in which the first segment alone has wear data."""

    def with_wear(settings=None, **wear):
        segments = bare.assign(**{name: [value] + [None] * (len(bare) - 1) for name, value in wear.items()})
        return replace(model, fit=fitted(segments), horizon_years=1, **settings or {}).evaluate(renewal_mgt=math.inf)

    return with_wear


def loss_per_mgt(row, wear_mm2_per_mgt):
    return wear_mm2_per_mgt + HEAD_WIDTH_MM * row["grinding_depth_mm"] / row["grind_every_mgt"]


def test_vertical_wear_is_an_area_over_the_width_of_the_head(with_wear):
    row = with_wear(wear_mm=4, high_wear_mm2_per_mgt=1.0).to_frame().loc[0]
    assert row["remaining_wear_life_mgt"] == pytest.approx((560 - 4 * HEAD_WIDTH_MM) / loss_per_mgt(row, 1.0))


def test_rail_of_unknown_wear_has_used_its_age_of_its_wear_life(with_wear):
    row = with_wear(high_wear_mm2_per_mgt=0.1).to_frame().loc[0]
    assert 0 < row["remaining_wear_life_mgt"] == pytest.approx(560 / loss_per_mgt(row, 0.1) - row["age_mgt"])


@pytest.mark.parametrize(
    ("wear_rate", "worn_mm2", "words"),
    [(21.0, 0, None), (22.0, 0, "holds fewer than 5"), (120.0, 0, "wear out before"), (21.0, 600, "at or past")],
)
@pytest.mark.filterwarnings("ignore::railrel.errors.UnitWarning")
def test_caveats_on_wear_have_the_grinding_model_s_thresholds_and_codes(with_wear, bare, wear_rate, worn_mm2, words):
    # Ground every 5 MGT, at 0.9 mm² for each MGT, the first two rails last 5.1 and 4.9 grindings.
    settings = {"max_grinding_interval_mgt": 5, "damage_mm_per_mgt": 0.005, "reprofiling_mm": 0.05}
    plan = with_wear(settings, high_wear_mm2_per_mgt=wear_rate, high_worn_mm2=worn_mm2)
    curve = Curve(
        length_m=1000 * bare["length_km"][0],
        high_wear_mm2_per_mgt=wear_rate,
        low_wear_mm2_per_mgt=wear_rate / 1.27,
        high_worn_mm2=worn_mm2,
        damage_mm_per_mgt=0.005,
        reprofiling_mm=0.05,
        wear_limit_mm2=560,
    )
    costs = CostModel(discount_rate=0.04, renewal=150, grinding=1.5, downtime=2000)
    traffic = Traffic(mgt_per_year=bare["mgt_per_year"][0])
    alone = GrindingModel(curve, traffic=traffic, costs=costs).optimize(max_interval_mgt=5)

    def codes(result):
        kinds = ("holds fewer than 5", "wear out before", "at or past")
        return {kind: caveat.code for caveat in result.warnings for kind in kinds if kind in caveat}

    assert codes(plan) == codes(alone)
    assert list(codes(plan)) == ([words] if words else [])


def test_curvature_is_in_one_over_a_km(fitted, network):
    # The reference is the same process fitted directly, with the curvature worked out here.
    fit = fitted(network.segments)
    history = fit.records._history
    squats = history.defects.kind == fit.records.types.index("squat")
    direct = fit_recurrent(
        history.defects.segment[squats],
        history.defect_ages_mgt()[squats],
        start_mgt=history.age_mgt(history.window.start),
        end_mgt=history.segments.age_mgt,
        length_km=network.segments["length_km"],
        covariates={
            "curvature": (1000 / network.segments["radius_m"]).fillna(0).to_numpy(),
            "log2_traffic": np.log2(network.segments["mgt_per_year"].to_numpy()),
        },
        variation=True,
    )
    assert fit.types["squat"].intensity.rate_ratios == pytest.approx(dict(direct.rate_ratios))


def test_a_caveat_of_the_intensity_keeps_its_code_and_is_given_once(fitted, network):
    few = fitted(network.segments[:5])
    (original,) = (text for text in few.types["squat"].intensity.warnings if "variation between them" in text)
    (passed,) = (text for text in few.warnings if "variation between them" in text)
    assert passed.code == original.code and passed.startswith(f"For {', '.join(few.types)}: with 5 segments")


def test_the_assumed_test_interval_is_a_year_of_traffic(fitted, bare):
    assumed = fitted(bare.drop(columns="inspect_every_months"))
    yearly = fitted(bare.drop(columns="inspect_every_months").assign(inspect_every_mgt=bare["mgt_per_year"]))
    assert assumed._testing.present_mgt == pytest.approx(yearly._testing.present_mgt)


def test_breaks_derailments_and_tests_are_priced_by_their_counts(plan, network):
    length_km = network.segments["length_km"]
    weighted_breaks = (length_km * network.segments["consequence"]) @ plan.breaks_per_km_year
    assert plan.by_year["failure_spend"] == pytest.approx(40_000 * weighted_breaks)
    assert plan.by_year["derailment_spend"] == pytest.approx(0.002 * 5_000_000 * weighted_breaks)
    tested_km = plan.by_year["inspection_spend"][0] / 400
    tested_now_km = length_km @ (12 / network.segments["inspect_every_months"])
    printed = next(row.value for row in plan._summary().rows if row.label == "Testing in the first year")
    planned, _, _, now, _ = printed.split()
    assert (float(planned), float(now)) == pytest.approx((tested_km, tested_now_km), rel=5e-3)


def test_the_near_optimal_years_cost_within_one_per_cent_of_the_best(model, fitted, bare):
    # Each year is priced on its own, by a rule that renews in it with no budget. One renewal is enough for 12 years.
    free = replace(model, fit=fitted(bare[:40]), renewal_budget=None, max_breaks_per_km_year=None, horizon_years=12)
    table = free.optimize().to_frame()
    width = table["near_optimal_until_year"] - table["near_optimal_from_year"]
    segment = width[table["near_optimal_from_year"] > 2025].idxmin()
    row = table.loc[segment]
    ages = row["age_mgt"] + bare["mgt_per_year"][segment] * np.arange(12)
    costs = np.array([free.evaluate(renewal_mgt=age).by_segment["cost"][segment] for age in ages])
    near = 2025 + np.flatnonzero(costs <= 1.01 * row["cost"])
    assert (row["near_optimal_from_year"], row["near_optimal_until_year"]) == (near.min(), near.max())


def test_every_near_optimal_year_is_so_where_the_cost_has_teeth(model, fitted, network):
    # Rail that wears out every few years is renewed several times, so the cost is not smooth in the first year.
    # The reference prices all 2 ** 9 sets of renewal years of each segment.
    years = 9
    wear = {"high_wear_mm2_per_mgt": np.linspace(1, 6, 20), "high_worn_mm2": 0, "lubricated_wear_mm2_per_mgt": None}
    free = replace(model, fit=fitted(network.segments[:20].assign(**wear)), renewal_budget=None, horizon_years=years)
    table = free.optimize().to_frame()
    graphs = free._planner(None, None)._graphs
    by_first_year = np.full((years + 1, len(table)), np.inf)
    for path in range(2**years):
        first = next((year for year in range(years) if path >> year & 1), years)
        cost, excess = graphs.totals(np.full(len(table), path))
        by_first_year[first] = np.minimum(by_first_year[first], np.where(excess > 0, np.inf, cost))
    ends = table[["near_optimal_from_year", "near_optimal_until_year"]].fillna(2025 + years).astype(int) - 2025
    assert table["renewals"].max() > 1 and (ends.diff(axis=1) > 0).any(axis=None)
    for segment, (first, last) in enumerate(ends.to_numpy()):
        near = by_first_year[:, segment] <= 1.01 * table["cost"][segment]
        assert near[first : last + 1].all()
        assert not near[first - 1 : first].any() and not near[last + 1 : last + 2].any()
