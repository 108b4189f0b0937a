"""The Kaplan-Meier curve: reliability from the records alone, through lifelines."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_interval, format_number
from railrel._core.types import Floats, frozen
from railrel._core.units import label as unit_label
from railrel._core.words import heading, with_unit
from railrel._core.words import percent as percent_label
from railrel.errors import InputError
from railrel.lifedata._cautions import data_warnings, few_failures
from railrel.lifedata._data import Lives, Source, as_source
from railrel.lifedata._positions import at_risk_before, entry_ages

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW_AT_RISK = 5


@dataclass(frozen=True, kw_only=True)
class KaplanMeier(TableResult):
    """The step curve from `kaplan_meier`. Its table has a row for each age at which a rail failed.

    Attributes
    ----------
    median_life
        The first age at which the curve reaches one half. NaN if it never does.
    failures, suspensions
        The numbers of rails.
    first_age, largest_age, unit
        The span of the curve. It describes rails that are sound at ``first_age``, the earliest entry.
    confidence
        The level of the pointwise bounds.
    age, at_risk, reliability, reliability_interval
        The failure ages, the rails under observation just before each, and the curve with its bounds just after.
    """

    median_life: float
    failures: int
    suspensions: int
    first_age: float
    largest_age: float
    unit: str
    confidence: float
    age: Floats = field(repr=False)
    at_risk: Floats = field(repr=False)
    reliability: Floats = field(repr=False)
    reliability_interval: tuple[Floats, Floats] = field(repr=False)
    _source: Source = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the curve with its band."""
        from railrel.lifedata.plots import plot_kaplan_meier

        return plot_kaplan_meier(self, ax)

    def _columns(self) -> Mapping[str, Any]:
        names = ("age", "at_risk", "reliability", "reliability_low", "reliability_high")
        return dict(zip(names, (self.age, self.at_risk, self.reliability, *self.reliability_interval), strict=True))

    def _inputs(self) -> Sequence[Row]:
        return self._source.inputs()

    def _summary(self) -> Summary:
        level, (low, high) = percent_label(self.confidence), self.reliability_interval
        conclusion = f"Half of the rails fail by {with_unit(self.median_life, self.unit)}."
        if math.isnan(self.median_life):
            conclusion = (
                f"A share of {format_number(self.reliability[-1], 3)} survives the last failure, at "
                f"{with_unit(self.age[-1], self.unit)} ({level} interval {format_interval(low[-1], high[-1], 3)})."
            )
        names = (heading("Age", self.unit), "At risk", "Reliability", f"Lower {level}", f"Upper {level}")
        shown = np.unique(np.linspace(0, self.age.size - 1, 12).round().astype(np.int64))
        table = {name: column[shown] for name, column in zip(names, self._columns().values(), strict=True)}
        rows = [
            Row("Failures", self.failures),
            Row("Suspensions", self.suspensions),
            Row("Ages observed", format_interval(self.first_age, self.largest_age), unit_label(self.unit)),
        ]
        title = f"{shown.size} of {format_number(self.age.size)} steps" if shown.size < self.age.size else ""
        return Summary("Kaplan-Meier reliability", conclusion, rows, [Table(title, table)])


def kaplan_meier(
    time: Lives,
    event: ArrayLike | None = None,
    *,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    unit: str | None = None,
    confidence: float = 0.95,
) -> KaplanMeier:
    """Estimate reliability without a life distribution: the product of 1 - failures / rails at risk.

    The bounds are Greenwood's, on the log of the cumulative hazard. The arguments are those of `fit_weibull`, but
    the failure ages must be exact. A rail is at risk after its entry age and up to its ``time``.

    Examples
    --------
    >>> kaplan_meier([100, 200, 300, 400], event=[1, 0, 1, 0]).reliability.round(3).tolist()
    [0.75, 0.375]
    """
    source = as_source(time, event=event, entry=entry, count=count, unit=unit)
    data, confidence = source.data, checks.level("confidence", confidence)
    if ((data.upper > 0) & (data.count > 0)).any():
        raise InputError(
            "the Kaplan-Meier curve needs exact failure ages, and some of these lie in intervals; the plot of "
            "fit_weibull shows Turnbull's estimate for them"
        )
    if not data.failures:
        raise InputError("there are no failures, so the curve stays at 1; fit_weibull with shape= gives a bound")
    from lifelines import KaplanMeierFitter

    starts = entry_ages(data)
    used = (data.count > 0) & (data.time > starts)
    ages = np.unique(data.time[used & data.event])
    at_risk = at_risk_before(data, ages)
    failed = np.bincount(np.searchsorted(ages, data.time[used & data.event]), data.count[used & data.event])
    # Where every rail at risk fails the curve ends, and lifelines refuses records that go on after that.
    steps = int(np.argmax(np.append(failed[:-1] == at_risk[:-1], True))) + 1
    # Age goes in as the number of steps passed, since lifelines also refuses a span with no rail under observation.
    first, last = (np.searchsorted(ages[:steps], column, "right") for column in (starts, data.time))
    rows = used & (last > first)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        curve = KaplanMeierFitter(alpha=1 - confidence).fit(
            last[rows], data.event[rows], np.arange(1, steps + 1), first[rows], weights=data.count[rows]
        )
    reliability = curve.survival_function_.to_numpy()[:, 0]
    low, high = np.sort(curve.confidence_interval_.to_numpy(), axis=1).T
    high = np.where(reliability > 0, high, np.append(1.0, high[:-1]))  # Greenwood's formula has no width at zero.

    first_age = float(data.entry[used].min())
    notes = data_warnings(source, data.suspensions) + few_failures(data.failures, "the steps are coarse")
    if first_age > 0:
        notes.append(f"The curve describes rails that are sound at {with_unit(first_age, data.unit)}, the first entry.")
    if (thin := (at_risk < _FEW_AT_RISK) & (np.arange(ages.size) < at_risk.argmax())).any() or steps < ages.size:
        i = int(thin.argmax()) if thin.any() else steps - 1
        notes.append(
            f"Only {at_risk[i]:.0f} under observation at the failure at {with_unit(ages[i], data.unit)}, and more "
            "enter later. That one step pulls the whole later curve down, so go by the Weibull fit."
        )
    entries = np.unique(starts[used & (data.entry > first_age)])
    if (after_gap := entries[at_risk_before(data, entries) == 0]).size:
        notes.append(
            f"No rail was under observation just before {with_unit(after_gap[0], data.unit)}. The curve counts no "
            "failures in such a gap, so it is too high after it."
        )
    half = ages[:steps][reliability <= 0.5 + 1e-12]
    return KaplanMeier(
        median_life=float(half[0]) if half.size else math.nan,
        failures=data.failures,
        suspensions=data.suspensions,
        first_age=first_age,
        largest_age=data.largest_age,
        unit=data.unit,
        confidence=confidence,
        age=ages[:steps],
        at_risk=at_risk[:steps],
        reliability=reliability,
        reliability_interval=(frozen(low), frozen(high)),
        method="Product-limit estimate with Greenwood's bounds on the log-log scale, by lifelines",
        warnings=tuple(notes),
        _source=source,
    )
