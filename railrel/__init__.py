"""Rail reliability and maintenance decisions.

Import what you need from a subpackage, such as ``railrel.reliability`` or ``railrel.lifedata``.
`save` and `load` keep distributions, fits and models in files, and `compare` says how two fits or plans differ.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

from railrel._version import __version__

if _TYPE_CHECKING:
    from railrel._keeping import Changes, compare, load, save

__all__ = [
    "Changes",
    "__version__",
    "cases",
    "compare",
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
    "load",
    "network",
    "records",
    "reliability",
    "replacement",
    "report",
    "save",
    "sensitivity",
    "track",
]


def __getattr__(name: str) -> _Any:
    # Subpackages load on first use, which keeps `railrel --help` quick.
    if name in ("Changes", "compare", "load", "save"):
        return getattr(_import_module(f"{__name__}._keeping"), name)
    if name in __all__:
        return _import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
