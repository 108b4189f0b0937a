"""The papers' cases as ready models."""

from importlib import import_module
from typing import Any

__all__ = ["kashima", "mazengia", "reddy", "shang", "vandoorne"]


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(import_module(f"railrel.cases._{name}"), name)
    raise AttributeError(name)
