"""The limit on breaks against an independent simulator

Three synthetic railways from the study of the limit on breaks, which the performance page gives in full. Their defects
are followed one by one by a simulator that shares no code with railrel, and their growth and detection are unknown to
the fit.
"""

import pytest

from validation.benchmarks.network_coverage import share_breaking
from validation.benchmarks.network_safety import (
    EXPONENTIAL,
    GROWTHS,
    cost_over_oracle,
    limit_passed_by,
    model_of,
    railway,
    trial,
)


def test_the_simulator_gives_the_closed_form_for_exponential_growth(compare):
    truth = railway(EXPONENTIAL, [3], seed=0, segments=1000)
    head = truth.log.query("type == 'head'")
    expected = share_breaking(truth.traffic[head["segment_id"]] / 4, 16, 0.7).mean()
    broke = (head["outcome"] == "broke").mean()
    compare(
        "The simulator's share of breaks", broke, expected, origin="3 standard errors", kind="closed form", abs=0.01
    )
    assert truth.kinds[0].share_breaking(5.0) == pytest.approx(share_breaking(5, 16, 0.7), rel=0.03)


@pytest.mark.parametrize(("months", "seed"), [(2, 2), (6, 3)])
def test_a_limit_that_is_said_to_be_met_holds(months, seed):
    truth = railway(GROWTHS["lognormal 0.3"], [months], seed, undetectable_of_breaks=0.4)
    found = trial(truth, model_of(truth).optimize())
    assert found.limits_met and found.over_limit <= 0.2 and found.over_twice <= 0.03 and not found.passes_interval
    # Exponential growth with no undetectable defects promises the same, and is wrong.
    found = trial(truth, model_of(truth, growth_cov=1, detection_probability=0.7, undetectable_share=0).optimize())
    assert found.limits_met and found.over_limit > 0.3


def test_caution_costs_little_where_growth_is_exponential(compare):
    truth = railway(EXPONENTIAL, [2], seed=0)
    plan = model_of(truth, limit_passed_by(truth, 0.25)).optimize()
    assert plan.limits_met
    origin = "a plan that is told the true growth and detection"
    compare("Cost over the oracle's", 1 + cost_over_oracle(truth, plan), 1, origin=origin, kind="consistency", abs=0.03)
