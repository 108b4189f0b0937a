"""The figures that stand beside a fit in its file, and whether the fit still gives them."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from typing import Any

from railrel._core.text import format_value
from railrel._core.words import listed
from railrel.distributions import Distribution

_TOLERANCE = 1e-4
"""Relative. It is wider than the difference between two computers' searches, and far narrower than any interval."""

_ROUNDING = 1e-9
"""Absolute, for the figures that may be zero but for rounding. The constants of a growth law are truly smaller."""

_MOST_LISTED = 6
_WORDS = ("method", "reason", "warnings")  # Their wording is free to change.


def reported_figures(fit: Any) -> dict[str, Any]:
    """A fit's single figures and intervals, under the dotted public names by which it gives them."""
    return dict(_figures("", fit))


def _figures(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, bool | int | float | str):
        yield name, value
    elif isinstance(value, tuple) and len(value) == 2 and all(isinstance(end, float) for end in value):
        yield name, list(value)
    else:
        for key, part in _parts(value).items():
            yield from _figures(f"{name}.{key}" if name else key, part)


def _parts(value: Any) -> Mapping[str, Any]:
    if isinstance(value, Distribution):
        return value.parameters
    if isinstance(value, Mapping):
        return value
    if not dataclasses.is_dataclass(value):
        return {}
    names = [field.name for field in dataclasses.fields(value) if field.repr and not field.name.startswith("_")]
    if hasattr(value, "parameter_intervals"):
        names.append("parameter_intervals")
    return {name: getattr(value, name) for name in names if name not in _WORDS}


def differences(saved: Mapping[str, Any], fit: Any) -> str:
    """The saved figures that a fit does not give, each with both values. It is empty if there are none."""
    now = reported_figures(fit)
    changed = [
        f"{name} was {_shown(value)} and is now {_shown(now.get(name))}"
        for name, value in saved.items()
        if not _agree(value, now.get(name), rounding=0.0 if name.startswith(("law.", "rate_m_")) else _ROUNDING)
    ]
    return listed(changed, _MOST_LISTED) if changed else ""


def _agree(first: Any, second: Any, rounding: float) -> bool:
    if isinstance(first, list) and isinstance(second, list) and len(first) == len(second):
        return all(_agree(one, other, rounding) for one, other in zip(first, second, strict=True))
    if isinstance(first, int | float) and isinstance(second, int | float):
        both_unknown = math.isnan(first) and math.isnan(second)
        return both_unknown or math.isclose(first, second, rel_tol=_TOLERANCE, abs_tol=rounding)
    return bool(first == second)


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return " to ".join(map(_shown, value))
    return f"{value:.6g}" if isinstance(value, float) else format_value(value)
