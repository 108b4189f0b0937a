"""A crack's limit state as a formula in text, which FORM can differentiate exactly and a report can print.

With a constant Y, no threshold and sizes in mm, the Paris law is da/dN = 1000 c k₁^m E[S^m] a^(m/2), where k₁ is K
at 1 MPa and 1 mm. Write G = 1000 c k₁^m E[S^m] N and p = |m/2 − 1|. For a crack from a₀ that fails at a_f, the
limit state is

    m = 2:  g = ln a_f − ln a₀ − G,
    m > 2:  g = −ln a₀ − ln(a_f^(−p) + p G) / p,
    m < 2:  g = ln a_f − ln(a₀^p + p G) / p.

For m > 2 that compares the initial size with the one that would just fail. For m < 2 it compares the size reached
with a_f. Either way the sum under the logarithm is positive, so g is finite at any age.
"""

import math
from collections.abc import Mapping

from railrel._core.units import MM_PER_M
from railrel.distributions import Distribution
from railrel.fracture._growth.solver import GrowthSolver
from railrel.fracture._inputs.columns import shared_column
from railrel.fracture._inputs.limits import (
    LARGEST_SIZE_MM,
    NO_STRESS_MPA,
    STEADY_STRESSES,
    STRESS_SCALES,
    Input,
    share_outside,
)
from railrel.fracture._reliability.age import AgeScale

_SIGNED = (*STEADY_STRESSES, "break_thermal_stress_mpa")

_MAY_BE_RANDOM = {
    *STRESS_SCALES,
    *_SIGNED,
    "c",
    "initial_size_mm",
    "critical_size_mm",
    "size_mm",
    "toughness_mpa_sqrt_m",
    "peak_traffic_stress_mpa",
}

_NEGLIGIBLE_PROBABILITY = 1e-30
"""A formula cannot move a value to its input's limit, so values outside must be rarer than any failure of interest."""

_NEAR_TWO = 1e-3
"""With m closer than this to 2, but not 2, dividing by p would cost the formula its digits."""


def limit_state_formula(solver: GrowthSolver, age: AgeScale, size_mm: Input | None) -> str | None:
    """g in the names of the variables, or None where it has no closed form."""
    inputs = dict(solver.inputs)
    if size_mm is not None:
        inputs["size_mm"] = size_mm
    if not _has_formula(solver, inputs):
        return None

    # Each input as it stands in the formula: the name of a variable, or else its number.
    terms = {name: f"({value!r})" for name, value in inputs.items()}
    terms |= {name: name for name, value in inputs.items() if isinstance(value, Distribution) or name == "size_mm"}
    m = solver.medians["m"].item()
    log_of_one_mm = shared_column(0.0)
    unit_k = math.exp(solver.intensity.log_k(log_of_one_mm, solver.medians).item())

    start = terms["initial_size_mm"]
    end = _final_size(terms, unit_k, largest_mm=solver.intensity.largest_size_mm(solver.medians).item())
    growth = _growth(solver, terms["c"], unit_k, age)
    p = abs(m / 2 - 1)
    if m == 2:
        return f"log({end}) - log({start}) - {growth}"
    if m > 2:
        return f"-log({start}) - log({end}**(-{p!r}) + {p!r} * {growth}) / {p!r}"
    return f"log({end}) - log({start}**{p!r} + {p!r} * {growth}) / {p!r}"


def _has_formula(solver: GrowthSolver, inputs: Mapping[str, Input]) -> bool:
    if solver.load_case.walker is not None or solver.load_case.has_threshold or not solver.has_closed_form:
        return False
    if solver.stresses_vary:
        return False
    random = {name: value for name, value in inputs.items() if isinstance(value, Distribution)}
    if not random.keys() <= _MAY_BE_RANDOM:
        return False
    for name, variable in random.items():
        if name in _SIGNED:  # These have no limits.
            continue
        lowest, _ = variable.support
        if lowest < 0 or share_outside(name, variable) > _NEGLIGIBLE_PROBABILITY:
            return False
    return not 0 < abs(solver.medians["m"].item() - 2) < _NEAR_TWO


def _growth(solver: GrowthSolver, c: str, unit_k: float, age: AgeScale) -> str:
    """G. The moment goes as the m-th power of each scale of the stress, so a random scale is taken out of it."""
    m = solver.medians["m"].item()
    scales = [name for name in STRESS_SCALES if name in solver.random_inputs]
    log_median_scale = sum(math.log(solver.medians[name].item()) for name in scales)
    log_moment_at_unit_scale = solver.median_moment.log_moment.item() - m * log_median_scale
    constant = MM_PER_M * unit_k**m * math.exp(log_moment_at_unit_scale) * age.cycles_each
    return " * ".join([repr(constant), c, *(f"{name}**{m!r}" for name in scales), age.name])


def _final_size(terms: Mapping[str, str], unit_k: float, largest_mm: float) -> str:
    """a_f: the least of the given sizes, the size at the toughness, and the end of the geometry's range."""
    sizes = [terms[name] for name in ("critical_size_mm", "size_mm") if name in terms]
    if "toughness_mpa_sqrt_m" in terms:
        sizes.append(_size_at_toughness(terms, unit_k))
    if largest_mm < LARGEST_SIZE_MM or "critical_size_mm" not in terms:
        sizes.append(repr(largest_mm))
    return sizes[0] if len(sizes) == 1 else f"Min({', '.join(sizes)})"


def _size_at_toughness(terms: Mapping[str, str], unit_k: float) -> str:
    """(toughness / (k₁ σ))², at the peak total stress σ."""
    if "peak_traffic_stress_mpa" in terms:
        peak = terms["peak_traffic_stress_mpa"]
    else:
        peak = f"{terms['range_mpa']} / (1 - {terms['stress_ratio']})"
    thermal = terms.get("break_thermal_stress_mpa", terms["thermal_stress_mpa"])
    total = f"{terms['stress_factor']} * {peak} + {terms['residual_stress_mpa']} + {thermal}"
    return f"({terms['toughness_mpa_sqrt_m']} / ({unit_k!r} * Max({total}, {NO_STRESS_MPA!r})))**2"
