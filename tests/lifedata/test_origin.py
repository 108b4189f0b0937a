"""A fitted life keeps its unit, basis, range of data and warnings. Expected values are read off the records."""

import dataclasses
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel import lifedata
from railrel.distributions import as_distribution
from railrel.errors import ExtrapolationWarning, InputError, UnitWarning

DATA = lifedata.LifeData(  # synthetic
    time=[163, 222, 237, 281, 300, 308, 320, 365, 900],
    event=[1, 1, 1, 1, 1, 1, 0, 0, 0],
    count=[1, 1, 1, 1, 1, 1, 1, 1, 0],  # The last row holds no rail, so it does not widen the range.
    mode=["weld", "squat"] * 3 + [None] * 3,
    covariates={"curvature": [1, 2, 1, 3, 2, 1, 3, 2, 2]},
    unit="mgt",
)
FIT = lifedata.fit_weibull(DATA)

LIVES = {
    "weibull": (lifedata.fit_weibull, lambda fit: fit.distribution),
    "draw": (lifedata.fit_weibull, lambda fit: fit.sample_distributions(2, seed=1)[1]),
    "modes": (lifedata.fit_modes, lambda fit: fit.distribution),
    "draw of modes": (lifedata.fit_modes, lambda fit: fit.sample_distributions(2, seed=1)[1]),
    "rank regression": (lifedata.fit_rank_regression, lambda fit: fit.distribution),
    "covariates": (lifedata.fit_covariates, lambda fit: fit.distribution_for(curvature=2)),
    "lognormal": (lifedata.compare_distributions, lambda fit: fit.distributions["lognormal"]),
    "exponential": (lifedata.compare_distributions, lambda fit: fit.distributions["exponential"]),
}


@pytest.mark.parametrize("kind", LIVES)
def test_a_life_keeps_what_its_fit_knew(kind):
    make_fit, life_of = LIVES[kind]
    fit = make_fit(DATA)
    life = pickle.loads(pickle.dumps(life_of(fit)))
    assert (life.unit, life.basis, life.data_range) == ("mgt", "item", (0, 365))
    assert life.warnings == fit.warnings
    assert "few_failures" in [warning.code for warning in life.warnings]
    with pytest.raises(InputError, match="is in MGT, but must be in years"):
        as_distribution(life, unit="years")
    assert life_of(dataclasses.replace(fit, warnings=())).warnings == ()
    assert life_of(dataclasses.replace(fit, warnings=("My own note.",))).warnings == ("My own note.",)


def test_the_range_begins_at_the_first_entry():
    fit = lifedata.fit_weibull([300, 350, 420, 500], [1, 1, 1, 0], entry=[120, 150, 200, 200])
    assert fit.distribution.data_range == (120, 500)


def test_a_draw_that_is_rescaled_by_hand_is_not_refused():
    (draw,) = FIT.sample_distributions(1, seed=1)
    with pytest.warns(UnitWarning, match="taken to be in years"):
        as_distribution(dataclasses.replace(draw, scale=draw.scale / 20), unit="years")


def test_covariates_outside_the_records_leave_a_caveat_on_the_life():
    fit = lifedata.fit_covariates(DATA)
    with pytest.warns(ExtrapolationWarning):
        *inherited, own = fit.distribution_for(curvature=5).warnings
    assert tuple(inherited) == fit.warnings
    assert own.code == "extrapolation"
    assert "curvature = 5 is outside the 1 to 3" in own


def test_a_recurrent_fit_is_for_a_km_of_track_over_the_tonnages_observed():
    """The third segment was not observed, so it does not widen the range."""
    fit = lifedata.fit_recurrent(
        [0, 0, 1, 1, 1], [210, 380, 150, 330, 390], start_mgt=[100, 50, 0], end_mgt=[400, 400, 0]
    )
    life = fit.distribution
    assert (life.unit, life.basis, life.data_range) == ("mgt", "track km", (50, 400))
    assert life.warnings == fit.warnings != ()
    assert dataclasses.replace(fit, warnings=()).distribution.warnings == ()


def test_a_percentage_below_one_says_how_it_was_read():
    for answer in (FIT.b_life(0.1), FIT.b_life([0.01, 0.1]), FIT.remaining_life(100, percent=0.1)):
        (caveat,) = (warning for warning in answer.warnings if warning.code == "suspect_unit")
        assert "read as 0.1 %" in caveat
        assert "percent=10." in caveat
    assert "suspect_unit" not in [warning.code for warning in FIT.b_life([0.1, 1, 10]).warnings]


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.floats(1e-6, 99))
def test_a_b_life_is_the_quantile_whether_or_not_it_warns(percent):
    answer = FIT.b_life(percent)
    assert answer.value == pytest.approx(FIT.distribution.ppf(percent / 100))
    assert ("suspect_unit" in [warning.code for warning in answer.warnings]) == (percent < 1)
