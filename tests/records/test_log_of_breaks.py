"""A register that holds only the rails that broke within its window. The data are synthetic."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from railrel.errors import ConvergenceError, InputError
from railrel.lifedata import fit_covariates, fit_life, fit_modes, fit_weibull, kaplan_meier
from railrel.records import read_records
from tests.lifedata.reference import warned

WINDOW = {"observed_from": "2015-01-01", "observed_until": "2024-12-31"}
START, END = map(np.datetime64, WINDOW.values())


def log_of_breaks():
    """Of 3000 rails laid from 1940 on, with a Weibull life of the shape 4 and the scale 48 years."""
    rng = np.random.default_rng(1)
    laid = np.datetime64("1940-01-01") + rng.integers(0, 80 * 365, 3000)
    broke = laid + (48 * 365.25 * rng.weibull(4, 3000)).astype(int)
    return pd.DataFrame({"installed": laid, "failed": broke})[(broke >= START) & (broke <= END)]


def test_the_fit_maximises_the_doubly_truncated_likelihood():
    log = log_of_breaks()
    age, entry, limit = ((day - log.installed).dt.days.clip(0).to_numpy() / 365.25 for day in (log.failed, START, END))

    def minus_log_likelihood(p):
        shape, scale = np.exp(p)
        density = shape / age * (age / scale) ** shape * np.exp(-((age / scale) ** shape))
        return -np.log(density / (np.exp(-((entry / scale) ** shape)) - np.exp(-((limit / scale) ** shape)))).sum()

    best = optimize.minimize(minus_log_likelihood, np.log([4, 48]), method="Nelder-Mead", options={"xatol": 1e-7})
    records = read_records(log, **WINDOW)
    life = fit_life(records, model="weibull")
    assert records.observable_until == pytest.approx(limit)
    assert list(life.parameters.values()) == pytest.approx(np.exp(best.x), rel=1e-4)
    assert "only_failures" not in [warning.code for warning in life.warnings]


def test_the_other_fits_refuse_it_or_say_so():
    records = read_records(log_of_breaks(), **WINDOW)
    with pytest.raises(InputError, match="log of breaks alone"):
        fit_weibull(records)
    assert warned(kaplan_meier(records), "log of breaks alone", "only_failures")
    few = fit_weibull(read_records(log_of_breaks().head(8), **WINDOW), shape=4)
    assert warned(few, "log of breaks alone", "only_failures") and "do not rely" in str(few)


def test_without_its_end_the_log_ends_with_its_last_break():
    log = log_of_breaks()
    records = read_records(log, observed_from=WINDOW["observed_from"])
    assert records.observable_until == pytest.approx((log.failed.max() - log.installed).dt.days / 365.25, abs=0.003)
    assert warned(records, "end with its last", "assumed_value")


def test_a_log_that_runs_past_the_window_is_named():
    records = read_records(log_of_breaks(), observed_from=2015, observed_until=2023)
    assert warned(fit_life(records, model="lognormal"), "Every rail in the file", "only_failures")


def test_rails_of_one_age_that_break_at_a_steady_rate_seldom_give_a_confident_life():
    # Such a log says nothing of the life. Chance alone shows a peak in it about one time in twenty.
    confident = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        laid = np.datetime64("1975-01-01") + rng.integers(0, 700, 60)
        log = pd.DataFrame({"installed": laid, "failed": START + rng.integers(0, 3650, 60)})
        with suppress(ConvergenceError):
            life = fit_life(read_records(log, **WINDOW), model="weibull")
            confident += not warned(life, "These breaks alone", "few_data")
    assert confident <= 2


def test_fits_by_mode_and_with_covariates_refuse_it_as_the_plain_fit_does():
    log = log_of_breaks()
    log = log.assign(cause=np.resize(["weld", "squat"], len(log)), grade=np.resize(["A", "B", "B"], len(log)))
    records = read_records(log, **WINDOW, covariates=["grade"])
    for fit in (fit_modes, fit_covariates):
        with pytest.raises(InputError, match="cannot be the whole fleet"):
            fit(records)
    with pytest.raises(InputError, match="log of breaks alone"):
        fit_life(records, failure_mode="weld")
    may_be_whole = read_records(log.head(8), **WINDOW)
    assert warned(fit_modes(may_be_whole, shape={"weld": 4, "squat": 4}), "log of breaks alone", "only_failures")
