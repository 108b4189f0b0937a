"""Cracks whose inputs have all taken a value."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import Floats, Ints, set_fields
from railrel.errors import InputError
from railrel.fracture._growth.closed_form import ClosedForm
from railrel.fracture._growth.quadrature import Quadrature


@dataclass(frozen=True, kw_only=True, eq=False)
class CrackSample:
    """One crack or an array of them, each with fixed inputs. `FatigueCrack.sample` draws them.

    The methods broadcast their argument against the sample's shape, by NumPy's rules. Indexing, as in
    ``cracks[cracks.life_cycles < 1e7]`` or ``cracks[:, None]``, gives another sample.

    Attributes
    ----------
    initial_size_mm, critical_size_mm
        Where each crack starts and where it breaks.
    life_cycles
        The cycles to the break: zero for a crack that is critical from the start, and infinite for one
        that never grows or that stops.
    """

    initial_size_mm: Floats
    critical_size_mm: Floats
    life_cycles: Floats
    _stop_mm: Floats = field(repr=False)
    """Where each crack stops growing; infinite for one that does not."""
    _row: Ints = field(repr=False)
    """Each crack's place in `_growth`, which indexing shares and does not copy."""
    _growth: ClosedForm | Quadrature = field(repr=False)

    def __post_init__(self) -> None:
        set_fields(self, **vars(self))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of cracks."""
        return np.shape(self._row)

    def __len__(self) -> int:
        return len(self._row)

    def __getitem__(self, index: Any) -> CrackSample:
        arrays = {name: np.asarray(value)[index] for name, value in vars(self).items() if name != "_growth"}
        return CrackSample(**arrays, _growth=self._growth)

    def _matching(self, name: str, values: ArrayLike) -> Floats:
        """An argument that broadcasts against the cracks."""
        given = checks.array(name, values, at_least=0, finite=False, allow_empty=True)
        try:
            np.broadcast_shapes(given.shape, self.shape)
        except ValueError:
            raise InputError(
                f"{name} has shape {given.shape} and the cracks {self.shape}; for every crack at every value, "
                "index the cracks with [:, None]"
            ) from None
        return given

    def cycles_to(self, size_mm: ArrayLike) -> Floats:
        """The cycles from the start until the crack reaches a size, or breaks if that comes first.

        Parameters
        ----------
        size_mm
            A size no larger than the initial one gives 0. One that the crack stops short of gives infinity.

        Returns
        -------
        The cycles, in the shape to which the sizes and the cracks broadcast.
        """
        size = np.minimum(self._matching("size_mm", size_mm), self.critical_size_mm)
        size = np.maximum(size, self.initial_size_mm)
        with np.errstate(all="ignore"):
            cycles = np.minimum(self._growth.cycles(self._row, np.log(size)), self.life_cycles)
        # The ends are set exactly, so that rounding cannot put a size before the start or after the break.
        cycles = np.where(size > self.initial_size_mm, cycles, 0.0)
        cycles = np.where(size > self._stop_mm, np.inf, cycles)
        return np.where(size >= self.critical_size_mm, self.life_cycles, cycles)[()]

    def size_mm(self, cycles: ArrayLike) -> Floats:
        """The size after some cycles. A crack that has broken stays at the size at which it broke.

        Parameters
        ----------
        cycles
            Counted from the start.

        Returns
        -------
        The size in mm, in the shape to which the cycles and the cracks broadcast.
        """
        age = self._matching("cycles", cycles)
        final_size = np.maximum(np.minimum(self.critical_size_mm, self._stop_mm), self.initial_size_mm)
        with np.errstate(all="ignore"):
            # Past the end of a life the formula may give NaN, which fmin passes over.
            size = np.fmin(np.exp(self._growth.log_size(self._row, age)), final_size)
            size = np.maximum(size, self.initial_size_mm)
        size = np.where(age > 0, size, self.initial_size_mm)
        return np.where(age >= self.life_cycles, final_size, size)[()]
