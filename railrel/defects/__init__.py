"""The one model of a defect: it starts, grows, and is found or breaks the rail."""

from railrel.defects._defect import Defect

__all__ = ["Defect"]
