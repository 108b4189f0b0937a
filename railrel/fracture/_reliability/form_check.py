"""A check on FORM's probabilities, by the share of an even sample of cracks that fails."""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.fracture._inputs.limits import Input
from railrel.fracture._reliability.random_crack import RandomCrack, even_sample

FORM_TOLERANCE = 0.2
"""The relative error that passes. FORM is approximate, so a much smaller one would warn of most curves."""

_CRACKS = 2**13
"""More cracks would check smaller probabilities, and make the check cost more than FORM itself."""

_MIN_FAILURES = 40
"""With fewer expected in the sample, its share is too rough to judge FORM by."""

_STANDARD_ERRORS = 2
"""The allowance for the sample's own error, in those of a random sample. It is ample for an even one."""


class FormMiss(NamedTuple):
    """An age at which the two probabilities are well apart."""

    age: float
    form_probability: float
    sampled_probability: float


def worst_form_miss(
    crack: RandomCrack, ages: Floats, cycles_each: float, size_mm: Input | None, form_probabilities: Floats
) -> FormMiss | None:
    """The age at which FORM is furthest beyond its tolerance, or None if it is within it wherever that can be seen."""
    sample = even_sample(crack.dimension, np.inf if size_mm is None else size_mm, _CRACKS)
    count = len(sample.points)
    cycles_to_failure = crack.cracks_at(sample.points).cycles_to(np.maximum(sample.size_mm, 0))
    sampled = np.searchsorted(np.sort(cycles_to_failure), ages * cycles_each, side="right") / count

    smaller = np.minimum(form_probabilities, sampled)
    larger = np.maximum(form_probabilities, sampled)
    standard_error = np.sqrt(larger / count)
    excess = larger - smaller - FORM_TOLERANCE * smaller - _STANDARD_ERRORS * standard_error
    is_miss = (excess > 0) & (larger * count >= _MIN_FAILURES)
    if not is_miss.any():
        return None
    worst = np.argmax(np.where(is_miss, excess, 0))
    return FormMiss(ages[worst], form_probabilities[worst], sampled[worst])
