"""Comparing two fits or two plans."""

import dataclasses
import datetime
import math

import numpy as np
import pytest
from scipy import stats

import railrel
from railrel import cases, fracture, network
from railrel.errors import InputError
from railrel.lifedata import fit_covariates, fit_life, fit_weibull
from railrel.track import Traffic
from tests.contract import assert_result_contract
from tests.keeping import samples
from tests.keeping.samples import AGES, EVENTS


def by_figure(changes, level="whole"):
    frame = changes.to_frame()
    return frame[frame.level == level].set_index("figure" if level == "whole" else ["name", "figure"])


@pytest.mark.parametrize(
    ("factor", "verdict"), [(1, "same"), (1.1, "within interval"), (1.4, "outside interval"), (2, "intervals apart")]
)
def test_ages_times_a_factor_move_the_scale_by_it_and_leave_the_shape(factor, verdict):
    """The scale's interval is ×/÷ 1.238, so two such part at a factor of 1.53."""
    changes = railrel.compare(fit_weibull(AGES, EVENTS), fit_weibull(np.multiply(AGES, factor), EVENTS))
    figures = by_figure(changes)
    assert figures.change_percent["Scale"] == pytest.approx(100 * (factor - 1))
    assert figures.verdict["Scale"] == verdict
    assert figures.verdict["Shape"] == "same"
    assert ("Scale" in changes.beyond_intervals) == (factor > 1.238)
    assert ("Beyond the earlier intervals" in str(changes)) == (factor > 1.238)


def test_every_kind_of_fit_is_the_same_as_itself():
    for name, fit in railrel.load(samples.KEPT_FILES / "1" / "fits.json").items():
        changes = railrel.compare(fit, fit)
        assert set(changes.to_frame().verdict) == {"same"}, name
        assert len(changes.to_frame()) > 1, name
        assert "No figure has changed" in str(changes)


def test_parameters_of_different_forms_are_not_set_side_by_side():
    changes = railrel.compare(fit_weibull(AGES, EVENTS), fit_life(AGES, EVENTS, model="loglogistic"))
    assert list(by_figure(changes).index) == ["Form of life", "B10 life", "Failures", "Suspensions"]
    assert_result_contract(changes)


def test_scales_are_compared_at_one_reference():
    """The same lives with a covariate shifted by 1: at the earlier reference, the scale moves by one life ratio."""
    load = np.tile([1.0, 2, 3], 4)
    before, after = (fit_covariates(AGES, EVENTS, covariates={"load": load + shift}) for shift in (0, 1))
    assert by_figure(railrel.compare(before, after)).after["Scale"] == pytest.approx(
        before.scale / before.life_ratios["load"]
    )


def test_growth_rates_are_compared_at_one_stress_intensity():
    """The same paths under twice the stress: with m = 2, the rate at one ΔK is a quarter."""
    geometry = fracture.EdgeCrack(width_mm=150)
    fits = [fracture.fit_growth_law(*samples.specimens(), geometry=geometry, range_mpa=s, m=2) for s in (100, 200)]
    assert railrel.compare(*fits).to_frame().change_percent[0] == pytest.approx(-75, abs=0.01)


def test_a_plan_names_the_input_that_changed():
    model = cases.mazengia()
    other = dataclasses.replace(model, age_mgt=1.5 * model.age_mgt)
    before, after = model.optimize(), other.optimize()
    changes = railrel.compare(before, after)
    assert list(changes.changed_inputs) == ["age_mgt"]
    assert by_figure(changes).change["Equivalent annual cost"] == after.cost.annual - before.cost.annual
    assert_result_contract(changes)


def test_life_cycles_without_traffic_are_compared_by_their_cost_per_mgt():
    before, after = map(cases.vandoorne().evaluate, (600, 700))
    figures = by_figure(railrel.compare(before, after))
    assert figures.change["Renewal tonnage"] == 100
    assert figures.after["Cost per MGT"] == after.cost.per_mgt
    assert "Equivalent annual cost" not in figures.index


def test_unlike_things_are_refused_or_warned_of():
    fit = fit_weibull(AGES, unit="MGT")
    model = cases.shang()
    dollars = dataclasses.replace(model, costs=dataclasses.replace(model.costs, currency="XYZ"))
    for before, after, message in [
        (fit, fit_weibull(AGES, unit="months"), "one unit"),
        (fit, model.optimize(), "cannot be compared"),
        (model, model, r"optimize\(\)"),
        ("a.json", "b.json", "railrel.load"),
        (model.optimize(), dollars.optimize(), "one currency"),
    ]:
        with pytest.raises(InputError, match=message):
            railrel.compare(before, after)
    changes = railrel.compare(fit, fit_weibull(AGES, unit="MGT", confidence=0.8))
    assert changes.warnings[0].code == "suspect_basis"


@pytest.fixture(scope="module")
def two_years(tmp_path_factory):
    """The later register is in reverse order, and has lost its first segment."""
    made = network.synthetic_network(segments=50, seed=1)
    model = network.read_network_model(*made.write(tmp_path_factory.mktemp("n")))
    before = network.read_network(made.segments, made.defects, observed_from=2015, observed_until=2023)
    kept = made.defects[made.defects.segment_id != "SYN-01"]
    after = network.read_network(made.segments[:0:-1], kept, observed_from=2015, observed_until=2024)
    model = dataclasses.replace(model, horizon_years=4, renewal_budget=None)
    return [dataclasses.replace(model, fit=network.fit_network(records)) for records in (before, after)]


