"""Reasons to trust a crack model less, found by looking at a sample of its cracks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from railrel._core import runs
from railrel._core.text import format_number
from railrel._core.types import Bools, Floats
from railrel.distributions import Distribution
from railrel.fracture import _sizes
from railrel.fracture._inputs import LARGEST_SIZE_MM, Input, cut_off_notes, given_inputs, medians
from railrel.fracture._laws import WalkerLaw
from railrel.fracture._limit_state import Age
from railrel.fracture._spectra import RayleighSpectrum, WeibullSpectrum
from railrel.fracture._variables import even_points

if TYPE_CHECKING:
    from railrel.fracture._crack import FatigueCrack

_CRACKS = 2000
_NOTED_SHARE = 0.01
_CHECKED_CRACKS = 2**13
_FEWEST_FAILURES = 40
_FORM_TOLERANCE = 0.2
_LARGER_THAN_A_RAIL_MM = 100


def caveats(crack: FatigueCrack) -> Iterator[str]:
    """Each caveat as a sentence or two."""
    yield from getattr(crack.spectrum, "warnings", ())
    yield from cut_off_notes(crack._engine.inputs)
    yield from _about_inputs(crack)
    yield from _about_sizes(crack)


def form_misses(crack: FatigueCrack, age: Age, ages: Floats, size_mm: Input | None, pf: Floats) -> Iterator[str]:
    """A caveat if an even sample of cracks shows FORM's probabilities at these ages to be well off."""
    dimension = len(crack.random_inputs)
    u = even_points(dimension + isinstance(size_mm, Distribution), _CHECKED_CRACKS)
    size = size_mm.from_standard_normal(u[:, -1]) if isinstance(size_mm, Distribution) else size_mm
    reached = crack.from_standard_normal(u[:, :dimension]).cycles_to(np.inf if size is None else np.maximum(size, 0))
    share = np.searchsorted(np.sort(reached), ages * age.cycles_each, side="right") / len(u)
    larger = np.maximum(pf, share)
    # Twice the error of a random sample is ample for an even one.
    excess = np.abs(pf - share) - _FORM_TOLERANCE * np.minimum(pf, share) - 2 * np.sqrt(larger / len(u))
    if (off := (excess > 0) & (larger * len(u) >= _FEWEST_FAILURES)).any():
        worst = np.argmax(np.where(off, excess, 0))
        yield (
            f"FORM is more than {100 * _FORM_TOLERANCE:.0f} % off. At {age.name} = {format_number(ages[worst])} it "
            f"gives {pf[worst]:.2g}, where a sample of cracks gives {share[worst]:.2g}. Give samples=, and trust those."
        )


def _about_inputs(crack: FatigueCrack) -> Iterator[str]:
    engine = crack._engine
    given = {name: x for name, x in crack._inputs.items() if name != "peak_traffic_stress_mpa"} | given_inputs(crack)
    if idle := [name for name, value in given.items() if name in crack._idle and value != 0]:
        yield (
            f"These have no effect here: {', '.join(idle)}. The level of the stress acts only through "
            "WalkerLaw or a toughness."
        )
    steady = [name for name in ("residual_stress_mpa", "thermal_stress_mpa") if name not in crack._idle]
    if missing := [name for name in steady if getattr(crack, name) is None and crack._inputs[name] == 0]:
        yield (
            f"These were not given, and are taken as 0: {', '.join(missing)}. A rail usually holds some tension, "
            "which shortens the life; where it holds none, give the crack 0."
        )
    if {"c", "m"} <= engine.random.keys() and not engine.law.log_c_m_correlation:
        yield "c and m are taken as independent, which overstates the scatter; give log_c_m_correlation."
    if engine.groups is not None and engine.median_loading.depends_on_size:
        yield "The spectrum's classes pass the threshold in groups, which can move a life near the threshold by 2 %."
    if not isinstance(engine.law, WalkerLaw) and (share := _compressive_share(crack)) > 0.1:
        yield (
            f"About {100 * share:.0f} % of the stress range is compressive. ParisLaw counts it all, which is on the "
            "safe side; WalkerLaw leaves it out."
        )


def _compressive_share(crack: FatigueCrack) -> float:
    """The part of the ranges that is below zero at the median inputs, with each class weighted by its damage."""
    spectrum, v = crack._engine.spectrum, medians(crack._inputs)
    if isinstance(spectrum, RayleighSpectrum | WeibullSpectrum):
        return 0.0
    ranges, tops, shares = spectrum._classes(v)
    lowest = tops - ranges + (v["residual_stress_mpa"] + v["thermal_stress_mpa"]) / v["stress_factor"]
    return float(np.sum(shares * ranges**2 * np.clip(-lowest, 0, ranges)) / np.sum(shares * ranges**3))


def _how_many(which: Bools) -> str:
    share = np.mean(which)
    if share < _NOTED_SHARE:
        return ""
    return "every crack" if share == 1 else f"about {min(100 * share, 99):.0f} % of the cracks"


def _about_sizes(crack: FatigueCrack) -> Iterator[str]:
    engine, geometry = crack._engine, crack.geometry
    v = engine.values(
        crack._vector.from_standard_normal(runs.generator(0).standard_normal((_CRACKS, crack._vector.dimension)))
    )
    initial, critical = engine.sizes(v)
    largest = _sizes.log_largest(geometry, v)
    if cracks := _how_many(initial >= critical):
        yield f"The initial size is already critical for {cracks}."
    if cracks := _how_many((critical >= largest) & (largest < np.log(LARGEST_SIZE_MM))):
        yield (
            f"For {cracks}, the range of {type(geometry).__name__} ends, at about {np.exp(np.median(largest)):.3g} mm, "
            "no later than the critical size. That end counts as the break."
        )
    if np.exp(np.median(critical)) > _LARGER_THAN_A_RAIL_MM:
        yield (
            f"The critical size is over {_LARGER_THAN_A_RAIL_MM} mm, too large for a rail's section to hold. Check "
            "the peak, residual and thermal stress, or give critical_size_mm."
        )
    start = np.minimum(initial, critical)
    if cracks := _how_many(_sizes.arrest(geometry, start, engine.loading(v).arrest_level(v), v) < critical):
        yield (
            f"For {cracks}, no cycle passes the threshold at some size, so the life is infinite. That depends "
            "sharply on the threshold, the initial size and the largest stress range."
            if engine.inputs["threshold_mpa_sqrt_m"] != 0
            else f"For {cracks}, every cycle is wholly compressive, so the life is infinite. That depends sharply "
            "on the residual and thermal stress."
        )
    yield from geometry._notes(np.exp(initial), np.exp(critical), v)
