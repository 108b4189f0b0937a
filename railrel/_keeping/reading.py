"""From a file's JSON data to distributions, fits and models, through their public constructors and checks."""

import math
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.origin import Origin
from railrel._core.summary import Row
from railrel._core.types import frozen, set_fields
from railrel._core.words import quoted
from railrel._keeping import catalog
from railrel._keeping.reported import differences
from railrel.distributions import Distribution, as_distribution
from railrel.errors import InputError, RailrelError
from railrel.lifedata import CovariateFit, LifeData

Node = dict[str, Any]

_NOT_FINITE = {"Infinity": math.inf, "-Infinity": -math.inf, "NaN": math.nan}
_BASES = ("", "item", "track km")

_MALFORMED = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)
"""What Python raises where a value of the wrong kind gets past the checks."""


class UnknownNameError(InputError):
    """The file names something that this release lacks, as one from a later release may."""


class Reader:
    """Builds the contents of one file.

    Attributes
    ----------
    changes
        For each fit that no longer gives its saved figures, those figures with both values.
    """

    def __init__(self) -> None:
        self.changes: list[str] = []
        self._place: list[str] = []

    @property
    def place(self) -> str:
        """The part that is being read. After an error, the part at fault."""
        return ".".join(self._place[:12])

    def read(self, data: Any) -> Any:
        """The value that some JSON data stand for."""
        if len(self._place) > catalog.MAX_DEPTH:
            raise InputError(f"its parts are nested more than {catalog.MAX_DEPTH} deep")
        if isinstance(data, list):
            if not {list, dict} & set(map(type, data)):
                return data
            return [self._part(str(index), item) for index, item in enumerate(data)]
        if not isinstance(data, dict):
            return data
        if "type" not in data:
            return self._named(data)
        name = checks.text("type", data["type"])
        with _as_input_errors(name):
            return self._typed(name, data)

    def _part(self, name: str, data: Any) -> Any:
        self._place.append(name)
        value = self.read(data)
        self._place.pop()
        return value

    def _named(self, data: Node) -> Node:
        return {name: self._part(name, item) for name, item in data.items()}

    def _arguments(self, node: Node, known: Collection[str]) -> Node:
        _check_names(checks.instance("arguments", node["arguments"], dict), known, f"{node['type']} has no argument")
        return self._named(node["arguments"])

    def _typed(self, name: str, node: Node) -> Any:
        readers: dict[str, tuple[Callable[[Node], Any], tuple[str, ...]]] = {
            catalog.NUMBER: (lambda node: _number(node["value"]), ("value",)),
            catalog.NUMBERS: (lambda node: list(map(_number, node["values"])), ("values",)),
            catalog.PAIRS: (self._pairs, ("pairs",)),
            catalog.SCIPY: (self._scipy, ("name", "arguments")),
            catalog.ADAPTED: (self._adapted, ("arguments", "origin")),
            catalog.SPECTRUM: (self._spectrum, ("arguments", "figures", "warnings")),
            catalog.GROUP: (self._group, ("arguments", "figures", "warnings")),
            catalog.LIFE_RECORDS: (self._life_records, ("contents", "warnings")),
            catalog.NETWORK_RECORDS: (self._network_records, ("contents", "warnings")),
        }
        if name in readers:
            reader, keys = readers[name]
        elif name in catalog.FITS.values():
            reader, keys = self._fit, ("arguments", "figures", "warnings")
        elif catalog.is_model(catalog.public(name)):
            reader, keys = self._model, ("arguments", "origin", "warnings", "yearly_records")
        else:
            raise UnknownNameError(f"{checks.shown(name)} is not a distribution, fit or model of railrel")
        _check_names(node, ("type", *keys), f"{name} has no entry")
        return reader(node)

    def _pairs(self, node: Node) -> dict[Any, Any]:
        mapping = {}
        for saved_key, item in node["pairs"]:
            key = self._part("key", saved_key)
            mapping[tuple(key) if isinstance(key, list) else key] = self._part(str(key), item)
        if len(mapping) < len(node["pairs"]):
            raise InputError("a key is given twice")
        return mapping

    def _scipy(self, node: Node) -> Any:
        family = catalog.scipy_family(node["name"])
        if family is None:
            raise InputError(f"this SciPy has no distribution named {checks.shown(node['name'])}")
        frozen = family(**self._named(node["arguments"]))
        as_distribution(frozen, node["name"], allow_discrete=True)  # SciPy itself takes any parameters.
        return frozen

    def _adapted(self, node: Node) -> Distribution:
        arguments = self._arguments(node, ("value", "unit"))
        distribution = as_distribution(arguments["value"], allow_discrete=True)
        set_fields(distribution, unit=checks.instance("unit", arguments["unit"], str))
        if "origin" in node:
            set_fields(distribution, _origin=self._origin(node["origin"]))
        return distribution

    def _model(self, node: Node) -> Any:
        kind = catalog.public(node["type"])
        arguments = self._arguments(node, catalog.argument_names(kind))
        if "warnings" in node:
            arguments["_source_caveats"] = _caveats(node["warnings"])
        if "yearly_records" in node:
            rails = self._part("yearly_records", node["yearly_records"])
            arguments["_yearly_records"] = [frozen(rail) for rail in rails]
        model = kind(**arguments)
        if "origin" in node and isinstance(model, Distribution):
            set_fields(model, _origin=self._origin(node["origin"]))
        elif "origin" in node:
            set_fields(model, _origin=model._origin._replace(**self._wear_origin(node["origin"])))
        return model

    def _origin(self, data: Node) -> Origin:
        _check_names(data, ("source", "basis", "data_range", "parameters", "warnings"), "origin has no entry")
        known = self._part("origin", data)
        youngest, oldest = checks.vector("data_range", known["data_range"], finite=False).tolist()
        if known["basis"] not in _BASES:
            raise UnknownNameError(f"{checks.shown(known['basis'])} is not a basis of a life")
        return Origin(
            source=checks.text("source", known["source"]),
            basis=known["basis"],
            data_range=(youngest, oldest),
            caveats=_caveats(known["warnings"]),
            parameters=None if known["parameters"] is None else dict(known["parameters"]),
        )

    def _wear_origin(self, data: Node) -> Node:
        _check_names(data, ("read_at", "radius_m", "law", "warnings"), "origin has no entry")
        known = self._part("origin", data)
        law = known["law"]
        return {
            "caveats": _caveats(known["warnings"]),
            "read_at": checks.instance("read_at", known["read_at"], str),
            "radius_m": None if known["radius_m"] is None else float(known["radius_m"]),
            "law": None if law is None else checks.instance("law", law, catalog.public("grinding.WearLawFit")),
        }

    def _fit(self, node: Node) -> Any:
        function = catalog.public(node["type"])
        return self._compared(function(**self._arguments(node, catalog.argument_names(function))), node)

    def _group(self, node: Node) -> Any:
        arguments = self._arguments(node, ("fit", "covariates"))
        fit = checks.instance("fit", arguments["fit"], CovariateFit)
        return self._compared(fit.at(arguments["covariates"]), node)

    def _spectrum(self, node: Node) -> Any:
        kind = catalog.public("track.Track")
        arguments = self._arguments(node, ("track", *catalog.argument_names(kind.spectrum)))
        track = checks.instance("track", arguments.pop("track"), kind)
        return self._compared(track.spectrum(**arguments), node)

    def _compared(self, result: Any, node: Node) -> Any:
        if changed := differences(self._part("figures", node["figures"]), result):
            self.changes.append(f"{self.place or node['type']}: {changed}")
        return result

    def _life_records(self, node: Node) -> catalog.LifeRecords:
        contents = self._named(node["contents"])
        data = checks.instance("data", contents["data"], LifeData)
        columns = {}
        for name in ("mgt_per_year", "observable_until"):
            column = contents[name]
            columns[name] = None if column is None else np.array(column, dtype=np.float64).reshape(len(data))
        inputs = tuple(
            Row(checks.text("an input's label", label), value, checks.instance("an input's unit", unit, str))
            for label, value, unit in contents["inputs"]
        )
        return catalog.LifeRecords(data, _caveats(node["warnings"]), inputs, **columns)

    def _network_records(self, node: Node) -> Any:
        kind = catalog.public(catalog.NETWORK_RECORDS)
        return kind._from_saved(self._named(node["contents"]), _caveats(node["warnings"]))


@contextmanager
def _as_input_errors(name: str) -> Iterator[None]:
    try:
        yield
    except RailrelError:
        raise
    except KeyError as error:
        raise InputError(f"{name} lacks its entry {error}") from error
    except _MALFORMED as error:
        raise InputError(f"{name} is malformed ({error})") from error


def _check_names(names: Collection[str], known: Collection[str], lacking: str) -> None:
    """To pass over a name would be to give another model than the one that was saved."""
    if unknown := [name for name in names if name not in known]:
        raise UnknownNameError(f"{lacking} {quoted(unknown, 3)}")


def _number(data: Any) -> float:
    if isinstance(data, str):
        return _NOT_FINITE[checks.choice("a number in quotes", data, _NOT_FINITE)]
    return float(data)


def _caveats(data: Any) -> tuple[Caveat, ...]:
    listed = checks.instance("warnings", data, list)
    return tuple(
        Caveat(checks.text("code", each["code"]), checks.instance("text", each["text"], str)) for each in listed
    )
