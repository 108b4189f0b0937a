"""Equality by value for models that hold arrays."""

import dataclasses
from typing import Any

import numpy as np


class HoldsArrays:
    """A base for a frozen dataclass with array fields, which must be declared with ``eq=False``."""

    def _key(self: Any) -> tuple[Any, ...]:
        """The fields in a form that can be compared and hashed."""
        values = (getattr(self, field.name) for field in dataclasses.fields(self))
        return tuple(value.tobytes() if isinstance(value, np.ndarray) else value for value in values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, HoldsArrays) and type(other) is type(self) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())
