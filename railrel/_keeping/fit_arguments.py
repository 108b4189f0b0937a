"""The data and options of a fit as plain values, whatever containers the user gave them in."""

import inspect
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from railrel._core import checks
from railrel._core.alignment import aligned
from railrel._core.calls import Call
from railrel._keeping.catalog import LifeRecords, argument_names
from railrel.lifedata import LifeData

_PAIRED_BY_LABEL = (
    ("time", "event", "upper", "entry", "count", "observable_until"),
    ("segment", "age_mgt"),
    ("end_mgt", "start_mgt", "length_km", "covariates"),
)
"""The groups of arguments whose rows the fits pair by a pandas index. A file pairs them by position."""


def fit_arguments(fit: Any, function: Callable[..., Any], call: Call) -> dict[str, Any]:
    """Every argument, the defaults too, so that a later change of a default leaves the fit as it was."""
    bound = inspect.signature(function).bind(*call.positional, **call.named)
    bound.apply_defaults()
    arguments = dict(bound.arguments)
    with warnings.catch_warnings(action="ignore"):  # The fit has given them already.
        for group in _PAIRED_BY_LABEL:
            if group[0] in arguments:
                columns = {name: arguments[name] for name in group if name in arguments}
                arguments |= dict(zip(columns, aligned(**columns), strict=True))
        if "time" in arguments:
            arguments = _with_life_data(arguments)
        elif arguments.get("covariates") is not None:
            # Life data read a table of covariates as the fit of recurrent defects does.
            arguments["covariates"] = LifeData(np.ones(len(fit.factor)), covariates=arguments["covariates"]).covariates
    if "earlier_intervals" in arguments:
        arguments["earlier_intervals"] = as_entries(arguments["earlier_intervals"])
    if "seed" in arguments and fit.seed is not None:
        arguments["seed"] = fit.seed
    return {name: _by_position(checks.without_unit(name, value)) for name, value in arguments.items()}


def as_entries(table: Any) -> Any:
    """A DataFrame as a dict for each row, without its empty cells. Anything else as it is."""
    if not hasattr(table, "columns"):
        return table
    return [{key: cell for key, cell in row.items() if cell == cell} for row in table.to_dict("records")]


def _by_position(value: Any) -> Any:
    """A Series without its index, which has done its work once the columns are paired."""
    return value.to_numpy() if hasattr(value, "iloc") and value.ndim == 1 else value


def _with_life_data(arguments: dict[str, Any]) -> dict[str, Any]:
    """The arguments of a fit to lives, with its columns gathered in ``time``."""
    time = arguments["time"]
    names = [name for name in argument_names(LifeData) if name != "time"]
    options = {name: value for name, value in arguments.items() if name not in names}
    columns = {name: arguments[name] for name in names if arguments.get(name) is not None}
    if isinstance(time, LifeData):
        return options | {"time": _with_columns(time, columns)}
    if isinstance(time, np.ndarray | list) or not isinstance(getattr(time, "data", None), LifeData):
        return options | {"time": LifeData(time, **columns)}
    records = LifeRecords(
        data=_with_columns(time.data, columns),
        warnings=tuple(getattr(time, "warnings", ())),
        inputs=tuple(time._inputs()) if hasattr(time, "_inputs") else (),
        mgt_per_year=getattr(time, "mgt_per_year", None),
        observable_until=getattr(time, "observable_until", None),
    )
    return options | {"time": records}


def _with_columns(data: LifeData, columns: dict[str, Any]) -> LifeData:
    return LifeData(**{name: getattr(data, name) for name in argument_names(LifeData)} | columns)