def test_network_fits_by_type_line_and_segment(two_years):
    before, after = (model.fit for model in two_years)
    changes = railrel.compare(before, after)
    assert by_figure(changes, "type").after["squat", "Shape"] == after.types["squat"].intensity.shape
    label = "Expected breaks in the next year"
    forecast = after.forecast()
    expected = dict(zip(forecast.by_segment["segment_id"], forecast.by_segment["expected_breaks"], strict=True))
    segments = by_figure(changes, "segment")
    assert segments.after["SYN-07", label] == expected["SYN-07"]
    assert segments.verdict["SYN-01", label] == "only before"
    assert by_figure(changes, "line").after.xs(label, level=1).sum() == pytest.approx(forecast.expected_breaks)
    assert "Only before: 1 segment (SYN-01)" in changes._summary().conclusion
    assert not any("same track" in warning for warning in changes.warnings)
    assert_result_contract(changes)


def test_forecasts_of_other_lengths_are_refused(two_years):
    fit = two_years[0].fit
    assert set(railrel.compare(fit.forecast(), fit.forecast()).to_frame().level) == {"whole", "line", "segment"}
    with pytest.raises(InputError, match="1 year and after for 2"):
        railrel.compare(fit.forecast(), fit.forecast(2))


def test_network_plans_by_line_and_segment(two_years):
    before, after = (model.optimize() for model in two_years)
    changes = railrel.compare(before, after)
    costs = by_figure(changes, "line").xs("Net present cost", level=1)
    assert (costs.before.sum(), costs.after.sum()) == pytest.approx((before.cost.total, after.cost.total))
    years = [dict(zip(p.by_segment["segment_id"], p.by_segment["renewal_year"], strict=True)) for p in (before, after)]
    moved = [name for name, year in years[1].items() if str(year) != str(years[0][name])]
    assert any(math.isnan(year) for year in years[1].values())
    assert f"{len(moved)} changed their renewal year" in changes._summary().conclusion
    assert changes.changed_inputs["first day of the plan"] == ("2024-01-01", "2025-01-01")


def test_totals_over_lives_of_different_length_get_a_warning():
    model = dataclasses.replace(cases.vandoorne(), traffic=Traffic(mgt_per_year=20))
    short, long = map(model.evaluate, (200, 300))
    (caveat,) = [caveat for caveat in railrel.compare(short, long).warnings if caveat.code == "suspect_basis"]
    assert "10 years before, and 15 years after" in caveat
    assert "suspect_basis" not in [caveat.code for caveat in railrel.compare(short, short).warnings]


def test_an_option_of_a_fit_is_not_taken_for_new_data():
    plain = fit_weibull(AGES, EVENTS)
    changes = railrel.compare(plain, fit_weibull(AGES, EVENTS, shape=2))
    assert changes.changed_inputs == {"shape": ("n/a", "2")}
    assert "The inputs differ in shape" in changes._summary().conclusion
    assert not railrel.compare(plain, fit_weibull(AGES[1:], event=EVENTS[1:], bounds="wald")).changed_inputs
    changes = railrel.compare(plain, fit_life(AGES, EVENTS, model="weibull"))
    assert list(changes.changed_inputs) == ["model"]
    assert by_figure(changes).verdict["Form of life"] == "same"


def test_lives_of_other_failure_modes_or_other_rails_say_so():
    data = railrel.lifedata.LifeData(AGES, mode=["squat", "weld"] * 6, covariates={"radius_m": [300, 600, 0] * 4})
    changes = railrel.compare(fit_weibull(data), fit_life(data, model="weibull", failure_mode="squat"))
    assert changes.warnings[0].code == "suspect_basis"
    assert "all failures before, and for failures by squat after" in changes.warnings[0]
    fit = railrel.lifedata.fit_covariates(data)
    changes = railrel.compare(fit.at(radius_m=300), fit.at(radius_m=600))
    assert changes.changed_inputs == {"covariates.radius_m": ("300", "600")}
    assert "Life ratio for curvature (1000 / radius_m)" in by_figure(railrel.compare(fit, fit)).index


def test_a_late_years_budget_and_an_option_of_the_fit_behind_a_plan_are_listed():
    model = railrel.load(samples.KEPT_FILES / "1" / "networks.json")["model"]
    model = dataclasses.replace(model, horizon_years=15, renewal_budget=[9e7] * 15, rule=None, traffic_growth=0)
    other = dataclasses.replace(model, fit=network.fit_network(model.fit.records), renewal_budget=[9e7] * 14 + [8e7])
    changed = railrel.compare(model.optimize(), other.optimize()).changed_inputs
    assert set(changed) == {"renewal_budget", "fit.detection_probability", "fit.earlier_intervals"}


def test_a_fit_that_was_loaded_has_the_options_of_the_one_that_was_saved(tmp_path):
    records = railrel.load(samples.KEPT_FILES / "1" / "networks.json")["model"].fit.records
    earlier = [{"until": datetime.date(2018, 12, 31), "inspect_every_months": 6}]
    fits = {
        "network": network.fit_network(records, earlier_intervals=earlier),
        "prior": fit_weibull(AGES, EVENTS, shape=stats.gamma(9, scale=0.3)),
    }
    railrel.save(fits, tmp_path / "fits.json")
    for name, loaded in railrel.load(tmp_path / "fits.json").items():
        assert not railrel.compare(loaded, fits[name]).changed_inputs, name
