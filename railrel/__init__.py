"""Rail reliability and maintenance decisions.

Import what you need from a subpackage, such as ``railrel.reliability`` or ``railrel.lifedata``.
"""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from railrel._version import __version__

__all__ = [
    "__version__",
    "cases",
    "cost",
    "defects",
    "distributions",
    "errors",
    "examples",
    "fracture",
    "grinding",
    "inspection",
    "lifecycle",
    "lifedata",
    "network",
    "records",
    "reliability",
    "replacement",
    "report",
    "sensitivity",
    "track",
]


def __getattr__(name: str) -> _ModuleType:
    # Subpackages load on first use, which keeps `railrel --help` quick.
    if name in __all__:
        return _import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
