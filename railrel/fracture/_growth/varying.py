"""Crack growth where the residual stress varies with the size, or the thermal stress with the season.

With r(a) the residual stress, and seasons of share w and thermal stress t, the mean growth in one cycle is

    da/dN = c k^m Σ w F(k, r(a) + t),

where F(k, σ) is the stress moment under the steady stress σ, times the share of it that passes the threshold. F is
found afresh at the Gauss points of each panel; the rest is as in `quadrature`. The crack stops where no cycle of the
coldest season grows it. The rail breaks where k (peak + r(a) + t) reaches the toughness, with the t of the break.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints
from railrel._numerics.roots import bisect, bracketed_roots
from railrel.fracture._growth.closed_form import ClosedForm, log_integrand
from railrel.fracture._growth.quadrature import (
    DamageTable,
    Panels,
    Quadrature,
    at_gauss_points,
    joined,
    summed_from_right,
)
from railrel.fracture._growth.rate_table import RateTable
from railrel.fracture._growth.sizes import LOG_SMALLEST_SIZE, Arrest, critical_size, peak_stress
from railrel.fracture._growth.solver import GrowthSolver, LogSizes
from railrel.fracture._inputs.columns import Values, crack_count, for_every_crack, shared_column, take, take_all
from railrel.fracture._inputs.limits import BREAKING_INTENSITIES, SMALLEST_SIZE_MM, STEADY_STRESSES
from railrel.fracture._inputs.row_tables import check_table_size, row_chunks
from railrel.fracture._loading.steady import ResidualTable, Season, Year
from railrel.fracture._loading.stress_moment import CurvedMoment, StressMoment

_SHARED_PANELS = 4096

_OWN_PANELS = 12
"""Besides those that the kinks make. Each costs two passes over the spectrum in every season, for every crack."""

_OWN_PANELS_WITH_THRESHOLD = 48
"""More, since f jumps inside a panel wherever a class of cycles starts to count."""

_CRACKS_FOR_RATE_TABLE = 1000
"""For fewer cracks than this, their own sums are quicker than filling a `RateTable`."""

_TABLE_SCORE = 8.5
"""A `RateTable` spans the steady stresses to this normal score, as far out as importance sampling goes."""

_MOST_DIGITS_LOST = 1e8
"""A shared Ψ may be this many times a panel's own part of it. More, and a life would drown in its rounding."""

_BREAK_GRID = np.log(np.geomspace(0.05, 500, 57))
"""Between these sizes and the kinks, K at the peak stress is taken to pass the toughness at most once."""

_HALVINGS = 30


