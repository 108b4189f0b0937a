"""What every crack shape offers: the factor Y, and the stress intensity K = Y σ √(π a)."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel._core.units import MM_PER_M
from railrel.errors import ExtrapolationWarning, InputError
from railrel.fracture._geometry.intensity import UnitIntensity
from railrel.fracture._inputs.columns import Values, medians, shared_column
from railrel.fracture._inputs.limits import LARGEST_SIZE_MM, MM_HINT, SMALLEST_USUAL_SIZE_MM, given_inputs
from railrel.track import StressSpectrum

NOTED_SHARE = 0.01
"""What befalls this share of the cracks earns a caveat. A smaller one would warn of the far tail of every input."""

_ROUNDING = 1e-12
"""A size may pass the end of the range by this share without a warning."""

_NO_SIZES = np.empty(0)


class Geometry(ABC):
    """The shape of a crack.

    A subclass is a frozen dataclass whose dimensions are named in `LIMITS`. It supplies `_y`, and overrides whichever
    of the other private members does not hold for it. `UnitIntensity` says what each of them means.
    """

    @abstractmethod
    def _y(self, size_mm: Floats, values: Values) -> Floats:
        """Y for sizes with a row for each crack. The dimensions are read from ``values``, as they may be random."""

    @property
    def _y_is_constant(self) -> bool:
        return False

    @property
    def _kinks_mm(self) -> Floats:
        return _NO_SIZES

    @property
    def _turns_mm(self) -> Floats:
        return _NO_SIZES

    def _largest_size_mm(self, values: Values) -> Floats:
        return shared_column(LARGEST_SIZE_MM)

    def _caveats(self, initial_size_mm: Floats, critical_size_mm: Floats, values: Values) -> list[Caveat]:
        """Caveats on cracks that grow between these sizes, which are a representative sample."""
        return []

    def _track_caveats(self, spectrum: StressSpectrum, initial_size_mm: float) -> list[Caveat]:
        """Caveats on the point of the rail at which a track's spectrum was counted."""
        return []

    @property
    def _at_break(self) -> "Geometry":
        """The geometry whose Y decides the break. It has the same inputs and range of sizes."""
        return self

    def _unit_intensity(self) -> UnitIntensity:
        """The shape as the kernels take it."""
        return UnitIntensity(
            y=self._y,
            y_is_constant=self._y_is_constant,
            largest_size_mm=self._largest_size_mm,
            kinks_mm=self._kinks_mm,
            turns_mm=self._turns_mm,
            input_names=frozenset(given_inputs(self)),
        )

    def factor(self, size_mm: ArrayLike, *, at_break: bool = False) -> Floats:
        """The geometry factor Y, with any random dimension at its median.

        Parameters
        ----------
        size_mm
            The crack size a. Past the range of the formula, Y is held at its last valid value, with an
            `ExtrapolationWarning`.
        at_break
            Whether to give the Y that decides the break, and not the one that drives growth. They differ in a
            `HeadCrack`, and in a `TabulatedGeometry` that has ``y_max``.

        Returns
        -------
        Y at each size. It has no unit.
        """
        size = checks.array("size_mm", size_mm, above=0)
        values = medians(given_inputs(self))
        largest = self._largest_size_mm(values).item()
        if size.max() > largest * (1 + _ROUNDING):
            checks.warn(
                f"size_mm = {size.max():g} is past {largest:g} mm, up to which {type(self).__name__} holds",
                ExtrapolationWarning,
            )
        shape = self._at_break if checks.flag("at_break", at_break) else self
        y = shape._y(np.minimum(size, largest).reshape(1, -1), values)
        return np.broadcast_to(y, (1, size.size)).reshape(size.shape).copy()[()]

    def stress_intensity_mpa_sqrt_m(
        self, size_mm: ArrayLike, stress_mpa: ArrayLike, *, at_break: bool = False
    ) -> Floats:
        """K = Y σ √(π a), in MPa√m, with any random dimension at its median.

        Parameters
        ----------
        size_mm
            The crack size a.
        stress_mpa
            The stress σ across the crack's plane, as it would be without the crack.
        at_break
            As in `factor`. Give True to compare K with a toughness.

        Returns
        -------
        K, in the shape to which the two arguments broadcast.
        """
        y = self.factor(size_mm, at_break=at_break)
        stress = checks.array("stress_mpa", stress_mpa)
        size_m = checks.array("size_mm", size_mm, finite=False) / MM_PER_M
        largest_mm = MM_PER_M * float(size_m.max())
        checks.usual("the largest size_mm", largest_mm, SMALLEST_USUAL_SIZE_MM, LARGEST_SIZE_MM, "mm", MM_HINT)
        try:
            return np.asarray(y * stress * np.sqrt(np.pi * size_m))[()]
        except ValueError:
            raise InputError(
                f"size_mm has shape {np.shape(y)} and stress_mpa {stress.shape}; make them match"
            ) from None
