"""From the values of a crack's inputs to its growth, its life and its safety margin."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.distributions import Distribution
from railrel.fracture import _sizes
from railrel.fracture._geometry import Geometry
from railrel.fracture._inputs import Input, Values, columns, given_inputs, medians
from railrel.fracture._integral import (
    ClosedForm,
    Panels,
    Quadrature,
    bounded_exp,
    log_pace,
    own_panels,
    shared_panels,
)
from railrel.fracture._laws import ParisLaw
from railrel.fracture._loading import Loading, group_starts, loading, loading_inputs
from railrel.fracture._sample import CrackSample
from railrel.fracture._spectra import ConstantSpectrum, Spectrum


class _Run(NamedTuple):
    """Cracks that grow from ``start`` to ``end``, both ln(mm), as if none of them ever stopped."""

    start: Floats
    end: Floats
    growth: ClosedForm | Quadrature
    cycles: Floats
    log_speed: Floats
    arrest_level: Floats


@dataclass(frozen=True, eq=False)
class Engine:
    """The parts of a crack, with all the inputs that have an effect under one set of names."""

    geometry: Geometry
    law: ParisLaw
    spectrum: Spectrum
    inputs: Mapping[str, Input]

    @cached_property
    def random(self) -> dict[str, Distribution]:
        """The inputs that are distributions."""
        return {name: x for name, x in self.inputs.items() if isinstance(x, Distribution)}

    @cached_property
    def medians(self) -> dict[str, Floats]:
        """Every input at its median."""
        return medians(self.inputs)

    @cached_property
    def median_loading(self) -> Loading:
        """The loading with every input at its median."""
        return self._loading(self.medians)

    def _loading(self, v: Values) -> Loading:
        return loading(self.spectrum, self.law, v, self.inputs["threshold_mpa_sqrt_m"] != 0, self.groups)

    @cached_property
    def groups(self) -> Ints | None:
        """How a long histogram is shortened where each crack needs its own sums over it."""
        return None if self._grow_alike(with_threshold=True) else group_starts(self.spectrum, self.law, self.medians)

    def _grow_alike(self, *, with_threshold: bool) -> bool:
        """Whether the cracks differ only in their speed, start and end, and K only rises."""
        shaping = {"m", *given_inputs(self.geometry)}
        if with_threshold:
            shaping |= {"threshold_mpa_sqrt_m", *loading_inputs(self.law)}
        return not (shaping & self.random.keys() or len(self.geometry._turns_mm))

    def loading(self, v: Values) -> Loading:
        """The loading on each crack."""
        return self._loading(v) if loading_inputs(self.law) & self.random.keys() else self.median_loading

    @cached_property
    def _shared_panels(self) -> Panels | None:
        """The table that serves every crack, where there is one."""
        if not self._grow_alike(with_threshold=self.median_loading.depends_on_size):
            return None
        return shared_panels(self.geometry, self.median_loading, self.medians)

    @property
    def has_closed_form(self) -> bool:
        """Whether growth needs no quadrature."""
        return self.geometry._y_is_constant and not self.median_loading.depends_on_size

    def values(self, drawn: Mapping[str, Any]) -> Values:
        """All the inputs, given the values of the random ones."""
        given = {name: x for name, x in drawn.items() if name != "log_c"}
        if "log_c" in drawn:
            given["c"] = bounded_exp(drawn["log_c"])
        v = self.medians | columns(given)
        if isinstance(self.spectrum, ConstantSpectrum):
            v.setdefault("peak_traffic_stress_mpa", self.spectrum._classes(v)[1])
        return v

    def sizes(self, v: Values) -> tuple[Floats, Floats]:
        """The initial and the critical size, as ln(mm)."""
        initial = np.log(v["initial_size_mm"])
        return initial, _sizes.critical(self.geometry, initial, v)

    def _run(self, v: Values, initial: Floats, end: Floats, count: int) -> _Run:
        start = np.broadcast_to(np.minimum(initial, end), (count, 1))
        load = self.loading(v)
        log_speed = np.log(v["c"]) + load.log_moment
        growth: ClosedForm | Quadrature
        if self.has_closed_form:
            growth = ClosedForm.of(self.geometry, start, log_speed, v)
        else:
            panels = self._shared_panels or own_panels(self.geometry, load, start, end, v)
            growth = Quadrature.of(panels, start, log_speed)
        cycles = growth.cycles(np.arange(count), np.broadcast_to(end, (count, 1))[:, 0])[:, None]
        return _Run(start, end, growth, cycles, log_speed, load.arrest_level(v))

    def cracks(self, v: Values, shape: tuple[int, ...]) -> CrackSample:
        """The cracks with these inputs, laid out in the given shape."""
        count = int(np.prod(shape))
        rows = max(count, 1)
        with np.errstate(all="ignore"):
            initial, critical = self.sizes(v)
            run = self._run(v, initial, critical, rows)
            stop = _sizes.arrest(self.geometry, run.start, run.arrest_level, v)
            life = np.where(initial >= critical, 0.0, np.where(stop < critical, np.inf, run.cycles))

        def shaped(column: Floats) -> Floats:
            return np.broadcast_to(column, (rows, 1))[:count].reshape(shape)[()]

        critical_mm = np.exp(critical)
        for exact in (v.get("critical_size_mm"), self.geometry._largest_size_mm(v)):  # Undo the logarithm's rounding.
            if exact is not None:
                critical_mm = np.where(critical == np.log(exact), exact, critical_mm)
        return CrackSample(
            initial_size_mm=shaped(v["initial_size_mm"]),
            critical_size_mm=shaped(critical_mm),
            life_cycles=shaped(life),
            _stop_mm=shaped(np.where(stop == run.start, v["initial_size_mm"], np.exp(stop))),
            _row=np.arange(count).reshape(shape),
            _growth=run.growth,
        )

    def margin(self, v: Values, cycles: Floats) -> Floats:
        """A column that is at most 0 where the crack has broken, or passed ``size_mm``, after the cycles.

        It is finite and continuous, and close to the logarithm of life over cycles, which suits FORM.
        """
        count = max(len(cycles), *map(len, v.values()))
        with np.errstate(all="ignore"):
            initial, end = self.sizes(v)
            if "size_mm" in v:
                end = np.minimum(end, np.log(v["size_mm"]))
            run = self._run(v, initial, end, count)
            # Both lives are measured in the cycles that the crack would need to grow e-fold at its last rate.
            unit = bounded_exp(log_pace(self.geometry, end, v) - run.log_speed)
            margin = np.where(initial < end, np.log1p(run.cycles / unit), end - initial) - np.log1p(cycles / unit)
            below_threshold = run.arrest_level - _sizes.least_log_k(self.geometry, run.start, end, v)
            return np.asarray(np.maximum(margin, np.minimum(below_threshold, end - initial)))
