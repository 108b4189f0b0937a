"""The general likelihood against SciPy's distributions, and each fast path against the general likelihood."""

import math

import numpy as np
import pytest
from scipy import stats

from railrel.lifedata._forms.form import Lives
from railrel.lifedata._forms.lines import LogLogisticLine, LogNormalLine
from railrel.lifedata._likelihood import LogHazard, Sample, log_likelihood
from railrel.lifedata._power_law import WeibullForm
from railrel.lifedata._weibull.maximum import over_all_shapes
from railrel.lifedata._weibull.profile import profile
from railrel.lifedata._weibull.right_censored import right_censored_maximum
from tests.lifedata.reference import derivatives, mixed_records


class ScipyForm:
    """A form of life that railrel does not have, from its hazards alone."""

    def __init__(self, life, reference):
        self.life = life
        self.reference = reference

    def log_hazard(self, failures):
        age = self.reference * np.exp(failures.x)
        return LogHazard(np.log(age) + self.life.logpdf(age) - self.life.logsf(age))

    def log_cumulative_hazard(self, spans):
        at_start, at_end = self.life.logsf(self.reference * np.exp([spans.start, spans.end]))
        return LogHazard(np.log(at_start - at_end))


def by_scipy(data, life):
    within = life.cdf(data.upper) - life.cdf(data.time)
    failed = np.where(data.upper > 0, within, life.pdf(data.time))
    return data.count @ np.log(np.where(data.event, failed, life.sf(data.time)) / life.sf(data.entry))


def test_every_form_gives_scipys_likelihood_for_every_kind_of_record():
    data = mixed_records(1, 400)
    sample = Sample.of(data)
    assert ((data.time == 0) & data.event).any(), "some record must be left-censored"
    x = math.log(450 / sample.reference)
    three_parameters = stats.weibull_min(2, loc=20, scale=450)
    for form, life in (
        (WeibullForm(2, intercept=-2 * x), stats.weibull_min(2, scale=450)),
        (Lives(LogNormalLine(pivot=x), np.log([1, 2])), stats.lognorm(0.5, scale=450)),
        (Lives(LogLogisticLine(pivot=x), np.log([1, 3])), stats.fisk(3, scale=450)),
        (ScipyForm(three_parameters, sample.reference), three_parameters),
    ):
        assert log_likelihood(sample, form) == pytest.approx(by_scipy(data, life), rel=1e-12)


@pytest.mark.parametrize("intervals", [False, True])
@pytest.mark.parametrize("late_entry", [False, True])
def test_the_profile_is_that_of_the_general_likelihood(intervals, late_entry):
    sample = Sample.of(mixed_records(2, intervals=intervals, late_entry=late_entry))

    def general(point):
        return log_likelihood(sample, WeibullForm(math.exp(point[0]), point[1]))

    log_shapes = np.array([-1.0, 0.5, 1.5])
    found = profile(sample, log_shapes)
    for i, point in enumerate(np.column_stack([log_shapes, found.intercept])):
        gradient, hessian = derivatives(general, point)
        drift = -hessian[0, 1] / hessian[1, 1]
        assert found.value[i] == pytest.approx(general(point), rel=1e-12)
        assert [found.slope[i], 0] == pytest.approx(gradient, abs=1e-4)
        assert found.intercept_information[i] == pytest.approx(-hessian[1, 1], rel=1e-5)
        assert found.intercept_drift[i] == pytest.approx(drift, rel=1e-5)
        assert found.curvature[i] == pytest.approx(hessian[0, 0] + hessian[0, 1] * drift, rel=1e-5)


@pytest.mark.parametrize("rails", [8, 500])
def test_the_right_censored_fit_is_the_general_one(rails):
    data = mixed_records(3, rails, intervals=False, late_entry=False)
    sample = Sample.of(data)
    fast = right_censored_maximum(data.time, data.event, data.count)
    assert fast == pytest.approx(over_all_shapes(sample), rel=1e-7)
    assert fast.log_likelihood == pytest.approx(log_likelihood(sample, WeibullForm(fast.shape, fast.intercept)))
