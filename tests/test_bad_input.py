"""Every argument of every public constructor meets bad input with a clear error or warning."""

import dataclasses
import inspect
import math
import warnings

import numpy as np
import pytest

from docs.tools import api
from railrel import cases, cost, distributions, fracture, grinding, inspection, lifecycle, network, reliability, track
from railrel._core.result import Result
from railrel._core.units import unit_of
from railrel.errors import InputError, RailrelWarning

BAD = {"nan": math.nan, "inf": math.inf, "negative": -1.5, "empty": np.array([]), "text": "two"}

# Arguments for which one of these values has a meaning.
SIGNED = {"mean", "value", "lower", "residual_stress_mpa", "thermal_stress_mpa", "stress_ratio", "test_stress_ratio"}
SIGNED |= {"break_thermal_stress_mpa", "neutral_temperature_c"}
FREE_TEXT = {"name", "currency", "source", "unit", "routine", "mode", "weld"}
MAY_BE_EMPTY = {"rail_defects", "barred"}
MEANS_NEVER = {
    "past_grind_every_mgt",
    "grinding_lasts_mgt",
    "inspect_every_mgt",
    "past_inspect_every_mgt",
    "grind_every_mgt",
    "present_renewal_mgt",
}
# Lengths of track that may truly be a thousand times those of the samples.
ANY_LENGTH = {"radius_m", "reference_length_m", "length_km"}
# Classes that railrel builds and users only receive.
RECEIVED = {"CrackSample", "DefectFit", "DesignPoint", "Distribution", "SyntheticNetwork"}


def _parts(model):
    """A model and all the models inside it."""
    if dataclasses.is_dataclass(model):
        yield model
        model = [getattr(model, field.name) for field in dataclasses.fields(model)]
    if isinstance(model, dict):
        model = list(model.values())
    if isinstance(model, list | tuple):
        for part in model:
            yield from _parts(part)


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    wagon = track.Vehicle(axle_load_kn=220, axle_positions_m=[1.5, 3.3, 10.5, 12.3], length_m=14)
    load = {"s": distributions.Gumbel(mean=180, std=25), "r": distributions.Normal(mean=300, std=30)}
    squat = cases.vandoorne().rail_defects[0]
    made = [
        dataclasses.replace(squat, grinding_lasts_mgt=10, rail_length_m=18, final_detection_probability=0.9),
        *(cases.kashima(), cases.mazengia(), cases.reddy("0-300"), cases.shang(), cases.vandoorne()),
        *(cases.shang_breaks(), distributions.Constant(2), distributions.LogLogistic(3, 2)),
        distributions.Weibull3(1.4, 200, threshold=300),
        distributions.Truncated(distributions.Normal(mean=4, std=1), lower=2, upper=9),
        distributions.Empirical([96, 104, 110, 117, 131]),
        distributions.Discrete([0, 1], [0.9, 0.1]),
        distributions.LimitedWeibull(1.5, 40, share=0.03),
        distributions.WeibullMixture(share=0.15, shape_1=0.9, scale_1=2, shape_2=6, scale_2=30),
        cost.Price(400, per="track km"),
        track.Track(rail="60E1", support_modulus_mpa=40),
        track.Train(vehicles=[wagon], trains_per_day=10),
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
        fracture.SNCurve(range_mpa=160, cycles=2e6, slope=5, test_stress_ratio=0.1, gamma=0.5, weibull_shape=3),
        fracture.TwoSlopeLaw(c=1e-11, m=3, lower_m=6, transition_mpa_sqrt_m=8),
        fracture.FormanLaw(c=4e-10, m=3, critical_intensity_mpa_sqrt_m=40),
        grinding.DamageFunction(threshold_n=20, peak_n=65, peak_damage=1e-5, wear_takes_over_n=175),
        grinding.SurfaceCracks(initiation_mgt=5, growth_mm_per_mgt=0.02, doubling_depth_mm=1),
        inspection.Finding(100, size_mm=2, sizing_cov=0.2),
        inspection.RemedialTable({"squat": {0: "watch", 10: "remove"}}),
        lifecycle.WeldCount(cases.vandoorne().welds[0].name, count_per_km=20, age_mgt=100),
        reliability.Problem("r - s", load),
        reliability.RandomVector(load),
        network.InspectionRule.cfr_213_237(3),
        network.read_network_model(*network.synthetic_network(segments=40, seed=1).write(tmp_path_factory.mktemp("n"))),
    ]
    return {type(part): part for part in reversed(list(_parts(made)))}


CONSTRUCTORS = [
    thing
    for subpackage in api.SUBPACKAGES
    for name, thing in api.public_names(subpackage).items()
    if inspect.isclass(thing) and dataclasses.is_dataclass(thing) and not issubclass(thing, Result)
    if name not in RECEIVED
]


def _arguments(model):
    return [name for name in inspect.signature(type(model)).parameters if name[0] != "_" and hasattr(model, name)]


def _objects(model, name, value):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            dataclasses.replace(model, **{name: value})
        except (InputError, RailrelWarning):
            return True
    return False


@pytest.mark.parametrize("kind", CONSTRUCTORS, ids=lambda kind: kind.__name__)
def test_nonsense_is_refused(kind, samples):
    meant = {"negative": SIGNED, "text": FREE_TEXT, "empty": MAY_BE_EMPTY, "inf": MEANS_NEVER, "nan": ()}
    model = samples[kind]
    assert not _objects(model, _arguments(model)[0], getattr(model, _arguments(model)[0]))
    accepted = [
        f"{name}={label}"
        for name in _arguments(model)
        for label, value in BAD.items()
        if name not in meant[label] and not _objects(model, name, value)
    ]
    assert not accepted, ", ".join(accepted)


@pytest.mark.parametrize("kind", CONSTRUCTORS, ids=lambda kind: kind.__name__)
def test_a_wrong_unit_is_noticed(kind, samples):
    """Tonnes for MGT and Pa for MPa are a million times too large; lengths and forces slip by a thousand."""
    slips = {"mm": 1e-3, "mm/MGT": 1e-3, "mm²": 1e-6, "mm²/MGT": 1e-6, "MGT": 1e6, "MPa": 1e6, "MGT a year": 1e6}
    model, unnoticed = samples[kind], []
    for name in set(filter(unit_of, _arguments(model))) - ANY_LENGTH:
        value = getattr(model, name)
        value = getattr(value, "median", value)
        slip = slips.get(unit_of(name), 1e3)
        if isinstance(value, float | np.ndarray) and np.any(value) and not _objects(model, name, value * slip):
            unnoticed.append(f"{name} × {slip:g}")
    assert not unnoticed, ", ".join(unnoticed)
