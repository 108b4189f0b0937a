"""A crack's limit state: a formula where growth has a closed form, and a vectorised function otherwise."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from railrel._core.summary import Row
from railrel._core.text import describe
from railrel._core.types import Floats
from railrel.distributions import Distribution
from railrel.fracture._engine import Engine
from railrel.fracture._inputs import LARGEST_SIZE_MM, NO_STRESS_MPA, Input, share_outside
from railrel.fracture._laws import WalkerLaw
from railrel.reliability import Problem

_STRESS_SCALES = ("stress_factor", "range_mpa", "mean_range_mpa", "scale_mpa")
_STATIC_STRESSES = ("residual_stress_mpa", "thermal_stress_mpa")
_RANDOM_IN_FORMULA = {
    *_STRESS_SCALES,
    *_STATIC_STRESSES,
    "c",
    "initial_size_mm",
    "critical_size_mm",
    "size_mm",
    "toughness_mpa_sqrt_m",
    "peak_traffic_stress_mpa",
}
_CHUNK = 2**14


class Age(NamedTuple):
    """What the age is called in a limit state, and the cycles in one unit of it."""

    name: str
    cycles_each: float


@dataclass(frozen=True)
class CrackMargin:
    """The limit state as a function. ``names`` maps each of its arguments to the crack's own name for it."""

    engine: Engine = field(repr=False)
    names: Mapping[str, str]
    age: Age

    def __call__(self, **arguments: Any) -> Floats:
        given = {own: np.asarray(arguments[name], dtype=np.float64) for name, own in self.names.items()}
        shape = np.broadcast_shapes(*(x.shape for x in given.values()))
        flat = {name: np.broadcast_to(x, shape).ravel() for name, x in given.items()}
        margins = np.empty(math.prod(shape))
        for first in range(0, len(margins), _CHUNK):
            some = {name: x[first : first + _CHUNK] for name, x in flat.items()}
            cycles = self.age.cycles_each * some.pop(self.age.name)[:, None]
            margins[first : first + _CHUNK] = self.engine.margin(self.engine.values(some), cycles)[:, 0]
        return margins.reshape(shape)[()]


@dataclass(frozen=True)
class CrackProblem(Problem):
    """A crack's limit state. A report lists the whole crack, and not only its random inputs."""

    crack: object = field(kw_only=True, repr=False, compare=False)

    def _rows(self) -> list[Row]:
        return [*(Row(*row) for row in describe(self.crack, "crack")), *super()._rows()]


def formula(engine: Engine, age: Age, size_mm: Input | None) -> str | None:
    """ln(the initial size that would just fail) - ln(the initial size), or None where that has no closed form."""
    inputs = dict(engine.inputs) | ({} if size_mm is None else {"size_mm": size_mm})
    random = {name: x for name, x in inputs.items() if isinstance(x, Distribution)}
    if (
        isinstance(engine.law, WalkerLaw)
        or not engine.geometry._y_is_constant
        or not random.keys() <= _RANDOM_IN_FORMULA
        or inputs["threshold_mpa_sqrt_m"] != 0
        or any(x.support[0] < 0 or share_outside(n, x) > 1e-30 for n, x in random.items() if n not in _STATIC_STRESSES)
    ):
        return None
    v = engine.medians
    m = v["m"].item()
    if 0 < abs(m - 2) < 1e-3:  # The formula would lose its digits.
        return None

    def term(name: str) -> str:
        return name if name in random or name == "size_mm" else f"({inputs[name]!r})"

    k = math.exp(engine.geometry._log_k(np.zeros((1, 1)), v).item())  # K at 1 MPa and 1 mm.
    scales = [name for name in _STRESS_SCALES if name in random]
    log_moment = engine.median_loading.log_moment.item() - m * sum(math.log(v[name].item()) for name in scales)
    constant = 1000 * k**m * math.exp(log_moment) * age.cycles_each
    factors = [repr(constant), term("c"), *(f"{name}**{m!r}" for name in scales), age.name]
    grown = " * ".join(factors)

    ends = [term(name) for name in ("critical_size_mm", "size_mm") if name in inputs]
    if "toughness_mpa_sqrt_m" in inputs:
        if "peak_traffic_stress_mpa" in inputs:
            peak = term("peak_traffic_stress_mpa")
        else:
            peak = f"{term('range_mpa')} / (1 - {term('stress_ratio')})"
        total = " + ".join([f"{term('stress_factor')} * {peak}", *map(term, _STATIC_STRESSES)])
        ends.append(f"({term('toughness_mpa_sqrt_m')} / ({k!r} * Max({total}, {NO_STRESS_MPA!r})))**2")
    largest = engine.geometry._largest_size_mm(v).item()
    if largest < LARGEST_SIZE_MM or "critical_size_mm" not in inputs:
        ends.append(repr(largest))
    end = ends[0] if len(ends) == 1 else f"Min({', '.join(ends)})"

    start, power = term("initial_size_mm"), abs(m / 2 - 1)
    if m == 2:
        return f"log({end}) - log({start}) - {grown}"
    if m > 2:
        return f"-log({start}) - log({end}**(-{power!r}) + {power!r} * {grown}) / {power!r}"
    return f"log({end}) - log({start}**{power!r} + {power!r} * {grown}) / {power!r}"
