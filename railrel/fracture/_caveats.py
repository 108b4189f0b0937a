"""Reasons to trust a crack model less, found in its inputs and in a sample of its cracks."""

from collections.abc import Iterator, Sequence

import numpy as np

from railrel._core import runs
from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.types import Bools, Floats
from railrel._core.units import MM_PER_M
from railrel._core.words import listed, percent
from railrel.fracture._geometry.base import NOTED_SHARE, Geometry
from railrel.fracture._growth.solver import GrowthSolver
from railrel.fracture._growth.varying import VaryingStressSolver
from railrel.fracture._inputs.limits import (
    BREAKING_INTENSITIES,
    LARGEST_SIZE_MM,
    LIMITS,
    SMALLEST_USUAL_SIZE_MM,
    median,
    share_outside,
)
from railrel.fracture._reliability.age import AgeScale
from railrel.fracture._reliability.form_check import FORM_TOLERANCE, FormMiss
from railrel.fracture._reliability.random_crack import RandomCrack, even_points

_CRACKS = 2000
"""Enough to see what befalls 1 % of cracks. More would slow the first use of every model."""

_SEED = 0
"""Fixed, so that a crack has the same caveats on every run."""

_NOTED_OUTSIDE = 1e-6
"""The probability, of a value that an input cannot take, from which it could move a probability of a break."""

_NOTED_SHARE_AT_START = 0.2
"""Of a probability of a break. A smaller part that comes from cracks critical at the start changes no decision."""

_LARGER_THAN_A_RAIL_MM = 100

_NOTED_COLD_RATE = 1.25
"""How much faster than the year's mean a crack may grow in the cold before a short life earns a caveat."""


def input_caveats(solver: GrowthSolver, *, unused: Sequence[str], taken_as_zero: Sequence[str]) -> Iterator[Caveat]:
    """Caveats on inputs that stray outside their limits, have no effect, or were left out."""
    for name, variable in solver.random_inputs.items():
        share = share_outside(name, variable)
        if share > _NOTED_OUTSIDE:
            yield Caveat(
                "model_range",
                f"{name} is {LIMITS[name].outside} with probability {share:.2g}; such values are moved to the limit.",
            )
    if unused:
        yield Caveat(
            "unused_input",
            f"These have no effect here: {listed(unused)}. The level of the stress acts only through "
            "WalkerLaw or a toughness.",
        )
    if taken_as_zero:
        yield Caveat(
            "assumed_value",
            f"These were not given, and are taken as 0: {listed(taken_as_zero)}. A rail usually holds some tension, "
            "which shortens the life; where it holds none, give the crack 0.",
        )


def size_caveats(crack: RandomCrack, geometry: Geometry) -> Iterator[Caveat]:
    """Caveats on where the cracks start, stop and break."""
    solver = crack.solver
    values = crack.values_at(runs.generator(_SEED).standard_normal((_CRACKS, crack.dimension)))
    initial, critical = solver.log_sizes(values)
    largest = solver.intensity.log_largest_size(values)

    initial_mm = median(solver.inputs["initial_size_mm"])
    if initial_mm < SMALLEST_USUAL_SIZE_MM:
        yield Caveat(
            "suspect_unit",
            f"initial_size_mm was read as {initial_mm:.3g} mm, which is very small and gives a long life. "
            f"If it is in metres, give {MM_PER_M * initial_mm:.3g}.",
        )

    critical_at_start = initial >= critical
    if _is_noted(critical_at_start):
        yield Caveat("critical_at_start", f"The initial size is already critical for {_how_many(critical_at_start)}.")

    leaves_range = (critical >= largest) & (largest < np.log(LARGEST_SIZE_MM))
    if _is_noted(leaves_range):
        yield Caveat(
            "model_range",
            f"For {_how_many(leaves_range)}, the range of {type(geometry).__name__} ends, at about "
            f"{np.exp(np.median(largest)):.3g} mm, no later than the critical size. That end counts as the break.",
        )

    if np.exp(np.median(critical)) > _LARGER_THAN_A_RAIL_MM:
        yield Caveat(
            "model_range",
            f"The critical size is over {_LARGER_THAN_A_RAIL_MM} mm, too large for a rail's section to hold. Check "
            "the peak, residual and thermal stress, or give critical_size_mm.",
        )

    stops = solver.arrest(values, solver.moment(values)).stop(np.minimum(initial, critical), critical) < critical
    if _is_noted(stops):
        yield _infinite_life(_how_many(stops), has_threshold=solver.load_case.has_threshold)

    yield from geometry._caveats(np.exp(initial), np.exp(critical), values)


