"""lifelines, on random censored and truncated ages

Seeded samples with late entry and counts, with exact or with interval-censored failures, are fitted by railrel and by
lifelines (Davidson-Pilon). The tolerance is that of lifelines' optimiser. railrel's log-likelihood is never the lower.
"""

import warnings

import lifelines
import numpy as np
import pandas as pd
import pytest

from railrel.lifedata import LifeData, compare_distributions, fit_covariates, fit_weibull


@pytest.fixture(autouse=True)
def _quiet_lifelines():
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="lifelines|autograd|scipy")
        yield


def sample(seed, intervals):
    rng = np.random.default_rng(seed)
    curvature = rng.uniform(0, 3, 150)
    hardened = rng.random(150) < 0.4
    life = 5 * np.exp(0.3 * hardened - 0.1 * curvature) * rng.weibull(rng.uniform(0.8, 5), 150)
    entry = rng.uniform(0, 4, 150) * (rng.random(150) < 0.6)
    end = entry + rng.uniform(1, 5, 150)
    time = np.minimum(life, end)
    event = life <= end
    upper = np.full(150, np.nan)
    if intervals:
        found_later = event & (rng.random(150) < 0.7)
        before = entry + np.floor(life - entry)
        time, upper = np.where(found_later, before, time), np.where(found_later, before + 1, np.nan)
    seen = life > entry
    covariates = {"curvature": curvature[seen], "hardened": hardened[seen]}
    count = rng.integers(1, 4, seen.sum())
    return LifeData(time[seen], event[seen], upper[seen], entry[seen], count, covariates=covariates)


def bounds_of(data):
    return np.maximum(data.time, 1e-30), np.where(data.event, np.fmax(data.time, data.upper), np.inf)


def by_lifelines(fitter, data):
    if np.isnan(data.upper).all():
        return fitter.fit(data.time, data.event, entry=data.entry, weights=data.count)
    return fitter.fit_interval_censoring(*bounds_of(data), entry=data.entry, weights=data.count)


@pytest.mark.parametrize("intervals", [False, True])
def test_weibull(compare, intervals):
    gaps = []
    for seed in range(6):
        data = sample(seed, intervals)
        ours = fit_weibull(data)
        theirs = by_lifelines(lifelines.WeibullFitter(), data)
        values = np.array([theirs.rho_, theirs.lambda_])
        errors = theirs.summary["se(coef)"][["rho_", "lambda_"]] / values
        gaps.append(np.array([ours.shape, ours.scale, *np.sqrt(np.diag(ours.covariance))]) / [*values, *errors] - 1)
        assert -1e-8 < ours.log_likelihood - theirs.log_likelihood_ < 1e-4
    kind = "intervals" if intervals else "exact failures"
    quantity = f"Weibull, {kind}: largest relative gap in a parameter or standard error, 6 samples"
    compare(quantity, np.abs(gaps).max(), 0, abs=2e-4, origin="lifelines", kind="tool")


@pytest.mark.parametrize("intervals", [False, True])
def test_other_families(compare, intervals):
    data = sample(10, intervals)
    kind = "intervals" if intervals else "exact failures"
    aic = compare_distributions(data).aic
    for name, fitter in (
        ("lognormal", lifelines.LogNormalFitter),
        ("log-logistic", lifelines.LogLogisticFitter),
        ("exponential", lifelines.ExponentialFitter),
    ):
        compare(
            f"AIC, {name}, {kind}",
            aic[name],
            by_lifelines(fitter(), data).AIC_,
            abs=1e-3,
            origin="lifelines",
            kind="tool",
        )


def test_covariates_in_their_own_units(compare):
    data = sample(20, intervals=False)
    frame = pd.DataFrame({"time": data.time, "event": data.event, "entry": data.entry, "n": data.count})
    theirs = lifelines.WeibullAFTFitter().fit(
        frame.assign(**data.covariates), "time", "event", entry_col="entry", weights_col="n"
    )
    ours = fit_covariates(data)
    for term in data.covariates:
        row = theirs.summary.loc["lambda_", term]
        compare(
            f"Life ratio, {term}", ours.life_ratios[term], row["exp(coef)"], rel=2e-4, origin="lifelines", kind="tool"
        )
        interval = row["exp(coef) lower 95%"], row["exp(coef) upper 95%"]
        assert ours.life_ratio_intervals[term] == pytest.approx(interval, rel=2e-4)
    assert ours.log_likelihood == pytest.approx(theirs.log_likelihood_, abs=1e-4)
