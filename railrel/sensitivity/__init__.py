"""Which inputs matter: vary any inputs of any model, one at a time."""

from railrel.sensitivity._paths import vary
from railrel.sensitivity._sweep import Sweep, sweep

__all__ = ["Sweep", "sweep", "vary"]