def season_caveats(solver: GrowthSolver, cycles_per_year: float | None) -> Iterator[Caveat]:
    """Caveats on thermal stresses that differ between growth and the break, or through the year."""
    values = solver.values({})
    at_break = values.get("break_thermal_stress_mpa")
    can_break = not values.keys().isdisjoint(BREAKING_INTENSITIES)
    if at_break is not None and can_break and solver.load_case.walker and at_break < values["thermal_stress_mpa"]:
        yield Caveat(
            "suspect_data",
            "break_thermal_stress_mpa is below the thermal stress of growth. A rail breaks in the cold, when its "
            "tension is greatest, and tension is positive.",
        )

    if not isinstance(solver, VaryingStressSolver) or solver.year is None or solver.load_case.walker is None:
        return
    crack = solver.cracks(values, ())
    if not 0 < crack.life_cycles < np.inf:
        return
    # Inspections are planned on the end of the life, however long the whole of it is.
    late_size_mm = max(float(crack.initial_size_mm), float(crack.critical_size_mm) / 2)
    if cycles_per_year is not None and crack.life_cycles - crack.cycles_to(late_size_mm) >= cycles_per_year:
        return
    log_moments = np.concatenate(solver.log_moments(np.log([[late_size_mm]]), values), axis=None)
    cold_over_mean = 1 / (solver.year.shares @ np.exp(log_moments - log_moments[0]))
    if cold_over_mean > _NOTED_COLD_RATE:
        yield Caveat(
            "model_range",
            f"Growth is averaged over all the temperatures, and is {cold_over_mean:.2g} times as fast at the coldest. "
            "For a time of under a year, give only the temperatures of that time.",
        )


def whole_rail_caveats(crack: RandomCrack, scale: AgeScale, ages: Floats, probabilities: Floats) -> Iterator[Caveat]:
    """The caveat on a reliability curve whose first probability owes much to cracks that are critical at the start."""
    if not (ages > 0).any():
        return
    first = np.where(ages > 0, ages, np.inf).argmin()
    points = even_points(crack.dimension)
    with np.errstate(all="ignore"):
        initial, critical = crack.solver.log_sizes(crack.values_at(points))
    at_start = np.mean(initial >= critical)
    if not _NOTED_SHARE_AT_START * probabilities[first] < at_start < 1:
        return
    life = crack.cracks_at(points).life_cycles
    given_whole = np.mean(life[life > 0] <= ages[first] * scale.cycles_each)
    about = f"about {given_whole:.2g}" if given_whole else "far smaller"
    yield Caveat(
        "critical_at_start",
        f"At {scale.name} = {format_number(ages[first])}, about {at_start:.2g} of the probability is from cracks that "
        f"are critical at the start. For a rail that was seen whole then, the probability is {about}. For a defect "
        "that has been found, use assess_defect.",
    )


def form_caveat(miss: FormMiss, age_name: str) -> Caveat:
    """The caveat on a reliability curve whose check by sampling failed."""
    return Caveat(
        "nonlinear_limit_state",
        f"FORM is more than {percent(FORM_TOLERANCE)} off. At {age_name} = {format_number(miss.age)} it "
        f"gives {miss.form_probability:.2g}, where a sample of cracks gives {miss.sampled_probability:.2g}. "
        "Give samples=, and trust those.",
    )


def _infinite_life(cracks: str, *, has_threshold: bool) -> Caveat:
    if has_threshold:
        cause = "no cycle passes the threshold at some size"
        depends_on = "the threshold, the initial size and the largest stress range"
    else:
        cause = "every cycle is wholly compressive"
        depends_on = "the residual and thermal stress"
    return Caveat(
        "infinite_life", f"For {cracks}, {cause}, so the life is infinite. That depends sharply on {depends_on}."
    )


def _is_noted(which: Bools) -> bool:
    return bool(np.mean(which) >= NOTED_SHARE)


def _how_many(which: Bools) -> str:
    """The share of the cracks in words. It is never rounded up to all of them."""
    share = np.mean(which)
    return "every crack" if share == 1 else f"about {min(100 * share, 99):.0f} % of the cracks"
