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
from validation.reference import shang, weibull

BREAKS = cases.shang_breaks()
BIN_STARTS = np.arange(180, 360, 20)
SQUATS = LifeData(BIN_STARTS, upper=BIN_STARTS + 20, count=[1, 1, 2, 2, 3, 4, 2, 1, 1], unit="months")


def test_corrosion_regression(compare):
    fit = fit_rank_regression(BREAKS)
    compare("Corrosion regression: scale, months", fit.scale, 309.84544, abs=1e-5, origin="Table 6", kind="paper")
    compare("Corrosion regression: shape", fit.shape, 4.13686768, abs=1e-5, origin="Table 6", kind="paper")
    compare("Corrosion regression: R²", fit.r_squared, 0.96467947, abs=1e-6, origin="Table 3", kind="paper")
    compare("Corrosion regression: -ln L", -fit.log_likelihood, 108.414711, abs=1e-6, origin="Table 6", kind="paper")


def test_regression_of_x_on_y(compare):
    x = np.log(np.sort(BREAKS.time))
    y = np.log(-np.log(1 - (np.arange(1, 20) - 0.3) / 19.4))
    line = stats.linregress(y, x)
    fit = fit_rank_regression(BREAKS, direction="x_on_y")
    compare("Corrosion, x on y: shape", fit.shape, 1 / line.slope, rel=1e-10, origin="SciPy's linregress", kind="tool")
    compare(
        "Corrosion, x on y: scale",
        fit.scale,
        np.exp(line.intercept),
        rel=1e-10,
        origin="SciPy's linregress",
        kind="tool",
    )


def test_squat_regression(compare):
    fit = fit_rank_regression(SQUATS)
    compare("Squat regression: scale, months", fit.scale, 290.176938, abs=1e-6, origin="Table 5", kind="paper")
    compare("Squat regression: shape", fit.shape, 7.397043, abs=1e-6, origin="Table 5", kind="paper")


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
    compare(f"{name} fit: scale, months", fit.scale, scale, abs=1e-3, origin=table, kind="paper")
    compare(f"{name} fit: shape", fit.shape, shape, abs=1e-4, origin=table, kind="paper")
    compare(f"{name} fit: -ln L", -fit.log_likelihood, loss, abs=1e-6, origin=table, kind="paper")
    assert any("only broken rails" in warning for warning in fit.warnings)


def test_strength_of_the_evidence(compare):
    origin = "reference/weibull.py"
    fit = fit_weibull(BREAKS, bias_correction=True, samples=10_000, seed=1)
    shapes, scales = shang.CORROSION.wald_intervals()
    for side, end in enumerate(("lower", "upper")):
        compare(
            f"Corrosion shape, {end} Wald bound",
            fit.shape_interval[side],
            shapes[side],
            rel=1e-6,
            origin=origin,
            kind="own code",
        )
        compare(
            f"Corrosion scale, {end} Wald bound",
            fit.scale_interval[side],
            scales[side],
            rel=1e-6,
            origin=origin,
            kind="own code",
        )
    bias = shang.CORROSION.shape / fit.shape
    compare(
        "Bias of the shape at 19 breaks",
        bias,
        weibull.shape_bias(19),
        abs=0.01,
        origin=f"{origin}, simulation",
        kind="own code",
    )
    aic = compare_distributions(BREAKS).aic
    for family, expected in shang.corrosion_aic().items():
        compare(
            f"Corrosion AIC, {family}", aic[family], expected, abs=1e-5, origin="reference/shang.py", kind="own code"
        )


@pytest.mark.parametrize(
    ("where", "ages", "each"),
    [("all at 240 months", [240], 171), ("nine at each break", BREAKS.time, 9)],
    ids=["one age", "spread"],
)
def test_the_missing_survivors_would_lengthen_the_life(compare, where, ages, each):
    time = np.append(BREAKS.time, ages)
    event = np.arange(len(time)) < 19
    count = np.where(event, 1, each)
    fit, expected = fit_weibull(time, event, count=count), weibull.fit(time, event, count=count)
    origin = "reference/weibull.py"
    compare(
        f"With 171 suspensions, {where}: scale", fit.scale, expected.scale, rel=1e-8, origin=origin, kind="own code"
    )
    compare(
        f"With 171 suspensions, {where}: shape", fit.shape, expected.shape, rel=1e-8, origin=origin, kind="own code"
    )
