"""From a distribution, a fit or a model to strict JSON data. `reading` goes back."""

import datetime
import decimal
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, NoReturn

import numpy as np

from railrel._core import checks, quantities
from railrel._core.calls import call_of
from railrel._core.caveats import code_of, exact_text
from railrel._core.origin import Origin
from railrel._core.result import Result
from railrel._keeping import catalog
from railrel._keeping.fit_arguments import fit_arguments
from railrel._keeping.reported import reported_figures
from railrel.distributions import Distribution, Gumbel, LogNormal, Normal
from railrel.errors import InputError
from railrel.lifedata import LifeData

Place = tuple[str, ...]
"""The arguments, keys and positions that lead to a value."""

_OWN_DISTRIBUTION = "use one of railrel.distributions, or a named one of SciPy such as scipy.stats.gamma(2, scale=3)"
_SPECTRUM_ARGUMENTS = ("trains", "location", "depth_mm", "residual_stress_mpa", "thermal_stress_mpa")


def written(value: Any, place: Place = ()) -> Any:
    """A value as a file holds it.

    Raises
    ------
    InputError
        If it, or a part of it, cannot be saved.
    """
    if len(place) > catalog.MAX_DEPTH:
        _refuse(place[:3], f"nested more than {catalog.MAX_DEPTH} deep", "check that it does not hold itself")
    if quantities.is_quantity(type(value)) or isinstance(value, np.timedelta64 | datetime.timedelta):
        _refuse(place, "a quantity with its own unit", "give bare numbers, under a name that says their unit")
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]")
    if isinstance(value, np.generic) and not isinstance(value, np.floating):
        value = value.item()
    if value is None or isinstance(value, bool | int):
        return value
    if isinstance(value, str):
        return exact_text(value)
    if isinstance(value, numbers.Real | decimal.Decimal):
        number = float(value)
        return number if math.isfinite(number) else {"type": catalog.NUMBER, "value": _number_or_word(number)}
    if isinstance(value, datetime.date):
        return _date_text(value)
    if isinstance(value, catalog.LifeRecords):
        return _life_records(value, place)
    if isinstance(value, Mapping):
        return _mapping(value, place)
    if isinstance(value, list | tuple | range):
        return _sequence(list(value), place)
    if name := catalog.public_name(type(value)):
        return _public(name, value, place)
    if hasattr(value, "__array__") and not hasattr(value, "columns"):
        return _array(value, place)
    return _foreign(value, place)


def _refuse(place: Place, what: str, remedy: str) -> NoReturn:
    raise InputError(f"{'.'.join(place) or 'this'} is {what}, which cannot be saved; {remedy}")


def _number_or_word(number: float) -> float | str:
    if math.isfinite(number):
        return number
    if math.isnan(number):
        return "NaN"
    return "Infinity" if number > 0 else "-Infinity"


def _date_text(date: datetime.date) -> str | None:
    """As ISO 8601, with the time of day unless that is midnight."""
    if date != date:  # The missing date of pandas.
        return None
    return date.isoformat().removesuffix("T00:00:00")


def _array(value: Any, place: Place) -> Any:
    if np.ma.is_masked(value):
        _refuse(place, "an array with masked values", "leave those rows out")
    if hasattr(value, "iloc") and value.index.tolist() != list(range(len(value))):
        _refuse(place, "a Series with labels", "give its to_dict() to keep them, or its to_list()")
    array = np.asarray(value)
    if array.dtype.kind in "Mm":  # NumPy would list dates and durations as bare counts of nanoseconds.
        return written(list(array) if array.ndim else array[()], place)
    return written(array.tolist(), place)


def _sequence(items: list[Any], place: Place) -> Any:
    kinds = set(map(type, items))
    if kinds <= {bool, int, str}:
        return items
    if not kinds <= {int, float, np.float64}:
        return [written(item, (*place, str(index))) for index, item in enumerate(items)]
    if all(map(math.isfinite, items)):
        return items
    return {"type": catalog.NUMBERS, "values": list(map(_number_or_word, items))}


def _mapping(mapping: Mapping[Any, Any], place: Place) -> dict[str, Any]:
    if all(isinstance(key, str) and key != "type" for key in mapping):
        return _named(mapping, place)
    pairs = [[written(key, place), written(item, (*place, str(key)))] for key, item in mapping.items()]
    return {"type": catalog.PAIRS, "pairs": pairs}


def _named(values: Mapping[str, Any], place: Place) -> dict[str, Any]:
    return {name: written(value, (*place, name)) for name, value in values.items()}


def _warnings(caveats: Iterable[str]) -> list[dict[str, str]]:
    return [{"code": code_of(caveat), "text": exact_text(caveat)} for caveat in caveats]


def _public(name: str, value: Any, place: Place) -> dict[str, Any]:
    kind = type(value)
    if catalog.is_model(kind):
        return {"type": name, "arguments": _named(_constructor_arguments(value), place), **_carried(value, place)}
    if kind.__name__ in catalog.FITS:
        return _fit(value, place)
    if name == "lifedata.GroupLife":
        return _group(value, place)
    if name == "track.StressSpectrum":
        arguments = {"track": value.model} | {each: getattr(value, each) for each in _SPECTRUM_ARGUMENTS}
        figures = {each: getattr(value, each) for each in ("cycles_per_mgt", "peak_traffic_stress_mpa")}
        return _call(catalog.SPECTRUM, arguments, figures, value.warnings, place)
    if name == catalog.NETWORK_RECORDS:
        return {"type": name, "warnings": _warnings(value.warnings), "contents": _named(value._as_saved(), place)}
    return _foreign(value, place)


