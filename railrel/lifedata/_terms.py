"""Covariates as the columns of a regression, and the checks that their effects can be estimated."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from railrel._core import checks
from railrel._core.summary import Table
from railrel._core.text import format_value
from railrel._core.types import Bools, Floats
from railrel._core.words import percent as percent_label
from railrel.errors import ConvergenceError, InputError

MAX_TERMS = 200
_MAX_CELLS = 200_000_000


@dataclass(frozen=True)
class Terms:
    """A number is one term, centred on its mean. Text has a term for each level but the most common."""

    reference: Mapping[str, float | str]
    spreads: Mapping[str, float]
    levels: Mapping[str, tuple[str, ...]]

    @classmethod
    def of(cls, columns: Mapping[str, Any], weight: Floats) -> Terms:
        """From the rows that have some weight."""
        reference: dict[str, float | str] = {}
        spreads, levels = {}, {}
        for name, column in columns.items():
            _refuse_missing(name, column)
            values, weights = column[weight > 0], weight[weight > 0]
            if (values == values[0]).all():
                raise InputError(f"covariate {name!r} is {checks.shown(values[0])} throughout; leave it out")
            if column.dtype.kind == "f":
                reference[name] = mean = float(np.average(values, weights=weights))
                largest = float(np.abs(values - mean).max())
                spreads[name] = largest * float(np.average(((values - mean) / largest) ** 2, weights=weights)) ** 0.5
            else:
                names, group = np.unique(values, return_inverse=True)
                reference[name] = str(names[np.bincount(group, weights).argmax()])
                levels[name] = tuple(level for level in names.tolist() if level != reference[name])
        terms = cls(reference, spreads, levels)
        if (size := len(terms.names)) > MAX_TERMS or size * weight.size > _MAX_CELLS:
            raise InputError(
                f"the covariates make {size:,} terms; at most {MAX_TERMS} are allowed, and {_MAX_CELLS:,} terms "
                "times rows. Text has a term for each value, so give measurements as numbers and leave out names."
            )
        return terms

    @property
    def names(self) -> list[str]:
        """``radius_m`` for a number, ``grade=R260`` for a level."""
        return [
            term
            for name in self.reference
            for term in ([f"{name}={level}" for level in self.levels[name]] if name in self.levels else [name])
        ]

    @property
    def units(self) -> Floats:
        """How many of the covariate's own units make one unit of each term's column."""
        sizes = [len(self.levels[name]) if name in self.levels else 1 for name in self.reference]
        return np.repeat([self.spreads.get(name, 1.0) for name in self.reference], sizes).astype(np.float64)

    def matrix(self, columns: Mapping[str, Any], rows: int) -> Floats:
        """A column of ones, then a column for each term."""
        parts = [np.ones(rows)]
        for name, reference in self.reference.items():
            column = columns[name]
            _refuse_missing(name, column)
            if (column.dtype.kind == "f") != (name in self.spreads):
                raise InputError(f"covariate {name!r} must be {'a number' if name in self.spreads else 'text'}")
            if name in self.spreads:
                parts.append((column - reference) / self.spreads[name])
                continue
            known = [str(reference), *self.levels[name]]
            if (unseen := ~np.isin(column, known)).any():
                checks.choice(f"covariate {name!r}, from the values observed,", str(column[unseen][0]), known)
            parts += [column == level for level in self.levels[name]]
        return np.column_stack(parts)

    def ratio_rows(
        self, label: str, ratios: Mapping[str, float], intervals: Mapping[str, tuple[float, float]]
    ) -> dict[str, tuple[float, float, float]]:
        """Rows for `estimates_table`. A number's ratio is shown over a round step near its standard deviation."""
        rows = {}
        for term, unit in zip(self.names, self.units, strict=True):
            step = 10.0 ** round(math.log10(unit))
            with np.errstate(over="ignore"):
                value, low, high = np.power([ratios[term], *intervals[term]], step).tolist()
            rows[f"{label}{term}{f' + {format_value(step)}' if term in self.spreads else ''}"] = (value, low, high)
        return rows

    def reference_text(self) -> str:
        """The rail to which the ratios refer."""
        return ", ".join(f"{name} = {format_value(value)}" for name, value in self.reference.items())

    def check_estimable(self, matrix: Floats, failed: Bools, survived: Bools, noun: str) -> None:
        """Refuse terms that repeat each other, or whose effect can grow without end.

        A row that only ``survived`` gains from any fall in its rate, and one that only ``failed`` from any rise.
        So the maximum is at infinity if some direction moves just those rows, each the way that suits it.
        """
        if (null := _null_space(matrix)).size:
            raise InputError(f"the terms {self._involved(null[:, 0])} repeat each other; leave one covariate out")
        held = failed & survived
        if not (null := _null_space(matrix[held])).size:
            return
        from scipy.optimize import linprog

        gains = np.unique((matrix[~held] @ null) * np.where(failed[~held], 1, -1)[:, None], axis=0)
        best = linprog(-gains.sum(0), A_ub=-gains, b_ub=np.zeros(len(gains)), bounds=(-1, 1))
        if best.status == 0 and -best.fun > 1e-5:
            raise ConvergenceError(
                f"no finite estimate exists: {self._involved(null @ best.x)} can set apart a group with no {noun}s "
                "(or with nothing else), so the effect grows without end. Merge that group with another, or leave "
                "the covariate out."
            )

    def _involved(self, direction: Floats) -> str:
        size = np.abs(direction[1:])
        return ", ".join(repr(name) for name, part in zip(self.names, size, strict=True) if part > 1e-6 * size.max())


def estimates_table(estimates: Mapping[str, tuple[float, float, float]], confidence: float) -> Table:
    """A table of named estimates, each with its lower and upper bound."""
    values, lows, highs = zip(*estimates.values(), strict=True)
    level = percent_label(confidence)
    columns = {"": list(estimates), "Estimate": values, f"Lower {level}": lows, f"Upper {level}": highs}
    return Table("", columns, len(estimates))


def _null_space(matrix: Floats) -> Floats:
    sizes, directions = np.linalg.eigh(matrix.T @ matrix)
    return np.asarray(directions[:, sizes <= 1e-12 * sizes.max()])


def _refuse_missing(name: str, column: Any) -> None:
    missing = ~np.isfinite(column) if column.dtype.kind == "f" else column == ""
    if missing.any():
        raise InputError(
            f"covariate {name!r} is missing or infinite at index {int(np.argmax(missing))}; fill it in or leave that "
            "row out. For a radius, give the curvature 1000 / radius_m, which is 0 on straight track."
        )
