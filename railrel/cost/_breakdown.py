"""The cost of a decision, part by part and in every usual form."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from railrel._core import checks
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_number
from railrel._core.types import FrozenDict, set_fields
from railrel._core.units import MONTHS_PER_YEAR
from railrel._core.words import heading
from railrel.cost._discounting import annuity_factor, year_end_ratio
from railrel.cost._model import CostModel
from railrel.cost._price import TRACK_KM_IN
from railrel.cost.plots import plot_breakdown
from railrel.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Share(NamedTuple):
    """A share of one part of a cost."""

    part: str
    share: float


class _Parts(FrozenDict[str, float]):
    """Parts that also answer to the names that other models give them. Only their own names are listed."""

    other_names: Mapping[str, _Share]

    def __missing__(self, name: str) -> float:
        part, share = self.other_names[name]
        return self[part] * share if share else 0.0

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),), vars(self)


@dataclass(frozen=True, kw_only=True)
class CostBreakdown(TableResult):
    """What a decision costs. ``cost["repair"]`` is the present value of one part.

    A part has the name of its price. The grinding model lists ``replacement`` and ``risk``, and its parts also answer
    to ``renewal`` for the first, and to ``repair``, ``failure`` and ``derailment`` for the shares of the second.

    In every model, ``annual`` is the equal payment at the *end* of each year of the horizon that has the
    present value ``total``. So it is a little more than twelve times ``monthly``.

    Attributes
    ----------
    parts
        The present value of each part. At a zero rate over an endless horizon these are infinite.
    annual_parts
        Each part as a year-end payment; None where the model knows tonnage but not time.
    per_mgt
        ``annual`` over a year's tonnage, which at a zero rate is ``total`` over the whole tonnage;
        None where the model knows no tonnage.
    horizon_years
        The time covered: infinite for a policy repeated for ever, None where time is not known.
    discount_rate, currency
        From the `CostModel`.
    basis
        What is priced, such as ``"per km"``.
    track_km
        The kilometres of track that the figures are for, or None where the model was not told. One rail counts as
        half its length. `per` restates the figures for another length.
    first_rail_counted
        Whether the cost includes laying the rail that is in the track at the start. None where rail is not priced.
    failure_includes
        The planned work whose cost the ``failure`` part includes: ``"repair"`` or ``"renewal"``. A derailment is
        priced on top.
    prices_taken
        Each price by length as the model took it, in words.
    """

    parts: Mapping[str, float]
    annual_parts: Mapping[str, float] | None
    per_mgt: float | None
    horizon_years: float | None
    discount_rate: float
    currency: str = ""
    basis: str = ""
    track_km: float | None = None
    first_rail_counted: bool | None = None
    failure_includes: str = ""
    prices_taken: Mapping[str, str] = field(default_factory=dict)
    _other_names: Mapping[str, _Share] = field(default_factory=dict, repr=False)
    _first_rail_clause: str = field(default="", repr=False)  # It ends the sentence "The first rail is counted".

    _also_in_dict = ("total", "annual", "monthly", "continuous_annual")

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("parts", "annual_parts"):
            if self._other_names and getattr(self, name) is not None:
                parts = _Parts(getattr(self, name))
                parts.other_names = self._other_names
                set_fields(self, **{name: parts})

    def _also_named(self, part: str, **shares: float) -> CostBreakdown:
        """A copy in which shares of a part can be read under other names: ``_also_named("risk", failure=0.8)``."""
        names = {name: _Share(part, float(share)) for name, share in shares.items()}
        return dataclasses.replace(self, _other_names={**self._other_names, **names})

    @classmethod
    def from_present_values(
        cls,
        parts: Mapping[str, float],
        costs: CostModel,
        *,
        horizon_years: float | None = None,
        horizon_mgt: float | None = None,
        basis: str = "",
        track_km: float | None = None,
        first_rail_counted: bool | None = None,
    ) -> CostBreakdown:
        """Build it from the present values of costs over a finite horizon, in years, tonnage or both.

        Parameters
        ----------
        parts
            The present value of each part, by name.
        costs
            It gives the discount rate and the currency.
        horizon_years, horizon_mgt
            The time and the tonnage that the costs cover. The time is needed unless the rate is zero.
        basis, track_km, first_rail_counted
            What is priced, in words such as ``"per km"``; its length; and whether its first rail is.

        Returns
        -------
        The breakdown, with each present value also spread into equal year-end payments.
        """
        values = _checked(parts)
        rate = checks.instance("costs", costs, CostModel).discount_rate
        annual_parts = None
        levelling = 1.0  # The sum of the year-end payments over their present value.
        if horizon_years is not None:
            horizon_years = checks.positive("horizon_years", horizon_years)
            factor = float(annuity_factor(horizon_years, rate))
            annual_parts = {name: value / factor for name, value in values.items()}
            levelling = horizon_years / factor
        elif rate:
            raise InputError("discounted costs need a horizon in years: give the traffic, or discount_rate=0")
        per_mgt = None
        if horizon_mgt is not None:
            per_mgt = math.fsum(values.values()) * levelling / checks.positive("horizon_mgt", horizon_mgt)
        return cls(
            parts=values,
            annual_parts=annual_parts,
            per_mgt=per_mgt,
            horizon_years=horizon_years,
            basis=basis,
            track_km=None if track_km is None else checks.positive("track_km", track_km),
            first_rail_counted=first_rail_counted,
            **_from_prices(costs),
        )

    @classmethod
    def from_annual(
        cls,
        parts: Mapping[str, float],
        costs: CostModel,
        *,
        periods_per_year: float = 1,
        horizon_years: float = math.inf,
        mgt_per_year: float | None = None,
        basis: str = "",
        track_km: float | None = None,
        first_rail_counted: bool | None = None,
    ) -> CostBreakdown:
        """Build it from costs a year, by default for ever.

        Parameters
        ----------
        parts
            The sum paid in a year for each part, by name.
        costs
            It gives the discount rate and the currency.
        periods_per_year
            Each year's cost is paid in so many equal parts, at the end of each period: 1 for year-end
            payments, 12 for monthly ones, and ``math.inf`` for a cost spread evenly.
        horizon_years
            For how long it is paid.
        mgt_per_year
            The traffic, from which the cost per MGT follows.
        basis, track_km, first_rail_counted
            What is priced, in words such as ``"per km"``; its length; and whether its first rail is.

        Returns
        -------
        The breakdown, in which each part is the year-end payment of the same present value.
        """
        rate = checks.instance("costs", costs, CostModel).discount_rate
        periods = checks.number("periods_per_year", periods_per_year, above=0, finite=False)
        # What must be paid in a year, in that many parts, to match 1 a year spent evenly.
        timing = 1.0 if math.isinf(periods) else periods * year_end_ratio(rate, periods)
        annual_parts = {name: value * year_end_ratio(rate) / timing for name, value in _checked(parts).items()}
        horizon_years = checks.number("horizon_years", horizon_years, above=0, finite=False)
        factor = float(annuity_factor(horizon_years, rate))
        annual = math.fsum(annual_parts.values())
        return cls(
            parts={name: value * factor if value else 0.0 for name, value in annual_parts.items()},
            annual_parts=annual_parts,
            per_mgt=None if mgt_per_year is None else annual / checks.positive("mgt_per_year", mgt_per_year),
            horizon_years=horizon_years,
            basis=basis,
            track_km=None if track_km is None else checks.positive("track_km", track_km),
            first_rail_counted=first_rail_counted,
            **_from_prices(costs),
        )

    @property
    def total(self) -> float:
        """The present value of all parts."""
        return sum(self.parts.values())

    @property
    def annual(self) -> float | None:
        """The equivalent payment at the end of each year."""
        return None if self.annual_parts is None else math.fsum(self.annual_parts.values())

    @property
    def continuous_annual(self) -> float | None:
        """The equivalent cost a year if spent evenly through the year: ``annual`` × ln(1 + r) / r."""
        return None if self.annual is None else self.annual / year_end_ratio(self.discount_rate)

    @property
    def monthly(self) -> float | None:
        """The equivalent payment at the end of each month."""
        evenly = self.continuous_annual
        return None if evenly is None else evenly * year_end_ratio(self.discount_rate, MONTHS_PER_YEAR)

    def per(self, length: str) -> CostBreakdown:
        """Restate the cost for another length of track or rail.

        Parameters
        ----------
        length
            ``"track"`` or ``"rail"``, then ``"km"``, ``"m"``, ``"mile"`` or ``"ft"``, as for a `Price`.

        Returns
        -------
        The same breakdown with every figure scaled. For a network or a route, it is the mean over its length.

        Examples
        --------
        >>> from railrel import cases
        >>> round(cases.reddy("0-300").evaluate(23).cost.per("track km").annual, -1)
        57840.0
        """
        checks.choice("length", length, TRACK_KM_IN)
        if self.track_km is None:
            raise InputError("this cost is for a rail of unknown length; give the model its rail_length_m")
        scale = TRACK_KM_IN[length] / self.track_km
        return dataclasses.replace(
            self,
            parts=_scaled(self.parts, scale),
            annual_parts=None if self.annual_parts is None else _scaled(self.annual_parts, scale),
            per_mgt=None if self.per_mgt is None else self.per_mgt * scale,
            basis=f"per {length}",
            track_km=TRACK_KM_IN[length],
        )

    def __getitem__(self, part: str) -> float:
        if part not in self:
            raise KeyError(f"no cost part {part!r}; the parts are {', '.join(self.parts)}")
        return self.parts[part]

    def __contains__(self, part: object) -> bool:
        return part in self.parts or part in self._other_names

    def __iter__(self) -> Iterator[str]:
        return iter(self.parts)

    @property
    def _unit(self) -> str:
        return f"{self.currency} {self.basis}".strip()

    def _columns(self) -> dict[str, Any]:
        columns = {"part": list(self.parts), "present_value": list(self.parts.values())}
        if self.annual_parts is not None:
            columns["annual"] = list(self.annual_parts.values())
        return columns

    def _table(self) -> Table:
        """The parts and their sum, for the summary of any decision."""
        columns: dict[str, Any] = {"Cost": [*(name.replace("_", " ") for name in self.parts), "total"]}
        if math.isfinite(self.total):
            columns[heading("Present value", self._unit)] = [*self.parts.values(), self.total]
        if self.annual_parts is not None:
            columns[heading("A year", self._unit)] = [*self.annual_parts.values(), self.annual]
        return Table("", columns, note=self._terms_in_words())

    def _terms_in_words(self) -> str:
        """How the prices were taken, and what the cost covers."""
        sentences = []
        if self.prices_taken:
            taken = "; ".join(f"{name} {words}" for name, words in self.prices_taken.items())
            sentences.append(f"Prices are taken as: {taken}.")
        if self.basis in ("per m", "per km") and self.track_km == TRACK_KM_IN[self.basis.replace("per", "track")]:
            sentences.append(f"Costs are {self.basis} of track, with both rails.")
        if self.first_rail_counted is not None:
            counted = "counted" if self.first_rail_counted else "not counted"
            sentences.append(f"The first rail is {counted}{self._first_rail_clause}.")
        if self.failure_includes:
            sentences.append(f"The failure price includes the {self.failure_includes} that follows a break.")
        return " ".join(sentences)

    def _summary(self) -> Summary:
        rows = [Row("Discount rate", 100 * self.discount_rate, "% a year")]
        if self.horizon_years is not None:
            endless = math.isinf(self.horizon_years)
            rows.append(Row("Horizon", "for ever" if endless else f"{format_number(self.horizon_years)} years"))
            rows.append(Row("Cost a month", self.monthly, self._unit))
        if self.per_mgt is not None:
            rows.append(Row("Cost per MGT", self.per_mgt, self._unit))
        return Summary("Cost breakdown", rows=rows, tables=[self._table()])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the parts as bars: present values over a finite horizon, and costs a year over an endless one.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        if self.annual_parts is not None and self.horizon_years == math.inf:
            return plot_breakdown(ax, self.annual_parts, xlabel=heading("Cost a year", self._unit))
        return plot_breakdown(ax, self.parts, xlabel=heading("Present value", self._unit))


def _from_prices(costs: CostModel) -> dict[str, Any]:
    """The fields of a breakdown that follow from the prices, as its model took them."""
    terms = costs._terms
    taken = {name: f"{format_number(costs.price(name))} per {basis}" for name, basis in terms.price_bases.items()}
    return {
        "discount_rate": costs.discount_rate,
        "currency": costs.currency,
        "failure_includes": terms.failure_includes,
        "prices_taken": taken,
        "warnings": terms.caveats,
    }


def _scaled(parts: Mapping[str, float], scale: float) -> dict[str, float]:
    return {name: value * scale for name, value in parts.items()}


def _checked(parts: Mapping[str, float]) -> dict[str, float]:
    if not isinstance(parts, Mapping) or not parts:
        raise InputError(f"parts must map at least one name to its cost, not {checks.shown(parts)}")
    return {str(name): checks.number(f"the {name} cost", value) for name, value in parts.items()}
