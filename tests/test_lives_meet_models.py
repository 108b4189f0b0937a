"""Each kind of life, with a caveat, in each model that takes one. The records and the prices are synthetic.

Three things must hold for every pair: the caveat reaches the result with its code and its words, going past the
data gives an ``extrapolation`` caveat, and a life in another unit is refused.
"""

import functools
import itertools

import numpy as np
import pytest

from railrel import lifedata
from railrel.cost import CostModel, Price
from railrel.defects import Defect
from railrel.distributions import CompetingRisks, LogNormal, Weibull, as_distribution
from railrel.errors import InputError, UnitWarning
from railrel.fracture import FatigueCrack, ParisLaw, RayleighSpectrum, SemiElliptical
from railrel.grinding import Curve, GrindingModel, RailBreaks
from railrel.inspection import RouteModel
from railrel.lifecycle import LifeCycle, Weld
from railrel.reliability import Problem, form
from railrel.replacement import AgeReplacement
from railrel.sensitivity import vary
from railrel.track import Traffic

WITHIN_MGT = 300
OLDEST_MGT = 600
BEYOND_MGT = 700

TRAFFIC = Traffic(mgt_per_year=20, cycles_per_mgt=1e5)
COSTS = CostModel(
    discount_rate=0.04,
    renewal=Price(300_000, per="track km"),
    inspection=Price(400, per="track km"),
    grinding=Price(1.5, per="rail m"),
    repair=4_000,
    failure=50_000,
    downtime=2_000,
)


# The lives. Each fit has the caveat ``few_failures``.


def records(unit):
    """Twelve breaks and one survivor. In years, the ages are those at 20 MGT a year."""
    ages_mgt = np.array([150, 210, 250, 280, 300, 330, 350, 380, 410, 440, 480, 530, OLDEST_MGT])
    return lifedata.LifeData(
        ages_mgt if unit == "mgt" else ages_mgt / TRAFFIC.mgt_per_year,
        event=[1] * 12 + [0],
        mode=["weld", "squat"] * 6 + [None],
        covariates={"curvature": [3, 1, 2] * 4 + [1]},
        unit=unit,
    )


def varied(unit):
    life = lifedata.fit_weibull(records(unit)).distribution
    return vary(life, {"shape": 1.1 * life.shape})


def growth_interval():
    crack = FatigueCrack(
        geometry=SemiElliptical(),
        law=ParisLaw(c=LogNormal(mean=1e-11, cov=0.3), m=3),
        spectrum=RayleighSpectrum(mean_range_mpa=50),
        initial_size_mm=0.2,
        critical_size_mm=25,
        residual_stress_mpa=100,  # It has no effect under the Paris law, so the crack has the caveat ``unused_input``.
    )
    return crack.growth_interval(TRAFFIC, detectable_size_mm=0.2)


FROM_RECORDS = {
    "Weibull fit": lambda unit: lifedata.fit_weibull(records(unit)),
    "its distribution": lambda unit: lifedata.fit_weibull(records(unit)).distribution,
    "varied copy": varied,
    "modes": lambda unit: lifedata.fit_modes(records(unit)),
    "rank regression": lambda unit: lifedata.fit_rank_regression(records(unit)),
    "distribution_for": lambda unit: lifedata.fit_covariates(records(unit)).distribution_for(curvature=2),
    "compared lognormal": lambda unit: lifedata.compare_distributions(records(unit)).distributions["lognormal"],
    "competing fits": lambda unit: CompetingRisks(lifedata.fit_modes(records(unit)).fits),
}
ALWAYS_IN_MGT = {
    "recurrent fit": lambda: lifedata.fit_recurrent(
        [0, 0, 0, 1, 1, 1], [210, 380, 560, 330, 450, 590], end_mgt=[OLDEST_MGT] * 2
    ),
    "crack": growth_interval,
}
KINDS = [*FROM_RECORDS, *ALWAYS_IN_MGT]


@functools.cache
def life_of(kind, unit="mgt"):
    return FROM_RECORDS[kind](unit) if kind in FROM_RECORDS else ALWAYS_IN_MGT[kind]()


# The models. Each gives a result that follows the rail to about the given tonnage.


def length_m(life):
    """The rail to which the life refers: a kilometre of track, or one rail of the records."""
    return 2000 if as_distribution(life).basis == "track km" else 250


def defect(life):
    """A crack's growth interval is the defect's growth, and any other life is its initiation."""
    if life is life_of("crack"):
        return Defect("flaw", initiation_mgt=Weibull(2, 300), growth_interval_mgt=life, detection_probability=0.7)
    growth = LogNormal(mean=15, cov=0.4)
    return Defect(
        "flaw", initiation_mgt=life, growth_interval_mgt=growth, detection_probability=0.7, rail_length_m=length_m(life)
    )


def ground_curve(tonnage_mgt, **risk):
    wear = 560 / tonnage_mgt
    curve = Curve(
        length_m=500,
        high_wear_mm2_per_mgt=wear,
        low_wear_mm2_per_mgt=wear,
        damage_mm_per_mgt=1e-4,
        reprofiling_mm=0,
        wear_limit_mm2=560,
    )
    return GrindingModel(curve, traffic=TRAFFIC, costs=COSTS, **risk).evaluate(interval_mgt=50)


