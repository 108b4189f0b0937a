"""From the values of a crack's inputs to its growth, its life and its safety margin.

The steps are the same for one crack as for millions: find where each crack ends (`sizes`), find the stress moment
on it (`railrel.fracture._loading`), and integrate from start to end (`closed_form` or `quadrature`). What does
not differ from crack to crack is worked out once, for the median crack, and kept.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.distributions import Distribution
from railrel.fracture._geometry.intensity import UnitIntensity
from railrel.fracture._growth.closed_form import ClosedForm, bounded_exp, log_integrand
from railrel.fracture._growth.quadrature import DamageTable, Quadrature, own_tables, shared_table
from railrel.fracture._growth.sample import CrackSample
from railrel.fracture._growth.sizes import Arrest, ArrestAtLevel, critical_size
from railrel.fracture._inputs.columns import Values, columns, crack_count, for_every_crack, medians
from railrel.fracture._inputs.limits import BREAKING_INTENSITIES, Input
from railrel.fracture._loading.cycles import CycleClasses
from railrel.fracture._loading.load_case import LoadCase
from railrel.fracture._loading.stress_moment import StressMoment


class LogSizes(NamedTuple):
    """Columns of ln(size in mm)."""

    initial: Floats
    critical: Floats


class _Integral(NamedTuple):
    """The growth of cracks to a given end, as if none of them ever stopped. The arrays are columns."""

    start: Floats
    """The initial ln(size in mm), or the end where that is smaller."""
    growth: ClosedForm | Quadrature
    cycles: Floats
    """From the start to the end."""
    log_speed: Floats
    """ln(c E[S^m])."""
    arrest: Arrest
    """Where they do in fact stop."""


@dataclass(frozen=True, eq=False)
class GrowthSolver:
    """A crack's shape and loading, with all its inputs under one set of names."""

    intensity: UnitIntensity
    load_case: LoadCase
    inputs: Mapping[str, Input]
    break_intensity: UnitIntensity
    """What decides the break. It may be greater than ``intensity``, which drives growth."""

    stresses_vary: ClassVar[bool] = False
    """Whether a steady stress changes with the size or the season."""

    @cached_property
    def random_inputs(self) -> dict[str, Distribution]:
        """The inputs that are distributions."""
        return {name: value for name, value in self.inputs.items() if isinstance(value, Distribution)}

    @cached_property
    def medians(self) -> dict[str, Floats]:
        """Every input at its median."""
        return medians(self.inputs)

    @cached_property
    def median_moment(self) -> StressMoment:
        """The stress moment with every input at its median."""
        return self.load_case.moment(self.values({}), self.group_starts)

    @cached_property
    def group_starts(self) -> Ints | None:
        """How a long histogram is shortened where each crack needs its own sums over it. None where it is not."""
        if self._can_share_table(with_threshold=True):
            return None
        return self.load_case.group_starts(self.medians)

    @property
    def has_closed_form(self) -> bool:
        """Whether growth needs no quadrature."""
        return self.intensity.y_is_constant and not self.median_moment.depends_on_size

    def _can_share_table(self, *, with_threshold: bool) -> bool:
        """Whether the cracks differ only in their speed, start and end, and k only rises."""
        in_integrand = {"m", *self.intensity.input_names}
        if with_threshold:
            in_integrand |= {"threshold_mpa_sqrt_m", *self.load_case.input_names}
        return self.intensity.only_rises and in_integrand.isdisjoint(self.random_inputs)

    @cached_property
    def _shared_table(self) -> DamageTable | None:
        """The table that serves every crack, where there is one."""
        if not self._can_share_table(with_threshold=self.median_moment.depends_on_size):
            return None
        return shared_table(self.intensity, self.median_moment, self.medians)

    def values(self, drawn: Mapping[str, Any]) -> Values:
        """All the inputs as columns, given what was drawn for the random ones. ``log_c`` may stand for c."""
        given = {name: value for name, value in drawn.items() if name != "log_c"}
        if "log_c" in drawn:
            given["c"] = bounded_exp(drawn["log_c"])
        return self._with_peak(self.medians | columns(given))

    def _with_peak(self, values: dict[str, Floats]) -> dict[str, Floats]:
        """The values, with the peak stress from traffic where that is needed."""
        if not values.keys().isdisjoint(BREAKING_INTENSITIES) and "peak_traffic_stress_mpa" not in values:
            # Only a constant spectrum may have a toughness and no fixed peak. Its own varies from crack to crack.
            cycles = self.load_case.cycles(values)
            assert isinstance(cycles, CycleClasses)
            return values | {"peak_traffic_stress_mpa": cycles.peaks}
        return values

    def moment(self, values: Values) -> StressMoment:
        """The stress moment on each crack."""
        if self.load_case.input_names.isdisjoint(self.random_inputs):
            return self.median_moment
        return self.load_case.moment(values, self.group_starts)

    def log_sizes(self, values: Values) -> LogSizes:
        """Where each crack starts and where it breaks."""
        initial = np.log(values["initial_size_mm"])
        return LogSizes(initial, critical_size(self.break_intensity, initial, values))

    def cracks(self, values: Values, shape: tuple[int, ...]) -> CrackSample:
        """The cracks with these inputs, laid out in the given shape."""
        count = math.prod(shape)
        rows = max(count, 1)  # An empty sample is cut from a sample of one.
        with np.errstate(all="ignore"):
            initial, critical = self.log_sizes(values)
            integral = self._integrate(values, initial, critical, rows)
            stop = integral.arrest.stop(integral.start, critical)
            life = np.where(stop < critical, np.inf, integral.cycles)
            life = np.where(initial >= critical, 0.0, life)

        def shaped(column: Floats) -> Floats:
            return for_every_crack(column, rows)[:count].reshape(shape)[()]

        return CrackSample(
            initial_size_mm=shaped(values["initial_size_mm"]),
            critical_size_mm=shaped(self._critical_size_mm(critical, values)),
            life_cycles=shaped(life),
            _stop_mm=shaped(np.where(stop == integral.start, values["initial_size_mm"], np.exp(stop))),
            _row=np.arange(count).reshape(shape),
            _growth=integral.growth,
        )

    def margin(self, values: Values, cycles: Floats) -> Floats:
        """A column that is at most 0 where the crack has broken, or passed ``size_mm``, after the cycles.

        With N_f the cycles to that end, and n the value of dN/dx there, the margin is

            g = ln(1 + N_f / n) − ln(1 + N / n).

        It is close to ln(N_f / N), which suits FORM, but stays finite where either is zero. For a crack that
        starts beyond its end, the first term goes on below zero as ln(end / initial size). For one that stops
        short of its end, g is held above zero, by how far ln k falls below the threshold.
        """
        count = max(len(cycles), crack_count(values))
        with np.errstate(all="ignore"):
            initial, end = self.log_sizes(values)
            if "size_mm" in values:
                end = np.minimum(end, np.log(values["size_mm"]))
            integral = self._integrate(values, initial, end, count)
            n = bounded_exp(log_integrand(self.intensity, end, values) - integral.log_speed)
            resistance = np.where(initial < end, np.log1p(integral.cycles / n), end - initial)
            growth_margin = resistance - np.log1p(cycles / n)

            below_threshold = integral.arrest.shortfall(integral.start, end)
            # The threshold cannot save a crack that starts beyond its end.
            arrest_margin = np.minimum(below_threshold, end - initial)
            return np.asarray(np.maximum(growth_margin, arrest_margin))

    def _integrate(self, values: Values, initial: Floats, end: Floats, count: int) -> _Integral:
        """Grow ``count`` cracks from their initial ln(size) to their end."""
        start = for_every_crack(np.minimum(initial, end), count)
        moment = self.moment(values)
        log_speed = np.log(values["c"]) + moment.log_moment
        growth = self._grow(values, moment, start, end)
        cycles = growth.cycles(np.arange(count), for_every_crack(end, count)[:, 0])
        return _Integral(start, growth, cycles[:, None], log_speed, self.arrest(values, moment))

    def _grow(self, values: Values, moment: StressMoment, start: Floats, end: Floats) -> ClosedForm | Quadrature:
        """The growth of each crack, by the cheapest method that holds."""
        log_speed = np.log(values["c"]) + moment.log_moment
        if self.has_closed_form:
            return ClosedForm.of(self.intensity, start, log_speed, values)
        table = self._shared_table or own_tables(self.intensity, moment, start, end, values)
        return Quadrature.of(table, start, log_speed)

    def arrest(self, values: Values, moment: StressMoment) -> Arrest:
        """What says where these cracks stop."""
        return ArrestAtLevel(self.intensity, moment.arrest_level(values), values)

    def _critical_size_mm(self, log_critical: Floats, values: Values) -> Floats:
        """The critical size. Where it is a given size, it is that very number, without the logarithm's rounding."""
        size_mm = np.exp(log_critical)
        for given in (values.get("critical_size_mm"), self.intensity.largest_size_mm(values)):
            if given is not None:
                size_mm = np.where(log_critical == np.log(given), given, size_mm)
        return size_mm
