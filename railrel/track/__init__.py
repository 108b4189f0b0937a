"""Stress in a rail under its traffic."""

from railrel.track._traffic import Traffic

__all__ = ["Traffic"]
