"""The warnings of a fitted life reach every result on a problem, once. The records are synthetic."""

import dataclasses
import pickle

import numpy as np
import pytest

from railrel import reliability
from railrel.distributions import Normal, Weibull
from railrel.lifedata import fit_weibull
from railrel.reliability import Problem

FIT = fit_weibull([163, 222, 237, 281, 300, 308, 320, 365], [1] * 6 + [0] * 2, unit="mgt")
(FEW,) = FIT.warnings

METHODS = {
    "form": reliability.form,
    "sorm": reliability.sorm,
    "monte carlo": lambda problem: reliability.monte_carlo(problem, samples=2000, seed=1),
    "importance": lambda problem: reliability.importance_sampling(problem, target_cov=0.2, seed=1),
    "subset": lambda problem: reliability.subset_simulation(problem, seed=1),
    "verify": lambda problem: reliability.verify(problem, target_cov=0.2, seed=1),
    "curve": lambda problem: reliability.reliability_curve(problem, "factor", [0.9, 1]),
    "system": lambda problem: reliability.system([problem, dataclasses.replace(problem, limit_state="life - 100")]),
}


def outlasting(planned_mgt, life=FIT):
    return Problem("life - factor * planned", {"life": life, "planned": Normal(mean=planned_mgt, std=5), "factor": 1})


def coded(result, code):
    return [warning for warning in result.warnings if warning.code == code]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_repeats_the_fits_warning_once_and_sees_the_end_of_the_data(method):
    within = METHODS[method](outlasting(250))
    assert coded(within, "few_failures") == [f"From the fit behind 'life': {FEW}"]
    assert not coded(within, "extrapolation")
    (caveat,) = coded(METHODS[method](outlasting(400)), "extrapolation")
    assert "behind 'life' end at 365 MGT" in caveat


def test_sobol_indices_warn_where_much_of_the_life_lies_beyond_the_data():
    assert FIT.distribution.sf(365) > 0.1
    result = reliability.sobol_indices(outlasting(250), samples=2000, seed=1)
    assert len(coded(result, "few_failures")) == len(coded(result, "extrapolation")) == 1


def test_sampling_still_warns_where_form_has_no_answer():
    stepped = Problem(lambda life: np.where(life < 400, -1.0, 1.0), {"life": FIT})
    assert coded(reliability.monte_carlo(stepped, samples=2000, seed=1), "extrapolation")


def test_the_warnings_change_no_number():
    bare = Weibull(FIT.shape, FIT.scale)
    for method in ("form", "monte carlo"):
        assert METHODS[method](outlasting(400)).pf == METHODS[method](outlasting(400, bare)).pf


def test_a_system_keeps_a_warning_that_only_a_later_component_has():
    whole = reliability.system([outlasting(250, Weibull(FIT.shape, FIT.scale)), outlasting(250)])
    assert len(coded(whole, "few_failures")) == 1
    joined = pickle.loads(pickle.dumps(whole.problem))
    assert len(coded(METHODS["monte carlo"](joined), "few_failures")) == 1


def test_a_tolerance_that_looks_like_a_percentage_says_so():
    problem = Problem("1 - x", {"x": Normal(mean=0, std=1)})
    (caveat,) = coded(reliability.verify(problem, tolerance=10, target_cov=0.2, seed=1), "suspect_unit")
    assert "give tolerance=0.1" in caveat
