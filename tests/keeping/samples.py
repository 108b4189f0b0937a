"""One small, synthetic example of everything that can be saved."""

import dataclasses
import datetime
import math
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from railrel import cases, cost, fracture, grinding, inspection, lifecycle, lifedata, network, reliability, track
from railrel import distributions as d
from railrel.records import read_records

KEPT_FILES = Path(__file__).parents[1] / "data" / "saved"

AGES = [310.0, 420, 480, 530, 610, 700, 350, 560, 650, 800, 800, 800]
EVENTS = [1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0]
RADII = [300, 400, 600, 900, 1500]
WEAR = [3.1, 2.2, 1.6, 0.9, 0.7]


def distributions():
    fitted = lifedata.fit_weibull(AGES[:4], unit="MGT").distribution
    return {
        "fitted": fitted,
        "rescaled": dataclasses.replace(fitted, scale=25),
        "competing": d.CompetingRisks(squat=fitted, type=d.Exponential(mean=900)),
        "truncated": d.Truncated(d.Normal(mean=4, std=1), lower=2),
        "by cov": d.LogNormal(mean=3, cov=0.2, unit="mm"),
        "others": [
            d.Constant(2),
            d.Discrete([0, 1], [0.9, 0.1]),
            d.Empirical([96, 104, 110, 117, 131]),
            d.Gumbel(mean=180, std=25),
            d.LimitedWeibull(1.5, 40, share=0.03),
            d.LogLogistic(3, 2),
            d.Uniform(1, 3),
            d.Weibull3(1.4, 200, threshold=300),
            d.WeibullMixture(share=0.15, shape_1=0.9, scale_1=2, shape_2=6, scale_2=30),
        ],
        "adapted": d.as_distribution(stats.gamma(2, scale=3)),
    }


def models():
    wagon = track.Vehicle(axle_load_kn=220, axle_positions_m=[1.5, 3.3, 10.5, 12.3], length_m=14)
    train = track.Train(vehicles=[wagon], trains_per_day=10)
    spectrum = track.Track(rail="60E1", support_modulus_mpa=40).spectrum(train)
    variables = {"s": d.Gumbel(mean=180, std=25), "r": d.Normal(mean=300, std=30), "k": stats.poisson(3)}
    wear_law = grinding.fit_wear_law(WEAR, radius_m=RADII)
    reddy = cases.reddy("0-300", convention="reddy")
    return {
        **{name: getattr(cases, name)() for name in ("kashima", "mazengia", "shang", "vandoorne")},
        "reddy": reddy,
        "curve": dataclasses.replace(reddy.curve, high_wear_mm2_per_mgt=wear_law, radius_m=250),
        "defect": dataclasses.replace(cases.vandoorne().rail_defects[0], grinding_lasts_mgt=math.inf),
        "crack": dataclasses.replace(cases.kashima().crack, spectrum=spectrum),
        "problem": reliability.Problem("r - s - k", variables, {("r", "s"): 0.3}),
        "others": [
            cost.Price(400, per="track km"),
            fracture.ConstantSpectrum(range_mpa=60),
            fracture.WeibullSpectrum(shape=2, scale_mpa=60),
            fracture.HistogramSpectrum(range_mpa=[40, 80], cycles=[9e4, 1e4], tonnage_mgt=1),
            fracture.HeadCrack(),
            fracture.ResidualStress(size_mm=[2, 20], stress_mpa=[150, 20]),
            fracture.SeasonalStress(rail_temperature_c=[-5, 15, 35], neutral_temperature_c=25),
            fracture.EdgeCrack(width_mm=150),
            fracture.EmbeddedElliptical(head_area_cm2=30),
            fracture.NewmanRaju(aspect_ratio=0.5, thickness_mm=30, width_mm=150),
            fracture.TabulatedGeometry(size_mm=[0.1, 30], y=[0.7, 0.9]),
            fracture.WalkerLaw(c=1e-11, m=3, gamma=0.6),
            *(kind(width_mm=50) for kind in (fracture.CompactTension, fracture.MiddleTension, fracture.ThreePointBend)),
            fracture.TwoSlopeLaw(c=1e-11, m=3, lower_m=6, transition_mpa_sqrt_m=8),
            fracture.FormanLaw(c=4e-10, m=3, critical_intensity_mpa_sqrt_m=40),
            fracture.fit_sn_curve(*_fatigue_tests()).curve,
            grinding.DamageFunction(threshold_n=20, peak_n=65, peak_damage=1e-5, wear_takes_over_n=175),
            grinding.SurfaceCracks(initiation_mgt=5, growth_mm_per_mgt=0.02, doubling_depth_mm=1),
            inspection.Finding(100, size_mm=2, sizing_cov=0.2),
            inspection.RemedialTable({"squat": {0: "watch", 10: "remove"}}),
            lifecycle.WeldCount("thermite", count_per_km=20, age_mgt=100),
            lifedata.LifeData([100, 200, 300], [1, 1, 0], upper=[150, None, None], entry=[0, 50, 0], count=[1, 2, 3]),
            network.InspectionRule.cfr_213_237(3, lines={"L1": network.InspectionRule.cfr_213_237(4)}),
            reliability.RandomVector(variables),
        ],
    }


