"""The five scripts that the interface was designed around, each checked against a value from outside the code."""

import dataclasses
import math
from pathlib import Path

import pandas as pd
import pytest
from scipy import integrate, stats

from railrel import cases
from railrel.cost import CostModel
from railrel.distributions import CompetingRisks, Gumbel, LogNormal, Uniform, Weibull
from railrel.fracture import FatigueCrack, ParisLaw, RayleighSpectrum, SemiElliptical
from railrel.inspection import InspectionModel
from railrel.lifedata import fit_weibull
from railrel.records import read_records
from railrel.reliability import Problem, form, monte_carlo, sorm, verify
from railrel.replacement import AgeReplacement, Routine
from railrel.track import Traffic


def test_form_beside_sampling():
    r, s = LogNormal(mean=300, cov=0.1), Gumbel(mean=180, std=25)
    problem = Problem("r - s", {"r": r, "s": s}, correlation=[[1, 0.2], [0.2, 1]])
    rho = 0.2 * 1.03037  # the Nataf factor of this pair, from Gauss-Hermite quadrature

    def failing(u):
        return stats.norm.pdf(u) * stats.norm.cdf(
            r.to_standard_normal(s.from_standard_normal(u)), rho * u, (1 - rho**2) ** 0.5
        )

    exact = integrate.quad(failing, -8, 8)[0]
    assert form(problem).pf == pytest.approx(stats.norm.sf(form(problem).beta))
    assert form(problem).design_point["r"] < r.median
    assert sorm(problem).pf_breitung == pytest.approx(exact, rel=0.02)
    assert monte_carlo(problem, samples=2_000_000, seed=1).pf == pytest.approx(exact, abs=4 * math.sqrt(exact / 2e6))
    check = verify(problem, seed=1)
    assert check.interval[0] < check.pf < check.interval[1]
    assert check.pf == pytest.approx(exact, rel=0.1)
    assert check.agrees and check.form is not None


def test_crack_to_inspection_plan():
    # Independent calculations of Kashima's (2004) case.
    crack = FatigueCrack(
        geometry=SemiElliptical(aspect_ratio=1.0),
        law=ParisLaw(c=LogNormal(mean=1e-11, cov=0.3), m=3),
        spectrum=RayleighSpectrum(mean_range_mpa=50),
        initial_size_mm=LogNormal(mean=0.2, cov=0.3),
        critical_size_mm=LogNormal(mean=25, cov=0.1),
    )
    assert form(crack.limit_state(cycles=10e6)).beta == pytest.approx(3.12579, abs=1e-5)
    assert crack.reliability(cycles=[10e6, 20e6, 30e6]).beta == pytest.approx([3.12579, 1.06327, -0.14689], abs=1e-5)
    model = InspectionModel(
        crack,
        traffic=Traffic(mgt_per_year=20, cycles_per_mgt=1e5),
        period_mgt=360,
        detectable_size_mm=LogNormal(mean=0.5, cov=0.05),
        repair_size_mm=Uniform(1, 3),
        costs=CostModel(discount_rate=0.02, inspection=1, repair=50, failure=150),
    )
    plan = model.evaluate(inspections=5)
    assert (plan.cost.total, plan.cost["repair"]) == pytest.approx((45.54, 32.17), abs=0.05)
    assert plan.expected_failures > plan.failure_probability == pytest.approx(0.0752, rel=0.01)
    at_mgt = model.optimize(spacing="free", max_failure_probability=0.01).at_mgt
    assert model.simulate(at_mgt=at_mgt, lives=200_000, seed=1).failure_probability_interval[0] < 0.01


def test_records_to_a_life(tmp_path):
    # Newton's method in 50-digit arithmetic, and an independent fit of the synthetic register.
    fit = fit_weibull([150, 300, 450], event=[0, 1, 0], count=[12, 4, 30], upper=None, entry=None)
    assert (fit.shape, fit.scale, fit.log_likelihood) == pytest.approx((2.7190129181, 966.09217984, -35.533344113))
    assert fit.distribution == Weibull(fit.shape, fit.scale)
    source, register = (
        Path(__file__).parents[1] / "validation/data/synthetic-rail-register.csv",
        tmp_path / "register.xlsx",
    )
    pd.read_csv(source, parse_dates=["installed", "failed", "removed"]).to_excel(register, index=False)
    fit = fit_weibull(read_records(register, unit="mgt", observed_from="2015-01-01", observed_until="2024-12-31"))
    assert (fit.shape, fit.scale) == pytest.approx((2.55646, 903.320), rel=2e-6)


def test_life_to_a_renewal_age():
    # An independent renewal-reward calculation of Shang's (2018) case.
    life = CompetingRisks(corrosion=Weibull(shape=4.2805, scale=309.27), rcf=Weibull(shape=7.6194, scale=289.72))
    policy = AgeReplacement(
        life,
        unit="months",
        costs=CostModel(discount_rate=0.05, currency="EUR", installation=40_000, renewal=36_000, failure=108_632),
        routine=[
            Routine("grinding", 2000, every=12),
            Routine("ultrasonic", 200, every=6),
            Routine("visual", 300, every=12),
        ],
    )
    best = policy.optimize(step=1)
    assert (best.age, best.cost.monthly) == pytest.approx((191, 552.70), abs=0.05)


def test_the_ready_cases():
    # An independent calculation gives 55.13 spread evenly through the year, at 10 %.
    annual = cases.reddy("0-300").evaluate(interval_mgt=23, lubrication="continuous").cost.annual
    assert annual == pytest.approx(55.13 * 0.1 / math.log(1.1), abs=0.01)
    track = dataclasses.replace(cases.vandoorne(), inspect_every_mgt=4)
    lives = track.simulate(renewal_mgt=[400, 800], lives=20_000, seed=1).cost_per_mgt
    assert lives.shape == (20_000, 2)
    error = lives[:, 0].std() / math.sqrt(20_000)
    assert track.evaluate(renewal_mgt=400).cost.per_mgt == pytest.approx(lives[:, 0].mean(), abs=4 * error)
    assert track.costs.renewal == 2_050_000
