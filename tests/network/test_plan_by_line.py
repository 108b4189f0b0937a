"""A plan by line: its charts, and an inspection rule as its limit."""

import dataclasses

import numpy as np
import pytest
from matplotlib.figure import Figure

from railrel.errors import InputError
from railrel.network import InspectionRule, read_network_model, synthetic_network


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return synthetic_network(segments=40, seed=1).write(tmp_path_factory.mktemp("lines"))


@pytest.fixture(scope="module")
def model(files):
    return dataclasses.replace(read_network_model(*files), horizon_years=5, renewal_budget=None)


@pytest.fixture(scope="module")
def plan(model):
    return model.optimize()


def line_rates(plan):
    """Each line's expected breaks per km in each year, summed here from the segments."""
    lines, km = plan.by_segment["line"], plan.by_segment["length_km"]
    return {line: np.average(plan.breaks_per_km_year[lines == line], 0, km[lines == line]) for line in set(lines)}


def test_the_work_by_line_adds_up_to_that_by_year(plan):
    grid = plan.plot(Figure().subplots(), show="work").collections[0].get_array()
    assert np.asarray(grid).sum(axis=0) == pytest.approx(plan.by_year["renewed_km"])
    line = plan.by_segment["line"][0]
    assert line in plan.plot(Figure().subplots(), line=line).get_title("left")
    with pytest.raises(InputError, match="no line"):
        plan.plot(line="Nowhere")


def test_a_rules_interval_holds_on_each_segment(model):
    plan = dataclasses.replace(model, rule=InspectionRule(max_interval_mgt=2, max_interval_days=50)).optimize()
    traffic = model.fit._defect_model.history.segments.mgt_per_year[:, None]
    assert (plan.inspect_every_mgt <= np.minimum(2, traffic * 50 / 365.25) + 1e-9).all()
    assert not plan.present.limits_met


def test_a_rules_rate_holds_for_the_whole_line_at_true_prices(model, plan):
    limit = max(rates.max() for rates in line_rates(plan).values())
    ruled = dataclasses.replace(model, rule=InspectionRule(max_breaks_per_km_year=limit))
    assert not ruled.evaluate(plan=plan).limits_met  # Its cautious end is above its expected rate.
    held = ruled.optimize()
    assert held.limits_met
    rates = line_rates(held)
    for line, worst in zip(held.compliance["line"], held.compliance["breaks_per_km_year"], strict=True):
        assert worst <= rates[line].max() * (1 + 1e-9) < limit
    assert held.by_segment["cautious_breaks_per_km_year"].max() > limit  # Single segments may be over it.
    assert held.cost.total == pytest.approx(model.evaluate(plan=held).cost.total)
    assert held.bound == pytest.approx(plan.bound)
    assert held.cost.total > plan.cost.total
    assert "worst year" in str(held)


def test_a_rule_in_the_settings_that_cannot_be_met_is_a_shortfall(files, tmp_path):
    settings = tmp_path / "costs.toml"
    settings.write_text(files[2].read_text() + "\n[rule]\nmax_breaks_per_mile_year = 0.002\n")
    model = dataclasses.replace(read_network_model(*files[:2], settings), horizon_years=2)
    assert model.rule.max_breaks_per_km_year == pytest.approx(0.002 / 1.609344)
    assert "service-failure rate" in " ".join(model.optimize(budget_factors=[]).shortfalls)