@dataclass(frozen=True, eq=False)
class VaryingStressSolver(GrowthSolver):
    """A solver with a table of residual stress, or seasons, or both. Each replaces its one stress in the inputs."""

    residual: ResidualTable | None
    year: Year | None

    stresses_vary: ClassVar[bool] = True

    @property
    def _growth_varies(self) -> bool:
        """Whether the law heeds the steady stresses. If not, they act on the break alone."""
        return self.load_case.walker is not None

    @property
    def has_closed_form(self) -> bool:
        """Whether growth needs no quadrature."""
        return not self._growth_varies and super().has_closed_form

    @cached_property
    def group_starts(self) -> Ints | None:
        """A long histogram is always shortened where each size needs its own sums over it."""
        if self.residual is None or not self._growth_varies:
            return super().group_starts
        return self.load_case.group_starts(self.medians)

    def seasons(self, values: Values) -> list[Season]:
        """From the coldest up. Without a year there is one."""
        return [Season(1.0, values["thermal_stress_mpa"])] if self.year is None else self.year.seasons(values)

    def _residual_mpa(self, x: Floats, values: Values) -> Floats:
        return values["residual_stress_mpa"] if self.residual is None else self.residual.at(x, values)

    @cached_property
    def _kinks(self) -> Floats:
        """The row of x at which k or the residual stress has a kink, or k turns."""
        sizes = [self.intensity.kinks_mm, self.intensity.turns_mm]
        if self.residual is not None:
            sizes.append(self.residual.size_mm)
        distinct = np.unique(np.maximum(np.concatenate(sizes), SMALLEST_SIZE_MM))
        return np.asarray(np.log(distinct)[None])

    def log_sizes(self, values: Values) -> LogSizes:
        """Where each crack starts and where it breaks."""
        values = {"break_thermal_stress_mpa": self.seasons(values)[0].thermal_stress_mpa, **values}
        toughnesses = [name for name in BREAKING_INTENSITIES if name in values]
        if self.residual is None or not toughnesses:
            return super().log_sizes(values)

        def excess(x: Floats, some: Values) -> Floats:
            """K at the peak stress over the toughness, less 1."""
            stress = peak_stress({**some, "residual_stress_mpa": self._residual_mpa(x, some)})
            toughness = np.minimum(some[toughnesses[0]], some[toughnesses[-1]])
            return np.asarray(np.exp(self.break_intensity.log_k(x, some)) * stress / toughness - 1)

        initial = np.log(values["initial_size_mm"])
        largest = self.intensity.log_largest_size(values)
        grid = np.hstack([[[LOG_SMALLEST_SIZE, np.inf]], _BREAK_GRID[None], self._kinks])
        count = crack_count(values)
        at_toughness = np.empty((count, 1))
        for rows in row_chunks(count, grid.size):
            at_toughness[rows] = _rising_root(
                excess, grid, take(initial, rows), take(largest, rows), take_all(values, rows)
            )
        others = {name: column for name, column in values.items() if name not in toughnesses}
        return LogSizes(initial, np.minimum(at_toughness, critical_size(self.intensity, initial, others)))

    def _in_season(
        self, of_moment: Callable[[StressMoment, Floats, Values], Floats], x: Floats, values: Values, season: Season
    ) -> Floats:
        """A function of the stress moment, ln k and the values, at each x of each crack."""
        log_k = self.intensity.log_k(x, values)
        residual = self._residual_mpa(x, values)
        needed = {"threshold_mpa_sqrt_m", *self.load_case.input_names}
        values = {name: column for name, column in values.items() if name in needed}
        values["thermal_stress_mpa"] = season.thermal_stress_mpa
        if self.residual is None:
            return of_moment(self.load_case.moment(values, self.group_starts), log_k, values)

        # Each size has a moment of its own, so it is passed on as if it were another crack.
        shape = np.broadcast_shapes(log_k.shape, residual.shape, (crack_count(values), 1))

        def flat(table: Floats) -> Floats:
            return table if table.size == 1 else np.broadcast_to(table, shape).reshape(-1, 1)

        values = {name: flat(table) for name, table in (values | {"residual_stress_mpa": residual}).items()}
        return of_moment(self.load_case.moment(values, self.group_starts), flat(log_k), values).reshape(shape)

    def log_moments(self, x: Floats, values: Values) -> list[Floats]:
        """ln F in each season. In the coldest the largest range always counts, so that every life is finite."""
        coldest, *others = self.seasons(values)
        return [
            self._in_season(_log_counted_moment, x, values, coldest),
            *(self._in_season(_log_moment_if_growing, x, values, season) for season in others),
        ]

    def _log_mean_moment(self, x: Floats, values: Values) -> Floats:
        """ln Σ w F, over the seasons."""
        return _log_mean(self.seasons(values), self.log_moments(x, values))

    def _coldest_steady_mpa(self, x: Floats, values: Values) -> Floats:
        return self._residual_mpa(x, values) + self.seasons(values)[0].thermal_stress_mpa

    @cached_property
    def _rate_table(self) -> RateTable | None:
        """One table of the mean moment for all cracks, where they differ in nothing else that it depends on."""
        in_table = {"threshold_mpa_sqrt_m", *self.load_case.input_names} - set(STEADY_STRESSES)
        if self.load_case.form == "forman" or not in_table.isdisjoint(self.random_inputs):
            return None  # Forman's rate has a pole, which no table follows.
        one_crack = self.values({})
        seasons = self.seasons(one_crack)

        def log_mean(log_k: Floats, steady_mpa: Floats) -> Floats:
            log_moments = []
            for index, season in enumerate(seasons):
                from_coldest = season.thermal_stress_mpa - seasons[0].thermal_stress_mpa
                values = {**one_crack, "residual_stress_mpa": steady_mpa, "thermal_stress_mpa": from_coldest}
                of_moment = _log_moment_if_growing if index else _log_counted_moment
                log_moments.append(of_moment(self.load_case.moment(values, self.group_starts), log_k, values))
            return _log_mean(seasons, log_moments)

        # The steady stress is linear in each random input, so it is least and greatest where they are.
        ends = {
            name: variable.from_standard_normal(np.array([-_TABLE_SCORE, _TABLE_SCORE]))
            for name, variable in self.random_inputs.items()
            if name in (*STEADY_STRESSES, "severity", "neutral_temperature_c")
        }
        corners = self.values(dict(zip(ends, np.meshgrid(*ends.values()), strict=True)))
        steady_mpa = self._coldest_steady_mpa(self._kinks, corners)
        return RateTable.of(log_mean, steady_mpa.min() - 1, steady_mpa.max() + 1, one_crack["m"].item())

    def _panels(self, edges: Floats, values: Values, rates: RateTable | None = None) -> Panels:
        """Fit f on these panels, each of them cut at any kink."""
        kinks = for_every_crack(self._kinks, len(edges))
        inside = (kinks > edges[:, :1]) & (kinks < edges[:, -1:])
        merged = np.sort(np.hstack([edges, np.where(inside, kinks, edges[:, -1:])]), axis=1)

        def log_f(x: Floats) -> Floats:
            log_mean = None
            if rates is not None:
                log_mean = rates.log_moment(self.intensity.log_k(x, values), self._coldest_steady_mpa(x, values))
            if log_mean is None:
                log_mean = self._log_mean_moment(x, values)
            return log_integrand(self.intensity, x, values) - log_mean

        return at_gauss_points(log_f, merged[:, : edges.shape[1] + inside.sum(axis=1).max()])

    @cached_property
    def _table_for_all(self) -> DamageTable | None:
        """One table for cracks that differ only in c, their start and their end, unless they all but stop somewhere."""
        in_integrand = {"threshold_mpa_sqrt_m", "severity", "neutral_temperature_c"}
        in_integrand |= self.intensity.input_names | self.load_case.input_names
        if not in_integrand.isdisjoint(self.random_inputs):
            return None
        one_crack = self.values({})
        edges = np.linspace(LOG_SMALLEST_SIZE, self.intensity.log_largest_size(one_crack).item(), _SHARED_PANELS + 1)
        panels = self._panels(edges[None], one_crack)
        table = summed_from_right(panels)
        step = edges[1] - edges[0]
        keeps_digits = -table.damage_at_edges[:, 1:] < _MOST_DIGITS_LOST * step * panels.integrand_at_left
        return table if keeps_digits.all() else None

    def _grow(self, values: Values, moment: StressMoment, start: Floats, end: Floats) -> ClosedForm | Quadrature:
        if not self._growth_varies:
            return super()._grow(values, moment, start, end)
        table = self._table_for_all
        if table is None:
            panels = _OWN_PANELS_WITH_THRESHOLD if self.load_case.has_threshold else _OWN_PANELS
            fractions = np.linspace(0, 1, panels + 1)
            check_table_size(len(start), panels + self._kinks.size)
            # Without a table of residual stress, each crack has one moment in each season, which is quick to find.
            is_worth_a_table = self.residual is not None and len(start) >= _CRACKS_FOR_RATE_TABLE
            rates = self._rate_table if is_worth_a_table else None
            chunks = []
            for rows in row_chunks(len(start), panels + self._kinks.size):
                edges = start[rows] + (take(end, rows) - start[rows]) * fractions
                chunks.append(self._panels(edges, take_all(values, rows), rates))
            table = joined(chunks)
        return Quadrature.of(table, start, np.log(values["c"]))

    def moment(self, values: Values) -> StressMoment:
        """The moment in the coldest season, which sets the scale of the safety margin."""
        if self.year is None or not self._growth_varies:
            return super().moment(values)
        coldest = {**values, "thermal_stress_mpa": self.seasons(values)[0].thermal_stress_mpa}
        return self.load_case.moment(coldest, self.group_starts)

    def arrest(self, values: Values, moment: StressMoment) -> Arrest:
        """What says where these cracks stop."""
        if self.residual is None or not self._growth_varies:
            return super().arrest(values, moment)

        def shortfall(x: Floats, some: Values) -> Floats:
            return self._in_season(_shortfall, x, some, self.seasons(some)[0])

        return _VaryingArrest(shortfall, self._kinks, values)


