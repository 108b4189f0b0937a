"""Sweeps against closed forms."""

import math

import pytest

from railrel.cost import CostBreakdown, CostModel
from railrel.distributions import CompetingRisks, Constant, Exponential, LogNormal, Weibull
from railrel.errors import InputError
from railrel.sensitivity import sweep, vary
from tests.contract import assert_result_contract

LIFE = CompetingRisks(weld=Exponential(mean=100), squat=Exponential(mean=400))


def test_each_case_changes_one_input():
    result = sweep(LIFE, lambda life: life.hazard(1), {"modes.squat.mean": [200, 800], "modes[weld].mean": [50]})
    assert result.base["output"] == pytest.approx(1 / 100 + 1 / 400)
    assert result.outputs["output"] == pytest.approx([1 / 100 + 1 / 200, 1 / 100 + 1 / 800, 1 / 50 + 1 / 400])
    assert list(result.ranges()) == ["modes[weld].mean", "modes.squat.mean"]
    assert result.to_frame()["input_value"].tolist() == [200, 800, 50]
    assert_result_contract(result)


def test_paths_alone_move_by_a_share():
    model = {"size": LogNormal(mean=10, cov=0.1), "factors": [Constant(2)]}
    result = sweep(model, lambda m: {"std": m["size"].std}, ["size.mean", "size.std", "factors[0]"], change=0.5)
    assert result.outputs["std"] == pytest.approx([0.5, 1.5, 0.5, 1.5, 1, 1])
    assert result.values[-2:] == (1, 3)


def test_outputs_are_picked_from_a_result():
    def analysis(costs):
        return CostBreakdown.from_annual({"repair": costs.repair}, costs)

    model = CostModel(discount_rate=0.05, repair=10)
    result = sweep(model, analysis, {"discount_rate": [0, 0.1]}, outputs=["total", "parts.repair"], workers=2)
    assert result.outputs["total"] == pytest.approx([math.inf, 100])
    assert_result_contract(result)
    with pytest.raises(InputError, match="say which figures"):
        sweep(model, analysis, ["repair"])


def test_whole_parts_can_be_swapped():
    result = sweep(LIFE, lambda life: life.sf(100), {"modes.weld": [Weibull(2, 200)]})
    assert result.outputs["output"] == pytest.approx([math.exp(-0.5)])
    assert "Weibull (shape 2, scale 200)" in str(result)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"modes.squatt.mean": [1]}, "Did you mean 'squat'"),
        ({"modes.weld.mean": [-1]}, "with modes.weld.mean = -1: Exponential mean"),
        ({"modes.weld.std": [1]}, "has no 'std'"),
        ({"modes.weld.mean": []}, "no values"),
        ({"modes.weld.mean": range(1, 10**12)}, "at most 10,000"),
        (["modes.weld"], "give the values to try"),
        (["__class__"], "has no"),
        ({}, "empty"),
    ],
)
def test_bad_inputs_are_refused(inputs, message):
    with pytest.raises(InputError, match=message):
        sweep(LIFE, lambda life: life.median, inputs)


def test_a_nan_output_names_its_case():
    with pytest.raises(InputError, match=r"with shape = 5, output must be a number"):
        sweep(Weibull(2, 3), lambda life: math.nan if life.shape > 4 else 1, {"shape": [5]})


def test_vary_leaves_the_original():
    assert vary(LIFE, {"modes.weld.mean": 400}).mean == pytest.approx(200)
    assert LIFE.mean == pytest.approx(80)


def test_outputs_must_be_paths():
    with pytest.raises(InputError, match="outputs must be a path"):
        sweep(LIFE, lambda life: life, ["modes.weld.mean"], outputs=1)
