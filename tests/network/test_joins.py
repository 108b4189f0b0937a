"""Options of a plan taken together, and logs too small to show ageing."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from railrel.cost import CostModel
from railrel.network import InspectionRule, NetworkModel, fit_network, read_network, read_network_model

WINDOW = {"observed_from": "2015-01-01", "observed_until": "2024-12-31"}
PRICES = {"discount_rate": 0.04, "renewal": 300_000, "inspection": 400, "repair": 4000, "failure": 50_000}


def records(defects, **rails):
    """Ten like segments of 1 km on two lines, with defects evenly through ten years, of which a fifth broke."""
    places = {"line": ["A"] * 5 + ["B"] * 5, "from_km": np.arange(10), "to_km": np.arange(10) + 1}
    segments = pd.DataFrame(places).assign(mgt_per_year=20, inspect_every_months=6, **rails)
    count = np.arange(defects)
    log = {
        "line": segments["line"].to_numpy()[count % 10],
        "position_km": count % 10 + 0.5,
        "side": np.where(count // 10 % 2, "L", "R"),
        "date": pd.Timestamp("2015-01-01") + pd.to_timedelta((count + 0.5) * 3650 // defects, "D"),
        "outcome": np.where(count % 5 == 2, "broke", "found"),
    }
    return read_network(segments, pd.DataFrame(log), **WINDOW)


def test_a_limit_that_holds_only_without_ageing_is_said_to():
    fit = fit_network(records(10, installed="2005-01-01"))

    def planned(limit):
        model = NetworkModel(fit, costs=CostModel(**PRICES), max_breaks_per_km_year=limit, intervals_months=[6])
        plan = model.optimize()
        assert plan.limits_met
        return plan, [text for text in plan.warnings if "fastest ageing" in text]

    plan, (warning,) = planned(0.06)
    # Closed form: the log saw the ages of 10 to 20 years, and the last year of the plan is that from 39 to 40.
    (of_type,) = fit.types.values()
    shape = of_type.intensity.shape_interval[1]
    factor = (40**shape - 39**shape) / ((20**shape - 10**shape) / 10)
    stated = float(re.search(r"up to (\S+) breaks", warning)[1])
    assert stated == pytest.approx(plan.breaks_per_km_year.max() * factor, rel=0.05)  # It has two figures.
    assert not planned(1.1 * stated)[1]

    by_rule = replace(plan.model, max_breaks_per_km_year=None, rule=InspectionRule(max_breaks_per_km_year=0.06))
    plan = by_rule.optimize()
    assert plan.limits_met
    assert any("fastest ageing that it allows, a line passes" in text for text in plan.warnings)


@pytest.mark.parametrize("limit", [0.3, 3])
def test_an_unedited_programme_with_every_option_and_two_rails_keeps_its_cost_and_verdict(limit):
    fit = fit_network(records(300, installed_left=2000, installed_right=[2000, 1990] * 5))
    model = NetworkModel(
        fit,
        costs=CostModel(**PRICES, setup=50_000),
        horizon_years=3,
        traffic_growth=0.03,
        renewal_budget=700_000,
        max_breaks_per_km_year=limit,
        max_interval_mgt=15,
        max_test_km_per_year=30,
        one_interval_per="line",
        committed={fit.forecast().by_segment["segment_id"][1]: 2026},
        record_stays_with="rail",
    )
    plan = model.optimize(budget_factors=())
    again = model.evaluate(plan=plan.to_frame())
    assert plan.limits_met == again.limits_met == (limit == 3)
    assert again.cost.total == pytest.approx(plan.cost.total, rel=1e-9)
    assert plan.cost.total >= plan.bound
    # A test covers both rails at once, so the 5 km of a line count once.
    assert plan.line_intervals["tested_km"] == pytest.approx(5 * 12 / plan.line_intervals["inspect_every_months"])


def test_rounding_never_puts_the_bound_above_the_cost():
    fit = fit_network(records(40, installed=2000))
    for years in range(1, 7):
        plan = NetworkModel(fit, costs=CostModel(**PRICES), horizon_years=years).optimize()
        assert plan.bound <= plan.cost.total == pytest.approx(plan.bound, rel=1e-9)
        assert plan.gap >= 0


def test_the_keys_that_the_example_has_as_comments_can_be_switched_on(files, tmp_path):
    settings = tmp_path / "costs.toml"
    settings.write_text(re.sub(r"(?m)^# (\w+ = |\[)", r"\1", files[2].read_text()))
    model = read_network_model(*files[:2], settings)
    assert (model.traffic_growth, model.record_stays_with, model.repair_weld_life_mgt) == (0.02, "rail", 1500)
