import dataclasses
import math
import pickle
from functools import partial

import numpy as np
import pytest
from scipy import stats

from railrel.distributions import Exponential, LogNormal, Normal, Uniform
from railrel.errors import ExtrapolationWarning, InputError, UnitWarning
from railrel.fracture import (
    ConstantSpectrum,
    EdgeCrack,
    EmbeddedElliptical,
    FatigueCrack,
    HistogramSpectrum,
    NewmanRaju,
    ParisLaw,
    RayleighSpectrum,
    SemiElliptical,
    TabulatedGeometry,
    WalkerLaw,
    WeibullSpectrum,
    convert_paris_c,
    crack_system,
)
from railrel.track import Traffic

C = LogNormal(mean=1e-11, cov=0.3)
PARTS = {"geometry": SemiElliptical(), "law": ParisLaw(c=C, m=3), "spectrum": RayleighSpectrum(mean_range_mpa=50)}
CRACK = FatigueCrack(**PARTS, initial_size_mm=0.5, critical_size_mm=25)
COUNTED = HistogramSpectrum(range_mpa=[80, 40], cycles=[1e4, 4e4], mean_mpa=[-30, 0], tonnage_mgt=1)
SIZES = {"initial_size_mm": 1, "critical_size_mm": 20, "toughness_mpa_sqrt_m": 35, "peak_traffic_stress_mpa": 90}
TOUGH = {"toughness_mpa_sqrt_m": 38, "peak_traffic_stress_mpa": 50}
WALKER = WalkerLaw(c=C, m=3, gamma=0.6)
TRAFFIC = Traffic(mgt_per_year=20, cycles_per_mgt=1e5)
changed = partial(dataclasses.replace, CRACK)
CALLS = [
    (FatigueCrack, PARTS | SIZES | {"stress_factor": 1}),
    (SemiElliptical, {"aspect_ratio": 1, "convention": "exact"}),
    (NewmanRaju, {"aspect_ratio": 0.5, "thickness_mm": 20, "width_mm": 100, "point": "deepest"}),
    (EmbeddedElliptical, {"aspect_ratio": 0.7, "head_area_cm2": 30}),
    (EdgeCrack, {"width_mm": 50}),
    (TabulatedGeometry, {"size_mm": [1, 10], "y": [1, 1.2], "y_factor": 1}),
    (ParisLaw, {"c": 1e-11, "m": 3, "threshold_mpa_sqrt_m": 2, "log_c_m_correlation": 0}),
    (WalkerLaw, {"c": 1e-11, "m": 3, "gamma": 0.5, "test_stress_ratio": 0.5}),
    (ConstantSpectrum, {"range_mpa": 50}),
    (RayleighSpectrum, {"mean_range_mpa": 50}),
    (WeibullSpectrum, {"shape": 1.5, "scale_mpa": 50}),
    (HistogramSpectrum, {"range_mpa": [50], "cycles": [1e5], "tonnage_mgt": 1}),
    (HistogramSpectrum.from_history, {"stress_mpa": [0, 50, 0], "repeats": True}),
    (convert_paris_c, {"c": 1e-8, "m": 3, "length_unit": "mm", "intensity_unit": "MPa*sqrt(m)"}),
    (CRACK.limit_state, {"cycles": 1e6, "size_mm": 2}),
    (CRACK.reliability, {"cycles": [1e7]}),
    (CRACK.reliability, {"age_mgt": [100], "traffic": TRAFFIC}),
    (CRACK.sample, {"size": 3, "seed": 1}),
    (CRACK.growth, {"traffic": None, "coverage": 0.9}),
    (CRACK.growth_interval, {"traffic": TRAFFIC, "detectable_size_mm": 3}),
    (crack_system, {"cracks": {"foot": CRACK}, "cycles": 1e7, "traffic": None}),
]