def route(tonnage_mgt, **risk):
    model = RouteModel(age_mgt=tonnage_mgt, traffic=TRAFFIC, length_km=10, costs=COSTS, **risk)
    return model.evaluate(inspections_per_year=2)


def replacement(life, tonnage_mgt, unit="mgt"):
    costs = CostModel(discount_rate=0.04, renewal=10_000, failure=50_000)
    return AgeReplacement(life, unit=unit, costs=costs, traffic=TRAFFIC).evaluate(tonnage_mgt)


def rail_breaks(life, tonnage_mgt):
    return ground_curve(tonnage_mgt, breaks=RailBreaks(life, reference_length_m=length_m(life)))


def grinding_defects(life, tonnage_mgt):
    return ground_curve(tonnage_mgt, defects=[defect(life)], inspect_every_mgt=10)


def route_life(life, tonnage_mgt):
    return route(
        tonnage_mgt,
        defect_life=life,
        rails_per_km=2000 / length_m(life),
        break_ratio_per_mgt=0.014,
        min_interval_mgt=5,
        derailment_probability=0,
    )


def route_defects(life, tonnage_mgt):
    return route(tonnage_mgt, defects=[defect(life)])


def life_cycle(life, tonnage_mgt):
    model = LifeCycle(rail_defects=[defect(life)], inspect_every_mgt=50, traffic=TRAFFIC, costs=COSTS)
    return model.evaluate(renewal_mgt=tonnage_mgt)


def limit_state(life, tonnage_mgt):
    return form(Problem("life - planned", {"life": life, "planned": tonnage_mgt}))


IN_MGT = [replacement, rail_breaks, grinding_defects, route_life, route_defects, life_cycle]

# Age replacement needs the life of one rail, which a fit of recurrent defects is not.
PAIRS = [pair for pair in itertools.product(KINDS, [*IN_MGT, limit_state]) if pair != ("recurrent fit", replacement)]


def says_where_the_data_end(result):
    return any(w.code == "extrapolation" and f"end at {OLDEST_MGT} MGT" in w for w in result.warnings)


@pytest.mark.parametrize(("kind", "model"), PAIRS)
def test_the_caveats_reach_the_result(kind, model):
    life = life_of(kind)
    result = model(life, WITHIN_MGT)
    assert life.warnings
    for caveat in life.warnings:
        assert sum(warning.code == caveat.code and caveat in warning for warning in result.warnings) == 1
    assert not says_where_the_data_end(result)
    assert "suspect_basis" not in [warning.code for warning in result.warnings]


@pytest.mark.parametrize(("kind", "model"), PAIRS)
def test_going_past_the_data_is_an_extrapolation(kind, model):
    """A crack's growth interval is calculated and not fitted, so it has no data to go past."""
    assert says_where_the_data_end(model(life_of(kind), BEYOND_MGT)) == (kind != "crack")


@pytest.mark.parametrize("model", IN_MGT)
@pytest.mark.parametrize("kind", [kind for kind in FROM_RECORDS if kind != "varied copy"])
def test_a_life_in_years_is_refused_by_a_model_in_mgt(kind, model):
    with pytest.raises(InputError, match="years"):
        model(life_of(kind, "years"), WITHIN_MGT)


@pytest.mark.parametrize("model", IN_MGT)
def test_a_varied_life_in_years_warns_as_it_may_have_been_converted_by_hand(model):
    life = life_of("its distribution", "years")
    converted = vary(life, {"scale": TRAFFIC.mgt_per_year * life.scale})
    with pytest.warns(UnitWarning, match="labelled as in years, and is taken to be in MGT"):
        model(converted, WITHIN_MGT)


def test_a_growth_interval_is_refused_by_a_model_in_years():
    with pytest.raises(InputError, match="in MGT, but must be in years"):
        replacement(life_of("crack"), 15, unit="years")


def test_a_formula_has_no_units_so_a_problem_takes_a_life_in_any():
    in_years = limit_state(life_of("Weibull fit", "years"), WITHIN_MGT / TRAFFIC.mgt_per_year)
    assert in_years.beta == pytest.approx(limit_state(life_of("Weibull fit"), WITHIN_MGT).beta)


def test_defects_counted_in_a_km_of_track_are_refused_as_the_life_of_one_rail_or_weld():
    fit = life_of("recurrent fit")
    with pytest.raises(InputError, match="not the life of one rail"):
        replacement(fit, WITHIN_MGT)
    # Its bare distribution may be meant as the life of a whole kilometre, so that is taken, with a caveat.
    assert "suspect_basis" in [warning.code for warning in replacement(fit.distribution, WITHIN_MGT).warnings]

    per_km = {"initiation_mgt": fit, "growth_interval_mgt": 15, "detection_probability": 0.7}
    with pytest.raises(InputError, match="not the life of one weld"):
        Weld("thermite", count_per_km=50, defects=[Defect("flaw", **per_km)])
    with pytest.raises(InputError, match="already counts the defects in a kilometre"):
        Defect("flaw", rail_length_m=18, **per_km)
