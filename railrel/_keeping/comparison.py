"""`compare`: which results go together, and each figure of one beside that of the other."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from railrel._core import checks, units
from railrel._core.caveats import Caveat, code_of, passed_on
from railrel._core.result import Result
from railrel._core.words import counted, listed, percent, with_unit
from railrel._keeping import catalog, changes, figures
from railrel._keeping.changed_inputs import changed_inputs, failure_mode_of
from railrel._keeping.changes import Change, Changes
from railrel._keeping.figures import Figure
from railrel.errors import InputError

_ROUNDING = 1e-9
_MOST_NAMED = 5

_NEARLY_SAME = 0.01
"""Reference covariates, or lengths of a network, that agree to this share need no warning."""

Key = tuple[str, str, str]
"""The level, name and label of a figure."""

_FORM: Key = (figures.WHOLE, "", "Form of life")

_GO_TOGETHER = (
    ("WeibullFit", "LifeFit", "RankRegressionFit", "GroupLife"),
    ("InspectionPlan", "InspectionOptimum"),
    ("RoutePlan", "RouteOptimum"),
    ("LifeCycleEvaluation", "LifeCycleOptimum"),
    ("ReplacementPlan",),
    ("GrindingPlan",),
    ("NetworkPlan",),
    ("NetworkForecast",),
)

_OF_NETWORKS: dict[str, Callable[[Any], list[Figure]]] = {
    "NetworkFit": figures.of_network_fit,
    "NetworkForecast": figures.of_forecast,
    "NetworkPlan": figures.of_network_plan,
}


def compare(before: Result, after: Result) -> Changes:
    """What has changed between two fits or two plans, such as last year's and this year's.

    Each figure is set beside its earlier value and its interval. A network's fits, forecasts and plans are also
    compared by line and by segment, which are matched by name, and its fits and plans by type of defect.

    Parameters
    ----------
    before, after
        Two fits, two plans or two forecasts of a network, of one kind and in one unit or currency.

    Returns
    -------
    A `Changes`, which prints what changed, by how much, and whether beyond the intervals.

    Examples
    --------
    >>> import railrel
    >>> from railrel.lifedata import fit_weibull
    >>> ages = [310, 420, 480, 530, 610, 700]
    >>> railrel.compare(fit_weibull(ages), fit_weibull([2 * age for age in ages])).beyond_intervals
    ('B10 life', 'Scale')
    """
    _check_comparable(before, after)
    earlier_extra, later_extra = figures.at_reference_of(before, after)
    earlier = _by_key([*earlier_extra, *_figures(before)])
    later = _by_key([*later_extra, *_figures(after)])
    if forms_differ := _form(before) != _form(after):  # Their parameters share names, but not meanings.
        earlier = _without_parameters(earlier, before)
        later = _without_parameters(later, after)
    elif _FORM in earlier or _FORM in later:  # Only `fit_life` states it.
        earlier[_FORM] = later[_FORM] = Figure("Form of life", _form(before))
    rows = tuple(_change(earlier.get(key), later.get(key)) for key in earlier | later)

    later_codes = {code_of(caveat) for caveat in after.warnings}
    lapsed = [caveat for caveat in before.warnings if code_of(caveat) not in later_codes]
    caveats = _unlike_bases(before, after, has_common_reference=bool(later_extra)) + _moved_segments(before, after)
    method = "Each later figure against the earlier interval, and the two intervals against each other"
    if forms_differ:
        method += "; the forms of life differ, so their parameters are not compared"
    if hasattr(before, "cost"):
        method += ". A decision's interval is its near-optimal range, and a count's is its prediction interval"
    return Changes(
        changed_inputs=changed_inputs(before, after),
        method=method,
        warnings=(*caveats, *passed_on("After", after.warnings), *passed_on("Before only", lapsed)),
        _rows=rows,
    )


def _kind(name: str, result: object) -> tuple[str, ...]:
    kind = type(result).__name__
    if isinstance(result, Result):
        for group in (*_GO_TOGETHER, *((fit,) for fit in catalog.FITS)):
            if kind in group:
                return group
    given = f"a {kind}" if dataclasses.is_dataclass(result) else checks.shown(result)
    raise InputError(
        f"{name} must be a fit, a plan or a network's forecast, not {given}. "
        "A model gives its plan by optimize() or evaluate(), and railrel.load opens a file"
    )


def _check_comparable(before: Any, after: Any) -> None:
    if _kind("before", before) != _kind("after", after):
        raise InputError(f"a {type(before).__name__} and a {type(after).__name__} cannot be compared; give two alike")
    stated = {units.age_unit(getattr(result, "unit", "")) for result in (before, after)} - {""}
    if len(stated) > 1:
        raise InputError(f"before is in {before.unit} and after in {after.unit}; give both in one unit")
    if type(before).__name__ == "NetworkForecast" and before.years != after.years:
        raise InputError(f"before is for {counted(before.years, 'year')} and after for {after.years}; give two alike")
    if type(before).__name__ == "WearLawFit" and before.against != after.against:
        raise InputError(f"before is a law of {before.against} and after of {after.against}; give two alike")
    if hasattr(before, "cost") and before.cost.currency != after.cost.currency:
        currencies = f"{before.cost.currency!r} and after in {after.cost.currency!r}"
        raise InputError(f"before is priced in {currencies}; give both in one currency")


def _figures(result: Any) -> list[Figure]:
    kind = type(result).__name__
    if kind in _OF_NETWORKS:
        return _OF_NETWORKS[kind](result)
    return figures.of_plan(result) if hasattr(result, "cost") else figures.of_fit(result)


def _by_key(of_result: list[Figure]) -> dict[Key, Figure]:
    """Of two figures with one name, the first counts."""
    found: dict[Key, Figure] = {}
    for figure in of_result:
        found.setdefault((figure.level, figure.name, figure.label), figure)
    return found


def _form(result: Any) -> str:
    return str(result.model) if hasattr(result, "parameter_intervals") else "weibull"


def _without_parameters(found: dict[Key, Figure], fit: Any) -> dict[Key, Figure]:
    kept = [figure for figure in found.values() if figure.label in ("B10 life", "Failures", "Suspensions")]
    return _by_key([Figure("Form of life", _form(fit)), *kept])


def _change(before: Figure | None, after: Figure | None) -> Change:
    either = before or after
    assert either is not None
    return Change(
        level=either.level,
        name=either.name,
        figure=either.label,
        unit=either.unit or (after.unit if after else ""),
        before=before.value if before else math.nan,
        after=after.value if after else math.nan,
        before_interval=_interval(before),
        after_interval=_interval(after),
        verdict=_verdict(before, after),
    )


def _interval(figure: Figure | None) -> figures.Interval:
    """An interval of no width belongs to a value that was given, and says nothing of its uncertainty."""
    if figure is None or not figure.interval[0] < figure.interval[1]:
        return figures.NO_INTERVAL
    return float(figure.interval[0]), float(figure.interval[1])


def _verdict(before: Figure | None, after: Figure | None) -> str:
    if before is None:
        return changes.ONLY_AFTER
    if after is None:
        return changes.ONLY_BEFORE
    if isinstance(before.value, str) or isinstance(after.value, str):
        return changes.SAME if before.value == after.value else changes.CHANGED
    if math.isnan(before.value) or math.isnan(after.value):
        return changes.SAME if math.isnan(before.value) and math.isnan(after.value) else changes.CHANGED
    if math.isclose(before.value, after.value, rel_tol=_ROUNDING):
        return changes.SAME
    low, high = _interval(before)
    later_low, later_high = _interval(after)
    if math.isnan(low):
        return changes.CHANGED
    if later_low > high or later_high < low:
        return changes.APART
    return changes.WITHIN if low <= after.value <= high else changes.OUTSIDE


def _unlike_bases(before: Any, after: Any, *, has_common_reference: bool) -> list[Caveat]:
    """Where figures of one name refer to different things."""
    texts = []
    levels = [getattr(result, "confidence", None) for result in (before, after)]
    if None not in levels and levels[0] != levels[1]:
        texts.append(f"The intervals are at {percent(before.confidence)} before, {percent(after.confidence)} after.")
    if bool(getattr(before, "unit", "")) != bool(getattr(after, "unit", "")):
        texts.append(f"Only one of the two states its unit, and both are taken to be in {before.unit or after.unit}.")
    earlier_mode, later_mode = map(failure_mode_of, (before, after))
    if earlier_mode != later_mode:
        texts.append(f"The life is for {earlier_mode} before, and for {later_mode} after.")
    if hasattr(before, "by_year") and hasattr(before, "cost"):
        first, second = (plan.model.horizon_years for plan in (before, after))
        if first != second:
            texts.append(f"The totals are for {counted(first, 'year')} before, and {second} after.")
    elif hasattr(before, "cost"):
        texts += _unlike_lives(before.cost.horizon_years, after.cost.horizon_years)
    if hasattr(before, "cost") and before.cost.basis != after.cost.basis:
        texts.append(f"The costs are for {before.cost.basis} before, and for {after.cost.basis} after.")
    if not has_common_reference and hasattr(before, "reference"):
        names = before.reference | after.reference
        if moved := [name for name in names if not _is_near(before.reference.get(name), after.reference.get(name))]:
            texts.append(f"Each scale is at its own fit's reference, and the two differ in {listed(moved)}.")
    return [Caveat("suspect_basis", text) for text in texts]


def _unlike_lives(first_years: float | None, second_years: float | None) -> list[str]:
    """A rail that lasts longer can cost more in all, although it costs less each year."""
    if first_years is None or second_years is None or _is_near(first_years, second_years):
        return []
    first, second = (with_unit(years, "years", digits=3) for years in (first_years, second_years))
    return [
        f"The net present costs and expected counts are for {first} before, and {second} after. "
        "Judge by the equivalent annual cost."
    ]


def _is_near(first: Any, second: Any) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=_NEARLY_SAME)
    return bool(first == second)


def _moved_segments(before: Any, after: Any) -> list[Caveat]:
    """Segments are matched by name, which misleads if the register was cut or numbered anew."""
    if type(before).__name__ not in _OF_NETWORKS:
        return []
    earlier = _places(before)
    later = _places(after)
    texts = []
    if moved := [name for name, place in earlier.items() if later.get(name, place) != place]:
        names = listed(moved, _MOST_NAMED)
        texts.append(f"Segments of one name differ in place or length, so they may not be the same track: {names}.")
    first_km, second_km = (sum(place.length_km for place in places.values()) for places in (earlier, later))
    if not math.isclose(first_km, second_km, rel_tol=_NEARLY_SAME):
        texts.append(f"The totals are for {with_unit(first_km, 'km')} before, and {with_unit(second_km, 'km')} after.")
    return [Caveat("suspect_basis", text) for text in texts]


class _Place(NamedTuple):
    line: str
    from_km: float
    length_km: float


def _places(result: Any) -> dict[str, _Place]:
    """Where each segment lies, to the metre."""
    table = result.by_segment if hasattr(result, "by_segment") else result.records._history.segments._asdict()
    rows = len(table["segment_id"])
    from_km = np.nan_to_num(table.get("from_km", np.zeros(rows))).round(3)
    places = map(_Place, table.get("line", [""] * rows), from_km.tolist(), table["length_km"].round(3).tolist())
    return dict(zip(table["segment_id"], places, strict=True))
