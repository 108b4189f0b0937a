"""The Kaplan-Meier curve: reliability from the records alone."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, units
from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table, estimate_columns
from railrel._core.text import format_bounds, format_estimate, format_interval, format_number
from railrel._core.types import Bools, Floats, frozen
from railrel._core.words import heading, percent, with_unit
from railrel._numerics.intervals import normal_deviate
from railrel.errors import InputError
from railrel.lifedata import plots
from railrel.lifedata._caveats import data_caveats, few_failures
from railrel.lifedata._data.life_data import LifeData, has_intervals
from railrel.lifedata._data.source import Lives, Source, as_source
from railrel.lifedata._nonparametric.at_risk import at_risk_before, entry_ages, weight_rounding
from railrel.lifedata._nonparametric.plotting_positions import thinned
from railrel.lifedata._nonparametric.ties import with_ties_restored

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW_AT_RISK = 5
_STEPS_PRINTED = 12
_STEPS_DRAWN = 6000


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
        """Draw the curve with its band.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        kept = thinned(self.age.size, _STEPS_DRAWN)
        low, high = self.reliability_interval
        steps = plots.BoundedCurve(self.age[kept], self.reliability[kept], low[kept], high[kept])
        return plots.plot_kaplan_meier(
            ax, steps, self.first_age, self.largest_age, confidence=self.confidence, unit=self.unit
        )

    def _columns(self) -> Mapping[str, Any]:
        low, high = self.reliability_interval
        return {
            "age": self.age,
            "at_risk": self.at_risk,
            "reliability": self.reliability,
            "reliability_low": low,
            "reliability_high": high,
        }

    def _inputs(self) -> Sequence[Row]:
        return self._source.inputs()

    def _summary(self) -> Summary:
        level = percent(self.confidence)
        low, high = self.reliability_interval
        if math.isnan(self.median_life):
            conclusion = (
                f"A share of {format_estimate(self.reliability[-1], (low[-1], high[-1]))} survives the last failure, "
                f"at {with_unit(self.age[-1], self.unit)} ({level} interval {format_bounds(low[-1], high[-1])})."
            )
        else:
            conclusion = f"Half of the rails fail by {with_unit(self.median_life, self.unit)}."
        rows = [
            Row("Failures", self.failures),
            Row("Suspensions", self.suspensions),
            Row("Ages observed", format_interval(self.first_age, self.largest_age), units.label(self.unit)),
        ]
        shown = np.unique(np.linspace(0, self.age.size - 1, _STEPS_PRINTED).round().astype(np.int64))
        table = {
            heading("Age", self.unit): self.age[shown],
            "At risk": self.at_risk[shown],
            **estimate_columns("Reliability", self.reliability[shown], low[shown], high[shown], level),
        }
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

    The bounds are Greenwood's, on the log of the cumulative hazard. A rail is at risk after its entry age and up to
    its ``time``. Ages that agree to nine digits are tied.

    Parameters
    ----------
    time, event, entry, count, unit
        The columns of `LifeData`. Or give, as ``time``, a `LifeData` or the result of ``read_records``. The failure
        ages must be exact.
    confidence
        The level of the two-sided bounds at each age.

    Returns
    -------
    A `KaplanMeier`: the step curve with its bounds, and the median life.

    References
    ----------
    Kaplan, E. L. and Meier, P. (1958). Nonparametric estimation from incomplete observations. *Journal of the
    American Statistical Association* 53, 457–481.

    Examples
    --------
    >>> kaplan_meier([100, 200, 300, 400], event=[1, 0, 1, 0]).reliability.round(3).tolist()
    [0.75, 0.375]
    """
    source = as_source(time, event=event, entry=entry, count=count, unit=unit)
    data = with_ties_restored(source.data)
    confidence = checks.level("confidence", confidence)
    if has_intervals(data):
        raise InputError(
            "the Kaplan-Meier curve needs exact failure ages, and some of these lie in intervals; the plot of "
            "fit_weibull shows Turnbull's estimate for them"
        )
    if not data.failures:
        raise InputError("there are no failures, so the curve stays at 1; fit_weibull with shape= gives a bound")

    entry_age = entry_ages(data)
    used = (data.count > 0) & (data.time > entry_age)
    table = _life_table(data, used)
    ages = table.age[: table.steps]
    curve = _product_limit(table, confidence)

    first_age = float(data.entry[used].min())
    caveats = data_caveats(source, data.suspensions) + few_failures(data.failures, "the steps are coarse")
    if first_age > 0:
        text = f"The curve describes rails that are sound at {with_unit(first_age, data.unit)}, the first entry."
        caveats.append(Caveat("model_range", text))
    caveats += _thin_start(table, data.unit)
    caveats += _gap_in_observation(data, later_entries=np.unique(entry_age[used & (data.entry > first_age)]))

    half_failed = ages[curve.value <= 0.5 + 1e-12]  # A product that is exactly one half may be rounded up.
    return KaplanMeier(
        median_life=float(half_failed[0]) if half_failed.size else math.nan,
        failures=data.failures,
        suspensions=data.suspensions,
        first_age=first_age,
        largest_age=data.largest_age,
        unit=data.unit,
        confidence=confidence,
        age=ages,
        at_risk=table.at_risk[: table.steps],
        reliability=curve.value,
        reliability_interval=(frozen(curve.low), frozen(curve.high)),
        method="Product-limit estimate with Greenwood's bounds on the log-log scale",
        warnings=tuple(caveats),
        _source=source,
    )


class _LifeTable(NamedTuple):
    """Every failure age, with the rails at risk just before it."""

    age: Floats
    at_risk: Floats
    failed: Floats
    steps: int
    """How many of the ages the curve reaches. It ends where every rail at risk fails, even if others enter later."""


def _life_table(data: LifeData, used: Bools) -> _LifeTable:
    failed = used & data.event
    ages, which_age = np.unique(data.time[failed], return_inverse=True)
    at_risk = at_risk_before(data, ages)
    failures = np.bincount(which_age, data.count[failed]).astype(np.float64)
    all_fail = at_risk - failures <= weight_rounding(data)
    steps = int(all_fail.argmax()) + 1 if all_fail.any() else ages.size
    return _LifeTable(ages, np.where(all_fail, failures, at_risk), failures, steps)


def _product_limit(table: _LifeTable, confidence: float) -> plots.BoundedCurve:
    """The reliability just after each step, with its bounds.

    With d failures among n rails at risk, R = Π (1 − d / n), and ln R has Greenwood's variance Σ d / (n (n − d)).
    """
    at_risk = table.at_risk[: table.steps]
    failed = table.failed[: table.steps]
    reliability = np.cumprod(1 - failed / at_risk, dtype=np.float64)
    with np.errstate(all="ignore"):
        variance = np.cumsum(failed / (at_risk * (at_risk - failed)))
        hazard_factor = np.exp(normal_deviate(confidence) * np.sqrt(variance) / -np.log(reliability))
        low = np.where(reliability > 0, reliability**hazard_factor, 0.0)
        high = reliability ** (1 / hazard_factor)
    # Greenwood's formula has no width where the curve reaches zero, so the upper bound stays at its last value.
    high = np.where(reliability > 0, high, np.append(1.0, high[:-1]))
    return plots.BoundedCurve(table.age[: table.steps], reliability, low, high)


def _thin_start(table: _LifeTable, unit: str) -> list[Caveat]:
    """A caveat for a failure among few rails, before more of them enter."""
    before_most_enter = table.at_risk[: table.at_risk.argmax()]
    thin = np.flatnonzero(before_most_enter < _FEW_AT_RISK)
    if thin.size:
        step = thin[0]
    elif table.steps < table.age.size:
        step = table.steps - 1
    else:
        return []
    text = (
        f"Only {table.at_risk[step]:.0f} under observation at the failure at {with_unit(table.age[step], unit)}, and "
        "more enter later. That one step pulls the whole later curve down, so go by the Weibull fit."
    )
    return [Caveat("few_data", text)]


def _gap_in_observation(data: LifeData, later_entries: Floats) -> list[Caveat]:
    after_gap = later_entries[at_risk_before(data, later_entries) == 0]
    if not after_gap.size:
        return []
    text = (
        f"No rail was under observation just before {with_unit(after_gap[0], data.unit)}. The curve counts no "
        "failures in such a gap, so it is too high after it."
    )
    return [Caveat("few_data", text)]
