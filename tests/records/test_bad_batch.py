"""From a metro's untidy register, with a bad batch of welds, to lives and forecasts. The data are synthetic."""

import numpy as np
import pandas as pd
import pytest

from railrel.errors import InputError
from railrel.lifedata import fit_covariates, fit_life, fit_weibull
from railrel.records import read_records
from tests.lifedata.reference import warned


@pytest.fixture(scope="module")
def records():
    """Squats have the Weibull life (3, 900 MGT), and 8 % of the rails have a weld with the life (1.3, 30 MGT)."""
    rng = np.random.default_rng(1)
    laid = np.datetime64("1985-01-01") + rng.integers(0, 14_000, 1500)
    traffic = rng.choice([12.0, 25.0], 1500)
    squat = 900 * rng.weibull(3, 1500)
    weld = np.where(rng.random(1500) < 0.08, 30 * rng.weibull(1.3, 1500), np.inf)
    broke = laid + (np.minimum(squat, weld) / traffic * 365.25).astype(int) + 1
    rails = pd.DataFrame({"Laid": laid, "Broke": broke, "Cause": np.where(weld < squat, "weld", "squat")})
    rails.loc[rails.Broke > "2024-12-31", ["Broke", "Cause"]] = None
    return read_records(rails.assign(mgt_per_year=traffic), observed_from=1985, observed_until=2024)


def radii(cells):
    table = pd.DataFrame({"Age (MGT)": np.arange(1, len(cells) + 1), "failed": 1, "Radius": cells})
    return read_records(table, covariates=["Radius"])


def test_one_mode_takes_the_form_that_suits_it(records):
    welds = fit_life(records, failure_mode="weld", model="limited")
    low, high = welds.parameter_intervals["share"]
    assert low < 0.08 < high and welds.parameters["scale"] == pytest.approx(30, rel=0.2)
    assert "by weld alone" in welds.method and "by weld alone" in fit_life(records, failure_mode="weld", shape=1).method
    assert welds.forecast(years=5).rails == records.data.in_service.sum()


@pytest.mark.parametrize("fit", [fit_weibull, fit_life])
def test_a_forecast_in_years_takes_each_rail_at_its_own_traffic(records, fit):
    fitted = fit(records)
    life = fitted.distribution
    age = records.data.time[records.data.in_service]
    for given, traffic in ((None, records.mgt_per_year[records.data.in_service]), (40, 40)):
        by_hand = (1 - life.sf(age + 5 * traffic) / life.sf(age)).sum()
        forecast = fitted.forecast(years=5, mgt_per_year=given)
        assert forecast.expected_failures == pytest.approx(by_hand)
        assert "in the next 5 years" in " ".join(str(forecast).split())


def test_a_forecast_in_years_converts_ages_in_months():
    fit = fit_weibull([100, 150, 180, 200], [1, 1, 1, 0], count=[1, 1, 1, 30], unit="months")
    assert fit.forecast(years=2).expected_failures == pytest.approx(fit.forecast(24).expected_failures)


@pytest.mark.parametrize(
    "given", [{}, {"horizon": 50, "years": 5}, {"years": 5, "age": [100]}, {"horizon": 50, "mgt_per_year": 20}]
)
def test_a_forecast_needs_one_kind_of_horizon(records, given):
    with pytest.raises(InputError, match="horizon"):
        fit_weibull(records).forecast(**given)


def test_radii_are_read_as_a_drawing_writes_them():
    read = radii(["R250", "r = 350 m", "straight", "500 m", "800", "n/a"]).data.covariates["Radius"]
    np.testing.assert_array_equal(read, [250, 350, 0, 500, 800, np.nan])


def test_cells_that_turn_radii_into_categories_are_named():
    assert warned(radii(["250", "350", "straight", "500", "turnout"]), "holds 'turnout'", "suspect_data")
    bands = radii(["sharp", "mild", "straight", "mild"])
    assert bands.data.covariates["Radius"].dtype.kind == "U" and not bands.warnings


def test_a_radius_without_any_effect_gets_no_advice_on_its_form():
    ages = np.repeat(500 * (-np.log1p(-(np.arange(40) + 0.5) / 40)) ** (1 / 3), 3)
    fit = fit_covariates(np.minimum(ages, 600), ages < 600, covariates={"radius": np.tile([300.0, 600, 2000], 40)})
    assert not fit.warnings
