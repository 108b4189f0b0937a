"""The figures of a fit or a plan that are worth comparing, each with its interval if it has one."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from railrel._core import units
from railrel.errors import InputError

Interval = tuple[float, float]
NO_INTERVAL = (math.nan, math.nan)

WHOLE = "whole"
TYPE = "type"
LINE = "line"
SEGMENT = "segment"


class Figure(NamedTuple):
    """One number or choice of a result."""

    label: str
    value: float | str
    interval: Interval = NO_INTERVAL
    unit: str = ""
    level: str = WHOLE
    name: str = ""
    """Of the type of defect, the failure mode, the line or the segment."""


class _Named(NamedTuple):
    """A figure that results give under one name."""

    attribute: str
    label: str
    intervals: tuple[str, ...] = ()
    """The attributes that may hold its interval, if that is not ``attribute`` followed by ``_interval``."""


_OF_FITS = (
    _Named("shape", "Shape"),
    _Named("scale", "Scale"),
    _Named("scale_mgt", "Scale"),
    _Named("factor_variance", "Variance between segments"),
    _Named("a50_mm", "Size found half the time, a50"),
    _Named("a90_mm", "Size found 9 times in 10, a90"),
    _Named("a90_95_mm", "a90/95"),
    _Named("m", "Exponent m"),
    _Named("log_rate_std", "Scatter of ln(growth rate)"),
    _Named("mm2_per_mgt", "Wear rate"),
    _Named("slope", "Slope"),
    _Named("intercept_mm2_per_mgt", "Intercept"),
    _Named("growth_interval_mgt", "Growth interval"),
    _Named("detection_probability", "Probability of detection"),
    _Named("failures", "Failures"),
    _Named("suspensions", "Suspensions"),
    _Named("run_outs", "Run-outs"),
    _Named("defects", "Logged defects"),
    _Named("breaks", "Logged breaks"),
    _Named("specimens", "Specimens"),
    _Named("measurements", "Measurements"),
)

_OF_PLANS = (
    _Named("age", "Renewal age", ("near_optimal",)),
    _Named("renewal_mgt", "Renewal tonnage", ("near_optimal_renewal_mgt",)),
    _Named("inspections", "Inspections"),
    _Named("longest_interval_mgt", "Longest test interval"),
    _Named("inspections_per_year", "Inspections a year"),
    _Named("interval_mgt", "Interval", ("near_optimal_interval_mgt",)),
    _Named("inspect_every_mgt", "Test interval", ("near_optimal_interval_mgt",)),
    _Named("grind_every_mgt", "Grinding interval"),
    _Named("grinding_every", "Grinding interval"),
    _Named("depth_mm", "Grinding depth"),  # Its near-optimal range holds at one interval only.
    _Named("lubrication", "Lubrication"),
    _Named("repair_weld", "Repair weld"),
    _Named("life_mgt", "Rail life"),
    _Named("failure_probability", "Probability of failure"),
    _Named("expected_defects", "Expected defects", ("defects_interval",)),
    _Named("expected_breaks", "Expected breaks", ("breaks_interval",)),
    _Named("mean_breaks_per_km_year", "Mean breaks a km a year"),
    _Named("peak_breaks_per_km_year", "Peak breaks a km a year"),
    _Named("limits_met", "Limits met"),
)

_IN_OWN_UNIT = ("scale", "age", "grinding_every", "threshold", "scale_1", "scale_2", "median", "mean")
"""These are in the ``unit`` of their result. Any other name ends in its unit."""

_NEXT_YEAR = " in the next year"


def of_fit(fit: Any) -> list[Figure]:
    """The figures of any fit but a network's."""
    figures = []
    if hasattr(fit, "b_life"):
        b10 = fit.b_life(10)
        figures.append(Figure("B10 life", float(b10.value), b10.interval, units.label(fit.unit)))
    if hasattr(fit, "parameter_intervals"):
        figures.append(Figure("Form of life", fit.model))
        for name, value in fit.parameters.items():
            label = name.replace("_", " ").capitalize()
            figures.append(Figure(label, value, fit.parameter_intervals[name], _unit(fit, name)))
    if hasattr(fit, "curve"):
        curve = fit.curve
        figures += [
            Figure("Stress range", curve.range_mpa, unit="MPa"),
            Figure("Cycles at that range", curve.cycles),
            Figure("Slope", curve.slope, fit.slope_interval),
            Figure("Weibull shape", curve.weibull_shape, fit.weibull_shape_interval),
        ]
    for kind in ("life", "rate"):
        for term, ratio in getattr(fit, f"{kind}_ratios", {}).items():
            interval = getattr(fit, f"{kind}_ratio_intervals")[term]
            figures.append(Figure(f"{kind.capitalize()} ratio for {_term_in_words(fit, term)}", ratio, interval))
    figures += _named(fit, _OF_FITS)
    for mode, of_mode in getattr(fit, "fits", {}).items():
        figures += [figure._replace(level=TYPE, name=mode) for figure in of_fit(of_mode)]
    return figures


def _term_in_words(fit: Any, term: str) -> str:
    """A radius that is fitted as curvature has its ratio for a sharper curve, not for a larger radius."""
    terms = fit._regression.terms if hasattr(fit, "life_ratios") else fit._terms
    if term in terms.radii and term not in terms.by_metre:
        return f"curvature (1000 / {term})"
    return "twice the traffic" if term == "log2_traffic" else term


