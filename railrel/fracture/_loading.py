"""What a spectrum does to a crack under a growth law: the mean of S^m over the ranges above a cut-off.

S is the effective range. The cut-off is the threshold over K at unit stress, so it falls as a crack grows.
The largest ranges count at any cut-off, which keeps every rate positive and every integral finite; a crack
whose cut-off is above ``top`` does not grow at all, and the caller sees to that.
"""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np
from scipy import special

from railrel._core.types import Floats, Ints
from railrel.fracture._inputs import (
    NO_STRESS_MPA,
    Values,
    check_table_size,
    interval_index,
    pick,
    row_chunks,
    take,
    take_all,
)
from railrel.fracture._laws import ParisLaw, WalkerLaw
from railrel.fracture._spectra import HistogramSpectrum, RayleighSpectrum, Spectrum, WeibullSpectrum

# A Weibull spectrum ends at the range that a share exp(-64) of the cycles exceeds.
_LAST_HAZARD = 64.0
_MOST_GROUPS = 96


@dataclass(frozen=True)
class Loading:
    """A loading in which no threshold cuts off one range and not another. Arrays have a row a crack, or one."""

    log_moment: Floats
    top: Floats

    def log_share(self, cutoff_mpa: Floats) -> Floats:
        """The logarithm of the share of the moment that comes from ranges above the cut-off."""
        return np.zeros((1, 1))

    def arrest_level(self, v: Values) -> Floats:
        """The ln K at unit stress up to which no cycle grows the crack; infinite if none of them opens it."""
        with np.errstate(divide="ignore"):
            return np.where(self.top > 2 * NO_STRESS_MPA, np.log(v["threshold_mpa_sqrt_m"] / self.top), np.inf)

    def rows(self, rows: slice) -> Loading:
        """The loading of some of the cracks."""
        return type(self)(*(take(getattr(self, field.name), rows) for field in dataclasses.fields(self)))

    @property
    def depends_on_size(self) -> bool:
        """Whether more ranges count as the crack grows."""
        return type(self) is not Loading


@dataclass(frozen=True)
class Stepped(Loading):
    """Classes of cycles. Each joins in where the cut-off falls below its range."""

    edges: Floats  # Zero, then the ranges in rising order.
    log_shares: Floats

    def log_share(self, cutoff_mpa: Floats) -> Floats:
        row = np.arange(len(self.edges))[:, None]
        return pick(self.log_shares, row, interval_index(self.edges, row, cutoff_mpa))


@dataclass(frozen=True)
class _Interpolated(Loading):
    edges: Floats
    log_shares: Floats

    def log_share(self, cutoff_mpa: Floats) -> Floats:
        row = np.arange(len(self.edges))[:, None]
        index = interval_index(self.edges, row, cutoff_mpa)
        left, right = pick(self.edges, row, index), pick(self.edges, row, index + 1)
        part = np.clip((cutoff_mpa - left) / np.maximum(right - left, NO_STRESS_MPA), 0, 1)
        return (1 - part) * pick(self.log_shares, row, index) + part * pick(self.log_shares, row, index + 1)


@dataclass(frozen=True)
class _WeibullTail(Loading):
    shape: Floats
    order: Floats

    def log_share(self, cutoff_mpa: Floats) -> Floats:
        hazard = _LAST_HAZARD * np.minimum(cutoff_mpa / self.top, 1) ** self.shape
        return np.asarray(np.log(special.gammaincc(self.order, hazard)))


def loading(spectrum: Spectrum, law: ParisLaw, v: Values, has_threshold: bool, groups: Ints | None) -> Loading:
    """The loading on each crack. With ``groups``, from `group_starts`, the classes are merged."""
    used = {name: column for name, column in v.items() if name in loading_inputs(law)}
    count = max(map(len, used.values()))
    if isinstance(spectrum, RayleighSpectrum | WeibullSpectrum):
        if not isinstance(law, WalkerLaw):
            return _weibull(spectrum, v, has_threshold)
        check_table_size(count, 200 if has_threshold else 1)
        chunks = (take_all(used, rows) for rows in row_chunks(count, 512))
        parts = [_weibull_with_ratio(*spectrum._shape_and_scale(some), law, some, has_threshold) for some in chunks]
    else:
        ranges, tops, shares = spectrum._classes(v)
        if groups is not None and not isinstance(law, WalkerLaw):  # The order of the ranges is the same for all.
            order = np.argsort(ranges[0])
            cubes, shares = (np.add.reduceat(x[order], groups) for x in (shares * ranges[0] ** 3, shares))
            ranges, groups = np.cbrt(cubes / shares)[None], None
        check_table_size(count, min(len(shares), _MOST_GROUPS) if has_threshold else 1)
        parts = [
            _classes(take(ranges, rows), take(tops, rows), shares, law, take_all(used, rows), has_threshold, groups)
            for rows in row_chunks(count, len(shares))
        ]
    stacked = (np.concatenate([getattr(part, field.name) for part in parts]) for field in dataclasses.fields(parts[0]))
    return type(parts[0])(*stacked)


