"""What wear is fitted against: the curvature, which the user gives as a radius, or the wear number."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railrel._core.checks import UsualRange
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.units import M_PER_KM
from railrel.errors import InputError
from railrel.grinding._inputs.ranges import NOT_NEGATIVE, Rule
from railrel.grinding._wear_laws.axles import checked_array


class Predictor(NamedTuple):
    """The x of the line: its words and unit, and those of the argument from which it comes."""

    name: str
    unit: str
    argument: str
    argument_name: str
    argument_unit: str
    rule: Rule

    def x(self, given: Floats) -> Floats:
        return M_PER_KM / given if self == CURVATURE else given

    def checked(self, values: ArrayLike) -> Floats:
        return checked_array(self.argument, values, self.rule, may_be_small=self == WEAR_NUMBER)

    def in_words(self, given: float) -> str:
        if np.isinf(given):
            return "straight track"
        return f"a {self.argument_name} of {format_number(given, 4)} {self.argument_unit}"


CURVATURE = Predictor(
    name="curvature",
    unit="1/km",
    argument="radius_m",
    argument_name="radius",
    argument_unit="m",
    rule=Rule(
        {"above": 0, "finite": False},
        UsualRange(15, np.inf, "m", "It is the radius in metres, not the curvature or the degree of curve."),
    ),
)
WEAR_NUMBER = Predictor(
    name="wear number",
    unit="N/mm²",
    argument="wear_number_n_per_mm2",
    argument_name="wear number",
    argument_unit="N/mm²",
    rule=Rule(
        NOT_NEGATIVE,
        UsualRange(0.001, 100, "N/mm²", "It is Tγ over the contact area, with the creepage as a fraction."),
    ),
)


def chosen(radius_m: ArrayLike | None, wear_number_n_per_mm2: ArrayLike | None) -> tuple[Predictor, Floats]:
    """The one of the two that was given, with its checked values."""
    if radius_m is not None and wear_number_n_per_mm2 is None:
        return CURVATURE, CURVATURE.checked(radius_m)
    if wear_number_n_per_mm2 is not None and radius_m is None:
        return WEAR_NUMBER, WEAR_NUMBER.checked(wear_number_n_per_mm2)
    raise InputError("give one of radius_m and wear_number_n_per_mm2")
