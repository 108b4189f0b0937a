"""What a life refers to travels with it."""

import dataclasses
import math
import pickle

import pytest

from railrel._core.caveats import Caveat
from railrel._core.origin import Origin
from railrel.distributions import CompetingRisks, Constant, Exponential, LogNormal, Uniform, Weibull, as_distribution
from railrel.errors import InputError, UnitWarning
from railrel.sensitivity import vary

FEW = Caveat("few_failures", "Only 3 failures.")
ORIGIN = Origin(basis="item", data_range=(0, 400), caveats=(FEW,))
FITTED = Weibull(3, 300)._coming_from(ORIGIN, "months")


@pytest.mark.parametrize(
    "plain", [Weibull(3, 300), LogNormal(mean=300, cov=0.3), Exponential(mean=300), Uniform(1, 9), Constant(5)]
)
def test_copies_keep_the_unit_basis_range_and_warnings(plain):
    life = plain._coming_from(ORIGIN, "mgt")
    name, value = next(iter(life.parameters.items()))
    copies = [dataclasses.replace(life), vary(life, {name: 1.1 * value}), pickle.loads(pickle.dumps(life))]
    for copy in [*copies, CompetingRisks(one=life), vary(CompetingRisks(one=life), {f"modes.one.{name}": 2})]:
        assert (copy.unit, copy.basis, copy.data_range, copy.warnings) == ("mgt", "item", (0, 400), (FEW,))
    assert life == plain
    assert repr(life) == repr(plain).removesuffix(")") + ", unit='mgt')"


def test_another_unit_is_refused_and_another_spelling_is_not():
    assert as_distribution(FITTED, unit="Month") is FITTED
    assert as_distribution(Weibull(3, 300), unit="mgt").unit == ""
    with pytest.raises(InputError, match="life is in months, but must be in MGT"):
        as_distribution(FITTED, "life", unit="mgt")
    with pytest.raises(InputError, match="mode 'b' is in MGT, but must be in months, like mode 'a'"):
        CompetingRisks(a=FITTED, b=Weibull(3, 300, unit="mgt"))
    with pytest.raises(InputError, match="is in months"):
        as_distribution(CompetingRisks(a=Weibull(2, 100), b=FITTED), unit="years")


@pytest.mark.parametrize("life", [dataclasses.replace(FITTED, scale=25), Weibull(3, 25, unit="jaren")])
def test_a_life_rescaled_by_hand_or_in_the_users_own_words_may_be_right(life):
    with pytest.warns(UnitWarning, match="taken to be in years"):
        assert as_distribution(life, unit="years") is life


def test_competing_modes_are_known_only_where_all_are():
    late = Weibull(2, 500)._coming_from(Origin(basis="track km", data_range=(50, 900)), "months")
    life = CompetingRisks(early=FITTED, late=late)
    assert life.data_range == (50, 400)
    assert [warning.code for warning in life.warnings] == ["few_failures", "suspect_basis"]
    assert life.warnings[0] == "Mode 'early': Only 3 failures."


def test_a_model_is_told_of_warnings_and_of_ages_outside_the_data():
    assert FITTED._caveats_for(up_to=400) == ["From the fit: Only 3 failures."]
    assert FITTED._caveats_for("'squat'", up_to=500)[1] == (
        "The data behind 'squat' end at 400 months; beyond that the fit is extrapolated to 500 months."
    )
    late = Weibull(1, 100)._coming_from(Origin(data_range=(30, math.inf)), "mgt")
    assert [len(late._caveats_for(up_to=end)) for end in (290, 310)] == [1, 0]  # 30 of 300 is a tenth of the hazard.
    assert late._caveats_for(from_age=30, up_to=40) == []
