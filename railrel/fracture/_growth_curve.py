"""A crack's size against cycles, with the scatter of its life."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.words import percent
from railrel.fracture._growth.sample import CrackSample
from railrel.fracture.plots import GrowthCurves, plot_growth

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.fracture._crack import FatigueCrack

_CURVE_POINTS = 64
"""Enough for a smooth plot. Each costs one pass over the whole sample of cracks."""

_TABLE_STRIDE = 7
"""A report lists every seventh point: ten in all, with the first and the last."""


class _Life(NamedTuple):
    """The median crack's life and the band of lives, in the unit that a summary speaks in."""

    median: float
    shortest: float
    longest: float
    unit: str


@dataclass(frozen=True, kw_only=True)
class CrackGrowth(TableResult):
    """How a crack grows when nothing is done about it.

    Attributes
    ----------
    model
        The `FatigueCrack`.
    initial_size_mm, critical_size_mm, life_cycles
        For the crack that has every input at its median. The life is infinite if it never breaks.
    life_cycles_interval
        The lives between which the share ``coverage`` of all cracks lies, with as many below as above.
    life_mgt, life_mgt_interval, life_years
        The same in tonnage and time, where the traffic is known; otherwise None.
    coverage
        The share of cracks that lies within the intervals.
    cycles_per_mgt
        What turns cycles into tonnage, or None.
    size_mm, cycles
        The growth curve of the median crack: the cycles that it takes to reach each size.
    cycles_interval
        For each size, the cycles within which the fastest and the slowest crack of the band reach it or break.
    """

    model: FatigueCrack
    initial_size_mm: float
    critical_size_mm: float
    life_cycles: float
    life_cycles_interval: tuple[float, float]
    life_mgt: float | None
    life_mgt_interval: tuple[float, float] | None
    life_years: float | None
    coverage: float
    cycles_per_mgt: float | None
    size_mm: Floats = field(repr=False)
    cycles: Floats = field(repr=False)
    cycles_interval: tuple[Floats, Floats] = field(repr=False)

    @classmethod
    def _from_cracks(
        cls,
        model: FatigueCrack,
        median: CrackSample,
        cracks: CrackSample,
        *,
        coverage: float,
        cycles_per_mgt: float | None,
        mgt_per_year: float | None,
        in_closed_form: bool,
    ) -> Self:
        """The curve of the median crack, within the band of an even sample of ``cracks``."""
        initial_size = float(median.initial_size_mm)
        critical_size = float(median.critical_size_mm)
        sizes = np.geomspace(initial_size, max(initial_size, critical_size), _CURVE_POINTS)
        fastest, slowest = _band(cracks.cycles_to(sizes[:, None]), coverage)
        life = float(median.life_cycles)
        shortest, longest = _band(cracks.life_cycles, coverage).tolist()

        method = f"{type(model.law).__name__} integrated "
        method += "in closed form" if in_closed_form else "by quadrature"
        if len(cracks) > 1:
            method += f"; the scatter is that of {format_number(len(cracks))} evenly spread cracks"
        return cls(
            model=model,
            initial_size_mm=initial_size,
            critical_size_mm=critical_size,
            life_cycles=life,
            life_cycles_interval=(shortest, longest),
            life_mgt=life / cycles_per_mgt if cycles_per_mgt else None,
            life_mgt_interval=(shortest / cycles_per_mgt, longest / cycles_per_mgt) if cycles_per_mgt else None,
            life_years=life / cycles_per_mgt / mgt_per_year if cycles_per_mgt and mgt_per_year else None,
            coverage=coverage,
            cycles_per_mgt=cycles_per_mgt,
            size_mm=sizes,
            cycles=median.cycles_to(sizes),
            cycles_interval=(fastest, slowest),
            method=method,
            warnings=model.warnings,
        )

    @property
    def _scatters(self) -> bool:
        return bool(self.model.random_inputs)

    @property
    def _life(self) -> _Life:
        if self.life_mgt is None or self.life_mgt_interval is None:
            return _Life(self.life_cycles, *self.life_cycles_interval, unit="cycles")
        return _Life(self.life_mgt, *self.life_mgt_interval, unit="MGT")

    def _columns(self) -> Mapping[str, Any]:
        fastest, slowest = self.cycles_interval
        columns = {"size_mm": self.size_mm, "cycles": self.cycles, "cycles_low": fastest, "cycles_high": slowest}
        if self.cycles_per_mgt:
            columns["age_mgt"] = self.cycles / self.cycles_per_mgt
        return columns

    def _conclusion(self) -> str:
        life = self._life
        subject = "With its inputs at their medians, the crack" if self._scatters else "The crack"
        if life.median == 0:
            conclusion = f"{subject} is critical from the start."
        elif math.isinf(life.median):
            conclusion = f"{subject} never breaks the rail."
        else:
            conclusion = (
                f"{subject} grows from {self.initial_size_mm:.3g} to {self.critical_size_mm:.3g} mm and breaks the "
                f"rail after {format_number(life.median, 3)} {life.unit}."
            )
        if self._scatters and 0 < life.shortest < math.inf:
            percent_below = 100 * (1 - self.coverage) / 2
            shortest = format_number(life.shortest, 3)
            conclusion += f" {percent_below:.3g} % of cracks break within {shortest} {life.unit}."
        return conclusion

    def _summary(self) -> Summary:
        rows = [
            Row("Initial size", self.initial_size_mm, "mm"),
            Row("Critical size", self.critical_size_mm, "mm"),
            Row("Life", self.life_cycles, "cycles"),
        ]
        if self.life_mgt is not None:
            rows.append(Row("Life", self.life_mgt, "MGT"))
        if self.life_years is not None:
            rows.append(Row("Life", self.life_years, "years"))
        if self._scatters:
            life = self._life
            band = f"{format_number(life.shortest, 3)} to {format_number(life.longest, 3)}"  # As in the conclusion.
            rows.append(Row(f"{percent(self.coverage)} of lives", band, life.unit))
        curve = {"Size (mm)": self.size_mm[::_TABLE_STRIDE], "Cycles, median inputs": self.cycles[::_TABLE_STRIDE]}
        return Summary("Crack growth", self._conclusion(), rows, details=[Table("Growth curve", curve)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the size against cycles, or against tonnage where that is known.

        Parameters
        ----------
        ax
            Where to draw; by default on a new figure.

        Returns
        -------
        The axes.
        """
        fastest, slowest = self.cycles_interval
        return plot_growth(
            ax,
            GrowthCurves(size_mm=self.size_mm, median=self.cycles, fastest=fastest, slowest=slowest),
            critical_size_mm=self.critical_size_mm,
            coverage=self.coverage if self._scatters else None,
            cycles_per_mgt=self.cycles_per_mgt,
        )


def _band(cycles: Floats, coverage: float) -> Floats:
    """The two quantiles, along the last axis, between which the share ``coverage`` lies."""
    # These are values of the sample itself. Interpolating between them would turn an infinite life into NaN.
    return np.asarray(np.quantile(cycles, [(1 - coverage) / 2, (1 + coverage) / 2], axis=-1, method="inverted_cdf"))