def of_plan(plan: Any) -> list[Figure]:
    """The decisions, risks and costs of any plan, as a whole."""
    cost = plan.cost
    amounts = {"Net present cost": cost.total, "Equivalent annual cost": cost.annual, "Cost per MGT": cost.per_mgt}
    if cost.annual_parts is None:
        amounts |= {f"Cost of {part}": amount for part, amount in cost.parts.items()}
    else:
        amounts |= {f"Annual cost of {part}": amount for part, amount in cost.annual_parts.items()}
    costs = [Figure(label, amount, unit=cost.currency) for label, amount in amounts.items() if amount is not None]
    return [*_named(plan, _OF_PLANS), *costs]


def of_network_fit(fit: Any) -> list[Figure]:
    """Each type's model, and what it forecasts for the year after the log."""
    return [*_named(fit.records, _OF_FITS), *_of_types(fit), *of_forecast(fit.forecast(), _NEXT_YEAR)]


def of_forecast(forecast: Any, when: str = "") -> list[Figure]:
    """The expected counts of the network, its lines and its segments."""
    figures = [figure._replace(label=figure.label + when) for figure in _named(forecast, _OF_PLANS)]
    if forecast.by_line and any(forecast.by_line.get("line", ())):
        figures += _counts(forecast.by_line, LINE, "line", when)
    return [*figures, *_counts(forecast.by_segment, SEGMENT, "segment_id", when)]


def of_network_plan(plan: Any) -> list[Figure]:
    """The plan as a whole, the fit behind it, each line's totals and each segment's decisions."""
    table = plan.by_segment
    currency = plan.cost.currency
    figures = [*of_plan(plan), *_of_types(plan.model.fit)]
    if any(table.get("line", ())):
        lines, line = np.unique(np.asarray(table["line"], dtype=str), return_inverse=True)
        summed = (
            ("Expected breaks", table["expected_breaks"], ""),
            ("Expected defects", table["expected_defects"], ""),
            ("Length renewed", table["renewals"] * table["length_km"], "km"),
            ("Net present cost", table["cost"], currency),
        )
        for label, values, unit in summed:
            figures += _column(LINE, lines, label, np.bincount(line, values), unit=unit)
    names = table["segment_id"]
    ends = [table.get(f"near_optimal_{end}_year") for end in ("from", "until")]
    figures += _column(SEGMENT, names, "Renewal year", table["renewal_year"], *ends)
    figures += _column(SEGMENT, names, "First test interval", table["inspect_every_months"], unit="months")
    if "grind_every_mgt" in table:
        figures += _column(SEGMENT, names, "Grinding interval", table["grind_every_mgt"], unit="MGT")
    figures += _counts(table, SEGMENT, "segment_id")
    return [*figures, *_column(SEGMENT, names, "Net present cost", table["cost"], unit=currency)]


def _of_types(fit: Any) -> Iterator[Figure]:
    """A type's scale is left out: it is that of a reference segment, which moves with the data."""
    for name, of_type in fit.types.items():
        for figure in (*of_fit(of_type.intensity), *_named(of_type, _OF_FITS)):
            if figure.label != "Scale" and (figure.unit != "MGT" or fit._traffic_is_known):
                yield figure._replace(level=TYPE, name=name)


def _counts(table: Mapping[str, Any], level: str, key: str, when: str = "") -> Iterator[Figure]:
    for count in ("breaks", "defects"):
        columns = [table[f"{part}_{count}"] for part in ("expected", "low", "high")]
        yield from _column(level, table[key], f"Expected {count}{when}", *columns)


def _column(
    level: str, names: Any, label: str, values: Any, low: Any = None, high: Any = None, *, unit: str = ""
) -> Iterator[Figure]:
    intervals = [NO_INTERVAL] * len(names) if low is None else zip(low.tolist(), high.tolist(), strict=True)
    for name, value, interval in zip(names, values.tolist(), intervals, strict=True):
        yield Figure(label, value, interval, unit, level, str(name))


def _named(result: Any, candidates: tuple[_Named, ...]) -> Iterator[Figure]:
    """Those of the candidates that the result has as single values."""
    for attribute, label, intervals in candidates:
        value = getattr(result, attribute, None)
        if isinstance(value, bool):
            value = "yes" if value else "no"
        if isinstance(value, int | float | str):
            held = [getattr(result, name, None) for name in (*intervals, f"{attribute}_interval")]
            yield Figure(label, value, next(filter(None, held), NO_INTERVAL), _unit(result, attribute))


def _unit(result: Any, name: str) -> str:
    if name in _IN_OWN_UNIT:
        return units.label(result.unit)
    if name.endswith("mm2_per_mgt"):
        return "mm²/MGT"
    return units.unit_of(name) if name.endswith(("_mgt", "_mm")) else ""


def at_reference_of(before: Any, after: Any) -> tuple[list[Figure], list[Figure]]:
    """The figures that a fit states at the centre of its own data, both at that of the earlier fit."""
    if hasattr(before, "reference_mpa_sqrt_m"):
        delta_k = before.reference_mpa_sqrt_m
        label = f"Growth rate at ΔK = {delta_k:.3g} MPa√m"
        later_rate = after.rate_m_per_cycle * (delta_k / after.reference_mpa_sqrt_m) ** after.m
        interval = after.rate_m_per_cycle_interval if delta_k == after.reference_mpa_sqrt_m else NO_INTERVAL
        earlier = Figure(label, before.rate_m_per_cycle, before.rate_m_per_cycle_interval, "m/cycle")
        return [earlier], [Figure(label, later_rate, interval, "m/cycle")]
    if hasattr(before, "life_ratios"):
        try:
            group = after.at(before.reference)
        except InputError:  # The later fit has other covariates.
            return [], []
        return [], [Figure("Scale", group.scale, group.scale_interval, units.label(after.unit))]
    return [], []
