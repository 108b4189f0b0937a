"""A user's table or list of curves, checked and read into arrays."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railrel._core import checks
from railrel._core.checks import UsualRange
from railrel._core.types import Floats
from railrel._core.units import MGT_HINT
from railrel.errors import InputError
from railrel.grinding._inputs.curve import OPTIONAL_FIELDS, RULES, WEAR_FIELDS, Curve
from railrel.grinding._inputs.curve_arrays import CurveArrays, WearLine, curve_arrays
from railrel.grinding._inputs.ranges import INTERVAL, POSITIVE, Rule
from railrel.track import Traffic

MAX_CURVES = 1_000_000

_COLUMN_RULES = RULES | {
    "mgt_per_year": Rule(POSITIVE, UsualRange(0.01, 600, "MGT a year", MGT_HINT)),
    "max_interval_mgt": INTERVAL,
}


def read_curves(curves: Any, traffic: Traffic | None) -> tuple[CurveArrays, NDArray[np.str_]]:
    """The curves of `optimize_curves` as arrays, and their names."""
    mgt_per_year = None if traffic is None else checks.instance("traffic", traffic, Traffic).mgt_per_year
    if isinstance(curves, Sequence) and not isinstance(curves, str):
        return _read_list(curves, mgt_per_year)
    if hasattr(curves, "keys"):
        return _read_table(curves, mgt_per_year)
    raise InputError(f"curves must be a DataFrame, a dict of columns or a list of Curve, not {checks.shown(curves)}")


def _read_list(curves: Sequence[object], mgt_per_year: float | None) -> tuple[CurveArrays, NDArray[np.str_]]:
    checks.integer("the number of curves", len(curves), at_least=1, at_most=MAX_CURVES)
    checked = [checks.instance(f"curves[{row}]", curve, Curve) for row, curve in enumerate(curves)]
    if mgt_per_year is None:
        raise InputError("a list of curves needs traffic=Traffic(mgt_per_year=...)")
    names = [curve.name or str(row) for row, curve in enumerate(checked)]
    return curve_arrays(checked, mgt_per_year), np.array(names)


def _read_table(table: Any, mgt_per_year: float | None) -> tuple[CurveArrays, NDArray[np.str_]]:
    given = dict(table.items())
    for name in given:
        checks.choice("each column of curves", name, [*_COLUMN_RULES, "name"])
    columns = _numeric_columns(given, _defaults(mgt_per_year))
    labels = _labels(table, given)
    count = _row_count(given | {"name": labels})

    curves = _as_arrays(columns, count)
    unsized = curves.can_lubricate & np.isnan(curves.radius_m) & np.isnan(curves.lubricator_count)
    if unsized.any():
        raise InputError(
            f"row {np.argmax(unsized)} has lubricated_wear_mm2_per_mgt, so it needs radius_m or lubricator_count"
        )
    unnamed = [label is None for label in labels.ravel()]
    return curves, np.where(unnamed, np.arange(count), labels).astype(str)


def _defaults(mgt_per_year: float | None) -> dict[str, float]:
    """What stands for a blank or a missing column. A column that is not here must be given in full."""
    defaults = {field.name: field.default for field in dataclasses.fields(Curve) if isinstance(field.default, float)}
    defaults |= dict.fromkeys((*OPTIONAL_FIELDS, "max_interval_mgt"), np.nan)
    if mgt_per_year is not None:
        defaults["mgt_per_year"] = mgt_per_year
    return defaults


def _numeric_columns(given: Mapping[str, Any], defaults: Mapping[str, float]) -> dict[str, Floats]:
    columns = {}
    for name in _COLUMN_RULES:
        if name not in given and name not in defaults:
            remedy = ", or give traffic=" if name == "mgt_per_year" else ""
            raise InputError(f"curves needs a column {name}{remedy}")
        columns[name] = _checked_column(name, given.get(name, np.nan), defaults.get(name))
    return columns


def _checked_column(name: str, values: Any, default: float | None) -> Floats:
    """One column. NaN or None stands for the default, where there is one."""
    values = checks.without_unit(name, values)
    try:
        raw = np.asarray(values)
        if raw.dtype.kind not in "fiuO" or raw.ndim > 1:
            raise TypeError
        column = np.array(raw, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a flat list of numbers, not {checks.shown(values)}") from None

    rule = _COLUMN_RULES[name]
    takes_default = np.isnan(column) & (default is not None)
    # Every rule allows 1. With that in the blanks, an error still names the right row.
    checks.array(name, np.where(takes_default, 1.0, column), **rule.bounds)
    stated = column[~takes_default & (column != 0)]
    if rule.usual and stated.size:
        extreme = stated.min() if stated.min() < rule.usual.low else stated.max()
        rule.usual.warn_outside(name, float(extreme))
    column[takes_default] = default
    return column


def _labels(table: Any, given: Mapping[str, Any]) -> NDArray[np.object_]:
    """The column of names, or else a DataFrame's index, or else a lone None."""
    names = given.get("name")
    is_frame = hasattr(table, "columns")
    if "name" not in given and is_frame:
        names = [str(label) for label in table.index]
    labels = np.array(names, dtype=object)
    if labels.ndim > 1 or any(isinstance(label, list | tuple) for label in labels.ravel()):
        raise InputError(f"name must be a flat list of labels, not {checks.shown(labels.tolist())}")
    return labels


def _row_count(given: Mapping[str, Any]) -> int:
    """The length that all columns share, apart from those given as one number."""
    sizes = {name: np.size(values) for name, values in given.items() if np.ndim(values)}
    count = checks.integer("the number of curves", max(sizes.values(), default=1), at_most=MAX_CURVES)
    for name, size in sizes.items():
        if size != count:
            raise InputError(f"{name} has {size} values but there are {count} curves; give one each, or one number")
    return count


def _as_arrays(columns: Mapping[str, Floats], count: int) -> CurveArrays:
    """Broadcasting lets one number serve a million rows without taking their memory."""
    fields: dict[str, Any] = {name: np.broadcast_to(values, count) for name, values in columns.items()}
    zeros = np.broadcast_to(0.0, count)
    for name in WEAR_FIELDS:
        fields[name] = WearLine(fields[name], slope=zeros)
    fields["beyond_wear_law"] = np.broadcast_to(False, count)
    return CurveArrays(measured_from_mgt=zeros, measured_to_mgt=np.broadcast_to(np.inf, count), **fields)
