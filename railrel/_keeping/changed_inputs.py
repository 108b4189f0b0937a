"""The inputs and options that differ between two results, so that their effect is not taken for that of new data."""

import dataclasses
import inspect
from typing import Any

from railrel._core.calls import call_of
from railrel._core.result import Result
from railrel._core.text import describe, format_value
from railrel._keeping import catalog
from railrel._keeping.fit_arguments import as_entries
from railrel._keeping.writing import written
from railrel.errors import InputError

_NOT_GIVEN = "n/a"
_NOT_SHOWN = ("as it was", "changed in a part not shown")

_COLUMNS = (
    "count",
    "covariates",
    "end_mgt",
    "entry",
    "interval_mgt",
    "length_km",
    "mode",
    "observable_until",
    "radius_m",
    "range_mpa",
    "start_mgt",
    "upper",
    "wear_number_n_per_mm2",
)
"""The keyword arguments of the fits that hold data. New data are what a comparison expects."""


def changed_inputs(before: Any, after: Any) -> dict[str, tuple[str, str]]:
    """Each input of two plans' models, or each option of two fits, that differs, with its two values as text."""
    earlier = _inputs(before)
    later = _inputs(after)
    changed: dict[str, tuple[str, str]] = {}
    for name in earlier | later:
        changed |= _differences(name, earlier.get(name), later.get(name))
    if not hasattr(before, "cost") and type(before) is not type(after):
        # Two functions have different options, and a default of one that the other lacks is no change.
        given = {name for fit in (before, after) for name in getattr(call_of(fit), "named", ())}
        changed = {name: pair for name, pair in changed.items() if name in given or name.startswith("covariates.")}
    return changed


def failure_mode_of(result: Any) -> str:
    """The failures that a fit counts, in words."""
    mode = _options(result).get("failure_mode")
    return "all failures" if mode is None else f"failures by {mode}"


def _inputs(result: Any) -> dict[str, Any]:
    if not hasattr(result, "cost"):
        return _options(result)
    inputs = {}
    for field in dataclasses.fields(result.model):
        value = getattr(result.model, field.name)
        if field.repr and not field.name.startswith("_"):
            inputs[field.name] = value
        if isinstance(value, Result):
            inputs |= {f"{field.name}.{name}": option for name, option in _options(value).items()}
    if hasattr(result, "starts"):
        inputs["first day of the plan"] = result.starts
    return inputs


def _options(fit: Any) -> dict[str, Any]:
    """What a fit was told beside its data, with the defaults."""
    call = call_of(fit)
    if call is None:
        return {}
    kind = type(fit).__name__
    if kind == "GroupLife":
        return _options(call.positional[0]) | {"covariates": fit.covariates}
    parameters = inspect.signature(catalog.public(catalog.FITS[kind])).parameters
    options = {
        name: call.named.get(name, parameter.default)
        for name, parameter in parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY and name not in (*_COLUMNS, "unit", "seed")
    }
    if isinstance(options.get("categories"), str):
        options["categories"] = [options["categories"]]
    if kind == "NetworkFit":
        options["earlier_intervals"] = as_entries(options["earlier_intervals"])
        options["past_traffic_growth"] = fit.records._history.window.traffic_growth
    return options


def _differences(name: str, before: Any, after: Any) -> dict[str, tuple[str, str]]:
    """The parts of one input that differ.

    Text alone cannot tell. It is rounded and cuts a long list short, and so hides a late year's budget. And it shows
    one date in two ways, as a loaded fit has it as text. So the values are also compared as a file would hold them.
    """
    in_full = _in_full(before, after)
    if in_full and in_full[0] == in_full[1]:
        return {}
    earlier = _texts(name, before)
    later = _texts(name, after)
    pairs = {part: (earlier.get(part, _NOT_GIVEN), later.get(part, _NOT_GIVEN)) for part in earlier | later}
    changed = {part: pair for part, pair in pairs.items() if pair[0] != pair[1]}
    if in_full and not changed:
        return {name: _NOT_SHOWN}
    return changed


def _texts(name: str, value: Any) -> dict[str, str]:
    return {part: format_value(shown) for part, shown, _ in describe(value, name)}


def _in_full(*values: Any) -> list[Any]:
    """The values as a file holds them. It is empty for fits, whose data may differ, and for what cannot be saved."""
    if any(isinstance(value, Result) for value in values):
        return []
    try:
        return [written(value) for value in values]
    except InputError:
        return []