@pytest.mark.parametrize(("call", "good"), CALLS)
def test_each_argument_refuses_nonsense_by_name(call, good):
    made = call(**good)
    if isinstance(call, type):
        assert pickle.loads(pickle.dumps(dataclasses.replace(made))) == made
        assert hash(dataclasses.replace(made)) == hash(made)
    for name in good:
        for bad in (math.nan, math.inf, -1, [], "x"):
            with pytest.raises(InputError, match=rf"\b{name}\b"):
                call(**good | {name: bad})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: changed(critical_size_mm=None), "critical_size_mm or toughness"),
        (lambda: changed(toughness_mpa_sqrt_m=35), "needs peak_traffic_stress_mpa"),
        (lambda: changed(initial_size_mm=Normal(mean=0.2, cov=0.6)), "such as LogNormal"),
        (lambda: ParisLaw(c=C, m=3, log_c_m_correlation=-0.9), "both c and m"),
        (lambda: ParisLaw(c=Normal(mean=1e-11, cov=0.1), m=Uniform(2, 4), log_c_m_correlation=-0.9), "never negative"),
        (lambda: ConstantSpectrum(range_mpa=50, stress_ratio=1), "stress_ratio"),
        (lambda: HistogramSpectrum(range_mpa=[50, 0], cycles=[0, 5]), "no cycles"),
        (lambda: HistogramSpectrum(range_mpa=[50, 20], cycles=[5]), "one value for each"),
        (lambda: HistogramSpectrum(range_mpa=np.ones(10_001), cycles=np.ones(10_001)), "at most 10,000"),
        (lambda: HistogramSpectrum.from_history([3, 3, 3]), "never changes"),
        (lambda: EmbeddedElliptical().size_mm(20), "needs head_area_cm2"),
        (lambda: changed(law=ParisLaw(c=1e-11, m=3)).limit_state(cycles=1e6), "no input of this crack is random"),
        (lambda: CRACK.from_standard_normal(np.zeros((4, 2))), "one value each"),
        (lambda: CRACK.sample(4).size_mm([1, 2]), r"\[:, None\]"),
        (lambda: CRACK.growth(Traffic(mgt_per_year=20)), "cycles_per_mgt"),
        (lambda: changed(spectrum=COUNTED).growth(Traffic(mgt_per_year=20, cycles_per_mgt=1e5)), "counted at 50000"),
        (lambda: changed(geometry=EdgeCrack(width_mm=Uniform(40, 50))).sample(1_600_000), "at a time"),
        (lambda: CRACK.reliability(cycles=1e7, age_mgt=100), "either age_mgt or cycles"),
        (lambda: CRACK.limit_state(cycles=1e7, traffic=TRAFFIC), "traffic has no effect"),
        (lambda: EmbeddedElliptical(1, 30).size_mm(Normal(mean=5, std=2)), "outside 0 to 100"),
        (
            lambda: crack_system(
                {"a": changed(spectrum=COUNTED), "b": changed(spectrum=dataclasses.replace(COUNTED, tonnage_mgt=2))},
                cycles=1e6,
            ),
            "different age for each crack",
        ),
        (lambda: crack_system({"foot": CRACK}), "either age_mgt or cycles"),
        (lambda: crack_system({"foot": CRACK}, cycles=1e6, shared=["m"]), "shared must be one of 'c'"),
    ],
)
def test_errors_say_what_to_do(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: ParisLaw(c=1e-8, m=3),  # mm/cycle
        lambda: ParisLaw(c=5.21e-13, m=3),  # mm/cycle and N/mm^1.5
        lambda: ParisLaw(c=3.6e-10, m=3),  # in/cycle and ksi√in
        lambda: ParisLaw(c=C, m=3, threshold_mpa_sqrt_m=63),
        lambda: changed(initial_size_mm=LogNormal(mean=0.0002, cov=0.3)),
        lambda: changed(critical_size_mm=0.025),
        lambda: changed(toughness_mpa_sqrt_m=1200, peak_traffic_stress_mpa=90),
        lambda: RayleighSpectrum(mean_range_mpa=50e6),
        lambda: HistogramSpectrum.from_history([0, 3e-4, 0]),  # strain
        lambda: TabulatedGeometry(size_mm=[0.001, 0.02], y=[1, 1.2]),
        lambda: EmbeddedElliptical(head_area_cm2=3000),
    ],
)
def test_a_value_in_another_unit_is_warned_of(call):
    with pytest.warns(UnitWarning):
        call()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"geometry": NewmanRaju(aspect_ratio=0.5, thickness_mm=20)}, "ends, at about 16 mm"),
        ({"geometry": NewmanRaju(aspect_ratio=0.1, thickness_mm=50)}, "below 0.2"),
        ({"geometry": SemiElliptical(1.5)}, "larger at the surface"),
        ({"geometry": EmbeddedElliptical(head_area_cm2=30)}, "65 % of the head"),
        ({"geometry": TabulatedGeometry(size_mm=[2, 40], y=[1, 1.2])}, "below the table's first size"),
        ({"initial_size_mm": 30}, "already critical for every crack"),
        ({"residual_stress_mpa": Normal(mean=20, std=4)}, "no effect here: residual_stress_mpa"),
        ({"law": ParisLaw(c=C, m=Uniform(2.8, 3.2))}, "taken as independent"),
        ({"spectrum": COUNTED}, "is compressive"),
        (TOUGH | {"critical_size_mm": None, "residual_stress_mpa": 0, "thermal_stress_mpa": 0}, "too large for a rail"),
        (TOUGH, "taken as 0: residual_stress_mpa, thermal_stress_mpa"),
        ({"law": WALKER, "residual_stress_mpa": 100}, "taken as 0: thermal_stress_mpa."),
        ({"law": WALKER, "spectrum": COUNTED, "residual_stress_mpa": -90, "thermal_stress_mpa": 0}, "compressive, so"),
    ],
)
def test_caveats_are_given_only_where_they_apply(changes, words):
    assert CRACK.warnings == changed(initial_size_mm=Exponential(mean=0.2)).warnings == ()
    (warning,) = changed(**changes).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("changes", "words", "code"),
    [
        ({"law": ParisLaw(c=Normal(mean=1e-11, cov=0.3), m=3)}, "moved to the limit", "model_range"),
        ({"geometry": NewmanRaju(aspect_ratio=0.5, thickness_mm=20)}, "counts as the break", "model_range"),
        ({"geometry": NewmanRaju(aspect_ratio=0.1, thickness_mm=50)}, "below 0.2", "extrapolation"),
        ({"geometry": TabulatedGeometry(size_mm=[2, 40], y=[1, 1.2])}, "first size", "extrapolation"),
        ({"initial_size_mm": 30}, "already critical", "critical_at_start"),
        ({"residual_stress_mpa": 20}, "no effect", "unused_input"),
        ({"law": ParisLaw(c=C, m=Uniform(2.8, 3.2))}, "taken as independent", "assumed_value"),
        (TOUGH, "taken as 0", "assumed_value"),
        ({"law": ParisLaw(c=C, m=3, threshold_mpa_sqrt_m=15)}, "life is infinite", "infinite_life"),
    ],
)
def test_each_kind_of_caveat_has_its_code(changes, words, code):
    (warning,) = changed(**changes).warnings
    assert words in warning
    assert warning.code == code


