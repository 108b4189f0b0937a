"""Cracks whose inputs have all taken a value."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import Floats, Ints, set_fields
from railrel.errors import InputError
from railrel.fracture._integral import ClosedForm, Quadrature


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
    _row: Ints = field(repr=False)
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
        arrays = {name: np.asarray(x)[index] for name, x in vars(self).items() if name != "_growth"}
        return CrackSample(**arrays, _growth=self._growth)

    def _matching(self, name: str, values: ArrayLike) -> Floats:
        x = checks.array(name, values, at_least=0, finite=False, allow_empty=True)
        try:
            np.broadcast_shapes(x.shape, self.shape)
        except ValueError:
            raise InputError(
                f"{name} has shape {x.shape} and the cracks {self.shape}; for every crack at every value, "
                "index the cracks with [:, None]"
            ) from None
        return x

    def cycles_to(self, size_mm: ArrayLike) -> Floats:
        """The cycles from the start until the crack reaches a size, or breaks if that comes first.

        Parameters
        ----------
        size_mm
            A size no larger than the initial one gives 0. One that the crack stops short of gives infinity.
        """
        size = np.maximum(np.minimum(self._matching("size_mm", size_mm), self.critical_size_mm), self.initial_size_mm)
        with np.errstate(all="ignore"):
            cycles = np.minimum(self._growth.cycles(self._row, np.log(size)), self.life_cycles)
        cycles = np.where(size > self._stop_mm, np.inf, np.where(size > self.initial_size_mm, cycles, 0.0))
        return np.where(size >= self.critical_size_mm, self.life_cycles, cycles)[()]

    def size_mm(self, cycles: ArrayLike) -> Floats:
        """The size after some cycles. A crack that has broken stays at the size at which it broke.

        Parameters
        ----------
        cycles
            Counted from the start.
        """
        count = self._matching("cycles", cycles)
        last = np.maximum(np.minimum(self.critical_size_mm, self._stop_mm), self.initial_size_mm)
        with np.errstate(all="ignore"):
            size = np.maximum(np.fmin(np.exp(self._growth.log_size(self._row, count)), last), self.initial_size_mm)
        return np.where(count >= self.life_cycles, last, np.where(count > 0, size, self.initial_size_mm))[()]
