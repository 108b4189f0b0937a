"""A crack's size against cycles, with the scatter of its life."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_interval, format_number
from railrel._core.types import Floats
from railrel.fracture._variables import even_points
from railrel.track import Traffic

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.fracture._crack import FatigueCrack

_SIZES = 64


@dataclass(frozen=True, kw_only=True)
class CrackGrowth(TableResult):
    """How a crack grows when nothing is done about it.

    Attributes
    ----------
    initial_size_mm, critical_size_mm, life_cycles
        For the crack that has every input at its median. The life is infinite if it never breaks.
    life_cycles_interval
        The lives between which the share ``coverage`` of all cracks lies, with as many below as above.
    life_mgt, life_mgt_interval, life_years
        The same in tonnage and time, where the traffic is known; otherwise None.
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

    def _columns(self) -> Mapping[str, Any]:
        fast, slow = self.cycles_interval
        columns = {"size_mm": self.size_mm, "cycles": self.cycles, "cycles_low": fast, "cycles_high": slow}
        return columns | ({"age_mgt": self.cycles / self.cycles_per_mgt} if self.cycles_per_mgt else {})

    def _summary(self) -> Summary:
        scatters = bool(self.model.random_inputs)
        life, interval, unit = self.life_cycles, self.life_cycles_interval, "cycles"
        if self.life_mgt is not None and self.life_mgt_interval is not None:
            life, interval, unit = self.life_mgt, self.life_mgt_interval, "MGT"
        subject = "With its inputs at their medians, the crack" if scatters else "The crack"
        if life == 0:
            conclusion = f"{subject} is critical from the start."
        elif math.isinf(life):
            conclusion = f"{subject} never breaks the rail."
        else:
            conclusion = (
                f"{subject} grows from {self.initial_size_mm:.3g} to {self.critical_size_mm:.3g} mm and breaks the "
                f"rail after {format_number(life, 3)} {unit}."
            )
        rows = [
            Row("Initial size", self.initial_size_mm, "mm"),
            Row("Critical size", self.critical_size_mm, "mm"),
            Row("Life", self.life_cycles, "cycles"),
            *(
                Row("Life", x, name)
                for x, name in ((self.life_mgt, "MGT"), (self.life_years, "years"))
                if x is not None
            ),
        ]
        if scatters:
            rows.append(Row(f"{100 * self.coverage:g} % of lives", format_interval(*interval, digits=3), unit))
            if 0 < interval[0] < math.inf:
                conclusion += (
                    f" {50 * (1 - self.coverage):.3g} % of cracks break within {format_number(interval[0], 3)} {unit}."
                )
        curve = {"Size (mm)": self.size_mm[::7], "Cycles, median inputs": self.cycles[::7]}
        return Summary("Crack growth", conclusion, rows, details=[Table("Growth curve", curve)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the size against cycles, or against tonnage where that is known, and return the axes."""
        from railrel.fracture.plots import plot_growth

        return plot_growth(self, ax)


def growth(crack: FatigueCrack, traffic: Traffic | None, coverage: float) -> CrackGrowth:
    """Grow the median crack, and an even sample of the rest."""
    per_mgt = crack._counted_cycles_per_mgt if traffic is None else crack._cycles_per_mgt(traffic)
    per_year = traffic.mgt_per_year if traffic else getattr(crack.spectrum, "mgt_per_year", None)
    median, cracks = crack.at_median(), crack.from_standard_normal(even_points(len(crack.random_inputs)))

    def band(cycles: Floats) -> Floats:
        return np.asarray(np.quantile(cycles, [(1 - coverage) / 2, (1 + coverage) / 2], axis=-1, method="inverted_cdf"))

    start, end, life = float(median.initial_size_mm), float(median.critical_size_mm), float(median.life_cycles)
    sizes = np.geomspace(start, max(start, end), _SIZES)
    fast, slow = band(cracks.cycles_to(sizes[:, None]))
    short, long = band(cracks.life_cycles).tolist()
    method = f"{type(crack.law).__name__} integrated "
    method += "in closed form" if crack._engine.has_closed_form else "by quadrature"
    return CrackGrowth(
        model=crack,
        initial_size_mm=start,
        critical_size_mm=end,
        life_cycles=life,
        life_cycles_interval=(short, long),
        life_mgt=life / per_mgt if per_mgt else None,
        life_mgt_interval=(short / per_mgt, long / per_mgt) if per_mgt else None,
        life_years=life / per_mgt / per_year if per_mgt and per_year else None,
        coverage=coverage,
        cycles_per_mgt=per_mgt,
        size_mm=sizes,
        cycles=median.cycles_to(sizes),
        cycles_interval=(fast, slow),
        method=method
        + (f"; the scatter is that of {format_number(len(cracks))} evenly spread cracks" if len(cracks) > 1 else ""),
        warnings=crack.warnings,
    )