def _log_mean(seasons: list[Season], log_moments: list[Floats]) -> Floats:
    log_mean = shared_column(-np.inf)
    for season, log_moment in zip(seasons, log_moments, strict=True):
        log_mean = np.logaddexp(log_mean, np.log(season.share) + log_moment)
    return log_mean


def _log_counted_moment(moment: StressMoment, log_k: Floats, values: Values) -> Floats:
    if isinstance(moment, CurvedMoment):
        return moment.log_moment + moment.log_factor(log_k, values)
    return moment.log_moment + moment.log_share(values["threshold_mpa_sqrt_m"] * np.exp(-log_k))


def _log_moment_if_growing(moment: StressMoment, log_k: Floats, values: Values) -> Floats:
    return np.where(_shortfall(moment, log_k, values) < 0, _log_counted_moment(moment, log_k, values), -np.inf)


def _shortfall(moment: StressMoment, log_k: Floats, values: Values) -> Floats:
    """How far ln k is below the level from which the crack grows."""
    return moment.arrest_level(values) - log_k


class _VaryingArrest(NamedTuple):
    """An `Arrest` whose level varies with size. ΔK is concave between kinks, so it is least at a kink or an end."""

    shortfall_at: Callable[[Floats, Values], Floats]
    kinks: Floats
    values: Values

    def _on_the_way(self, start: Floats, end: Floats) -> tuple[Floats, Floats]:
        """The x of the start, the kinks and the end, and the shortfall at each. Kinks not passed count as the start."""
        count = max(len(start), len(end), crack_count(self.values))
        sizes = np.empty((count, self.kinks.size + 2))
        shortfalls = np.empty_like(sizes)
        for rows in row_chunks(*sizes.shape):
            some = take_all(self.values, rows)
            first = take(start, rows)
            last = take(end, rows)
            passed = (self.kinks > first) & (self.kinks < last)
            sizes[rows, :1] = first
            sizes[rows, 1:-1] = np.where(passed, self.kinks, first)
            sizes[rows, -1:] = last
            shortfalls[rows, :1] = self.shortfall_at(first, some)
            if self.kinks.size:
                shortfalls[rows, 1:-1] = np.where(passed, self.shortfall_at(self.kinks, some), shortfalls[rows, :1])
            shortfalls[rows, -1:] = self.shortfall_at(last, some)
        return sizes, shortfalls

    def shortfall(self, start: Floats, end: Floats) -> Floats:
        """The greatest on the way."""
        _, shortfalls = self._on_the_way(start, end)
        return np.asarray(shortfalls.max(axis=1, keepdims=True))

    def stop(self, start: Floats, end: Floats) -> Floats:
        """The first x at which the crack does not grow; infinite where there is none up to the end."""
        sizes, shortfalls = self._on_the_way(start, end)
        stopped = np.where(shortfalls >= 0, sizes, np.inf).min(axis=1, keepdims=True)
        (on_the_way,) = np.nonzero(np.isfinite(stopped[:, 0]) & (shortfalls[:, 0] < 0))
        if len(on_the_way):
            some = take_all(self.values, on_the_way)
            growing = sizes[on_the_way, :1]
            edge = bisect(lambda x: self.shortfall_at(x, some) < 0, growing, stopped[on_the_way], _HALVINGS)
            stopped[on_the_way] = edge.outside
        return np.asarray(stopped)


