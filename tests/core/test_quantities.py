"""Numbers that carry a unit are converted, refused or warned of. The factors are those of NIST SP 811."""

import numpy as np
import pytest

from railrel._core import checks
from railrel.distributions import Weibull
from railrel.errors import InputError, UnitWarning
from railrel.fracture import EdgeCrack, HistogramSpectrum
from railrel.track import thermal_stress_mpa

Quantity = pytest.importorskip("pint").UnitRegistry().Quantity


@pytest.mark.parametrize(
    ("name", "unit", "expected"),
    [
        ("stress_mpa", "ksi", 6.894757),
        ("stress_mpa", "MPa", 1),
        ("size_mm", "inch", 25.4),
        ("length_m", "ft", 0.3048),
        ("length_km", "mile", 1.609344),
        ("wear_mm2", "inch**2", 645.16),
        ("area_cm2", "inch**2", 6.4516),
        ("modulus_cm3", "inch**3", 16.38706),
        ("inertia_cm4", "inch**4", 41.62314),
        ("wheel_load_kn", "kip", 4.448222),
        ("toughness_mpa_sqrt_m", "ksi*inch**0.5", 1.098843),
        ("pad_mn_per_m", "kip/inch", 0.1751268),
        ("mass_kg_per_m", "lb/yd", 0.4960546),
        ("speed_km_per_h", "mph", 1.609344),
        ("at_mgt", "short_ton", 0.9071847e-6),
        ("age_years", "day", 1 / 365.25),
        ("rail_temperature_c", "degF", -31 / 1.8),
        ("cycles", "dimensionless", 1),
    ],
)
def test_an_array_is_converted_to_the_unit_of_its_name(name, unit, expected):
    assert checks.vector(name, Quantity(np.ones(2), unit)) == pytest.approx([expected, expected], rel=1e-6)


def test_quantities_inside_lists_are_converted_each_by_itself():
    converted = checks.array("size_mm", [[0, Quantity(1, "inch")], Quantity(np.array([1.0, 2.0]), "cm")])
    np.testing.assert_allclose(converted, [[0, 25.4], [10, 20]])


def test_converted_values_reach_the_answers():
    history = Quantity(np.array([0, 12.0, 0]), "ksi")
    assert HistogramSpectrum.from_history(history).range_mpa[0] == pytest.approx(82.737, rel=1e-5)
    cold = thermal_stress_mpa(neutral_temperature_c=Quantity(77, "degF"), rail_temperature_c=Quantity(23, "degF"))
    assert cold == pytest.approx(72.45)
    intensity = EdgeCrack().stress_intensity_mpa_sqrt_m(Quantity(np.array([0.5]), "inch"), 100)
    assert intensity == pytest.approx(1.122 * 100 * np.sqrt(np.pi * 0.0127))


def test_another_kind_of_quantity_is_refused():
    with pytest.raises(InputError, match="wheel_load_kn is in metric_ton, which cannot be converted to kN"):
        checks.array("wheel_load_kn", Quantity(np.array([11.0]), "tonne"))


def test_one_number_is_refused_with_the_way_to_convert_it():
    with pytest.raises(InputError, match=r"give its \.to\('MPa'\)\.magnitude"):
        checks.positive("range_mpa", Quantity(12, "ksi"))


def test_a_name_without_a_unit_takes_the_numbers_with_a_warning():
    months = Quantity(np.array([12.0]), "month")
    with pytest.warns(UnitWarning, match="time is in month"):
        assert checks.array("time", months) == [12]
    with pytest.warns(UnitWarning, match="is in month"):
        Weibull(2, 10).cdf(months)
    with pytest.warns(UnitWarning, match="cycles_per_mgt is in"):
        checks.array("cycles_per_mgt", Quantity(np.array([0.05]), "1/tonne"))


def test_a_quantity_that_is_itself_an_array_is_converted_too():
    """Those of Astropy and unyt are subclasses of NumPy's array."""

    class InKsi(np.ndarray):
        unit = "ksi"

        def to(self, unit):
            return np.asarray(np.asarray(self) * {"MPa": 6.894757}[unit])

    assert checks.array("stress_mpa", np.array([12.0]).view(InKsi)) == pytest.approx([82.737084])
    assert checks.number("stress_mpa", np.array(12.0).view(InKsi)) == pytest.approx(82.737084)
