"""The maximum likelihood estimate of a Weibull life whose scale depends on covariates.

Record i has the cumulative hazard (t / scaleᵢ) ** shape, where ln scaleᵢ is row i of the design matrix times the
coefficients. The parameters are those coefficients, followed by ln(shape).

lifelines makes the first estimate. It can report success short of the maximum, or where none is finite, so Newton's
method on the exact derivatives goes on from there. That settles only at a true maximum.
"""

import math
import warnings
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel._numerics.newton import Quadratic, newton_maximum
from railrel.distributions import Weibull
from railrel.errors import ConvergenceError
from railrel.lifedata._data.life_data import LifeData
from railrel.lifedata._likelihood import (
    Failures,
    LikelihoodDerivatives,
    LogHazard,
    Sample,
    Spans,
    log_likelihood_derivatives,
)
from railrel.lifedata._power_law import MAX_LOG_SCALE, log_growth
from railrel.lifedata._weibull.parameters import Maximum

_TOLERANCE_PER_FAILURE = 1e-12

_MAX_STEPS = 100
"""A finite maximum takes a handful. More only prolong a climb toward infinity."""

# Far enough toward infinity, the likelihood is so flat that the climb stops. These tell that from a maximum. The
# standard error is that of ln(shape), or of a term's effect on ln H.
_MIN_CURVATURE = 1e-10
_LARGEST_STANDARD_ERROR = 300

_NO_FINITE_ESTIMATE = (
    "no finite estimate exists: with these covariates the likelihood keeps rising as the shape goes to zero or "
    "infinity, as when each group's failures are its oldest rails. Leave out a covariate, or add records."
)


class AcceleratedLife(NamedTuple):
    """The estimate."""

    parameters: Floats
    log_likelihood: float
    covariance: Floats


def maximize_with_covariates(data: LifeData, matrix: Floats, pooled: Maximum) -> AcceleratedLife:
    """The estimate, given a row of the design ``matrix`` for each record, and the fit without covariates."""
    sample = Sample.of(data)
    found = newton_maximum(
        lambda parameters: _log_likelihood(sample, matrix, parameters),
        _by_lifelines(data, matrix, pooled),
        tolerance=_TOLERANCE_PER_FAILURE * data.failures,
        max_steps=_MAX_STEPS,
        failure=_NO_FINITE_ESTIMATE,
    )
    log_reference_scale, *_, log_shape = found.x
    with np.errstate(all="ignore"):
        errors = np.sqrt(np.diag(found.inverse_information))
        errors[:-1] *= np.exp(log_shape)
    is_a_peak = found.least_curvature > _MIN_CURVATURE and errors.max() < _LARGEST_STANDARD_ERROR
    if not (is_a_peak and abs(log_reference_scale) < MAX_LOG_SCALE):
        raise ConvergenceError(_NO_FINITE_ESTIMATE)
    return AcceleratedLife(found.x + found.last_step, found.local.value, found.inverse_information)


class _ScaleByRecord(NamedTuple):
    """The life as a `LifeForm`, with derivatives by each record's own ln(scale) and by ln(shape)."""

    shape: float
    scale_x: Floats
    """ln(scale / reference) of each record."""

    def log_hazard(self, failures: Failures) -> LogHazard:
        log_cumulative = self.shape * (failures.x - self.scale_x[failures.rows])
        value = np.log(self.shape) + log_cumulative
        return self._with_derivatives(value, by_shape=1 + log_cumulative, by_shape_twice=log_cumulative)

    def log_cumulative_hazard(self, spans: Spans) -> LogHazard:
        growth = log_growth(spans._replace(end=spans.end - self.scale_x[spans.rows]), self.shape)
        return self._with_derivatives(growth.value, by_shape=growth.first, by_shape_twice=growth.second)

    def _with_derivatives(self, value: Floats, by_shape: Floats, by_shape_twice: Floats) -> LogHazard:
        """Either logarithm holds the scale only in the term −shape × ln(scale)."""
        by_scale = np.full(value.size, -self.shape)
        by_both = by_scale
        hessian = np.array([[np.zeros(value.size), by_both], [by_both, by_shape_twice]])
        return LogHazard(value, np.array([by_scale, by_shape]), hessian)


def derivatives_by_record(sample: Sample, matrix: Floats, parameters: Floats) -> LikelihoodDerivatives:
    """ln L, with each record's derivatives by its own ln(scale) and by ln(shape)."""
    coefficients = parameters[:-1]
    form = _ScaleByRecord(np.exp(parameters[-1]), matrix @ coefficients - math.log(sample.reference))
    return log_likelihood_derivatives(sample, form, parameters=2, records=len(matrix))


def _log_likelihood(sample: Sample, matrix: Floats, parameters: Floats) -> Quadratic:
    """ln L with its derivatives, which the design matrix carries from each record's ln(scale) to the coefficients."""
    by_record = derivatives_by_record(sample, matrix, parameters)
    by_scale, by_shape = by_record.gradient
    (by_scale_twice, by_both), (_, by_shape_twice) = by_record.hessian

    mixed = (by_both @ matrix)[:, None]
    hessian = np.block([[(matrix.T * by_scale_twice) @ matrix, mixed], [mixed.T, by_shape_twice.sum()]])
    return Quadratic(by_record.value, np.append(by_scale @ matrix, by_shape.sum()), -hessian)


def _by_lifelines(data: LifeData, matrix: Floats, pooled: Maximum) -> Floats:
    """The parameters that lifelines finds or, where it fails, those of the pooled fit."""
    import pandas as pd
    from lifelines import WeibullAFTFitter
    from lifelines.exceptions import ConvergenceError as NotConverged

    # The pooled fit's cumulative hazard goes in as the age. On that clock the pooled life is a unit exponential, so
    # lifelines starts near the answer whatever the unit. It needs every age to be positive, and later than the entry.
    clock = Weibull(shape=pooled.shape, scale=math.exp(pooled.log_scale)).cumulative_hazard
    names = [f"x{column}" for column in range(1, matrix.shape[1])]
    frame = pd.DataFrame(matrix[:, 1:], columns=names)
    frame["time"] = np.maximum(clock(data.time), 1e-20)
    frame["entry"] = np.minimum(clock(data.entry), frame["time"] * (1 - 1e-12))
    frame["count"] = data.count

    pooled_on_clock = np.zeros(matrix.shape[1] + 1)
    options = {"entry_col": "entry", "weights_col": "count", "initial_point": pooled_on_clock.copy()}
    fitter = WeibullAFTFitter()
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            if (data.upper > 0).any():
                frame["upper"] = np.where(data.event, np.fmax(frame["time"], clock(data.upper)), np.inf)
                fitter.fit_interval_censoring(frame, "time", "upper", **options)
            else:
                fitter.fit(frame.assign(event=data.event), "time", "event", **options)
        except (NotConverged, np.linalg.LinAlgError):
            on_clock = pooled_on_clock
        else:
            on_clock = np.append(fitter.params_["lambda_"][["Intercept", *names]], fitter.params_["rho_"])

    # Back from the clock: ln(age) = ln(pooled scale) + ln(clock) / pooled shape.
    coefficients = on_clock[:-1] / pooled.shape
    coefficients[0] += pooled.log_scale
    return np.append(coefficients, on_clock[-1] + pooled.log_shape)
