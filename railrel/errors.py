"""The errors that railrel raises and the warnings that it gives.

A caveat on a result stands in the result's ``warnings`` and is printed with it. The warning classes
here serve where there is no result to carry it: a suspect input, or a function that returns a number.
"""

from railrel import _console

__all__ = [
    "CaveatError",
    "ConvergenceError",
    "ExtrapolationWarning",
    "InputError",
    "RailrelError",
    "RailrelWarning",
    "UnitWarning",
]


class RailrelError(Exception):
    """Base of every error that railrel raises on purpose."""

    def __str__(self) -> str:
        return _console.printable(super().__str__())


class InputError(RailrelError, ValueError):
    """An argument, row or variable cannot be used. The message names it and says what to do."""


class ConvergenceError(RailrelError):
    """A search or a fit has no answer that can be trusted. The message gives the reason."""


class CaveatError(RailrelError):
    """A result's ``check`` has met a warning that was not allowed. The message lists each, with its code."""


class RailrelWarning(UserWarning):
    """Base of every warning that railrel gives."""

    def __str__(self) -> str:
        return _console.printable(super().__str__())


class UnitWarning(RailrelWarning):
    """A value is far from what is usual, as if it were in another unit."""


class ExtrapolationWarning(RailrelWarning):
    """A formula or a fit is used outside the range in which it is known to hold."""