def _rising_root(
    excess: Callable[[Floats, Values], Floats], grid: Floats, start: Floats, largest: Floats, values: Values
) -> Floats:
    """Where the excess rises through zero: last before ``start`` if it is above zero there, and otherwise next."""
    count = crack_count(values)
    start = for_every_crack(np.minimum(start, largest), count)
    x = np.sort(np.hstack([for_every_crack(np.minimum(grid, largest), count), start]), axis=1)
    at_x = excess(x, values)
    starts_above = excess(start, values) >= 0
    rises = (at_x[:, :-1] < 0) & (at_x[:, 1:] >= 0)
    candidates = rises & np.where(starts_above, x[:, 1:] <= start, x[:, :-1] >= start)
    first = candidates.argmax(axis=1)
    last = candidates.shape[1] - 1 - candidates[:, ::-1].argmax(axis=1)
    (rows,) = np.nonzero(candidates.any(axis=1))
    left = np.where(starts_above[:, 0], last, first)[rows]

    def excess_of(points: Floats, which: Ints) -> Floats:
        return excess(points[:, None], take_all(values, rows[which]))[:, 0]

    root = np.where(starts_above, LOG_SMALLEST_SIZE, np.inf)
    root[rows, 0] = bracketed_roots(
        excess_of,
        x[rows, left],
        x[rows, left + 1],
        at_x[rows, left],
        at_x[rows, left + 1],
        failure="the search for the crack size at which K reaches the toughness did not converge",
    )
    return root
