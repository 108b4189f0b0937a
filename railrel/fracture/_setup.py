"""A crack's parts gathered under one set of names: which inputs have an effect, and the solver that they make."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel.fracture._caveats import input_caveats, season_caveats, size_caveats
from railrel.fracture._geometry.base import Geometry
from railrel.fracture._growth.solver import GrowthSolver
from railrel.fracture._growth.varying import VaryingStressSolver
from railrel.fracture._inputs.columns import Values, medians
from railrel.fracture._inputs.limits import STEADY_STRESSES, Input, given_inputs, inherited_caveats, median
from railrel.fracture._law_caveats import loading_caveats
from railrel.fracture._loading.laws import FormanLaw, ParisLaw
from railrel.fracture._loading.spectra import Spectrum, as_spectrum, default_stresses
from railrel.fracture._reliability.random_crack import RandomCrack, random_vector
from railrel.fracture._steady_stress import ResidualStress, SeasonalStress
from railrel.track import StressSpectrum

_PART_OF = {"severity": "residual_stress_mpa", "neutral_temperature_c": "thermal_stress_mpa"}
"""The inputs that act only through a steady stress."""


@dataclass(frozen=True, kw_only=True, eq=False)
class CrackSetup:
    """The parts of a `FatigueCrack`. ``own`` holds those of its own arguments that are numbers or distributions."""

    own: dict[str, Input]
    geometry: Geometry
    law: ParisLaw
    spectrum: Spectrum | StressSpectrum
    residual: ResidualStress | None
    seasons: SeasonalStress | None

    @property
    def needs_peak(self) -> bool:
        """Whether K at the peak stress can break the rail."""
        return "toughness_mpa_sqrt_m" in self.own or isinstance(self.law, FormanLaw)

    @property
    def breaks_in_the_cold(self) -> bool:
        """Whether the break has a thermal stress that the rail does not bear every day."""
        return self.needs_peak and ("break_thermal_stress_mpa" in self.own or self.seasons is not None)

    def mildest_thermal_stress_mpa(self, values: Values) -> Floats:
        """The least of the thermal stresses that each crack is given: of growth, of its seasons and of the break."""
        if "thermal_stress_mpa" in self._without_effect:  # The values hold 0 for it.
            values = {**values, **medians({name: self.all_inputs[name] for name in self._thermal_inputs})}
        mildest = values["thermal_stress_mpa"]
        if self.seasons is not None:
            mildest = self.seasons._year.seasons(values)[-1].thermal_stress_mpa
        return np.minimum(mildest, values.get("break_thermal_stress_mpa", np.inf))

    @property
    def _thermal_inputs(self) -> set[str]:
        return self.all_inputs.keys() & {"thermal_stress_mpa", "neutral_temperature_c"}

    @cached_property
    def _given(self) -> dict[str, Input]:
        """The crack's own inputs, with those of its steady stresses."""
        given = dict(self.own)
        if self.residual is not None:
            given |= self.residual._inputs(median(self.own["initial_size_mm"]))
        if self.seasons is not None:
            given |= self.seasons._inputs()
        return given

    @cached_property
    def all_inputs(self) -> dict[str, Input]:
        """Every number and distribution of the crack and its parts. The crack's own stresses replace the spectrum's."""
        inputs = self._given | given_inputs(self.geometry) | given_inputs(self.law)
        for name, value in (given_inputs(self.spectrum) | default_stresses(self.spectrum)).items():
            inputs.setdefault(name, value)
        return inputs

    @cached_property
    def _without_effect(self) -> set[str]:
        """The names of the inputs that cannot affect this crack. They set the level of the stress, not its range."""
        names = set() if self.needs_peak else {"peak_traffic_stress_mpa", "break_thermal_stress_mpa"}
        if self.law._walker is None:
            if not self.needs_peak:
                names.update(STEADY_STRESSES)
            if "break_thermal_stress_mpa" in self.own:
                names.add("thermal_stress_mpa")
            ratio_gives_peak = self.needs_peak and "peak_traffic_stress_mpa" not in self.own
            if not ratio_gives_peak:
                names.add("stress_ratio")
        return names | {name for name, stress in _PART_OF.items() if stress in names}

    @cached_property
    def solver(self) -> GrowthSolver:
        """The crack as the kernels take it. An input without effect is 0 there, so that it adds no random variable."""
        inputs = {name: 0.0 if name in self._without_effect else value for name, value in self.all_inputs.items()}
        load_case = self.law._load_case(as_spectrum(self.spectrum)._cycles)
        parts = (self.geometry._unit_intensity(), load_case, inputs, self.geometry._at_break._unit_intensity())
        residual = None if self.residual is None or "severity" in self._without_effect else self.residual._table
        year = None if self.seasons is None or "neutral_temperature_c" in self._without_effect else self.seasons._year
        if residual is None and year is None:
            return GrowthSolver(*parts)
        return VaryingStressSolver(*parts, residual=residual, year=year)

    @cached_property
    def random(self) -> RandomCrack:
        """The solver with its random inputs."""
        return RandomCrack(self.solver, random_vector(self.solver.inputs, self.law.log_c_m_correlation))

    def caveats(self) -> Iterator[Caveat]:
        """All the caveats on the crack."""
        yield from getattr(self.spectrum, "warnings", ())
        yield from inherited_caveats(self.solver.inputs)
        yield from input_caveats(self.solver, unused=self._given_in_vain(), taken_as_zero=self._taken_as_zero())
        yield from loading_caveats(self.solver, self.all_inputs, self.law)
        yield from size_caveats(self.random, self.geometry)
        yield from season_caveats(self.solver, self._cycles_per_year())
        if isinstance(self.spectrum, StressSpectrum):
            yield from self.geometry._track_caveats(self.spectrum, median(self.own["initial_size_mm"]))

    def _cycles_per_year(self) -> float | None:
        if not isinstance(self.spectrum, StressSpectrum):
            return None
        return self.spectrum.cycles_per_mgt * self.spectrum.mgt_per_year

    def _given_in_vain(self) -> list[str]:
        """The inputs that are not zero and yet have no effect. The spectrum's own peak is not the user's choice."""
        given = {name: value for name, value in self.all_inputs.items() if name != "peak_traffic_stress_mpa"}
        given |= self.own
        in_vain = (name for name, value in given.items() if name in self._without_effect and value != 0)
        return list(dict.fromkeys(_PART_OF.get(name, name) for name in in_vain))

    def _taken_as_zero(self) -> list[str]:
        """The steady stresses that would have an effect, but that neither the crack nor its spectrum gives."""
        acting = [name for name in STEADY_STRESSES if name not in self._without_effect]
        return [name for name in acting if name not in self._given and self.all_inputs[name] == 0]
