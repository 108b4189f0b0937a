"""Covariates as the columns of a regression, and the checks that their effects can be estimated."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.headings import names_a_radius
from railrel._core.types import Bools, Floats
from railrel._core.words import counted, listed
from railrel.errors import ConvergenceError, InputError

MAX_TERMS = 200
_MAX_CELLS = 200_000_000

_NULL_EIGENVALUE = 1e-12
"""Relative to the largest. Columns that repeat each other leave an eigenvalue of about this size from rounding."""

_MIN_GAIN = 1e-5
"""The linear programme meets its constraints only to about 1e-7, so a smaller gain than this may be none."""

_NEGLIGIBLE_PART = 1e-6
"""A term with a smaller part in a direction is not named among its causes."""


@dataclass(frozen=True)
class Terms:
    """How covariates become the columns of a design matrix.

    A number is one term, centred on its mean and divided by its standard deviation. Text has a term of ones and
    zeros for each level but the most common. So a row of zeros is the reference rail.
    """

    reference: Mapping[str, float | str]
    standard_deviations: Mapping[str, float]
    """Of the covariates that are numbers."""
    levels: Mapping[str, tuple[str, ...]]
    """Of the covariates that are text, without the reference level."""
    radii: tuple[str, ...] = ()
    """The numbers that are fitted as curvature. Their reference and standard deviation are those of the curvature."""
    by_metre: tuple[str, ...] = ()
    """The radii whose effect is still reported for one metre more, at the reference radius."""

    @classmethod
    def of(cls, columns: Mapping[str, Any], weight: Floats, radii: Collection[str] = ()) -> Terms:
        """The terms of the rows that have some weight."""
        reference: dict[str, float | str] = {}
        standard_deviations = {}
        levels = {}
        used = weight > 0
        weights = weight[used]
        for name, given in columns.items():
            column = curvature_of(given) if name in radii else given
            _refuse_missing(name, column)
            values = column[used]
            if (values == values[0]).all():
                raise InputError(f"covariate {name!r} is {checks.shown(values[0])} throughout; leave it out")
            if column.dtype.kind == "f":
                mean = float(np.average(values, weights=weights))
                reference[name] = mean
                standard_deviations[name] = _root_mean_square(values - mean, weights)
            else:
                reference[name] = _most_common(values, weights)
                levels[name] = tuple(level for level in np.unique(values).tolist() if level != reference[name])

        terms = cls(reference, standard_deviations, levels, tuple(radii))
        size = len(terms.names)
        if size > MAX_TERMS or size * weight.size > _MAX_CELLS:
            raise InputError(
                f"the covariates make {size:,} terms; at most {MAX_TERMS} are allowed, and {_MAX_CELLS:,} terms "
                "times rows. Text has a term for each value, so give measurements as numbers and leave out names."
            )
        return terms

    @property
    def names(self) -> list[str]:
        """``radius_m`` for a number, ``grade=R260`` for a level."""
        names = []
        for name in self.reference:
            if name in self.levels:
                names += [f"{name}={level}" for level in self.levels[name]]
            else:
                names.append(name)
        return names

    @property
    def units(self) -> Floats:
        """How many of the covariate's own units make one unit of each term's column."""
        units = []
        for name in self.reference:
            if name in self.levels:
                units += [1.0] * len(self.levels[name])
            elif name in self.by_metre:
                curvature_per_metre = -(float(self.reference[name]) ** 2) / 1000
                units.append(self.standard_deviations[name] / curvature_per_metre)
            else:
                units.append(self.standard_deviations[name])
        return np.array(units)

    def as_fitted(self, name: str, column: Any) -> Any:
        """A covariate's values as the regression takes them, which for a radius is as curvature."""
        return curvature_of(column) if name in self.radii and column.dtype.kind == "f" else column

    def as_given(self, name: str, value: float | str) -> float | str:
        """The inverse of `as_fitted`, for one value. `curvature_of` is its own inverse."""
        return float(curvature_of(value)) if name in self.radii else value

    def typical(self, columns: Mapping[str, Any], weight: Floats) -> dict[str, float | str]:
        """The mean of each number and the most common category. A radius is that of the mean curvature, or 0."""
        used = weight > 0
        typical: dict[str, float | str] = {}
        for name in self.reference:
            values = self.as_fitted(name, columns[name][used])
            if name in self.levels:
                typical[name] = _most_common(values, weight[used])
            else:
                typical[name] = self.as_given(name, float(np.average(values, weights=weight[used])))
        return typical

    def matrix(self, columns: Mapping[str, Any], rows: int) -> Floats:
        """Of shape (rows, 1 + terms): a column of ones, then a column for each term."""
        parts = [np.ones(rows)]
        for name, reference in self.reference.items():
            column = self.as_fitted(name, columns[name])
            _refuse_missing(name, column)
            is_number = name in self.standard_deviations
            if (column.dtype.kind == "f") != is_number:
                raise InputError(f"covariate {name!r} must be {'a number' if is_number else 'text'}")
            if is_number:
                parts.append((column - reference) / self.standard_deviations[name])
            else:
                _refuse_unseen(name, column, [str(reference), *self.levels[name]])
                parts += [column == level for level in self.levels[name]]
        return np.column_stack(parts)

    def check_estimable(self, matrix: Floats, failed: Bools, survived: Bools, noun: str) -> None:
        """Refuse terms that repeat each other, or whose effect can grow without end.

        A row that only ``survived`` gains from any fall in its rate, and one that only ``failed`` from any rise.
        So the maximum is at infinity if some direction moves just those rows, each the way that suits it. A linear
        programme looks for one among the directions that leave the other rows as they are. ``noun`` is the word for
        a failure.
        """
        repeats = _null_space(matrix)
        if repeats.size:
            raise InputError(f"the terms {self._involved(repeats[:, 0])} repeat each other; leave one covariate out")
        has_best_rate = failed & survived
        directions = _null_space(matrix[has_best_rate])
        if not directions.size:
            return
        from scipy.optimize import linprog

        suits = np.where(failed[~has_best_rate], 1, -1)
        gains = np.unique((matrix[~has_best_rate] @ directions) * suits[:, None], axis=0)
        best = linprog(-gains.sum(0), A_ub=-gains, b_ub=np.zeros(len(gains)), bounds=(-1, 1))
        if not best.success:
            raise ConvergenceError(f"the check that the covariates have finite effects failed: {best.message}")
        if -best.fun > _MIN_GAIN:
            raise ConvergenceError(
                f"no finite estimate exists: {self._involved(directions @ best.x)} can set apart a group with no "
                f"{noun}s (or with nothing else), so the effect grows without end. Merge that group with another, or "
                "leave the covariate out."
            )

    def _involved(self, direction: Floats) -> str:
        """The terms that have a part in a direction of the coefficients."""
        parts = np.abs(direction[1:])
        involved = parts > _NEGLIGIBLE_PART * parts.max()
        return listed([repr(name) for name, is_in in zip(self.names, involved, strict=True) if is_in], MAX_TERMS)