def _fatigue_tests():
    ranges = np.repeat([300.0, 250, 200], 3)
    return ranges, np.round(2e6 * (160 / ranges) ** 5 * np.tile([0.7, 1, 1.3], 3))


def specimens():
    """Paris's law with m = 2 and Y near 1.12 gives an exponential path."""
    rng = np.random.default_rng(1)
    cycles = np.tile(np.arange(8) * 5e4, 4)
    specimen = np.repeat(list("ABCD"), 8)
    rate = np.repeat([4e-6, 5e-6, 4.5e-6, 5.5e-6], 8)
    return specimen, cycles, np.round(np.exp(rate * cycles + rng.normal(0, 0.01, 32)), 3)


def fits():
    rng = np.random.default_rng(1)
    sizes = np.arange(1, 21) / 2
    found = [0, 0, 0, 0, 1, 0, 0, 1, 0, 1, 1, 0, 1, 1, 1, 1, 1, 1, 1, 1]
    register = pd.DataFrame({"age_mgt": [*AGES, None], "failed": [*EVENTS, 1]})
    by_radius = lifedata.fit_covariates(AGES, EVENTS, covariates={"radius_m": [300, 600, 0] * 4})
    return {
        "weibull": lifedata.fit_weibull(AGES, EVENTS, unit="MGT"),
        "from records": lifedata.fit_weibull(read_records(register, skip_bad_rows=True), bounds="likelihood"),
        "given shape": lifedata.fit_weibull([500, 600], [0, 0], shape=2),
        "prior": lifedata.fit_weibull(AGES, EVENTS, shape=d.LogNormal(mean=3, cov=0.2)),
        "life": lifedata.fit_life(AGES, EVENTS, model="lognormal", unit="MGT"),
        "modes": lifedata.fit_modes(AGES, EVENTS, mode=["squat", "weld"] * 6),
        "covariates": lifedata.fit_covariates(AGES, EVENTS, covariates={"steel": ["R260", "R350"] * 6}),
        "group": by_radius.at(radius_m=400),
        "breaks alone": lifedata.fit_life(AGES, observable_until=[1200] * 12, model="weibull"),
        "ranks": lifedata.fit_rank_regression(AGES, EVENTS),
        "recurrent": lifedata.fit_recurrent(
            rng.integers(0, 6, 30),
            np.round(400 * rng.random(30) ** 0.5),
            end_mgt=[400] * 6,
            covariates={"steel": ["R260", "R350"] * 3},
        ),
        "detection": inspection.fit_detection(sizes, found, link="loglog"),
        "wear": grinding.fit_wear([10, 20, 30, 40], [11, 19, 32, 41]),
        "wear law": grinding.fit_wear_law(WEAR, radius_m=RADII),
        "growth law": fracture.fit_growth_law(*specimens(), geometry=fracture.EdgeCrack(width_mm=150), range_mpa=100),
        "s-n": fracture.fit_sn_curve(*_fatigue_tests(), stress_ratio=0.1),
    }


def networks(folder):
    made = network.synthetic_network(segments=12, seed=1)
    model = network.read_network_model(*made.write(folder))
    earlier = [{"until": datetime.date(2018, 12, 31), "inspect_every_months": 6}]
    fit = network.fit_network(model.fit.records, detection_probability=0.7, earlier_intervals=earlier)
    first = str(made.segments.iloc[0, 0])
    rng = np.random.default_rng(1)
    log = pd.DataFrame(
        {
            "line": "North",
            "milepost": np.round(rng.uniform(0, 6, 60), 2),
            "date": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 1826, 60), "D"),
            "type": "detail fracture",
            "outcome": rng.choice(["found", "broke"], 60, p=[0.8, 0.2]),
        }
    )
    model = dataclasses.replace(model, fit=fit, horizon_years=5, renewal_budget=None, committed={first: 2026})
    return {
        "model": dataclasses.replace(model, traffic_growth=0.02, rule=network.InspectionRule.cfr_213_237(3)),
        "log alone": network.fit_network(network.read_network(None, log, observed_from=2020, observed_until=2024)),
    }
