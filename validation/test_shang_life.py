"""Shang (2018): Weibull lives of embedded rail

Shang's thesis (2018) fits 19 real corrosion breaks of rails in Dutch level crossings (Table 2), and 17 squat failures
in 20-month bins, which the author assumed (Table 5). Its solver stops about 1e-5 short in the shape, hence the
tolerance there.

The thesis has no suspensions, so its fits describe the rails that broke and not the fleet. railrel gives the same
numbers, with a warning that says so. Its exponential R² (Table 3) could not be reproduced by its own method; railrel
compares the families by AIC.
"""

import numpy as np
import pytest
from scipy import stats

from railrel import cases
from railrel.lifedata import LifeData, compare_distributions, fit_rank_regression, fit_weibull

BREAKS = cases.shang_breaks()
BIN_STARTS = np.arange(180, 360, 20)
SQUATS = LifeData(BIN_STARTS, upper=BIN_STARTS + 20, count=[1, 1, 2, 2, 3, 4, 2, 1, 1], unit="months")


def test_corrosion_regression(compare):
    fit = fit_rank_regression(BREAKS)
    compare("Corrosion regression: scale, months", fit.scale, 309.84544, abs=1e-5, origin="Table 6")
    compare("Corrosion regression: shape", fit.shape, 4.13686768, abs=1e-5, origin="Table 6")
    compare("Corrosion regression: R²", fit.r_squared, 0.96467947, abs=1e-6, origin="Table 3")
    compare("Corrosion regression: -ln L", -fit.log_likelihood, 108.414711, abs=1e-6, origin="Table 6")


def test_regression_of_x_on_y(compare):
    x = np.log(np.sort(BREAKS.time))
    y = np.log(-np.log(1 - (np.arange(1, 20) - 0.3) / 19.4))
    line = stats.linregress(y, x)
    fit = fit_rank_regression(BREAKS, direction="x_on_y")
    compare("Corrosion, x on y: shape", fit.shape, 1 / line.slope, rel=1e-10, origin="SciPy's linregress")
    compare("Corrosion, x on y: scale", fit.scale, np.exp(line.intercept), rel=1e-10, origin="SciPy's linregress")


def test_squat_regression(compare):
    fit = fit_rank_regression(SQUATS)
    compare("Squat regression: scale, months", fit.scale, 290.176938, abs=1e-6, origin="Table 5")
    compare("Squat regression: shape", fit.shape, 7.397043, abs=1e-6, origin="Table 5")


@pytest.mark.parametrize(
    ("name", "data", "scale", "shape", "loss", "table"),
    [
        ("Corrosion", BREAKS, 309.27195, 4.280465, 108.391492, "Table 7"),
        ("Squat", SQUATS, 289.71954, 7.619401, 36.381785, "Table 8"),
    ],
    ids=["corrosion", "squat"],
)
def test_maximum_likelihood(compare, name, data, scale, shape, loss, table):
    fit = fit_weibull(data)
    compare(f"{name} fit: scale, months", fit.scale, scale, abs=1e-3, origin=table)
    compare(f"{name} fit: shape", fit.shape, shape, abs=1e-4, origin=table)
    compare(f"{name} fit: -ln L", -fit.log_likelihood, loss, abs=1e-6, origin=table)
    assert any("only broken rails" in warning for warning in fit.warnings)


def test_strength_of_the_evidence(compare):
    origin = "independent calculation"
    fit = fit_weibull(BREAKS, bias_correction=True, samples=10_000, seed=1)
    for side, shape, scale in ((0, 3.03, 277), (1, 6.04, 346)):
        end = ("lower", "upper")[side]
        compare(f"Corrosion shape, {end} Wald bound", fit.shape_interval[side], shape, abs=0.005, origin=origin)
        compare(f"Corrosion scale, {end} Wald bound", fit.scale_interval[side], scale, abs=0.5, origin=origin)
    compare("Bias of the shape at 19 breaks", 4.280462 / fit.shape, 1.08, abs=0.01, origin="independent simulation")
    aic = compare_distributions(BREAKS).aic
    for family, expected in (("weibull", 220.8), ("lognormal", 221.1), ("exponential", 254.3)):
        compare(f"Corrosion AIC, {family}", aic[family], expected, abs=0.05, origin=origin)


@pytest.mark.parametrize(
    ("where", "ages", "count", "scale", "shape"),
    [("all at 240 months", [240], 171, 357.885, 7.5438), ("nine at each break", BREAKS.time, 9, 529.61, 4.2805)],
    ids=["one age", "spread"],
)
def test_the_missing_survivors_would_lengthen_the_life(compare, where, ages, count, scale, shape):
    event = np.arange(19 + len(ages)) < 19
    fit = fit_weibull(np.append(BREAKS.time, ages), event, count=np.where(event, 1, count))
    origin = "independent calculation"
    compare(f"With 171 suspensions, {where}: scale", fit.scale, scale, abs=0.005, origin=origin)
    compare(f"With 171 suspensions, {where}: shape", fit.shape, shape, abs=5e-5, origin=origin)