def curvature_of(radius: Any) -> Floats:
    """1000 / radius, which is per km for metres. It is 0 for straight track: a radius of 0, infinity or NaN."""
    size = np.abs(radius)  # A sign gives only the hand of the curve.
    return np.asarray(1000 / np.where(size > 0, size, np.inf))


def radii_among(columns: Mapping[str, Any]) -> list[str]:
    """The covariates that give the radius of a curve."""
    return [name for name, column in columns.items() if column.dtype.kind == "f" and names_a_radius(name)]


def radii_needing_curvature(columns: Mapping[str, Any]) -> list[str]:
    """The radii in which nothing can be linear: those with straight track, or with signs for the hand."""
    return [name for name in radii_among(columns) if not (np.isfinite(columns[name]) & (columns[name] > 0)).all()]


def radius_caveats(columns: Mapping[str, Any], terms: Terms) -> list[Caveat]:
    """On a radius that was fitted as a plain number, or whose empty cells may not mean straight track."""
    caveats = []
    for name in radii_among(columns):
        radius = columns[name]
        if name not in terms.radii:
            text = (
                f"{name} holds no straight track, and was fitted as a plain number, so that each metre counts alike. "
                "Damage usually follows the curvature: try 1000 / radius as the covariate."
            )
            caveats.append(Caveat("model_range", text))
        elif np.isnan(radius).any() and (np.isinf(radius) | (radius == 0)).any():
            text = (
                f"{name} is empty in {counted(np.isnan(radius).sum(), 'row')}, taken as straight track. Other rows "
                "mark straight track in another way, so check that these radii are not just unknown."
            )
            caveats.append(Caveat("assumed_value", text))
    return caveats


def _most_common(values: Any, weights: Floats) -> str:
    levels, which_level = np.unique(values, return_inverse=True)
    return str(levels[np.bincount(which_level, weights).argmax()])


def _root_mean_square(values: Floats, weights: Floats) -> float:
    largest = float(np.abs(values).max())  # Dividing by it first keeps the squares from overflowing.
    return float(largest * float(np.average((values / largest) ** 2, weights=weights)) ** 0.5)


def _null_space(matrix: Floats) -> Floats:
    """As columns, the directions that the matrix takes to zero."""
    eigenvalues, directions = np.linalg.eigh(matrix.T @ matrix)
    return np.asarray(directions[:, eigenvalues <= _NULL_EIGENVALUE * eigenvalues.max()])


def _refuse_unseen(name: str, column: Any, known: list[str]) -> None:
    unseen = ~np.isin(column, known)
    if unseen.any():
        checks.choice(f"covariate {name!r}, from the values observed,", str(column[unseen][0]), known)


def _refuse_missing(name: str, column: Any) -> None:
    missing = ~np.isfinite(column) if column.dtype.kind == "f" else column == ""
    if missing.any():
        raise InputError(
            f"covariate {name!r} is missing or infinite at index {int(np.argmax(missing))}; fill it in or leave that "
            "row out. For a radius, give the curvature 1000 / radius_m, which is 0 on straight track."
        )
