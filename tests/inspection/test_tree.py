from dataclasses import replace

import numpy as np
import pytest

from railrel.errors import InputError
from tests.contract import assert_result_contract
from tests.inspection.models import CERTAIN, KASHIMA

THESIS = replace(KASHIMA, convention="kashima")


def test_the_branches_of_a_certain_crack_are_those_worked_by_hand():
    model = replace(CERTAIN, period_mgt=120, detection_probability=0.9, repair_size_mm=0)
    tree = model.event_tree(at_mgt=[100, 110])
    likely = {branch: p for branch, p in zip(tree.branches, tree.probability, strict=True) if p > 1e-12}
    assert likely == pytest.approx({("repair", "keep"): 0.9, ("keep", "repair"): 0.09, ("keep", "keep", "break"): 0.01})


def test_the_branches_sum_to_the_plan():
    tree = KASHIMA.event_tree(inspections=4)
    assert tree.probability.sum() == pytest.approx(1)
    assert tree.failure_probability == pytest.approx(KASHIMA.evaluate(inspections=4).failure_probability, rel=1e-4)
    assert_result_contract(tree)


@pytest.mark.parametrize("at_mgt", [[], [180], [40, 95, 170, 200, 290, 333], np.arange(1, 9) * 40])
def test_kashimas_sums_equal_those_over_all_his_branches(at_mgt):
    tree, plan = (verb(at_mgt=at_mgt) for verb in (THESIS.event_tree, THESIS.evaluate))
    assert len(tree.branches) == 2 ** len(at_mgt)
    assert tree.failure_probability == pytest.approx(plan.failure_probability, rel=1e-12)
    repairs = [branch.count("repair") for branch in tree.branches]
    assert tree.probability @ repairs == pytest.approx(plan.expected_repairs, rel=1e-12)


def test_kashimas_index_is_that_of_form_until_a_repair_lifts_it():
    plan = THESIS.evaluate(at_mgt=[200])
    at_inspection = np.searchsorted(plan.reliability.tonnage_mgt, 200)
    assert plan.reliability.beta[at_inspection] == pytest.approx(1.06327, abs=1e-5)  # FORM at 20e6 cycles
    assert plan.reliability.beta[at_inspection + 1] > 1.1
    assert plan.warnings[0].code == "paper_convention"
    assert_result_contract(plan)
    assert_result_contract(THESIS.event_tree(inspections=2))


def test_kashimas_convention_takes_hundreds_of_inspections():
    few, many = (THESIS.evaluate(inspections=n) for n in (14, 207))
    assert 0 < many.failure_probability < few.failure_probability


def test_what_has_no_tree_is_refused():
    with pytest.raises(InputError, match="at most 10"):
        KASHIMA.event_tree(inspections=11)
    with pytest.raises(InputError, match="no persistent"):
        replace(THESIS, detection="persistent").evaluate(inspections=1)


@pytest.mark.parametrize(
    "job",
    [
        lambda: THESIS.simulate(inspections=3),
        lambda: THESIS.frontier(),
        lambda: THESIS.update([], max_failure_probability=0.01),
        lambda: THESIS.optimize(spacing="free"),
    ],
)
def test_what_kashimas_convention_cannot_do_is_refused(job):
    with pytest.raises(InputError, match="Kashima's convention"):
        job()