def group_starts(spectrum: Spectrum, law: ParisLaw, v: Values) -> Ints | None:
    """Where to cut the sorted classes of one crack into a few groups, or None if they are few already.

    Merging errs by the step in ln(moment) times the spread in ln(range), so each group gets a like share of
    the root of that product. The largest class stays alone.
    """
    if not isinstance(spectrum, HistogramSpectrum) or len(spectrum._classes(v)[2]) <= _MOST_GROUPS:
        return None
    load = loading(spectrum, law, v, True, None)
    assert isinstance(load, Stepped)
    effort = np.cumsum(np.sqrt(np.diff(np.log(load.edges[0, 1:])) * np.abs(np.diff(load.log_shares[0]))))
    cuts = 1 + np.searchsorted(effort, np.linspace(0, effort[-1], _MOST_GROUPS)[1:-1])
    return np.unique(np.r_[0, cuts, len(effort)])


def loading_inputs(law: ParisLaw) -> set[str]:
    """The inputs on which a loading may depend."""
    names = {"m", "stress_factor", "range_mpa", "mean_range_mpa", "shape", "scale_mpa", "stress_ratio"}
    return names | {"gamma", "residual_stress_mpa", "thermal_stress_mpa"} if isinstance(law, WalkerLaw) else names


def _weibull(spectrum: RayleighSpectrum | WeibullSpectrum, v: Values, has_threshold: bool) -> Loading:
    shape, scale = spectrum._shape_and_scale(v)
    scale, order = scale * v["stress_factor"], 1 + v["m"] / shape
    log_moment, top = v["m"] * np.log(scale) + special.gammaln(order), scale * _LAST_HAZARD ** (1 / shape)
    return _WeibullTail(log_moment, top, shape, order) if has_threshold else Loading(log_moment, top)


def _cumulated_from_right(x: Floats) -> Floats:
    return np.cumsum(x[:, ::-1], axis=1)[:, ::-1]


def _full_rows(v: Values, *arrays: Floats) -> list[Floats]:
    count = max(map(len, v.values()))
    return [np.broadcast_to(x, (count, x.shape[1])) for x in arrays]


def _classes(
    ranges: Floats, tops: Floats, shares: Floats, law: ParisLaw, v: Values, has_threshold: bool, groups: Ints | None
) -> Loading:
    ranges = np.maximum(ranges * v["stress_factor"], NO_STRESS_MPA)
    if isinstance(law, WalkerLaw):
        ranges = law._effective_range(ranges, tops * v["stress_factor"], v)
    ranges, damage = _full_rows(v, ranges, shares * ranges ** v["m"])
    moment, top = damage.sum(axis=1, keepdims=True), ranges.max(axis=1, keepdims=True)
    if not has_threshold or len(shares) == 1:
        return Loading(np.log(moment), top)
    order = np.argsort(ranges, axis=1)
    ranges, damage = np.take_along_axis(ranges, order, 1), np.take_along_axis(damage, order, 1)
    if groups is not None:
        weighted, damage = (np.add.reduceat(x, groups, axis=1) for x in (damage * ranges, damage))
        ranges = weighted / damage
    edges = np.pad(ranges, ((0, 0), (1, 0)))
    return Stepped(np.log(moment), top, edges, np.log(_cumulated_from_right(damage) / moment))


def _weibull_with_ratio(shape: Floats, scale: Floats, law: WalkerLaw, v: Values, has_threshold: bool) -> Loading:
    def effective(root_hazard: Floats) -> Floats:
        ranges = scale * v["stress_factor"] * root_hazard ** (2 / shape)
        return law._effective_range(ranges, ranges / (1 - v["stress_ratio"]), v)

    # Two-point Gauss panels in the root of the cumulative hazard, which run on a little past the last edge.
    per_unit = 24 if has_threshold else 8
    edges = np.arange(9 * per_unit + 1) / per_unit
    nodes = (edges[:-1, None] + (0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)) / per_unit).ravel()
    edges = edges[edges**2 <= _LAST_HAZARD]
    weights = nodes * np.exp(-(nodes**2)) / per_unit
    damage, ranges = _full_rows(
        v, weights * effective(nodes) ** v["m"], effective(edges if has_threshold else edges[-1:])
    )
    tail = _cumulated_from_right(damage)[:, : 2 * len(edges) : 2]
    if not has_threshold:
        return Loading(np.log(tail[:, :1]), ranges)
    return _Interpolated(np.log(tail[:, :1]), ranges[:, -1:], ranges, np.log(tail / tail[:, :1]))