def _constructor_arguments(model: Any) -> dict[str, Any]:
    if isinstance(model, Normal | LogNormal | Gumbel):  # They take either a standard deviation or a cov.
        return {**model.parameters, "unit": model.unit}
    arguments = {name: getattr(model, name) for name in catalog.argument_names(type(model))}
    if isinstance(model, LifeData):  # These columns are mostly empty, and None says so in one word.
        arguments["upper"] = None if np.isnan(model.upper).all() else model.upper
        arguments["entry"] = model.entry if model.entry.any() else None
        arguments["count"] = None if (model.count == 1).all() else model.count
    return arguments


def _carried(model: Any, place: Place) -> dict[str, Any]:
    """What travels with a model beside its arguments."""
    carried: dict[str, Any] = {}
    origin = getattr(model, "_origin", None)
    if isinstance(origin, Origin):
        if origin != Origin():
            known = {
                "source": origin.source,
                "basis": origin.basis,
                "data_range": origin.data_range,
                "parameters": origin.parameters,
            }
            carried["origin"] = _named(known, place) | {"warnings": _warnings(origin.caveats)}
    elif origin is not None and any(origin):  # That of a wear rate.
        known = {"read_at": origin.read_at, "radius_m": origin.radius_m, "law": origin.law}
        carried["origin"] = _named(known, place) | {"warnings": _warnings(origin.caveats)}
    if getattr(model, "_source_caveats", ()):
        carried["warnings"] = _warnings(model._source_caveats)
    if getattr(model, "_yearly_records", ()):
        carried["yearly_records"] = written(model._yearly_records, place)
    return carried


def _fit(fit: Any, place: Place) -> dict[str, Any]:
    name = catalog.FITS[type(fit).__name__]
    call = call_of(fit)
    if call is None:
        remedy = f"save the fit as {name} returned it, or the fit that it is part of"
        _refuse(place, f"a {type(fit).__name__} that no longer knows its data and options", remedy)
    return _call(name, fit_arguments(fit, catalog.public(name), call), reported_figures(fit), fit.warnings, place)


def _group(life: Any, place: Place) -> dict[str, Any]:
    """The life of one kind of rail is saved with the whole fit, since its intervals rest on all the records."""
    call = call_of(life)
    if call is None:
        _refuse(place, "a GroupLife that no longer knows its fit", "save it as the fit gave it, or its distribution")
    arguments = {"covariates": life.covariates, "fit": call.positional[0]}
    return _call(catalog.GROUP, arguments, reported_figures(life), life.warnings, place)


def _call(
    name: str, arguments: Mapping[str, Any], figures: Mapping[str, Any], caveats: Iterable[str], place: Place
) -> dict[str, Any]:
    """The figures go first, where a reader finds them before the long columns."""
    return {
        "type": name,
        "figures": written(figures, place),
        "warnings": _warnings(caveats),
        "arguments": _named(arguments, place),
    }


def _life_records(records: catalog.LifeRecords, place: Place) -> dict[str, Any]:
    contents = {
        "inputs": [[row.label, row.value, row.unit] for row in records.inputs],
        "data": records.data,
        "mgt_per_year": records.mgt_per_year,
        "observable_until": records.observable_until,
    }
    return {"type": catalog.LIFE_RECORDS, "warnings": _warnings(records.warnings), "contents": _named(contents, place)}


def _foreign(value: Any, place: Place) -> dict[str, Any]:
    """A named distribution of SciPy, as it is or adapted. Anything else is refused, with what to do."""
    kind = type(value).__name__
    if isinstance(value, Distribution) and hasattr(value, "_source"):
        arguments = {"value": _foreign(value._source, place), "unit": value.unit}
        return {"type": catalog.ADAPTED, "arguments": arguments, **_carried(value, place)}
    family = getattr(value, "dist", None)
    if family is not None and type(family) is type(catalog.scipy_family(getattr(family, "name", None))):
        names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        arguments = dict(zip(names, value.args, strict=False)) | value.kwds
        return {"type": catalog.SCIPY, "name": family.name, "arguments": _named(arguments, place)}
    if hasattr(value, "isCopula") and value.isCopula() and value.getDimension() > 1:
        _refuse(place, "a copula of OpenTURNS", "give the correlations as numbers")
    if isinstance(value, Distribution) or hasattr(value, "cdf") or hasattr(value, "computeCDF"):
        _refuse(place, f"a distribution of another library or of your own ({kind})", _OWN_DISTRIBUTION)
    if isinstance(value, Result):
        remedy = "save the model or the fit that gives it again; its to_dict() keeps the figures alone"
        if kind == "Records":
            remedy = "save its data, or a fit to it"
        elif hasattr(type(value), "distribution"):
            remedy = "give its distribution in its place"
        _refuse(place, f"a result ({kind})", remedy)
    if callable(value):
        _refuse(place, "Python code", "write a limit state as a formula in text, or save its variables alone")
    _refuse(place, checks.shown(value), "save railrel's own distributions, fits and models, with plain values in them")