def test_the_compressive_share_counts_the_steady_stress_even_where_the_law_ignores_it():
    """Traffic gives 2 × (−40 to 10) MPa. With 30 MPa of tension the cycle runs from −50 to 50: half is below zero."""
    spectrum = ConstantSpectrum(range_mpa=50, stress_ratio=-4)
    crack = changed(spectrum=spectrum, stress_factor=2, residual_stress_mpa=20, thermal_stress_mpa=10)
    assert any(warning.startswith("About 50 % of the stress range is compressive") for warning in crack.warnings)


def test_a_geometry_warns_past_its_range():
    with pytest.warns(ExtrapolationWarning, match="past 40 mm"):
        assert EdgeCrack(width_mm=50).factor(60) == EdgeCrack(width_mm=50).factor(40)


def test_a_scipy_distribution_serves_as_an_input():
    theirs = changed(law=ParisLaw(c=stats.lognorm(C.log_std, scale=C.median), m=3))
    assert theirs.reliability(cycles=1e7).beta == pytest.approx(CRACK.reliability(cycles=1e7).beta, abs=1e-6)


def test_a_converted_constant_gives_the_same_rate():
    """10 ksi√in is 10.98843 MPa√m."""
    c = convert_paris_c(3.6e-10, m=3.2, length_unit="in", intensity_unit="ksi*sqrt(in)")
    assert c * 10.98843**3.2 == pytest.approx(0.0254 * 3.6e-10 * 10**3.2, rel=1e-5, abs=0)
    spread = convert_paris_c(LogNormal(mean=1e-8, std=3e-9), m=3, length_unit="mm", intensity_unit="MPa*sqrt(m)")
    assert (spread.mean / 1e-11, spread.cov) == pytest.approx((1, 0.3))
